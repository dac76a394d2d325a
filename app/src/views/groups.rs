//! How a group is shown.

use weir_service::{GroupSummary, needs};

use super::levels;
use crate::{
    ui::{
        parts::{self, link_if, muted, named},
        table::Row,
    },
    web::{Visit, paths},
};

pub fn columns(visit: &Visit) -> &'static [&'static str] {
    if visit.actor.has_policies() {
        &["Group", "Level", "Repositories", "Members", "Policies"]
    } else {
        &["Group", "Level", "Repositories", "Members"]
    }
}

/// How a group appears in any table.
pub fn row(visit: &Visit, group: &GroupSummary) -> Row {
    let name = link_if(&visit.actor, needs::read_group(&group.name), &group.name, paths::group(&group.name));
    let (level, scope) = match &group.acl {
        None => (parts::withheld(), parts::withheld()),
        Some(None) => (muted("None"), muted("—")),
        Some(Some(held)) => (levels::level_badge(held.level()), levels::short_scope(held.scope())),
    };
    let policies = visit.actor.has_policies().then(|| parts::number(group.policies));
    Row::new(
        [named(name, (), &group.description), level, scope, parts::number(group.members)].into_iter().chain(policies),
    )
}
