use axum::response::NoContent;
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};
use weir_model::{Timestamp, json};
use weir_service::{AccessKey, CreatedKey, KeyStatus};

use super::shapes::{Listed, Paging, page};
use crate::api::{
    Result,
    extract::{Body, Caller, Path, Query},
    reply::Created,
};

#[derive(Serialize, JsonSchema)]
pub struct Key {
    access_key_id: String,
    description: String,
    status: Status,
    created_at: Timestamp,
    expires_at: Option<Timestamp>,
    /// To the minute.
    last_used_at: Option<Timestamp>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "KeyStatus")]
enum Status {
    Active,
    Inactive,
    Expired,
}

impl Key {
    fn of(key: &AccessKey, last_used_at: Option<Timestamp>, now: Timestamp) -> Self {
        let status = match key.status(now) {
            KeyStatus::Active => Status::Active,
            KeyStatus::Inactive => Status::Inactive,
            KeyStatus::Expired => Status::Expired,
        };
        let AccessKey { id, description, created_at, expires_at, .. } = key.clone();
        Self { access_key_id: id, description, status, created_at, expires_at, last_used_at }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct KeyWithSecret {
    #[serde(flatten)]
    key: Key,
    /// Shown only this once.
    secret_access_key: String,
}

fn created(CreatedKey { key, secret }: CreatedKey) -> Created<KeyWithSecret> {
    Created(KeyWithSecret {
        key: Key::of(&key, None, key.created_at),
        secret_access_key: secret.expose_secret().to_owned(),
    })
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct KeyDetails {
    description: String,
    /// Never, if null or left out.
    expires_at: Option<Timestamp>,
}

impl From<KeyDetails> for weir_service::KeyDetails {
    fn from(KeyDetails { description, expires_at }: KeyDetails) -> Self {
        Self { description, expires_at }
    }
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct KeyChanges {
    description: Option<String>,
    /// Never, if null.
    #[serde(deserialize_with = "json::present")]
    #[schemars(with = "Option<Timestamp>", skip_serializing_if = "Option::is_none")]
    expires_at: Option<Option<Timestamp>>,
}

impl From<KeyChanges> for weir_service::KeyChanges {
    fn from(KeyChanges { description, expires_at }: KeyChanges) -> Self {
        Self { description, expires_at }
    }
}

pub async fn list(Caller(actor): Caller, Path([user]): Path<1>, Query(paging): Query<Paging>) -> Listed<Key> {
    page(actor.list_keys(&user, &paging.query()?).await?, |listed| {
        Key::of(&listed.key, listed.last_used_at, actor.now())
    })
}

pub async fn create(
    Caller(actor): Caller,
    Path([user]): Path<1>,
    Body(details): Body<KeyDetails>,
) -> Result<Created<KeyWithSecret>> {
    Ok(created(actor.create_key(&user, &details.into(), None).await?))
}

pub async fn edit(
    Caller(actor): Caller,
    Path([user, id]): Path<2>,
    Body(details): Body<KeyDetails>,
) -> Result<NoContent> {
    actor.edit_key(&user, &id, &details.into()).await?;
    Ok(NoContent)
}

pub async fn change(
    Caller(actor): Caller,
    Path([user, id]): Path<2>,
    Body(changes): Body<KeyChanges>,
) -> Result<NoContent> {
    actor.change_key(&user, &id, &changes.into()).await?;
    Ok(NoContent)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Active {
    active: bool,
}

pub async fn set_active(
    Caller(actor): Caller,
    Path([user, id]): Path<2>,
    Body(body): Body<Active>,
) -> Result<NoContent> {
    actor.set_key_active(&user, &id, body.active).await?;
    Ok(NoContent)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rotation {
    /// How much longer the old key works, at most until its own expiry.
    overlap_seconds: u32,
    /// For what this leaves out, the new key gets the old one's description and lifetime.
    #[serde(default)]
    successor: KeyChanges,
}

pub async fn rotate(
    Caller(actor): Caller,
    Path([user, id]): Path<2>,
    Body(rotation): Body<Rotation>,
) -> Result<Created<KeyWithSecret>> {
    Ok(created(actor.renew_key(&user, &id, &rotation.successor.into(), rotation.overlap_seconds, None).await?))
}
