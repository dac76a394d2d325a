//! Who can reach a repository or a resource, and through what.

use std::slice;

use imbl::OrdSet;
use serde::Serialize;

use super::{
    Ability, Budget, Route, Target,
    engine::{Glob, Stem, find},
    matrix_row_within,
    target::in_classes,
};
use crate::{
    Directory, Effect, Holding, Name, Statement, arn::ResourcePattern, directory::PlacedList, paging::Union,
    roles::Grantee,
};

/// What looking at one policy, level or grant costs, besides its resources.
const STEPS_PER_LIST: usize = 8;

/// A user or a group with some access to the target.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Reacher {
    pub name: Name,
    /// Such as "Read data and write data (in part)".
    pub words: String,
    pub abilities: Vec<Ability>,
    /// What allows something there.
    pub through: Vec<Route>,
    /// What denies something there.
    pub limited_by: Vec<Route>,
}

/// Finds by place whose statements concern a target, then judges groups and users as they are asked for.
///
/// Once a budget is spent, whatever is not plain to see counts as partial.
pub struct Audience<'a> {
    directory: &'a Directory,
    target: &'a Target,
    groups: OrdSet<Name>,
    /// The holders of each policy that is attached to users.
    attached: Vec<&'a OrdSet<Name>>,
    /// Those with a grant of their own, and root users.
    users: OrdSet<Name>,
    is_everyone: bool,
}

impl<'a> Audience<'a> {
    pub fn new(directory: &'a Directory, target: &'a Target) -> Self {
        Self::within(directory, target, &mut Budget::default())
    }

    pub fn within(directory: &'a Directory, target: &'a Target, budget: &mut Budget) -> Self {
        let (groups, attached, users, is_everyone) = Default::default();
        let mut audience = Self { directory, target, groups, attached, users, is_everyone };
        if target.areas.checks.iter().all(|check| directory.is_switched_off(&check.action.name)) {
            return audience;
        }
        let mut may_allow = |statements: &[Statement]| {
            _ = budget.spend(STEPS_PER_LIST + statements.iter().map(|one| one.resources().len()).sum::<usize>());
            statements.iter().filter(|statement| statement.effect() == Effect::Allow).any(|statement| {
                statement.resources().iter().any(|resource| target.may_meet(&Stem::of(resource, None)))
                    && target.areas.has_action_of(statement)
            })
        };
        for (list, statements) in directory.lists_near(&target.tops) {
            match list {
                _ if !may_allow(statements) => {}
                PlacedList::Level(group) => _ = audience.groups.insert(group.clone()),
                PlacedList::Policy(policy) => {
                    audience.groups.extend(directory.groups_holding(policy).iter().cloned());
                    audience.attached.push(directory.users_holding(policy));
                }
            }
        }
        let grants = directory.grants();
        for grant in target.scope.iter().flat_map(|scope| grants.above_and_below(scope)) {
            match &grant.holder {
                _ if !may_allow(grants.statements_of(grant)) => {}
                Grantee::User(user) => _ = audience.users.insert(user.clone()),
                Grantee::Group(group) => _ = audience.groups.insert(group.clone()),
                Grantee::Everyone => audience.is_everyone = true,
            }
        }
        audience.users.extend(directory.roots().cloned());
        audience
    }

    /// By name, each with what membership alone gives. A member may be denied it by something else they hold.
    pub fn groups(&self) -> impl Iterator<Item = Reacher> {
        self.groups.iter().filter_map(|group| self.group(group, &mut Budget::default()))
    }

    /// The enabled users by name, each with what all their holdings add up to.
    pub fn users(&self) -> impl Iterator<Item = Reacher> {
        let candidates = Vec::from_iter(self.possible_users().after("").cloned());
        candidates.into_iter().filter_map(|user| self.user(&user, &mut Budget::default()))
    }

    /// Every group for which [`Self::group`] has an answer, and few others.
    pub fn possible_groups(&self) -> Union<'_, Name> {
        Union::default().and(&self.groups, "")
    }

    /// Every user for whom [`Self::user`] has an answer, and few others.
    pub fn possible_users(&self) -> Union<'_, Name> {
        if self.is_everyone {
            return Union::default().and(self.directory.users(), "");
        }
        let members = self.groups.iter().map(|group| self.directory.members_of(group));
        let sets = members.chain(self.attached.iter().copied()).chain([&self.users]).filter(|set| !set.is_empty());
        sets.fold(Union::default(), |union, set| union.and(set, ""))
    }

    /// `None` if it gives nothing there.
    pub fn group(&self, name: &Name, budget: &mut Budget) -> Option<Reacher> {
        let abilities = matrix_row_within(self.directory, name, slice::from_ref(self.target), budget).pop()?;
        self.reacher(name, None, abilities, self.directory.holdings_of_group(name).collect(), budget)
    }

    /// `None` if they can do nothing there.
    pub fn user(&self, name: &Name, budget: &mut Budget) -> Option<Reacher> {
        self.directory.enabled_user(name)?;
        let holdings = Vec::from_iter(self.directory.holdings(name));
        let abilities = self.target.abilities(name, holdings.iter().flat_map(|holding| holding.statements), budget);
        self.reacher(name, Some(name), in_classes(abilities), holdings, budget)
    }

    fn reacher(
        &self,
        name: &Name,
        user: Option<&str>,
        abilities: Vec<Ability>,
        holdings: Vec<Holding>,
        budget: &mut Budget,
    ) -> Option<Reacher> {
        abilities.first()?;
        let mut routes = |effect| {
            let mut counts =
                |statement: &Statement| statement.effect() == effect && self.concerns(statement, user, budget);
            holdings.iter().filter(|holding| holding.statements.iter().any(&mut counts)).map(Route::of).collect()
        };
        let (through, limited_by) = (routes(Effect::Allow), routes(Effect::Deny));
        Some(Reacher { name: name.clone(), words: Ability::in_words(&abilities), abilities, through, limited_by })
    }

    /// Whether `statement` matches some request about the target. With no `user`, for anyone.
    fn concerns(&self, statement: &Statement, user: Option<&str>, budget: &mut Budget) -> bool {
        let areas = &self.target.areas;
        let is_named_in = |area: usize| {
            areas.checks.iter().any(|check| check.areas.contains(&area) && statement.names_action(&check.action.name))
        };
        _ = budget.spend(statement.resources().len());
        statement.resources().iter().any(|resource| {
            let stem = Stem::of(resource, user);
            let mut areas = areas.globs.iter().enumerate();
            areas.any(|(position, area)| match stem.meets(area) {
                Some(meets) => meets && is_named_in(position),
                None => is_named_in(position) && walk_meets(resource, user, area, budget),
            })
        })
    }
}

/// In doubt they do.
fn walk_meets(resource: &ResourcePattern, user: Option<&str>, area: &Glob, budget: &mut Budget) -> bool {
    let glob = user.map_or_else(|| Glob::of_anyones_resource(resource), |user| Glob::of_resource(resource, user));
    find(&[area, &glob], &[], budget) != Ok(None)
}
