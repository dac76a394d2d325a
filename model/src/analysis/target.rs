//! What a user can do, and what a group gives, in one repository or on one resource.

use std::{collections::BTreeSet, ops::Bound};

use imbl::OrdSet;
use serde::Serialize;

use super::{
    Budget,
    areas::Areas,
    engine::{Coverage, Glob, HeldRule, Stem, accepts, are_compatible},
    rules::{Abilities, Rules},
};
use crate::{
    Directory, Name, RepositoryName, Statement,
    arn::{Arn, capitals},
    catalog::{self, Access},
    roles::Resource,
    text::without_region,
    words,
};

/// Stands for `${user}` for those members of a group whose names make no difference.
const SOME_MEMBER: &str = "some member";

/// What is asked about.
#[derive(Debug, Clone)]
pub struct Target {
    pub(super) areas: Areas,
    /// Each of its resources is one of these, or lies below one.
    pub(super) tops: Vec<String>,
    /// Set for a resource of a system that has grants.
    pub(super) scope: Option<Resource>,
    /// The part of it in which a user's name can stand.
    path: String,
}

impl Target {
    /// A repository and all inside it.
    pub fn repository(name: &RepositoryName) -> Self {
        let areas = Areas::of_repository(name);
        let tops = areas.globs.iter().map(|glob| glob.stem.clone()).collect();
        Self { areas, tops, scope: None, path: name.to_string() }
    }

    /// One resource of lakeFS, taken literally, or one of another system with all below it. `None` if it is of no
    /// known kind.
    pub fn resource(resource: &str) -> Option<Self> {
        let resource = capitals::in_resource(&without_region(resource)).into_owned();
        let path = Arn::parse(&resource).map_or("", |arn| arn.path).to_owned();
        if let Ok(scope) = Resource::parse(&resource) {
            let areas = Areas::within(scope.system, scope.kind, &scope.kind.values_in(&resource)?);
            return Some(Self {
                areas,
                tops: vec![resource.trim_end_matches('*').to_owned()],
                scope: Some(scope),
                path,
            });
        }
        let fits = |glob| accepts(glob, &resource, &mut Budget::default()) == Ok(true);
        let kinds = Vec::from_iter(Glob::of_kinds().iter().filter(|(_, glob)| fits(glob)).map(|(kind, _)| *kind));
        let actions =
            catalog::all().actions.iter().filter(|action| kinds.iter().any(|kind| action.is_checked_on(kind)));
        let areas = Areas::of_resource(&resource, actions);
        (!areas.checks.is_empty()).then_some(Self { areas, tops: vec![resource], scope: None, path })
    }

    /// What one user can do there.
    pub fn abilities_of(&self, directory: &Directory, user: &Name) -> Vec<Ability> {
        let budget = &mut Budget::default();
        in_classes(self.abilities(user, directory.statements_of(user), budget))
    }

    pub(super) fn may_meet(&self, stem: &Stem) -> bool {
        self.areas.globs.iter().any(|area| are_compatible(&area.stem, &stem.text))
    }

    /// For a user who is asked about this target alone.
    pub(super) fn abilities<'a>(
        &self,
        user: &'a Name,
        statements: impl Iterator<Item = &'a Statement>,
        budget: &mut Budget,
    ) -> Option<Abilities> {
        let mut near = Vec::new();
        for statement in statements {
            _ = budget.spend(statement.resources().len());
            near.extend(HeldRule::each_of(statement, user).filter(|rule| self.may_meet(&rule.stem)));
        }
        Rules::of(user, near.into_iter(), budget).abilities(&self.areas, |_| true, budget)
    }

    /// Those of `members` for whom `${user}` can spell a part of it.
    fn namesakes<'a>(&self, members: &'a OrdSet<Name>, budget: &mut Budget) -> BTreeSet<&'a Name> {
        let mut found = BTreeSet::new();
        for (start, first) in self.path.char_indices() {
            let rest = self.path.get(start + first.len_utf8()..).unwrap_or_default();
            // Weaviate may have given the name a capital.
            for first in BTreeSet::from_iter(first.to_lowercase().chain([first])) {
                let mut text = String::new();
                for character in [first].into_iter().chain(rest.chars()) {
                    text.push(character);
                    _ = budget.spend(8);
                    let from_text = (Bound::Included(text.as_str()), Bound::Unbounded);
                    let Some(next) = members.range::<_, str>(from_text).next().filter(|name| name.starts_with(&text))
                    else {
                        break;
                    };
                    found.extend((next.as_str() == text).then_some(next));
                }
            }
        }
        found
    }
}

