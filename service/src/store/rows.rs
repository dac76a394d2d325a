//! Between memory and rows: saving one step, and loading a whole snapshot.

use std::{fmt::Display, sync::Arc};

use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DatabaseTransaction, EntityTrait, IntoActiveModel, Iterable, PrimaryKeyToColumn,
    sea_query::OnConflict,
};
use weir_model::{
    Acl, Name, RepositoryName, Scope, Timestamp,
    directory::{Change, Group, Holder, Policy, ServiceAccount, User},
    policy,
};

use super::{AccessKey, ProviderState, Snapshot, Step, role_rows, tables::*};
use crate::{Error, Result, secrets::PasswordHash};

pub(super) async fn save(transaction: &DatabaseTransaction, step: &Step) -> Result<()> {
    match step {
        Step::Directory(change) => save_change(transaction, change).await,
        Step::PutKey(key) => {
            use access_keys::Column::{Active, Description, ExpiresAt};
            upsert(transaction, key_row(key).into_active_model(), [Description, Active, ExpiresAt]).await
        }
        Step::RemoveKey(key) => Ok(access_keys::Entity::delete_by_id(&key.id).exec(transaction).await.map(drop)?),
        Step::PutPassword(user, hash) => {
            let row = passwords::Model { user_name: user.to_string(), hash: hash.0.to_string() };
            upsert(transaction, row.into_active_model(), [passwords::Column::Hash]).await
        }
        Step::Provider(step) => step.save(transaction).await,
    }
}

/// Foreign keys remove whatever hangs on a removed row.
async fn save_change(transaction: &DatabaseTransaction, change: &Change) -> Result<()> {
    match change {
        Change::PutUser(user) => {
            use users::Column::{Disabled, DisplayName, Email};
            upsert(transaction, user_row(user).into_active_model(), [DisplayName, Email, Disabled]).await
        }
        Change::PutGroup(group) => {
            upsert(transaction, group_row(group)?.into_active_model(), groups::Column::iter()).await
        }
        Change::PutPolicy(policy) => {
            upsert(transaction, policy_row(policy)?.into_active_model(), policies::Column::iter()).await
        }
        Change::RemoveUser(name) => Ok(users::Entity::delete_by_id(name.as_str()).exec(transaction).await.map(drop)?),
        Change::RemoveGroup(name) => {
            Ok(groups::Entity::delete_by_id(name.as_str()).exec(transaction).await.map(drop)?)
        }
        Change::RemovePolicy(name) => {
            Ok(policies::Entity::delete_by_id(name.as_str()).exec(transaction).await.map(drop)?)
        }
        Change::SetMember { group, user, present } => {
            let row =
                memberships::Model { group_name: group.to_string(), user_name: user.to_string(), expires_at: None };
            set_present(transaction, row.into_active_model(), *present).await
        }
        Change::SetAttached { holder: Holder::User(user), policy, present } => {
            let row = user_policies::Model { user_name: user.to_string(), policy_name: policy.to_string() };
            set_present(transaction, row.into_active_model(), *present).await
        }
        Change::SetAttached { holder: Holder::Group(group), policy, present } => {
            let row = group_policies::Model { group_name: group.to_string(), policy_name: policy.to_string() };
            set_present(transaction, row.into_active_model(), *present).await
        }
        Change::SetMemberExpiry { group, user, expires_at } => {
            let row = memberships::Model {
                group_name: group.to_string(),
                user_name: user.to_string(),
                expires_at: *expires_at,
            };
            upsert(transaction, row.into_active_model(), [memberships::Column::ExpiresAt]).await
        }
        Change::SetSystem { name, enabled } => {
            let row = systems::Model { name: (*name).to_owned(), enabled: *enabled };
            upsert(transaction, row.into_active_model(), [systems::Column::Enabled]).await
        }
        Change::SetResource { resource, present } => {
            set_present(
                transaction,
                resources::Model { arn: resource.as_str().to_owned() }.into_active_model(),
                *present,
            )
            .await
        }
        Change::PutRole(role) => role_rows::put_role(transaction, role).await,
        Change::RemoveRole(id) => role_rows::remove_role(transaction, id).await,
        Change::PutGrant(grant) => role_rows::put_grant(transaction, grant).await,
        Change::RemoveGrant(id) => Ok(grants::Entity::delete_by_id(&**id).exec(transaction).await.map(drop)?),
        Change::SetRepository { name, present } => {
            set_present(transaction, repositories::Model { name: name.to_string() }.into_active_model(), *present).await
        }
    }
}

