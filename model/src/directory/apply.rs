//! One change, made to the directory and to each of its indexes.

use std::sync::Arc;

use super::{Change, Directory, Group, Holder, PlacedList, Policy, User, expiry::Link, tree::organization_of};
use crate::{
    Name, RepositoryName,
    roles::{Grant, Resource},
};

impl Directory {
    pub fn apply(&mut self, change: &Change) {
        match change {
            Change::PutUser(user) => self.put_user(user),
            Change::RemoveUser(name) => self.remove_user(name),
            Change::PutGroup(group) => self.put_group(group),
            Change::RemoveGroup(name) => self.remove_group(name),
            Change::PutPolicy(policy) => self.put_policy(policy),
            Change::RemovePolicy(name) => self.remove_policy(name),
            Change::SetMember { group, user, present } => self.set_member(group, user, *present),
            Change::SetMemberExpiry { group, user, expires_at } => {
                self.expiries.set(Link::Member { group: group.clone(), user: user.clone() }, *expires_at);
            }
            Change::SetSystem { name, enabled } => _ = self.systems.insert(name, *enabled),
            Change::SetResource { resource, present } => self.set_resource(resource, *present),
            Change::PutRole(role) => self.grants.put_role(role),
            Change::RemoveRole(id) => {
                self.remove_grants(self.grants.of_role(id).cloned().collect());
                self.grants.remove_role(id);
            }
            Change::PutGrant(grant) => self.put_grant(grant),
            Change::RemoveGrant(id) => self.remove_grants(self.grants.get(id).into_iter().cloned().collect()),
            Change::SetAttached { holder: Holder::User(user), policy, present } => {
                self.user_policies.set(user, policy, *present);
                self.lay_own_paths_of(user);
            }
            Change::SetAttached { holder: Holder::Group(group), policy, present } => {
                self.group_policies.set(group, policy, *present);
                self.lay_paths_of(group);
            }
            Change::SetMode(mode) => self.mode = *mode,
            Change::SetRepository { name, present } => {
                _ = if *present {
                    self.known_repositories.insert(name.clone())
                } else {
                    self.known_repositories.remove(name)
                };
                self.list_repository(name);
            }
        }
    }

    fn put_user(&mut self, user: &Arc<User>) {
        let old = self.paths.put_user(user);
        self.index_resource(old.as_deref().and_then(organization_of), organization_of(user));
        self.users.put(&user.name, user.clone(), &[&user.display_name, &user.email]);
    }

    fn remove_user(&mut self, name: &Name) {
        let old = self.users.get(name).cloned();
        self.index_resource(old.as_deref().and_then(organization_of), None);
        self.users.remove(name);
        for group in &self.groups_of(name) {
            self.set_member(group, name, false);
        }
        self.remove_grants(self.grants.to_user(name).cloned().collect());
        self.user_policies.remove_left(name);
        self.lay_own_paths_of(name);
        self.paths.remove_user(name);
    }

    fn put_group(&mut self, group: &Arc<Group>) {
        let level = group.acl.as_ref();
        self.index_places(PlacedList::Level(group.name.clone()), level.map_or(&[], |acl| acl.statements()));
        self.groups.put(&group.name, group.clone(), &[]);
        self.lay_paths_of(&group.name);
        self.set_scope(&group.name, &Vec::from_iter(level.iter().flat_map(|acl| acl.scope().named())));
    }

    fn remove_group(&mut self, name: &Name) {
        self.index_places(PlacedList::Level(name.clone()), &[]);
        self.groups.remove(name);
        let members = self.group_members.sets.remove(name).unwrap_or_default();
        self.paths.remove_group(name, members.iter());
        self.expiries.remove_memberships_of(name);
        self.remove_grants(self.grants.to_group(name).cloned().collect());
        self.group_policies.remove_left(name);
        self.set_scope(name, &[]);
    }

    /// `repositories` must be in order.
    fn set_scope(&mut self, group: &Name, repositories: &[&RepositoryName]) {
        let old = self.group_scopes.by_left.get(group).clone();
        let gone = old.iter().filter(|name| repositories.binary_search(name).is_err());
        let new = repositories.iter().copied().filter(|name| !old.contains(*name));
        for (name, present) in gone.map(|name| (name, false)).chain(new.map(|name| (name, true))) {
            self.group_scopes.set(group, name, present);
            self.list_repository(name);
        }
    }

    fn list_repository(&mut self, name: &RepositoryName) {
        let is_named = self.known_repositories.contains(name) || !self.groups_scoped_to(name).is_empty();
        if is_named != self.repositories.contains(name) {
            _ = if is_named { self.repositories.insert(name.clone()) } else { self.repositories.remove(name) };
        }
    }

    fn put_policy(&mut self, policy: &Arc<Policy>) {
        self.index_places(PlacedList::Policy(policy.name.clone()), &policy.statements);
        self.policies.put(&policy.name, policy.clone(), &[]);
        self.paths.put_policy(policy);
        self.groups_holding(&policy.name).clone().iter().for_each(|group| self.lay_paths_of(group));
    }

    fn remove_policy(&mut self, name: &Name) {
        let (users, groups) = (self.users_holding(name).clone(), self.groups_holding(name).clone());
        self.index_places(PlacedList::Policy(name.clone()), &[]);
        self.policies.remove(name);
        self.paths.remove_policy(name);
        self.user_policies.remove_right(name);
        self.group_policies.remove_right(name);
        users.iter().for_each(|user| self.lay_own_paths_of(user));
        groups.iter().for_each(|group| self.lay_paths_of(group));
    }

    fn lay_paths_of(&mut self, name: &str) {
        if let Some(group) = self.groups.get(name) {
            let policies = self.group_policies.by_left.get(name).iter().filter_map(|name| self.policies.get(name));
            self.paths.put_group(group, policies);
        }
    }

    fn lay_own_paths_of(&mut self, user: &str) {
        self.paths.set_own_policies(user, self.user_policies.by_left.get(user).iter());
    }

    fn set_member(&mut self, group: &Name, user: &Name, present: bool) {
        self.paths.set_member(group, user, present);
        // Sharing the entries' own names saves memory.
        let group = self.paths.group(group).map_or(group, |paths| &paths.group.name);
        let user = self.paths.user(user).map_or(user, |paths| &paths.user.name);
        self.group_members.set(group, user, present);
        if !self.expiries.is_empty() {
            self.expiries.set(Link::Member { group: group.clone(), user: user.clone() }, None);
        }
    }

    fn set_resource(&mut self, resource: &Resource, present: bool) {
        let old =
            if present { self.known_resources.insert(resource.clone()) } else { self.known_resources.remove(resource) };
        self.index_resource(old.as_ref(), present.then_some(resource));
    }

    fn put_grant(&mut self, grant: &Arc<Grant>) {
        let old = self.grants.get(&grant.id).cloned();
        self.index_resource(old.as_ref().map(|old| &old.scope), Some(&grant.scope));
        self.grants.put(grant);
        self.expiries.set(Link::Grant(grant.id.clone()), grant.expires_at);
    }

    fn remove_grants(&mut self, grants: Vec<Arc<Grant>>) {
        for grant in grants {
            self.index_resource(Some(&grant.scope), None);
            self.grants.remove(&grant.id);
            self.expiries.set(Link::Grant(grant.id.clone()), None);
        }
    }
}
