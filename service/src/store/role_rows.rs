//! The rows of systems, resources, roles and grants.

use std::sync::Arc;

use sea_orm::{ColumnTrait, DatabaseTransaction, EntityTrait, IntoActiveModel, Iterable, QueryFilter};
use weir_model::{
    catalog,
    directory::Change,
    roles::{Grant, Grantee, Resource, Role},
};

use super::{
    rows::{damaged, name, upsert},
    tables::{grants, resources, roles, systems},
};
use crate::{Error, Result};

pub(super) async fn put_role(transaction: &DatabaseTransaction, role: &Role) -> Result<()> {
    let row = roles::Model {
        id: role.id.to_string(),
        description: role.description.clone(),
        includes: serde_json::to_string(&role.includes).map_err(Error::internal)?,
        permissions: serde_json::to_string(&role.permissions).map_err(Error::internal)?,
        revision: role.revision,
    };
    upsert(transaction, row.into_active_model(), roles::Column::iter()).await
}

pub(super) async fn remove_role(transaction: &DatabaseTransaction, id: &str) -> Result<()> {
    grants::Entity::delete_many().filter(grants::Column::Role.eq(id)).exec(transaction).await?;
    Ok(roles::Entity::delete_by_id(id).exec(transaction).await.map(drop)?)
}

pub(super) async fn put_grant(transaction: &DatabaseTransaction, grant: &Grant) -> Result<()> {
    let (user_name, group_name) = match &grant.holder {
        Grantee::User(user) => (Some(user.to_string()), None),
        Grantee::Group(group) => (None, Some(group.to_string())),
        Grantee::Everyone => (None, None),
    };
    let (id, role, scope) = (grant.id.to_string(), grant.role.to_string(), grant.scope.as_str().to_owned());
    let row = grants::Model {
        id,
        user_name,
        group_name,
        role,
        scope,
        expires_at: grant.expires_at,
        created_at: grant.created_at,
    };
    upsert(transaction, row.into_active_model(), [grants::Column::ExpiresAt]).await
}

/// In an order in which they can be applied.
pub(super) async fn load(transaction: &DatabaseTransaction) -> Result<Vec<Change>> {
    let mut changes = Vec::new();
    for row in systems::Entity::find().all(transaction).await? {
        let system =
            catalog::system(&row.name).ok_or("this Weir does not know that system").map_err(damaged(&row.name))?;
        changes.push(Change::SetSystem { name: &system.name, enabled: row.enabled });
    }
    for row in resources::Entity::find().all(transaction).await? {
        changes.push(Change::SetResource { resource: resource(&row.arn)?, present: true });
    }
    for row in roles::Entity::find().all(transaction).await? {
        changes.push(Change::PutRole(Arc::new(Role {
            id: name(&row.id)?,
            includes: serde_json::from_str(&row.includes).map_err(damaged(&row.id))?,
            permissions: serde_json::from_str(&row.permissions).map_err(damaged(&row.id))?,
            description: row.description,
            built_in: false,
            revision: row.revision,
        })));
    }
    for row in grants::Entity::find().all(transaction).await? {
        let holder = match (&row.user_name, &row.group_name) {
            (Some(user), _) => Grantee::User(name(user)?),
            (None, Some(group)) => Grantee::Group(name(group)?),
            (None, None) => Grantee::Everyone,
        };
        let (role, scope) = (name(&row.role)?, resource(&row.scope)?);
        let grant =
            Grant { id: row.id.into(), holder, role, scope, expires_at: row.expires_at, created_at: row.created_at };
        changes.push(Change::PutGrant(Arc::new(grant)));
    }
    Ok(changes)
}

pub(super) fn resource(arn: &str) -> Result<Resource> {
    Resource::parse(arn).map_err(damaged(arn))
}