/// One class of action that is allowed at all.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Ability {
    #[serde(skip)]
    pub access: Access,
    /// Such as "Read data".
    pub class: &'static str,
    /// Every action of the class, on all of the target, always.
    pub full: bool,
    pub actions: Vec<&'static str>,
    /// Allowed on part of the target, or under a condition.
    pub partial_actions: Vec<&'static str>,
}

impl Ability {
    /// Such as "Read data and write data (in part)".
    pub fn in_words(abilities: &[Self]) -> String {
        let say = |one: &Self| format!("{}{}", one.class.to_lowercase(), if one.full { "" } else { " (in part)" });
        words::capitalize(&words::list(abilities.iter().map(say), "and"))
    }
}

pub(super) fn in_classes(abilities: Option<Abilities>) -> Vec<Ability> {
    let Some(abilities) = abilities else { return Vec::new() };
    let ability = |(access, coverage): (Access, Coverage)| {
        let names = |wanted| {
            let actions = abilities.0.iter().filter(|(action, found)| action.access == access && *found == wanted);
            actions.map(|(action, _)| action.name.as_str()).collect()
        };
        let (actions, partial_actions) = (names(Coverage::Full), names(Coverage::Partial));
        Ability { access, class: access.words(), full: coverage == Coverage::Full, actions, partial_actions }
    };
    abilities.classes().into_iter().map(ability).collect()
}

/// What `user` can do on each target. Once the budget is spent, whatever is not plain to see counts as partial.
pub fn abilities_on_each(
    directory: &Directory,
    user: &Name,
    targets: &[Target],
    budget: &mut Budget,
) -> Vec<Vec<Ability>> {
    let rules = Rules::new(user, about(targets, directory.statements_of(user)), budget);
    targets.iter().map(|target| in_classes(rules.abilities(&target.areas, |_| true, budget))).collect()
}

/// What membership of `group` alone gives on each target: a row of the groups-by-repositories matrix.
///
/// What only some members get, because `${user}` stands for their names, is partial.
pub fn matrix_row(directory: &Directory, group: &Name, targets: &[Target]) -> Vec<Vec<Ability>> {
    matrix_row_within(directory, group, targets, &mut Budget::default())
}

/// As [`matrix_row`]. Once the budget is spent, whatever is not plain to see counts as partial.
pub fn matrix_row_within(
    directory: &Directory,
    group: &Name,
    targets: &[Target],
    budget: &mut Budget,
) -> Vec<Vec<Ability>> {
    let Ok(some_member) = Name::new(SOME_MEMBER) else { return Vec::new() };
    let statements = about(targets, directory.holdings_of_group(group).flat_map(|holding| holding.statements));
    let rules = Rules::new(&some_member, statements.iter().copied(), budget);
    let personal = rules.each().filter(|rule| rule.resource.names_user());
    let personal = Vec::from_iter(personal.map(|rule| Stem::of(rule.resource, None)));
    let cell = |target: &Target| {
        let mut shared = rules.abilities(&target.areas, |_| true, budget);
        if personal.iter().any(|stem| target.may_meet(stem)) {
            let none = || Abilities::none_in(&target.areas);
            for member in target.namesakes(directory.members_of(group), budget) {
                let own = target.abilities(member, statements.iter().copied(), budget).unwrap_or_else(none);
                shared = Some(shared.unwrap_or_else(none).shared_with(&own));
            }
        }
        in_classes(shared)
    };
    targets.iter().map(cell).collect()
}

/// Those of `statements` that name an action of some target.
fn about<'a>(targets: &[Target], statements: impl Iterator<Item = &'a Statement>) -> Vec<&'a Statement> {
    let mut areas = Vec::from_iter(targets.iter().map(|target| &target.areas));
    // All repositories share their actions.
    areas.dedup_by_key(|areas| areas.checks.as_ptr());
    statements.filter(|statement| areas.iter().any(|areas| areas.has_action_of(statement))).collect()
}
