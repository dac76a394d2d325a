//! Who exists and what they hold. Built on persistent collections, so a copy to try a change on costs almost nothing.

mod entries;
mod registry;
mod relation;

use std::sync::Arc;

pub use entries::{Group, Holder, Policy, User};
use imbl::OrdSet;
pub use registry::Registry;
use relation::Relation;

use crate::{Decision, Holding, Name, RepositoryName, Request, Source, Statement, evaluate, reach};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Directory {
    users: Registry<User>,
    groups: Registry<Group>,
    policies: Registry<Policy>,
    known_repositories: OrdSet<RepositoryName>,
    group_members: Relation,
    user_policies: Relation,
    group_policies: Relation,
    group_scopes: Relation<RepositoryName>,
}

/// One step of a write. Removing something also removes every link to it.
#[derive(Debug, Clone)]
pub enum Change {
    PutUser(Arc<User>),
    RemoveUser(Name),
    PutGroup(Arc<Group>),
    RemoveGroup(Name),
    PutPolicy(Arc<Policy>),
    RemovePolicy(Name),
    SetMember { group: Name, user: Name, present: bool },
    SetAttached { holder: Holder, policy: Name, present: bool },
    SetRepository { name: RepositoryName, present: bool },
}

impl Directory {
    pub fn apply(&mut self, change: &Change) {
        match change {
            Change::PutUser(user) => self.users.put(&user.name, user.clone()),
            Change::RemoveUser(name) => {
                self.users.remove(name);
                self.group_members.remove_right(name);
                self.user_policies.remove_left(name);
            }
            Change::PutGroup(group) => {
                self.groups.put(&group.name, group.clone());
                self.group_scopes.remove_left(&group.name);
                for repository in group.acl.iter().flat_map(|acl| acl.scope().named()) {
                    self.group_scopes.set(&group.name, repository, true);
                }
            }
            Change::RemoveGroup(name) => {
                self.groups.remove(name);
                self.group_members.remove_left(name);
                self.group_policies.remove_left(name);
                self.group_scopes.remove_left(name);
            }
            Change::PutPolicy(policy) => self.policies.put(&policy.name, policy.clone()),
            Change::RemovePolicy(name) => {
                self.policies.remove(name);
                self.user_policies.remove_right(name);
                self.group_policies.remove_right(name);
            }
            Change::SetMember { group, user, present } => self.group_members.set(group, user, *present),
            Change::SetAttached { holder, policy, present } => match holder {
                Holder::User(user) => self.user_policies.set(user, policy, *present),
                Holder::Group(group) => self.group_policies.set(group, policy, *present),
            },
            Change::SetRepository { name, present: true } => _ = self.known_repositories.insert(name.clone()),
            Change::SetRepository { name, present: false } => _ = self.known_repositories.remove(name),
        }
    }

    pub fn users(&self) -> &Registry<User> {
        &self.users
    }

    pub fn groups(&self) -> &Registry<Group> {
        &self.groups
    }

    pub fn policies(&self) -> &Registry<Policy> {
        &self.policies
    }

    pub fn known_repositories(&self) -> &OrdSet<RepositoryName> {
        &self.known_repositories
    }

    /// The known repositories, and those that only a scope names.
    pub fn repositories(&self) -> OrdSet<RepositoryName> {
        let mut names = self.known_repositories.clone();
        names.extend(self.group_scopes.by_right.sets.keys().cloned());
        names
    }

    pub fn members_of(&self, group: &str) -> &OrdSet<Name> {
        self.group_members.by_left.get(group)
    }

    pub fn groups_of(&self, user: &str) -> &OrdSet<Name> {
        self.group_members.by_right.get(user)
    }

    pub fn policies_of(&self, holder: &Holder) -> &OrdSet<Name> {
        match holder {
            Holder::User(user) => self.user_policies.by_left.get(user),
            Holder::Group(group) => self.group_policies.by_left.get(group),
        }
    }

    /// The users to whom `policy` is attached directly.
    pub fn users_holding(&self, policy: &str) -> &OrdSet<Name> {
        self.user_policies.by_right.get(policy)
    }

    pub fn groups_holding(&self, policy: &str) -> &OrdSet<Name> {
        self.group_policies.by_right.get(policy)
    }

    pub fn groups_scoped_to(&self, repository: &str) -> &OrdSet<Name> {
        self.group_scopes.by_right.get(repository)
    }

    pub fn enabled_user(&self, name: &str) -> Option<&Arc<User>> {
        self.users.get(name).filter(|user| !user.disabled)
    }

    /// Everything `user` holds, directly and through groups. A policy that arrives by two paths appears twice.
    pub fn holdings<'a>(&'a self, user: &str) -> impl Iterator<Item = Holding<'a>> + use<'a> {
        let attached = move |policies: &'a OrdSet<Name>, group| {
            policies.iter().filter_map(|name| self.policies.get(name)).map(move |policy| Holding {
                group,
                source: Source::Policy(&policy.name),
                statements: &policy.statements,
            })
        };
        let through_groups =
            self.groups_of(user).iter().filter_map(|name| self.groups.get(name)).flat_map(move |group| {
                let via = Some(&group.name);
                let acl = group.acl.iter().map(move |acl| Holding {
                    group: via,
                    source: Source::Acl(acl),
                    statements: acl.statements(),
                });
                acl.chain(attached(self.group_policies.by_left.get(&group.name), via))
            });
        attached(self.user_policies.by_left.get(user), None).chain(through_groups)
    }

    pub fn statements_of<'a>(&'a self, user: &str) -> impl Iterator<Item = &'a Statement> + use<'a> {
        self.holdings(user).flat_map(|holding| holding.statements)
    }

    pub fn decide(&self, user: &str, request: &Request) -> Decision<'_> {
        match self.enabled_user(user) {
            Some(user) => evaluate(&user.name, self.holdings(&user.name), request),
            None => Decision::NoSuchUser,
        }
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
        groups.flat_map(|group| self.members_of(group)).chain(direct)
    }
}
