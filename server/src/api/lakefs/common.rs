//! The handlers that both of lakeFS's APIs share.

use axum::{Json, http::StatusCode, response::NoContent};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use weir_model::paging::ListQuery;
use weir_service::{LakeFsPolicy, PolicySet};

use super::{
    wire::{Group, Key, Listed, Paging, list},
    wire_policy::Policy,
};
use crate::api::{
    Api, Failure, Result,
    extract::{Caller, Path, PathHolder, Query},
};

pub async fn health() -> NoContent {
    NoContent
}

pub async fn version() -> Json<Value> {
    Json(json!({"version": env!("CARGO_PKG_VERSION")}))
}

pub async fn delete_user(Caller(actor): Caller, Path([user]): Path<1>) -> Result<NoContent> {
    actor.delete_user(&user).await?;
    Ok(NoContent)
}

pub async fn key(Caller(actor): Caller, Path([user, id]): Path<2>) -> Result<Json<Key>> {
    Ok(Json(Key::of(&*actor.key(&user, &id)?)))
}

pub async fn revoke_key(Caller(actor): Caller, Path([user, id]): Path<2>) -> Result<NoContent> {
    actor.revoke_key(&user, &id).await?;
    Ok(NoContent)
}

pub async fn list_groups(Caller(actor): Caller, paging: Paging) -> Listed<Group> {
    list(actor.list_groups(&paging.query)?, Group::from)
}

pub async fn list_groups_of(Caller(actor): Caller, Path([user]): Path<1>, paging: Paging) -> Listed<Group> {
    list(actor.list_groups_of(&user, &paging.query)?, Group::from)
}

pub async fn group(Caller(actor): Caller, Path([group]): Path<1>) -> Result<Json<Group>> {
    Ok(Json(actor.group(&group)?.into()))
}

pub async fn delete_group(Caller(actor): Caller, Path([group]): Path<1>) -> Result<NoContent> {
    actor.delete_group(&group).await?;
    Ok(NoContent)
}

pub async fn add_member(Caller(actor): Caller, Path([group, user]): Path<2>) -> Result<StatusCode> {
    actor.add_members(&group, &[user]).await?;
    Ok(StatusCode::CREATED)
}

pub async fn remove_member(Caller(actor): Caller, Path([group, user]): Path<2>) -> Result<NoContent> {
    actor.remove_member(&group, &user).await?;
    Ok(NoContent)
}

pub async fn list_policies(api: Api, Caller(actor): Caller, paging: Paging) -> Listed<Policy> {
    list(actor.list_policies(&paging.query)?, |summary| Policy::of(api, LakeFsPolicy::Stored(summary.policy)))
}

pub async fn policy(api: Api, Caller(actor): Caller, Path([policy]): Path<1>) -> Result<Json<Policy>> {
    Ok(Json(Policy::of(api, actor.lakefs_policy(&policy)?)))
}

pub async fn delete_policy(Caller(actor): Caller, Path([policy]): Path<1>) -> Result<NoContent> {
    actor.delete_policy(&policy).await?;
    Ok(NoContent)
}

#[derive(Deserialize)]
pub struct Reach {
    effective: Option<String>,
}

impl Reach {
    /// Go's clients write `true`, and Python's `True`.
    fn is_effective(&self) -> Result<bool> {
        let text = self.effective.as_deref().unwrap_or("false").to_ascii_lowercase();
        text.parse().map_err(|_| Failure::bad_request("“effective” must be true or false"))
    }
}

pub async fn list_user_policies(
    api: Api,
    Caller(actor): Caller,
    Path([user]): Path<1>,
    Query(reach): Query<Reach>,
    paging: Paging,
) -> Listed<Policy> {
    let effective = reach.is_effective()?;
    let set = if effective { PolicySet::Effective(&user) } else { PolicySet::OfUser(&user) };
    list(actor.list_lakefs_policies(set, &paging.query)?, |policy| match api {
        Api::Provider if effective => Policy::to_enforce(policy),
        _ => Policy::of(api, policy),
    })
}

pub async fn list_group_policies(
    api: Api,
    Caller(actor): Caller,
    Path([group]): Path<1>,
    paging: Paging,
) -> Listed<Policy> {
    let fetch = |query: &ListQuery| actor.list_lakefs_policies(PolicySet::OfGroup(&group), query);
    let mut page = fetch(&paging.query)?;
    while let Some(after) = page.next.take_if(|_| paging.wants_all) {
        let more = fetch(&ListQuery { after, ..paging.query.clone() })?;
        page.items.extend(more.items);
        page.next = more.next;
    }
    list(page, |policy| Policy::of(api, policy))
}

pub async fn attach(
    Caller(actor): Caller,
    PathHolder(holder): PathHolder,
    Path([_, policy]): Path<2>,
) -> Result<StatusCode> {
    actor.attach_policies(&holder, &[policy]).await?;
    Ok(StatusCode::CREATED)
}

pub async fn detach(
    Caller(actor): Caller,
    PathHolder(holder): PathHolder,
    Path([_, policy]): Path<2>,
) -> Result<NoContent> {
    actor.detach_policy(&holder, &policy).await?;
    Ok(NoContent)
}

#[derive(Deserialize)]
pub struct PrincipalId {
    #[serde(rename = "principalId")]
    id: String,
}

#[derive(Serialize)]
pub struct Principal {
    id: String,
    user_id: String,
}

pub async fn list_principals(Caller(actor): Caller, Path([user]): Path<1>, paging: Paging) -> Listed<Principal> {
    list(actor.list_principals(&user, &paging.query)?, |id| Principal { id, user_id: user.clone() })
}

pub async fn principal(
    Caller(actor): Caller,
    Query(PrincipalId { id }): Query<PrincipalId>,
) -> Result<Json<Principal>> {
    Ok(Json(Principal { user_id: actor.principal_owner(&id)?.to_string(), id }))
}

pub async fn link_principal(
    Caller(actor): Caller,
    Path([user]): Path<1>,
    Query(principal): Query<PrincipalId>,
) -> Result<StatusCode> {
    actor.link_principal(&user, &principal.id).await?;
    Ok(StatusCode::CREATED)
}

pub async fn unlink_principal(
    Caller(actor): Caller,
    Path([user]): Path<1>,
    Query(principal): Query<PrincipalId>,
) -> Result<NoContent> {
    actor.unlink_principal(&user, &principal.id).await?;
    Ok(NoContent)
}
