//! Who exists and what they hold. Built on persistent collections, so a copy to try a change on costs almost nothing.

mod affected;
mod apply;
mod bulk;
mod entries;
mod expiry;
mod grants;
mod holdings;
mod on_demand;
mod organizations;
mod paths;
mod places;
mod relation;
mod spelling;
mod tree;

use std::sync::Arc;

pub(crate) use affected::affected;
pub use affected::touched;
pub use bulk::BulkMembers;
pub use entries::{Group, Holder, Mode, Policy, ServiceAccount, User};
use expiry::Expiries;
pub use grants::Grants;
pub(crate) use holdings::{EVERYTHING, denials_of_systems};
use imbl::{OrdMap, OrdSet};
use on_demand::OnDemand;
use paths::Paths;
pub(crate) use places::PlacedList;
use places::Places;
use relation::{Index, Relation};
pub use tree::{ResourceTree, Resources};

use crate::{
    Name, RepositoryName, Timestamp,
    roles::{Grant, Resource, Role},
    usual_spelling,
};
pub use crate::{arn::name_kind::NameKind, registry::Registry};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Directory {
    users: Registry<User>,
    groups: Registry<Group>,
    policies: Registry<Policy>,
    known_repositories: OrdSet<RepositoryName>,
    /// Those, and those that only a scope names.
    repositories: OrdSet<RepositoryName>,
    /// The other direction is in `paths`.
    group_members: Index<Name, Name>,
    user_policies: Relation,
    group_policies: Relation,
    group_scopes: Relation<RepositoryName>,
    /// Whether each system is on. One that has never been on is missing.
    systems: OrdMap<&'static str, bool>,
    known_resources: OrdSet<Resource>,
    grants: Grants,
    expiries: Expiries,
    /// In the usual spelling.
    roots: OrdSet<String>,
    mode: Mode,
    paths: Paths,
    places: OnDemand<Places>,
    tree: OnDemand<ResourceTree>,
}

/// One step of a write. Removing something also removes every link to it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Change {
    PutUser(Arc<User>),
    RemoveUser(Name),
    PutGroup(Arc<Group>),
    RemoveGroup(Name),
    PutPolicy(Arc<Policy>),
    RemovePolicy(Name),
    SetMember {
        group: Name,
        user: Name,
        present: bool,
    },
    SetAttached {
        holder: Holder,
        policy: Name,
        present: bool,
    },
    SetRepository {
        name: RepositoryName,
        present: bool,
    },
    /// For someone who is a member. Setting the membership itself makes it lasting again.
    SetMemberExpiry {
        group: Name,
        user: Name,
        expires_at: Option<Timestamp>,
    },
    SetSystem {
        name: &'static str,
        enabled: bool,
    },
    SetResource {
        resource: Resource,
        present: bool,
    },
    PutRole(Arc<Role>),
    RemoveRole(Name),
    PutGrant(Arc<Grant>),
    RemoveGrant(Arc<str>),
    SetMode(Mode),
}

impl Change {
    /// The steps that make `user` a member of `group`, perhaps for a time.
    pub fn join(group: &Name, user: &Name, expires_at: Option<Timestamp>) -> impl Iterator<Item = Self> + use<> {
        let expiry = expires_at.map(|_| Self::SetMemberExpiry { group: group.clone(), user: user.clone(), expires_at });
        [Self::SetMember { group: group.clone(), user: user.clone(), present: true }].into_iter().chain(expiry)
    }
}

impl Directory {
    /// Root users come from a process's settings, and are not stored.
    pub fn set_roots(&mut self, names: &[Name]) {
        self.roots = names.iter().map(|name| usual_spelling(name).into_owned()).collect();
    }

    pub fn is_root(&self, user: &str) -> bool {
        !self.roots.is_empty() && self.roots.contains(&*usual_spelling(user))
    }

    pub fn roots(&self) -> impl Iterator<Item = &Name> {
        self.roots.iter().filter_map(|name| self.users.find(name))
    }

    pub fn mode(&self) -> Mode {
        self.mode
    }

    pub fn is_on(&self, system: &str) -> bool {
        self.systems.get(system) == Some(&true)
    }

    pub fn has_been_on(&self, system: &str) -> bool {
        self.systems.contains_key(system)
    }

    pub fn grants(&self) -> &Grants {
        &self.grants
    }

    pub fn known_resources(&self) -> &OrdSet<Resource> {
        &self.known_resources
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
        self.repositories.clone()
    }

    pub fn members_of(&self, group: &str) -> &OrdSet<Name> {
        self.group_members.get(group)
    }

    pub fn groups_of(&self, user: &str) -> OrdSet<Name> {
        let groups = self.paths.user(user).into_iter().flat_map(|user| self.paths.groups_of(user));
        groups.map(|paths| paths.group.name.clone()).collect()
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
        self.paths.user(name).filter(|paths| paths.is_enabled).map(|paths| &paths.user)
    }

    /// Quicker than looking in [`Self::users`].
    pub fn user(&self, name: &str) -> Option<&Arc<User>> {
        self.paths.user(name).map(|paths| &paths.user)
    }
}
