//! The actions that change a branch.

use std::{collections::BTreeSet, sync::LazyLock};

use super::Need;
use crate::catalog::{self, Access};

/// Whether `action` is ever part of changing a branch, and so comes with `weir:Branch`.
pub fn changes_a_branch(action: &str) -> bool {
    static ACTIONS: LazyLock<BTreeSet<&str>> = LazyLock::new(|| {
        let writes =
            |need: &&Need| catalog::lakefs().action_named(&need.action).is_some_and(|one| one.access != Access::Read);
        let is_in_branch = |need: &Need| {
            catalog::kinds_fitting(&need.resource).any(|kind| ["branch", "object"].contains(&&*kind.name))
        };
        let changing = super::all().iter().filter(|operation| operation.needs.iter().filter(writes).any(is_in_branch));
        changing.flat_map(|operation| &operation.needs).filter(writes).map(|need| need.action.as_str()).collect()
    });
    ACTIONS.contains(action)
}
