//! Who can reach a repository or a resource, and through what. Conditions and odd patterns count as partial access.

use std::collections::{BTreeSet, HashMap};

use serde::Serialize;

use super::{
    Budget, Route,
    engine::{Glob, accepts, are_compatible, stem_and_rest},
};
use crate::{
    Directory, Effect, Holding, Name, RepositoryName, Statement,
    arn::{Arn, USER_VARIABLE, capitals},
    catalog::{self, Access, Action, REPOSITORY},
    reach::{Abilities, Coverage, Rules},
    resource_set::ResourceSet,
    roles::{Grantee, Resource},
    words,
};

/// Stands for `${user}` when asking whether a statement could concern anybody.
pub(super) const ANY_USER: &str = "*";
/// Stands for `${user}` when a group is judged by itself.
const SOME_MEMBER: &str = "some member";

/// What is asked about.
#[derive(Debug, Clone)]
pub struct Target {
    extent: Extent,
    /// Each of its resources starts with one of these, which rules out most patterns at a glance.
    stems: BTreeSet<String>,
    /// Each action that applies, with the resources it applies to.
    checks: Vec<(&'static Action, ResourceSet)>,
}

#[derive(Debug, Clone)]
enum Extent {
    Repository(RepositoryName),
    Resource,
}

impl Target {
    /// A repository and all inside it.
    pub fn repository(name: &RepositoryName) -> Self {
        let catalog = catalog::lakefs();
        let checks = catalog
            .actions
            .iter()
            .flat_map(|action| catalog.kinds_of(action).filter_map(move |kind| Some((action, inside(name, kind)?))));
        let openings = catalog.kinds.iter().filter_map(|kind| kind.template.split_once(REPOSITORY));
        let stems = openings.map(|(opening, _)| format!("{opening}{name}")).collect();
        Self { extent: Extent::Repository(name.clone()), stems, checks: checks.collect() }
    }

    /// One resource of lakeFS, taken literally, or one of another system with all below it. `None` if it is of no
    /// known kind.
    pub fn resource(resource: &str) -> Option<Self> {
        let (catalog, arn) = (catalog::all(), Arn::parse(resource).ok());
        // The evaluator ignores the region.
        let without_region =
            resource.splitn(6, ':').enumerate().map(|(index, field)| if index == 3 { "" } else { field });
        let resource = capitals::in_resource(&Vec::from_iter(without_region).join(":")).into_owned();
        if let Ok(Resource { system, kind, .. }) = Resource::parse(&resource) {
            let checks = ResourceSet::within(system, kind, &kind.values_in(&resource)?);
            return Some(Self {
                extent: Extent::Resource,
                stems: BTreeSet::from([resource.trim_end_matches('*').to_owned()]),
                checks,
            });
        }
        let fits = |kind| accepts(&Glob::of_kind(kind), &resource, &mut Budget::default()) == Ok(true);
        let actions = catalog.actions.iter().filter(|action| catalog.kinds_of(action).any(fits));
        let checks: Vec<_> = actions.map(|action| (action, ResourceSet::only(arn.as_ref()))).collect();
        (!checks.is_empty()).then_some(Self { extent: Extent::Resource, stems: BTreeSet::from([resource]), checks })
    }

    /// What one user can do there.
    pub fn abilities_of(&self, directory: &Directory, user: &Name) -> Vec<Ability> {
        self.abilities(user, directory.statements_of(user))
    }

    fn is_concerned_by(&self, statement: &Statement, user: &str) -> bool {
        statement.resources().iter().any(|pattern| {
            let (stem, _) = stem_and_rest(pattern, None);
            let mut named = self.checks.iter().filter(|(action, _)| statement.names_action(&action.name));
            self.stems.iter().any(|own| are_compatible(own, &stem))
                && named.any(|(_, set)| set.is_touched_by(pattern, user))
        })
    }

    fn abilities<'a>(&self, user: &'a Name, statements: impl IntoIterator<Item = &'a Statement>) -> Vec<Ability> {
        let rules = Rules::new(user, statements);
        let abilities = match &self.extent {
            Extent::Repository(name) => rules.abilities(|kind| inside(name, kind)),
            Extent::Resource => {
                Abilities(self.checks.iter().map(|(action, set)| (*action, rules.coverage(action, set))).collect())
            }
        };
        let ability = |(access, coverage): (Access, Coverage)| {
            let names = |coverage| {
                let actions = abilities.actions(coverage).into_iter().filter(|action| action.access == access);
                actions.map(|action| action.name.as_str()).collect()
            };
            let (actions, partial_actions) = (names(Coverage::Full), names(Coverage::Partial));
            Ability { access, class: access.words(), full: coverage == Coverage::Full, actions, partial_actions }
        };
        abilities.classes().into_iter().map(ability).collect()
    }
}