pub(super) async fn upsert<Row: ActiveModelTrait + Send>(
    connection: &impl ConnectionTrait,
    row: Row,
    updated: impl IntoIterator<Item = <Row::Entity as EntityTrait>::Column>,
) -> Result<()>
where
    <Row::Entity as EntityTrait>::Model: IntoActiveModel<Row>,
{
    let key = <Row::Entity as EntityTrait>::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column);
    let on_conflict = OnConflict::columns(key).update_columns(updated).to_owned();
    Row::Entity::insert(row).on_conflict(on_conflict).exec_without_returning(connection).await?;
    Ok(())
}

/// For rows that are nothing but their key.
async fn set_present<Row: ActiveModelTrait + Send>(
    transaction: &DatabaseTransaction,
    row: Row,
    present: bool,
) -> Result<()>
where
    <Row::Entity as EntityTrait>::Model: IntoActiveModel<Row>,
{
    if present {
        return upsert(transaction, row, <Row::Entity as EntityTrait>::Column::iter()).await;
    }
    Row::Entity::delete(row).exec(transaction).await?;
    Ok(())
}

/// A row that cannot be read fails the whole load: skipping it could skip a deny.
pub(super) async fn load(
    transaction: &DatabaseTransaction,
    revision: i64,
    roots: &[Name],
    now: Timestamp,
) -> Result<Snapshot> {
    let mut snapshot = Snapshot::default();
    snapshot.directory.set_roots(roots);
    let mut apply = |change: Change| snapshot.directory.apply(&change);
    for row in users::Entity::find().all(transaction).await? {
        apply(Change::PutUser(Arc::new(read_user(row)?)));
    }
    for row in groups::Entity::find().all(transaction).await? {
        apply(Change::PutGroup(Arc::new(read_group(row)?)));
    }
    for row in policies::Entity::find().all(transaction).await? {
        apply(Change::PutPolicy(Arc::new(read_policy(row)?)));
    }
    for row in repositories::Entity::find().all(transaction).await? {
        apply(Change::SetRepository {
            name: RepositoryName::new(&row.name).map_err(damaged(&row.name))?,
            present: true,
        });
    }
    for row in memberships::Entity::find().all(transaction).await? {
        let (group, user) = (name(&row.group_name)?, name(&row.user_name)?);
        apply(Change::SetMember { group: group.clone(), user: user.clone(), present: true });
        apply(Change::SetMemberExpiry { group, user, expires_at: row.expires_at });
    }
    role_rows::load(transaction).await?.into_iter().for_each(&mut apply);
    for row in user_policies::Entity::find().all(transaction).await? {
        let holder = Holder::User(name(&row.user_name)?);
        apply(Change::SetAttached { holder, policy: name(&row.policy_name)?, present: true });
    }
    for row in group_policies::Entity::find().all(transaction).await? {
        let holder = Holder::Group(name(&row.group_name)?);
        apply(Change::SetAttached { holder, policy: name(&row.policy_name)?, present: true });
    }
    for row in access_keys::Entity::find().all(transaction).await? {
        snapshot.apply(&Step::PutKey(Arc::new(read_key(row)?)));
    }
    for row in passwords::Entity::find().all(transaction).await? {
        snapshot.apply(&Step::PutPassword(name(&row.user_name)?, PasswordHash(row.hash.into())));
    }
    snapshot.provider = ProviderState::load(transaction).await?;
    snapshot.revision = revision;
    let administrator = snapshot.administrators(now).next().cloned();
    snapshot.administrator = administrator;
    Ok(snapshot)
}

