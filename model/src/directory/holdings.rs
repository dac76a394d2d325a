//! What each user holds, and what follows from it.

use std::sync::{Arc, LazyLock};

use smallvec::SmallVec;

use super::{Directory, paths::UserPaths};
use crate::{
    Decision, Effect, Holding, Name, Reason, Request, Source, Statement, catalog,
    evaluate::{Parsed, evaluate_among},
    place_tag::PlaceTag,
    policy::StatementDraft,
    roles::Grant,
};

/// Allows every action of every system.
pub(crate) static EVERYTHING: LazyLock<Vec<Statement>> =
    LazyLock::new(|| on_everything(Effect::Allow, &catalog::all().services));

/// For each chosen system, a deny that refuses what being off does, so that the analysis can reason about a switch.
pub(crate) fn denials_of_systems<'a>(is_chosen: impl Fn(&str) -> bool) -> impl Iterator<Item = &'a [Statement]> {
    static DENIALS: LazyLock<Vec<Vec<Statement>>> = LazyLock::new(|| {
        catalog::systems().iter().map(|system| on_everything(Effect::Deny, &system.services)).collect()
    });
    let systems = catalog::systems().iter().zip(DENIALS.iter());
    systems.filter(move |(system, _)| is_chosen(&system.name)).map(|(_, denial)| denial.as_slice())
}

fn on_everything(effect: Effect, services: &[String]) -> Vec<Statement> {
    let action = services.iter().map(|service| format!("{service}:*")).collect();
    let draft = StatementDraft { effect, action, resource: vec!["*".to_owned()], condition: Default::default() };
    Vec::from_iter(Statement::new(&draft))
}

impl Directory {
    /// Everything `user` holds, directly and through groups. A policy that arrives by two paths appears twice.
    pub fn holdings<'a>(&'a self, user: &str) -> impl Iterator<Item = Holding<'a>> + use<'a> {
        let mut held = Vec::new();
        self.visit_holdings(user, |holding| held.push(holding));
        held.into_iter()
    }

    pub(crate) fn visit_holdings<'a>(&'a self, user: &str, mut visit: impl FnMut(Holding<'a>)) {
        if let Some(paths) = self.paths.user(user) {
            self.gather(user, paths, |holding, _| visit(holding));
        }
    }

    /// Gives `keep` each holding, and the tags of its statements where those are at hand.
    fn gather<'a>(&'a self, name: &str, paths: &'a UserPaths, mut keep: impl FnMut(Holding<'a>, &[PlaceTag])) {
        // Nothing else counts for a root user, so that no deny does.
        if self.is_root(name) {
            return keep(Holding { group: None, source: Source::Root, statements: &EVERYTHING }, &[]);
        }
        let reaches = |grant: &&Arc<Grant>| self.reaches(grant, &paths.user);
        // Even an empty walk through a tree costs as much as the rest of a decision.
        let has_grants = !self.grants.is_empty();
        if !self.user_policies.by_left.sets.is_empty() {
            self.paths.own_policies_of(name).for_each(|holding| keep(holding, &[]));
        }
        if has_grants {
            let grants = self.grants.to_user(name).chain(self.grants.to_everyone());
            self.granted(grants.filter(reaches), None).for_each(|holding| keep(holding, &[]));
        }
        for paths in self.paths.groups_of(paths) {
            paths.holdings().for_each(|(holding, tags)| keep(holding, tags));
            if has_grants {
                let group = &paths.group.name;
                self.granted(self.grants.to_group(group).filter(reaches), Some(group))
                    .for_each(|holding| keep(holding, &[]));
            }
        }
    }

    /// What membership of a group gives.
    pub fn holdings_of_group<'a>(&'a self, name: &'a Name) -> impl Iterator<Item = Holding<'a>> {
        let own = self.paths.group(name).into_iter().flat_map(|paths| paths.holdings().map(|(holding, _)| holding));
        own.chain(self.granted(self.grants.to_group(name), Some(name)))
    }

    fn granted<'a>(
        &'a self,
        grants: impl Iterator<Item = &'a Arc<Grant>>,
        group: Option<&'a Name>,
    ) -> impl Iterator<Item = Holding<'a>> {
        let in_force = grants.filter(|grant| self.is_on(&grant.scope.system.name));
        in_force.map(move |grant| Holding {
            group,
            source: Source::Grant(grant),
            statements: self.grants.statements_of(grant),
        })
    }

    pub fn statements_of<'a>(&'a self, user: &str) -> impl Iterator<Item = &'a Statement> + use<'a> {
        self.holdings(user).flat_map(|holding| holding.statements)
    }

    pub fn decide(&self, user: &str, request: &Request) -> Decision<'_> {
        let as_stored = || self.users.find(user).and_then(|name| Some((name.as_str(), self.paths.user(name)?)));
        let found = self.paths.user(user).map(|paths| (user, paths)).or_else(as_stored);
        let Some((user, paths)) = found.filter(|(_, paths)| paths.is_enabled) else { return Decision::NoSuchUser };
        let request = &Request { resource: &self.spelling_of_resource(request.resource), ..*request };
        if self.is_switched_off(request.action) {
            return Decision::SystemOff;
        }
        let (request, mut candidates) = (Parsed::new(request), SmallVec::<[Reason; 8]>::new());
        let place = PlaceTag::of_request(request.resource.as_ref());
        self.gather(user, paths, |holding, tags| {
            let admitted =
                (0..holding.statements.len()).filter(|index| tags.get(*index).is_none_or(|tag| tag.admits(place)));
            admitted.for_each(|statement| candidates.push(Reason { holding, statement }));
        });
        evaluate_among(user, candidates.iter().copied(), &request)
    }

    /// Whether `action` belongs to a system that is off, in which nobody may do anything.
    pub fn is_switched_off(&self, action: &str) -> bool {
        catalog::system_of(action).is_some_and(|system| !self.is_on(&system.name))
    }

    /// Everyone who holds a statement that names `action`. One may appear more than once.
    pub fn holders_of(&self, action: &'static str) -> impl Iterator<Item = &Name> {
        self.holders_where(move |statement| statement.names_action(action))
    }

    /// The root users, and everyone with a `wanted` statement in a policy or a level. One may appear more than once.
    pub fn holders_where(&self, wanted: impl Fn(&Statement) -> bool + Copy) -> impl Iterator<Item = &Name> {
        let could_help = move |statements: &[Statement]| statements.iter().any(wanted);
        let policies = || self.policies.iter().filter(move |policy| could_help(&policy.statements));
        let by_acl =
            self.groups.iter().filter(move |group| group.acl.as_ref().is_some_and(|acl| could_help(acl.statements())));
        let groups =
            policies().flat_map(|policy| self.groups_holding(&policy.name)).chain(by_acl.map(|group| &group.name));
        let direct = policies().flat_map(|policy| self.users_holding(&policy.name));
        groups.flat_map(|group| self.members_of(group)).chain(direct).chain(self.roots())
    }
}
