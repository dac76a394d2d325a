//! The whole configuration, sorted, without secrets and without what changes by itself.

use weir_model::{
    Acl, Scope, Statement, catalog,
    directory::{Group, Holder, Policy, User},
    roles::{Grant, Role},
};

use super::configuration::*;
use crate::{Actor, Error, Heavy, Result, heavy::Bulk, store::Snapshot};

impl Actor {
    pub async fn export(&self) -> Result<String> {
        let write = |actor: &Heavy| {
            let text = serde_json::to_string_pretty(&configuration_of(&*actor.read_everything()?));
            Ok(text.map_err(Error::internal)? + "\n")
        };
        self.check_transfer()?;
        self.in_bulk_lane(Bulk::Reading, write).await
    }
}

fn configuration_of(snapshot: &Snapshot) -> Configuration {
    let directory = &snapshot.directory;
    let systems = catalog::systems().iter().map(|system| &system.name).filter(|name| directory.has_been_on(name));
    let mut grants: Vec<_> = directory.grants().iter().map(|grant| GrantEntry::from(&**grant)).collect();
    grants.sort();
    Configuration {
        weir_export: FORMAT_VERSION,
        mode: Some(directory.mode()),
        systems: systems.map(|name| (name.clone(), directory.is_on(name))).collect(),
        repositories: directory.known_repositories().iter().cloned().collect(),
        resources: directory.known_resources().iter().map(|resource| resource.as_str().to_owned()).collect(),
        policies: directory.policies().iter().filter(|one| !one.built_in).map(|one| policy_entry(one)).collect(),
        roles: directory.grants().roles().iter().filter(|one| !one.built_in).map(|one| role_entry(one)).collect(),
        groups: directory.groups().iter().map(|group| group_entry(snapshot, group)).collect(),
        users: directory.users().iter().map(|user| user_entry(snapshot, user)).collect(),
        grants,
    }
}

fn policy_entry(Policy { name, description, statements, .. }: &Policy) -> PolicyEntry {
    let statement = statements.iter().map(Statement::to_draft).collect();
    PolicyEntry { name: name.clone(), description: Some(description.clone()), statement }
}

fn role_entry(Role { id, description, includes, permissions, .. }: &Role) -> RoleEntry {
    let includes = includes.iter().map(ToString::to_string).collect();
    RoleEntry { id: id.clone(), description: Some(description.clone()), includes, permissions: permissions.clone() }
}

fn group_entry(snapshot: &Snapshot, Group { name, description, acl, .. }: &Group) -> GroupEntry {
    GroupEntry {
        name: name.clone(),
        description: Some(description.clone()),
        acl: Some(acl.as_ref().map(AclEntry::from)),
        policies: Some(snapshot.directory.policies_of(&Holder::Group(name.clone())).iter().cloned().collect()),
    }
}

fn user_entry(
    snapshot: &Snapshot,
    User { name, display_name, email, disabled, service_account, .. }: &User,
) -> UserEntry {
    let (directory, identity) = (&snapshot.directory, snapshot.provider.identity_of(name));
    let organization = service_account.as_ref().and_then(|account| account.organization.as_ref());
    let groups = directory.groups_of(name);
    UserEntry {
        leaves_at: None,
        name: name.clone(),
        display_name: Some(display_name.clone()),
        email: Some(email.clone()),
        disabled: Some(*disabled),
        service_account: Some(service_account.is_some()),
        organization: organization.map(|organization| organization.as_str().to_owned()),
        source: Some(identity.source).filter(|source| !source.is_empty()),
        external_id: Some(identity.external_id).filter(|id| !id.is_empty()),
        external_principals: snapshot.provider.principals_of(name).into_iter().collect(),
        groups: groups.iter().cloned().collect(),
        groups_until: groups
            .iter()
            .filter_map(|group| Some((group.to_string(), directory.membership_expiry(group, name)?)))
            .collect(),
        policies: directory.policies_of(&Holder::User(name.clone())).iter().cloned().collect(),
        keys: Vec::new(),
    }
}

impl From<&Acl> for AclEntry {
    fn from(acl: &Acl) -> Self {
        Self {
            permission: acl.level().name().to_owned(),
            all_repositories: Some(*acl.scope() == Scope::All),
            repositories: Some(acl.scope().named().cloned().collect()),
        }
    }
}

impl From<&Grant> for GrantEntry {
    fn from(Grant { holder, role, scope, expires_at, .. }: &Grant) -> Self {
        Self {
            scope: scope.as_str().to_owned(),
            holder: holder.to_string(),
            role: role.to_string(),
            expires_at: *expires_at,
        }
    }
}
