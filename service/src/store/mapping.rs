//! Between memory and rows: the edit that saves a step, and the steps that an edit stands for.

use std::{fmt::Display, sync::Arc};

use weir_model::{
    Acl, Name, RepositoryName, Scope, catalog,
    directory::{Change, Group, Holder, Mode, Policy, ServiceAccount, User},
    policy,
    roles::{Grant, Grantee, Resource, Role},
};

use super::{AccessKey, Edit, Identity, ProviderStep, ProviderToken, Row, Snapshot, Step, tables::*};
use crate::{
    Error, Result,
    secrets::{KeySecret, PasswordHash},
};

const MODE: &str = "mode";

pub(super) fn edit_for(step: &Step) -> Result<Edit> {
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

impl Snapshot {
    pub fn take_in(&mut self, edit: Edit) -> Result<()> {
        let mut steps = Vec::new();
        add_steps_for(edit, &mut steps)?;
        steps.into_iter().try_for_each(|step| self.apply_stored(step))
    }

    pub(super) fn apply_stored(&mut self, mut step: Step) -> Result<()> {
        if let Step::PutKey(key) | Step::RemoveKey(key) = &mut step {
            // Sharing the user's own name saves memory.
            let user = self.user(&key.user).map_err(damaged(&key.id))?;
            Arc::make_mut(key).user = user.name.clone();
        }
        self.apply(&step);
        Ok(())
    }
}

/// A row that cannot be read is an error: skipping it could skip a deny.
pub(super) fn add_steps_for(edit: Edit, steps: &mut Vec<Step>) -> Result<()> {
    let (row, present) = match edit {
        Edit::Put(row) => (row, true),
        Edit::Delete(row) => (row, false),
    };
    let attached = |holder, policy: &str| name(policy).map(|policy| Change::SetAttached { holder, policy, present });
    let step: Step = match row {
        Row::User(row) if present => Change::PutUser(Arc::new(read_user(row)?)).into(),
        Row::User(row) => Change::RemoveUser(name(&row.name)?).into(),
        Row::Group(row) if present => Change::PutGroup(Arc::new(read_group(row)?)).into(),
        Row::Group(row) => Change::RemoveGroup(name(&row.name)?).into(),
        Row::Policy(row) if present => Change::PutPolicy(Arc::new(read_policy(row)?)).into(),
        Row::Policy(row) => Change::RemovePolicy(name(&row.name)?).into(),
        Row::Role(row) if present => Change::PutRole(Arc::new(read_role(row)?)).into(),
        Row::Role(row) => Change::RemoveRole(name(&row.id)?).into(),
        Row::Grant(row) if present => Change::PutGrant(Arc::new(read_grant(row)?)).into(),
        Row::Grant(row) => Change::RemoveGrant(row.id.into()).into(),
        Row::Membership(row) => {
            let (group, user) = (name(&row.group_name)?, name(&row.user_name)?);
            if present {
                steps.extend(Change::join(&group, &user, row.expires_at).map(Step::from));
                return Ok(());
            }
            Change::SetMember { group, user, present }.into()
        }
        Row::UserPolicy(row) => attached(Holder::User(name(&row.user_name)?), &row.policy_name)?.into(),
        Row::GroupPolicy(row) => attached(Holder::Group(name(&row.group_name)?), &row.policy_name)?.into(),
        Row::Repository(row) => {
            Change::SetRepository { name: RepositoryName::new(&row.name).map_err(damaged(&row.name))?, present }.into()
        }
        Row::Resource(row) => Change::SetResource { resource: resource(&row.arn)?, present }.into(),
        Row::System(row) => {
            let system = catalog::system(&row.name).ok_or("this Weir does not know that system");
            Change::SetSystem { name: &system.map_err(damaged(&row.name))?.name, enabled: row.enabled }.into()
        }
        Row::Setting(row) => {
            let mode =
                Mode::named(&row.value).filter(|_| row.name == MODE).ok_or("this Weir does not know that setting");
            Change::SetMode(mode.map_err(damaged(&row.name))?).into()
        }
        Row::Key(row) => {
            let user = name(&row.user_name)?;
            let access_keys::Model { id, description, sealed_secret, active, created_at, expires_at, .. } = row;
            let secret = KeySecret::from_sealed(sealed_secret);
            let key = Arc::new(AccessKey {
                id,
                user,
                description,
                active,
                created_at,
                expires_at,
                secret,
                noted: Default::default(),
            });
            if present { Step::PutKey(key) } else { Step::RemoveKey(key) }
        }
        Row::Password(row) => Step::PutPassword(name(&row.user_name)?, PasswordHash(row.hash.into())),
        Row::ProviderToken(row) if present => {
            let token = ProviderToken::new(name(&row.name)?, Some(row.created_at), row.token_hash);
            ProviderStep::PutToken(Arc::new(token)).into()
        }
        Row::ProviderToken(row) => ProviderStep::RemoveToken(name(&row.name)?).into(),
        Row::Identity(identities::Model { user_name, source, external_id, sealed_password }) => {
            ProviderStep::PutIdentity(name(&user_name)?, Arc::new(Identity { source, external_id, sealed_password }))
                .into()
        }
        Row::Principal(row) => ProviderStep::SetPrincipal { user: name(&row.user_name)?, id: row.id, present }.into(),
        Row::Store(_) | Row::PolicyVersion(_) | Row::ProviderCall(_) | Row::ClaimedToken(_) | Row::AuditEntry(_) => {
            return Ok(());
        }
    };
    steps.push(step);
    Ok(())
}

pub(super) fn damaged<Cause: Display>(row: &str) -> impl Fn(Cause) -> Error {
    move |cause| Error::internal(format!("the stored row “{row}” is damaged: {cause}"))
}

fn name(text: &str) -> Result<Name> {
    Name::new(text).map_err(damaged(text))
}

fn resource(arn: &str) -> Result<Resource> {
    Resource::parse(arn).map_err(damaged(arn))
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

fn read_user(row: users::Model) -> Result<User> {
    let users::Model { id, display_name, email, disabled, created_at, .. } = row;
    let organization = row.organization.as_deref().map(resource).transpose()?;
    let service_account = row.service_account.then_some(ServiceAccount { organization });
    Ok(User { id, name: name(&row.name)?, display_name, email, disabled, created_at, service_account })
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

fn read_group(row: groups::Model) -> Result<Group> {
    let scope = match row.acl_all_repositories {
        true => Scope::All,
        false => Scope::Only(serde_json::from_str(&row.acl_repositories).map_err(damaged(&row.name))?),
    };
    let acl = row.acl_level.map(|level| Acl::new(level.parse()?, scope)).transpose().map_err(damaged(&row.name))?;
    let groups::Model { description, fixed, created_at, .. } = row;
    Ok(Group { name: name(&row.name)?, description, acl, fixed, created_at })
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

fn read_policy(row: policies::Model) -> Result<Policy> {
    let drafts: Vec<_> = serde_json::from_str(&row.statements).map_err(damaged(&row.name))?;
    let statements = policy::compile(&drafts).map_err(damaged(&row.name))?.into();
    let policies::Model { description, built_in, revision, created_at, updated_at, .. } = row;
    Ok(Policy { name: name(&row.name)?, description, statements, built_in, revision, created_at, updated_at })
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

fn read_role(row: roles::Model) -> Result<Role> {
    Ok(Role {
        id: name(&row.id)?,
        includes: serde_json::from_str(&row.includes).map_err(damaged(&row.id))?,
        permissions: serde_json::from_str(&row.permissions).map_err(damaged(&row.id))?,
        description: row.description,
        built_in: false,
        revision: row.revision,
    })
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

fn read_grant(row: grants::Model) -> Result<Grant> {
    let holder = match (&row.user_name, &row.group_name) {
        (Some(user), _) => Grantee::User(name(user)?),
        (None, Some(group)) => Grantee::Group(name(group)?),
        (None, None) => Grantee::Everyone,
    };
    let (role, scope) = (name(&row.role)?, resource(&row.scope)?);
    Ok(Grant { id: row.id.into(), holder, role, scope, expires_at: row.expires_at, created_at: row.created_at })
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
