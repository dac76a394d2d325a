//! From memory to rows: the edit that saves a step.

use weir_model::{
    Name, Scope,
    directory::{Change, Group, Holder, Policy, User},
    roles::{Grant, Grantee, Role},
};

use super::MODE;
use crate::{
    Error, Result,
    secrets::KeySecret,
    store::{AccessKey, Edit, Identity, ProviderStep, Row, Step, tables::*},
};

pub fn edit_for(step: &Step) -> Result<Edit> {
    Ok(match step {
        Step::Directory(change) => edit_for_change(change)?,
        Step::PutKey(key) => Edit::Put(key_row(key)),
        Step::RemoveKey(key) => Edit::Delete(key_row(&AccessKey { secret: KeySecret::default(), ..(**key).clone() })),
        Step::PutPassword(user, hash) => {
            Edit::Put(Row::Password(passwords::Model { user_name: user.to_string(), hash: hash.0.to_string() }))
        }
        Step::Provider(ProviderStep::PutToken(token)) => Edit::Put(Row::ProviderToken(provider_tokens::Model {
            name: token.name.to_string(),
            token_hash: token.hash.clone(),
            created_at: token.created_at.unwrap_or_default(),
        })),
        Step::Provider(ProviderStep::RemoveToken(name)) => {
            Edit::Delete(Row::ProviderToken(provider_tokens::Model { name: name.to_string(), ..Default::default() }))
        }
        Step::Provider(ProviderStep::PutIdentity(user, identity)) => {
            let Identity { source, external_id, sealed_password } = (**identity).clone();
            Edit::Put(Row::Identity(identities::Model {
                user_name: user.to_string(),
                source,
                external_id,
                sealed_password,
            }))
        }
        Step::Provider(ProviderStep::SetPrincipal { id, user, present }) => {
            set(Row::Principal(external_principals::Model { id: id.clone(), user_name: user.to_string() }), present)
        }
    })
}

fn set(row: Row, present: &bool) -> Edit {
    if *present { Edit::Put(row) } else { Edit::Delete(row) }
}

fn edit_for_change(change: &Change) -> Result<Edit> {
    use Edit::{Delete, Put};
    let membership = |group: &Name, user: &Name, expires_at| {
        Row::Membership(memberships::Model { group_name: group.to_string(), user_name: user.to_string(), expires_at })
    };
    Ok(match change {
        Change::PutUser(user) => Put(user_row(user)),
        Change::PutGroup(group) => Put(group_row(group)?),
        Change::PutPolicy(policy) => Put(policy_row(policy)?),
        Change::PutRole(role) => Put(role_row(role)?),
        Change::PutGrant(grant) => Put(grant_row(grant)),
        Change::RemoveUser(name) => Delete(Row::User(users::Model { name: name.to_string(), ..Default::default() })),
        Change::RemoveGroup(name) => Delete(Row::Group(groups::Model { name: name.to_string(), ..Default::default() })),
        Change::RemovePolicy(name) => {
            Delete(Row::Policy(policies::Model { name: name.to_string(), ..Default::default() }))
        }
        Change::RemoveRole(id) => Delete(Row::Role(roles::Model { id: id.to_string(), ..Default::default() })),
        Change::RemoveGrant(id) => Delete(Row::Grant(grants::Model { id: id.to_string(), ..Default::default() })),
        Change::SetMember { group, user, present } => set(membership(group, user, None), present),
        Change::SetMemberExpiry { group, user, expires_at } => Put(membership(group, user, *expires_at)),
        Change::SetAttached { holder, policy, present } => {
            let policy_name = policy.to_string();
            let row = match holder {
                Holder::User(user) => {
                    Row::UserPolicy(user_policies::Model { user_name: user.to_string(), policy_name })
                }
                Holder::Group(group) => {
                    Row::GroupPolicy(group_policies::Model { group_name: group.to_string(), policy_name })
                }
            };
            set(row, present)
        }
        Change::SetSystem { name, enabled } => {
            Put(Row::System(systems::Model { name: (*name).to_owned(), enabled: *enabled }))
        }
        Change::SetResource { resource, present } => {
            set(Row::Resource(resources::Model { arn: resource.as_str().to_owned() }), present)
        }
        Change::SetRepository { name, present } => {
            set(Row::Repository(repositories::Model { name: name.to_string() }), present)
        }
        Change::SetMode(mode) => {
            Put(Row::Setting(settings::Model { name: MODE.to_owned(), value: mode.name().to_owned() }))
        }
    })
}

fn as_json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(Error::internal)
}

fn user_row(user: &User) -> Row {
    let organization = user.service_account.as_ref().and_then(|account| account.organization.as_ref());
    Row::User(users::Model {
        name: user.name.to_string(),
        id: user.id,
        display_name: user.display_name.clone(),
        email: user.email.clone(),
        disabled: user.disabled,
        created_at: user.created_at,
        last_active_at: None,
        service_account: user.service_account.is_some(),
        organization: organization.map(|organization| organization.as_str().to_owned()),
    })
}

fn group_row(group: &Group) -> Result<Row> {
    Ok(Row::Group(groups::Model {
        name: group.name.to_string(),
        description: group.description.clone(),
        acl_level: group.acl.as_ref().map(|acl| acl.level().name().to_owned()),
        acl_all_repositories: group.acl.as_ref().is_some_and(|acl| *acl.scope() == Scope::All),
        acl_repositories: as_json(&Vec::from_iter(group.acl.iter().flat_map(|acl| acl.scope().named())))?,
        fixed: group.fixed,
        created_at: group.created_at,
    }))
}

fn policy_row(policy: &Policy) -> Result<Row> {
    Ok(Row::Policy(policies::Model {
        name: policy.name.to_string(),
        description: policy.description.clone(),
        statements: as_json(&policy.statements)?,
        built_in: policy.built_in,
        revision: policy.revision,
        created_at: policy.created_at,
        updated_at: policy.updated_at,
    }))
}

fn role_row(role: &Role) -> Result<Row> {
    Ok(Row::Role(roles::Model {
        id: role.id.to_string(),
        description: role.description.clone(),
        includes: as_json(&role.includes)?,
        permissions: as_json(&role.permissions)?,
        revision: role.revision,
    }))
}

fn grant_row(Grant { id, holder, role, scope, expires_at, created_at }: &Grant) -> Row {
    let (user_name, group_name) = match holder {
        Grantee::User(user) => (Some(user.to_string()), None),
        Grantee::Group(group) => (None, Some(group.to_string())),
        Grantee::Everyone => (None, None),
    };
    let (id, role, scope) = (id.to_string(), role.to_string(), scope.as_str().to_owned());
    Row::Grant(grants::Model {
        id,
        user_name,
        group_name,
        role,
        scope,
        expires_at: *expires_at,
        created_at: *created_at,
    })
}

fn key_row(key: &AccessKey) -> Row {
    Row::Key(access_keys::Model {
        id: key.id.clone(),
        user_name: key.user.to_string(),
        description: key.description.clone(),
        sealed_secret: key.secret.sealed().to_owned(),
        active: key.active,
        created_at: key.created_at,
        expires_at: key.expires_at,
        last_used_at: None,
    })
}
