//! What each user holds, and what follows from it.

use std::sync::{Arc, LazyLock};

use imbl::OrdSet;

use super::Directory;
use crate::{
    Decision, Effect, Holding, Name, Request, Source, Statement, catalog, evaluate, policy::StatementDraft, reach,
    roles::Grant,
};

/// Allows every action of every system.
static EVERYTHING: LazyLock<Vec<Statement>> = LazyLock::new(|| {
    let action = catalog::all().services.iter().map(|service| format!("{service}:*")).collect();
    let draft =
        StatementDraft { effect: Effect::Allow, action, resource: vec!["*".to_owned()], condition: Default::default() };
    Vec::from_iter(Statement::new(&draft))
});

impl Directory {
    /// Everything `user` holds, directly and through groups. A policy that arrives by two paths appears twice.
    pub fn holdings<'a>(&'a self, user: &str) -> impl Iterator<Item = Holding<'a>> + use<'a> {
        let (is_root, found) = (self.is_root(user), self.users.get(user));
        let root =
            found.filter(|_| is_root).map(|_| Holding { group: None, source: Source::Root, statements: &EVERYTHING });
        // Nothing else counts for a root user, so that no deny does.
        let others = found.filter(|_| !is_root).into_iter().flat_map(move |user| {
            let grants = self.grants.to_user(&user.name).chain(self.grants.to_everyone());
            let own = self.attached(self.user_policies.by_left.get(&user.name), None).chain(self.granted(grants, None));
            let all = own.chain(self.groups_of(&user.name).iter().flat_map(|group| self.holdings_of_group(group)));
            all.filter(move |holding| !matches!(holding.source, Source::Grant(grant) if !self.reaches(grant, user)))
        });
        root.into_iter().chain(others)
    }

    /// What membership of a group gives.
    pub fn holdings_of_group<'a>(&'a self, name: &'a Name) -> impl Iterator<Item = Holding<'a>> {
        let (group, acl) = (Some(name), self.groups.get(name).and_then(|group| group.acl.as_ref()));
        let acl = acl.map(|acl| Holding { group, source: Source::Acl(acl), statements: acl.statements() });
        let policies = self.attached(self.group_policies.by_left.get(name), group);
        acl.into_iter().chain(policies).chain(self.granted(self.grants.to_group(name), group))
    }

    fn attached<'a>(
        &'a self,
        policies: &'a OrdSet<Name>,
        group: Option<&'a Name>,
    ) -> impl Iterator<Item = Holding<'a>> {
        let policies = policies.iter().filter_map(|name| self.policies.get(name));
        policies.map(move |policy| Holding {
            group,
            source: Source::Policy(&policy.name),
            statements: &policy.statements,
        })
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
        match self.enabled_user(user) {
            Some(_) if self.is_switched_off(request.action) => Decision::SystemOff,
            Some(user) => evaluate(&user.name, self.holdings(&user.name), request),
            None => Decision::NoSuchUser,
        }
    }

    /// Whether `action` belongs to a system that is off, in which nobody may do anything.
    pub fn is_switched_off(&self, action: &str) -> bool {
        catalog::system_of(action).is_some_and(|system| !self.is_on(&system.name))
    }

    /// Whether `user` is an administrator now, and still is when their temporary memberships have ended.
    pub fn stays_administrator(&self, user: &Name) -> bool {
        let is_lasting =
            |holding: &Holding| holding.group.is_none_or(|group| self.membership_expiry(group, user).is_none());
        self.is_administrator(user)
            && reach::administers_access(
                user,
                self.holdings(user).filter(is_lasting).flat_map(|holding| holding.statements),
            )
    }

    /// Whether `user` is enabled and may perform every `auth:` action.
    pub fn is_administrator(&self, user: &str) -> bool {
        self.enabled_user(user)
            .is_some_and(|user| reach::administers_access(&user.name, self.statements_of(&user.name)))
    }

    /// Everyone who [is an administrator](Self::is_administrator). One may appear more than once.
    pub fn administrators(&self) -> impl Iterator<Item = &Name> {
        // Looking only at the holders of one telling action spares a pass over all users.
        self.holders_of("auth:AttachPolicy").filter(|user| self.is_administrator(user))
    }

    /// Everyone who holds a statement that names `action`. One may appear more than once.
    pub fn holders_of(&self, action: &'static str) -> impl Iterator<Item = &Name> {
        let could_help = move |statements: &[Statement]| statements.iter().any(|one| one.names_action(action));
        let policies = || self.policies.iter().filter(move |policy| could_help(&policy.statements));
        let by_acl =
            self.groups.iter().filter(move |group| group.acl.as_ref().is_some_and(|acl| could_help(acl.statements())));
        let groups =
            policies().flat_map(|policy| self.groups_holding(&policy.name)).chain(by_acl.map(|group| &group.name));
        let direct = policies().flat_map(|policy| self.users_holding(&policy.name));
        groups.flat_map(|group| self.members_of(group)).chain(direct).chain(self.roots())
    }
}
