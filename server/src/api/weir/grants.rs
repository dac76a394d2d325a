//! Grants, and the organizations that hold service accounts and members.

use std::sync::Arc;

use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use weir_model::{Timestamp, roles::Grant};
use weir_service::{GrantFilter, GrantInput, Profile};

use super::{
    shapes::{Listed, Paged, page},
    users::User,
};
use crate::api::{
    Result,
    extract::{Body, Caller, Path, Query},
    reply::Created,
};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Filter {
    /// Only the grants on this ARN and on those above it.
    resource: Option<String>,
    holder: Option<String>,
    role: Option<String>,
}

pub async fn list(
    Caller(actor): Caller,
    Paged(paging, Filter { resource, holder, role }): Paged<Filter>,
) -> Listed<Arc<Grant>> {
    let (filter, query) = (GrantFilter { resource, holder, role }, paging.query()?);
    page(actor.heavy(move |heavy| heavy.list_grants(&filter, &query)).await?, |grant| grant)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NewGrant {
    /// `user:NAME` for any principal, `group:NAME` or `everyone`.
    holder: String,
    /// Such as `pachyderm:repoReader`.
    role: String,
    /// An ARN. It covers itself and all below it.
    scope: String,
    expires_at: Option<Timestamp>,
}

impl From<NewGrant> for GrantInput {
    fn from(NewGrant { holder, role, scope, expires_at }: NewGrant) -> Self {
        Self { holder, role, scope, expires_at }
    }
}

pub async fn create(Caller(actor): Caller, Body(new): Body<NewGrant>) -> Result<Created<Arc<Grant>>> {
    Ok(Created(actor.put_grant(&new.into()).await?))
}

pub async fn show(Caller(actor): Caller, Path([id]): Path<1>) -> Result<Json<Arc<Grant>>> {
    Ok(Json(actor.grant(&id)?))
}

pub async fn revoke(Caller(actor): Caller, Path([id]): Path<1>) -> Result<NoContent> {
    actor.revoke_grant(&id).await?;
    Ok(NoContent)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Member {
    /// Its ARN.
    organization: String,
    holder: String,
}

#[derive(Serialize, JsonSchema)]
pub struct Removal {
    /// Through a group, or as one of its service accounts.
    still_member: bool,
}

pub async fn remove_member(Caller(actor): Caller, Query(member): Query<Member>) -> Result<Json<Removal>> {
    Ok(Json(Removal { still_member: actor.remove_from_organization(&member.organization, &member.holder).await? }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NewServiceAccount {
    name: String,
    #[serde(default)]
    display_name: String,
    /// The ARN of the one organization that it belongs to.
    organization: Option<String>,
}

pub async fn create_account(Caller(actor): Caller, Body(new): Body<NewServiceAccount>) -> Result<Created<User>> {
    let profile = Profile { display_name: new.display_name, email: String::new() };
    Ok(Created(User::of(&*actor.create_service_account(&new.name, &profile, new.organization.as_deref()).await?)))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Owner {
    /// Its ARN.
    organization: String,
}

pub async fn list_accounts(Caller(actor): Caller, Paged(paging, owner): Paged<Owner>) -> Listed<User> {
    let query = paging.query()?;
    let found = actor.heavy(move |heavy| heavy.list_service_accounts(&owner.organization, &query));
    page(found.await?, |account| User::of(&account))
}