pub(super) fn damaged<Cause: Display>(row: &str) -> impl Fn(Cause) -> Error {
    move |cause| Error::internal(format!("the stored row “{row}” is damaged: {cause}"))
}

pub(super) fn name(text: &str) -> Result<Name> {
    Name::new(text).map_err(damaged(text))
}

fn user_row(user: &User) -> users::Model {
    users::Model {
        name: user.name.to_string(),
        id: user.id,
        display_name: user.display_name.clone(),
        email: user.email.clone(),
        disabled: user.disabled,
        created_at: user.created_at,
        last_active_at: None,
        service_account: user.service_account.is_some(),
        organization: user
            .service_account
            .as_ref()
            .and_then(|account| Some(account.organization.as_ref()?.as_str().to_owned())),
    }
}

fn read_user(row: users::Model) -> Result<User> {
    let users::Model { id, display_name, email, disabled, created_at, .. } = row;
    let organization = row.organization.as_deref().map(role_rows::resource).transpose()?;
    let service_account = row.service_account.then_some(ServiceAccount { organization });
    Ok(User { id, name: name(&row.name)?, display_name, email, disabled, created_at, service_account })
}

fn group_row(group: &Group) -> Result<groups::Model> {
    let repositories: Vec<_> = group.acl.iter().flat_map(|acl| acl.scope().named()).collect();
    Ok(groups::Model {
        name: group.name.to_string(),
        description: group.description.clone(),
        acl_level: group.acl.as_ref().map(|acl| acl.level().name().to_owned()),
        acl_all_repositories: group.acl.as_ref().is_some_and(|acl| *acl.scope() == Scope::All),
        acl_repositories: serde_json::to_string(&repositories).map_err(Error::internal)?,
        fixed: group.fixed,
        created_at: group.created_at,
    })
}

fn read_group(row: groups::Model) -> Result<Group> {
    let scope = match row.acl_all_repositories {
        true => Scope::All,
        false => Scope::Only(serde_json::from_str(&row.acl_repositories).map_err(damaged(&row.name))?),
    };
    let acl = row.acl_level.map(|level| Acl::new(level.parse()?, scope)).transpose().map_err(damaged(&row.name))?;
    Ok(Group {
        name: name(&row.name)?,
        description: row.description,
        acl,
        fixed: row.fixed,
        created_at: row.created_at,
    })
}

fn policy_row(policy: &Policy) -> Result<policies::Model> {
    Ok(policies::Model {
        name: policy.name.to_string(),
        description: policy.description.clone(),
        statements: serde_json::to_string(&policy.statements).map_err(Error::internal)?,
        built_in: policy.built_in,
        revision: policy.revision,
        created_at: policy.created_at,
        updated_at: policy.updated_at,
    })
}

fn read_policy(row: policies::Model) -> Result<Policy> {
    let drafts: Vec<_> = serde_json::from_str(&row.statements).map_err(damaged(&row.name))?;
    let statements = policy::compile(&drafts).map_err(damaged(&row.name))?;
    let policies::Model { description, built_in, revision, created_at, updated_at, .. } = row;
    Ok(Policy { name: name(&row.name)?, description, statements, built_in, revision, created_at, updated_at })
}

fn key_row(key: &AccessKey) -> access_keys::Model {
    access_keys::Model {
        id: key.id.clone(),
        user_name: key.user.to_string(),
        description: key.description.clone(),
        sealed_secret: key.sealed_secret.clone(),
        active: key.active,
        created_at: key.created_at,
        expires_at: key.expires_at,
        last_used_at: None,
    }
}

fn read_key(row: access_keys::Model) -> Result<AccessKey> {
    let access_keys::Model { id, user_name, description, sealed_secret, active, created_at, expires_at, .. } = row;
    Ok(AccessKey { id, user: name(&user_name)?, description, active, created_at, expires_at, sealed_secret })
}