fn inside(repository: &str, kind: &catalog::Kind) -> Option<ResourceSet> {
    kind.is_in_repository().then(|| ResourceSet::narrowed(kind, REPOSITORY.trim_matches(['{', '}']), repository))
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

/// Finds the statements that concern a target in one pass, then judges groups and users as they are asked for.
pub struct Audience<'a> {
    directory: &'a Directory,
    target: &'a Target,
    /// By the list that they are in.
    concerning: HashMap<*const Statement, Vec<&'a Statement>>,
    groups: BTreeSet<&'a Name>,
    direct_holders: BTreeSet<&'a Name>,
}

impl<'a> Audience<'a> {
    pub fn new(directory: &'a Directory, target: &'a Target) -> Self {
        let (mut concerning, mut groups, mut direct_holders) = (HashMap::new(), BTreeSet::new(), BTreeSet::new());
        let mut allows_something = |list: &'a [Statement]| {
            let statements = Vec::from_iter(list.iter().filter(|one| target.is_concerned_by(one, ANY_USER)));
            let allows = statements.iter().any(|statement| statement.effect() == Effect::Allow);
            if !statements.is_empty() {
                concerning.insert(list.as_ptr(), statements);
            }
            allows
        };
        for policy in directory.policies().iter().filter(|policy| allows_something(&policy.statements)) {
            groups.extend(directory.groups_holding(&policy.name));
            direct_holders.extend(directory.users_holding(&policy.name));
        }
        for group in directory.groups().iter() {
            if group.acl.as_ref().is_some_and(|acl| allows_something(acl.statements())) {
                groups.insert(&group.name);
            }
        }
        let grants = directory.grants();
        for grant in grants.iter().filter(|grant| allows_something(grants.statements_of(grant))) {
            match &grant.holder {
                Grantee::User(user) => _ = direct_holders.insert(user),
                Grantee::Group(group) => _ = groups.insert(group),
                Grantee::Everyone => direct_holders.extend(directory.users().iter().map(|user| &user.name)),
            }
        }
        for root in directory.roots() {
            if directory.holdings(root).any(|holding| allows_something(holding.statements)) {
                direct_holders.insert(root);
            }
        }
        if target.checks.iter().all(|(action, _)| directory.is_switched_off(&action.name)) {
            (groups, direct_holders) = Default::default();
        }
        Self { directory, target, concerning, groups, direct_holders }
    }

    /// By name, each with what membership alone gives. A member may be denied it by something else they hold.
    pub fn groups(&self) -> impl Iterator<Item = Reacher> {
        self.groups.iter().filter_map(|&group| {
            let abilities = matrix_cell(self.directory, group, self.target);
            self.reacher(group, ANY_USER, abilities, self.directory.holdings_of_group(group).collect())
        })
    }

    /// The enabled users by name, each with what all their holdings add up to.
    pub fn users(&self) -> impl Iterator<Item = Reacher> {
        let mut candidates = self.direct_holders.clone();
        candidates.extend(self.groups.iter().flat_map(|group| self.directory.members_of(group)));
        let mut judged = HashMap::new();
        candidates.into_iter().filter(|user| self.directory.enabled_user(user).is_some()).filter_map(move |user| {
            let holdings: Vec<Holding> = self.directory.holdings(user).collect();
            let statements: Vec<&Statement> = holdings.iter().flat_map(|holding| self.concerning(holding)).collect();
            let name_if_it_matters = statements.iter().copied().any(names_user).then_some(user);
            let key = (Vec::from_iter(statements.iter().map(|one| std::ptr::from_ref(*one))), name_if_it_matters);
            let abilities = judged.entry(key).or_insert_with(|| self.target.abilities(user, statements)).clone();
            self.reacher(user, user, abilities, holdings)
        })
    }

    fn concerning(&self, holding: &Holding) -> impl Iterator<Item = &'a Statement> {
        self.concerning.get(&holding.statements.as_ptr()).into_iter().flatten().copied()
    }

    fn reacher(&self, name: &Name, user: &str, abilities: Vec<Ability>, holdings: Vec<Holding>) -> Option<Reacher> {
        let routes = |effect| {
            let counts = |one: &Statement| {
                one.effect() == effect && (!names_user(one) || self.target.is_concerned_by(one, user))
            };
            holdings.iter().filter(|holding| self.concerning(holding).any(counts)).map(Route::of).collect()
        };
        (!abilities.is_empty()).then(|| Reacher {
            name: name.clone(),
            words: Ability::in_words(&abilities),
            through: routes(Effect::Allow),
            limited_by: routes(Effect::Deny),
            abilities,
        })
    }
}

/// What membership of `group` alone gives on each target: a row of the groups-by-repositories matrix.
pub fn matrix_row(directory: &Directory, group: &Name, targets: &[Target]) -> Vec<Vec<Ability>> {
    targets.iter().map(|target| matrix_cell(directory, group, target)).collect()
}

fn matrix_cell(directory: &Directory, group: &Name, target: &Target) -> Vec<Ability> {
    let Ok(member) = Name::new(SOME_MEMBER) else { return Vec::new() };
    target.abilities(&member, directory.holdings_of_group(group).flat_map(|holding| holding.statements))
}

fn names_user(statement: &Statement) -> bool {
    statement.resources().iter().any(|pattern| pattern.as_str().contains(USER_VARIABLE))
}
