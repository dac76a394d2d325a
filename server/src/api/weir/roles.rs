use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use weir_model::roles::{self, Permission};
use weir_service::{RoleInput, RoleSummary};

use super::shapes::{Listed, Paging, page, whole};
use crate::api::{
    Result,
    extract::{Body, Caller, Path, Query},
    reply::Created,
};

#[derive(Serialize, JsonSchema)]
pub struct RoleDetails {
    #[serde(flatten)]
    role: roles::Role,
    /// With those of the roles that it includes.
    all_permissions: Vec<Permission>,
    /// The forms of the ARNs that it can be granted on.
    scopes: Vec<&'static str>,
}

impl From<RoleSummary> for RoleDetails {
    fn from(RoleSummary { role, permissions, kinds, .. }: RoleSummary) -> Self {
        Self {
            role: (*role).clone(),
            all_permissions: permissions,
            scopes: kinds.iter().map(|kind| kind.template.as_str()).collect(),
        }
    }
}

pub async fn list(
    Caller(actor): Caller,
    Path([catalog]): Path<1>,
    Query(paging): Query<Paging>,
) -> Listed<RoleDetails> {
    page(actor.list_roles(&catalog, &paging.query()?)?, RoleDetails::from)
}

pub async fn show(Caller(actor): Caller, Path([id]): Path<1>) -> Result<Json<RoleDetails>> {
    Ok(Json(actor.role(&id)?.into()))
}

pub async fn giving(Caller(actor): Caller, Path([permission]): Path<1>) -> Listed<String> {
    whole(actor.roles_for_permission(&permission)?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NewRole {
    /// `CATALOG:NAME`.
    id: String,
    #[serde(default)]
    description: String,
    #[serde(default)]
    includes: Vec<String>,
    #[serde(default)]
    permissions: Vec<Permission>,
}

pub async fn create(Caller(actor): Caller, Body(new): Body<NewRole>) -> Result<Created<roles::Role>> {
    let NewRole { id, description, includes, permissions } = new;
    let (catalog, name) = id.split_once(':').unwrap_or(("", &id));
    Ok(Created((*actor.create_role(catalog, name, &RoleInput { description, includes, permissions }).await?).clone()))
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RoleEdit {
    description: String,
    includes: Vec<String>,
    permissions: Vec<Permission>,
    /// The revision that the edit started from. If the role has another by now, the answer is 409.
    pub revision: Option<i64>,
}

impl RoleEdit {
    pub fn input(&self) -> RoleInput {
        let Self { description, includes, permissions, .. } = self.clone();
        RoleInput { description, includes, permissions }
    }
}

pub async fn update(
    Caller(actor): Caller,
    Path([id]): Path<1>,
    Body(edit): Body<RoleEdit>,
) -> Result<Json<roles::Role>> {
    Ok(Json((*actor.update_role(&id, &edit.input(), edit.revision).await?).clone()))
}

pub async fn delete(Caller(actor): Caller, Path([id]): Path<1>) -> Result<NoContent> {
    actor.delete_role(&id).await?;
    Ok(NoContent)
}
