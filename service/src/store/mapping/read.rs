//! From rows to memory: the steps that an edit stands for.

use std::{fmt::Display, sync::Arc};

use weir_model::{
    Acl, Name, RepositoryName, Scope, catalog,
    directory::{Change, Group, Holder, Mode, Policy, ServiceAccount, User},
    policy,
    roles::{Grant, Grantee, Resource, Role},
};

use super::MODE;
use crate::{
    Error, Result,
    secrets::{KeySecret, PasswordHash},
    store::{AccessKey, Edit, Identity, ProviderStep, ProviderToken, Row, Snapshot, Step, tables::*},
};

impl Snapshot {
    pub fn take_in(&mut self, edit: Edit) -> Result<()> {
        let mut steps = Vec::new();
        add_steps_for(edit, &mut steps)?;
        steps.into_iter().try_for_each(|step| self.apply_stored(step))
    }

    pub fn apply_stored(&mut self, mut step: Step) -> Result<()> {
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
pub fn add_steps_for(edit: Edit, steps: &mut Vec<Step>) -> Result<()> {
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

pub fn damaged<Cause: Display>(row: &str) -> impl Fn(Cause) -> Error {
    move |cause| Error::internal(format!("the stored row “{row}” is damaged: {cause}"))
}

fn name(text: &str) -> Result<Name> {
    Name::new(text).map_err(damaged(text))
}

fn resource(arn: &str) -> Result<Resource> {
    Resource::parse(arn).map_err(damaged(arn))
}

fn read_user(row: users::Model) -> Result<User> {
    let users::Model { id, display_name, email, disabled, created_at, .. } = row;
    let organization = row.organization.as_deref().map(resource).transpose()?;
    let service_account = row.service_account.then_some(ServiceAccount { organization });
    Ok(User { id, name: name(&row.name)?, display_name, email, disabled, created_at, service_account })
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

fn read_policy(row: policies::Model) -> Result<Policy> {
    let drafts: Vec<_> = serde_json::from_str(&row.statements).map_err(damaged(&row.name))?;
    let statements = policy::compile(&drafts).map_err(damaged(&row.name))?.into();
    let policies::Model { description, built_in, revision, created_at, updated_at, .. } = row;
    Ok(Policy { name: name(&row.name)?, description, statements, built_in, revision, created_at, updated_at })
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

fn read_grant(row: grants::Model) -> Result<Grant> {
    let holder = match (&row.user_name, &row.group_name) {
        (Some(user), _) => Grantee::User(name(user)?),
        (None, Some(group)) => Grantee::Group(name(group)?),
        (None, None) => Grantee::Everyone,
    };
    let (role, scope) = (name(&row.role)?, resource(&row.scope)?);
    Ok(Grant { id: row.id.into(), holder, role, scope, expires_at: row.expires_at, created_at: row.created_at })
}
