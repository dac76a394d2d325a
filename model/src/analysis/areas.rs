//! A place, such as a repository, as the sets of resources in it that actions are checked on.

use std::sync::{Arc, LazyLock};

use smallvec::SmallVec;

use super::engine::Glob;
use crate::{
    Statement,
    catalog::{self, Action, Catalog, Kind, REPOSITORY},
};

#[derive(Debug, Clone)]
pub struct Areas {
    /// One for each kind of resource there.
    pub globs: Vec<Glob>,
    pub checks: Arc<[Check]>,
}

/// An action, and where it is checked.
#[derive(Debug)]
pub struct Check {
    pub action: &'static Action,
    /// Positions in [`Areas::globs`], the usual one first.
    pub areas: SmallVec<[usize; 2]>,
}

impl Areas {
    /// The repositories that fit `name`, which may hold wildcards, and all inside them.
    pub fn of_repository(name: &str) -> Self {
        static CHECKS: LazyLock<Arc<[Check]>> = LazyLock::new(|| Areas::of_lakefs(Kind::is_in_repository, &[]).checks);
        let (kinds, values) = (catalog::lakefs().kinds.iter(), [(REPOSITORY.trim_matches(['{', '}']), name)]);
        let globs = kinds.filter(|kind| kind.is_in_repository()).map(|kind| Glob::of_kind(kind, &values)).collect();
        Self { globs, checks: CHECKS.clone() }
    }

    /// The resources of the `chosen` kinds that fit `values`, for the actions that are usually checked on those.
    pub fn of_lakefs(chosen: impl Fn(&Kind) -> bool, values: &[(&str, &str)]) -> Self {
        let catalog = catalog::lakefs();
        let kinds = Vec::from_iter(catalog.kinds.iter().filter(|kind| chosen(kind)));
        let position_of = |kind: &Kind| kinds.iter().position(|one| one.name == kind.name);
        let usually_there =
            catalog.actions.iter().filter(|action| kinds.iter().any(|kind| action.is_usually_checked_on(kind)));
        let check = |action| Check { action, areas: catalog.kinds_of(action).filter_map(position_of).collect() };
        Self {
            globs: kinds.iter().map(|kind| Glob::of_kind(kind, values)).collect(),
            checks: usually_there.map(check).collect(),
        }
    }

    /// The resources of `kind` that fit `values`, and all below them.
    pub fn within(system: &'static Catalog, kind: &'static Kind, values: &[(&str, &str)]) -> Self {
        let (mut kinds, mut checks) = (Vec::<&Kind>::new(), Vec::new());
        for (action, inner) in system.actions_within(kind) {
            let position = kinds.iter().position(|one| one.name == inner.name).unwrap_or(kinds.len());
            kinds.extend((position == kinds.len()).then_some(inner));
            checks.push(Check { action, areas: SmallVec::from_slice(&[position]) });
        }
        Self { globs: kinds.iter().map(|kind| Glob::of_kind(kind, values)).collect(), checks: checks.into() }
    }

    /// One resource, taken literally.
    pub fn of_resource(resource: &str, actions: impl Iterator<Item = &'static Action>) -> Self {
        let checks = actions.map(|action| Check { action, areas: SmallVec::from_slice(&[0]) }).collect();
        Self { globs: vec![Glob::of_literal(resource)], checks }
    }

    pub fn has_action_of(&self, statement: &Statement) -> bool {
        self.checks.iter().any(|check| statement.names_action(&check.action.name))
    }
}
