//! The systems that Weir can decide for, and their resources.

use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use weir_model::catalog;
use weir_service::{Actor, Error, ResourceSummary};

use super::shapes::{Listed, Paging, page, whole};
use crate::api::{
    Result,
    extract::{Body, Caller, Path, Query},
    reply::Created,
};

#[derive(Serialize, JsonSchema)]
pub struct Catalog {
    name: &'static str,
    title: &'static str,
    enabled: bool,
    actions: Vec<&'static str>,
    /// The forms of its ARNs.
    resources: Vec<&'static str>,
}

impl Catalog {
    fn of(actor: &Actor, one: &'static catalog::Catalog) -> Self {
        Self {
            name: &one.name,
            title: &one.title,
            enabled: catalog::system(&one.name).is_none() || actor.systems_on().iter().any(|on| on.name == one.name),
            actions: one.actions.iter().map(|action| action.name.as_str()).collect(),
            resources: one.kinds.iter().map(|kind| kind.template.as_str()).collect(),
        }
    }
}

pub async fn list(Caller(actor): Caller) -> Listed<Catalog> {
    whole(catalog::each().map(|one| Catalog::of(&actor, one)).collect())
}

pub async fn show(Caller(actor): Caller, Path([name]): Path<1>) -> Result<Json<Catalog>> {
    let found = catalog::each().find(|one| one.name == name).ok_or_else(|| Error::not_found("system", &name))?;
    Ok(Json(Catalog::of(&actor, found)))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Enabled {
    enabled: bool,
}

pub async fn switch(caller: Caller, Path([name]): Path<1>, Body(wish): Body<Enabled>) -> Result<Json<Catalog>> {
    caller.0.set_system(&name, wish.enabled).await?;
    show(caller, Path([name])).await
}

#[derive(Serialize, JsonSchema)]
pub struct Resource {
    arn: String,
    kind: &'static str,
    /// Whether it was added, as opposed to only named by a grant.
    known: bool,
    /// The caller's roles there, or `policy` or `root` for access that comes from no grant.
    own_access: Vec<String>,
    /// How many are on exactly this resource. Null if the caller may not list them.
    grants: Option<usize>,
}

impl From<ResourceSummary> for Resource {
    fn from(ResourceSummary { resource, known, own_access, grants }: ResourceSummary) -> Self {
        Self { arn: resource.as_str().to_owned(), kind: &resource.kind.noun, known, own_access, grants }
    }
}

pub async fn list_resources(
    Caller(actor): Caller,
    Path([name]): Path<1>,
    Query(paging): Query<Paging>,
) -> Listed<Resource> {
    let query = paging.query()?;
    page(actor.heavy(move |heavy| heavy.list_resources(&name, &query)).await?, Resource::from)
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Named {
    pub arn: String,
}

pub async fn add_resource(Caller(actor): Caller, Body(named): Body<Named>) -> Result<Created<Named>> {
    actor.add_resource(&named.arn).await?;
    Ok(Created(named))
}

pub async fn forget_resource(Caller(actor): Caller, Query(named): Query<Named>) -> Result<NoContent> {
    actor.forget_resource(&named.arn).await?;
    Ok(NoContent)
}
