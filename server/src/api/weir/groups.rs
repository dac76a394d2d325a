use std::sync::Arc;

use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use weir_model::{Acl, Timestamp, directory::User};
use weir_service::{AclEdit, GroupSummary};

use super::shapes::{Added, Joining, Listed, Names, Paging, added, page, schema};
use crate::api::{
    Result,
    extract::{Body, Caller, Path, PathHolder, Query},
};

#[derive(Serialize, JsonSchema)]
pub struct Group {
    name: String,
    description: String,
    /// One of the four groups named after a level, which cannot be changed.
    fixed: bool,
    created_at: Timestamp,
    /// Null if it has none, and left out if the caller may not see it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<schema::Acl>")]
    acl: Option<Option<Acl>>,
    /// How many. Null if the caller may not see them.
    members: Option<usize>,
    /// How many. Null if the caller may not see them.
    policies: Option<usize>,
}

impl From<GroupSummary> for Group {
    fn from(GroupSummary { name, description, fixed, created_at, acl, members, policies }: GroupSummary) -> Self {
        Self { name: name.to_string(), description, fixed, created_at, acl, members, policies }
    }
}

pub async fn list(Caller(actor): Caller, Query(paging): Query<Paging>) -> Listed<Group> {
    page(actor.search(paging.query()?, |actor, query| actor.list_groups(query)).await?, Group::from)
}

pub async fn show(Caller(actor): Caller, Path([group]): Path<1>) -> Result<Json<Group>> {
    Ok(Json(actor.group(&group)?.into()))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GroupEdit {
    description: String,
}

pub async fn edit(Caller(actor): Caller, Path([group]): Path<1>, Body(edit): Body<GroupEdit>) -> Result<NoContent> {
    actor.edit_group(&group, &edit.description).await?;
    Ok(NoContent)
}

pub async fn remove_acl(Caller(actor): Caller, Path([group]): Path<1>) -> Result<NoContent> {
    actor.set_acl(&group, &AclEdit { level: None, scope: None, seen: None }).await?;
    Ok(NoContent)
}

pub async fn add_members(
    Caller(actor): Caller,
    Path([group]): Path<1>,
    Body(users): Body<Joining>,
) -> Result<Json<Added>> {
    added(&actor.add_members_until(&group, &users.names, users.expires_at).await?)
}

#[derive(Serialize, JsonSchema)]
pub struct Membership {
    name: String,
    expires_at: Option<Timestamp>,
}

pub async fn list_members(
    Caller(actor): Caller,
    Path([group]): Path<1>,
    Query(paging): Query<Paging>,
) -> Listed<Membership> {
    let group = actor.group(&group)?.name;
    let member = |user: Arc<User>| Membership {
        name: user.name.to_string(),
        expires_at: actor.membership_expiry(&group, &user.name),
    };
    let name = group.clone();
    let found = actor.search(paging.query()?, move |actor, query| actor.list_members(&name, query));
    page(found.await?, member)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Expiry {
    /// Null makes the membership last.
    expires_at: Option<Timestamp>,
}

pub async fn set_expiry(
    Caller(actor): Caller,
    Path([group, user]): Path<2>,
    Body(expiry): Body<Expiry>,
) -> Result<NoContent> {
    actor.set_membership_expiry(&group, &user, expiry.expires_at).await?;
    Ok(NoContent)
}

pub async fn attach_policies(
    Caller(actor): Caller,
    PathHolder(group): PathHolder,
    Body(policies): Body<Names>,
) -> Result<Json<Added>> {
    added(&actor.attach_policies(&group, &policies.names).await?)
}
