use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use serde::Serialize;
use weir_service::RepositorySummary;

use super::{
    groups::Group,
    shapes::{Added, Listed, Names, Paging, added, page},
};
use crate::api::{
    Result,
    extract::{Body, Caller, Path, Query},
};

#[derive(Serialize, JsonSchema)]
pub struct Repository {
    name: String,
    /// False when only a scope names it.
    known: bool,
    /// What the caller can do there.
    own_access: Vec<weir_model::analysis::Ability>,
    /// The groups scoped to it by name, as far as the caller may read their levels.
    groups: Vec<Group>,
}

impl From<RepositorySummary> for Repository {
    fn from(RepositorySummary { name, known, groups, own_access }: RepositorySummary) -> Self {
        Self { name: name.to_string(), known, own_access, groups: groups.into_iter().map(Group::from).collect() }
    }
}

pub async fn list(Caller(actor): Caller, Query(paging): Query<Paging>) -> Listed<Repository> {
    let query = paging.query()?;
    page(actor.heavy(move |heavy| heavy.list_repositories(&query)).await?, Repository::from)
}

pub async fn show(Caller(actor): Caller, Path([repository]): Path<1>) -> Result<Json<Repository>> {
    Ok(Json(actor.heavy(move |heavy| heavy.repository(&repository)).await?.into()))
}

pub async fn add(Caller(actor): Caller, Body(repositories): Body<Names>) -> Result<Json<Added>> {
    added(&actor.add_repositories(&repositories.names).await?)
}

pub async fn forget(Caller(actor): Caller, Path([repository]): Path<1>) -> Result<NoContent> {
    actor.forget_repository(&repository).await?;
    Ok(NoContent)
}
