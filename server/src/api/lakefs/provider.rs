//! Users, keys and groups, as a lakeFS server asks for them.

use axum::{Json, http::StatusCode, response::NoContent};
use data_encoding::BASE64;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize, de::IgnoredAny};
use weir_model::{Name, Timestamp};
use weir_service::{CreatedKey, KeyDetails, KeyPair, NewProviderUser, Profile, ProviderUser, UserFilter};

use super::wire::{Group, Key, Listed, NewGroup, Paging, list};
use crate::api::{
    Failure, Result,
    extract::{Body, LakeFsServer, Path, Query},
    reply::Created,
};

#[derive(Serialize)]
pub struct User {
    username: Name,
    creation_date: Timestamp,
    #[serde(skip_serializing_if = "String::is_empty")]
    friendly_name: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    email: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    source: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    external_id: String,
    #[serde(rename = "encryptedPassword")]
    password: String,
}

impl From<ProviderUser> for User {
    fn from(ProviderUser { user, source, external_id, password }: ProviderUser) -> Self {
        Self {
            username: user.name.clone(),
            creation_date: user.created_at,
            friendly_name: user.display_name.clone(),
            email: user.email.clone(),
            source,
            external_id,
            password: password.map(|password| password.expose_secret().to_owned()).unwrap_or_default(),
        }
    }
}

/// Ignoring an unknown filter would sign someone in as the wrong user.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Filter {
    id: Option<i64>,
    email: Option<String>,
    external_id: Option<String>,
    #[serde(rename = "prefix")]
    _prefix: Option<IgnoredAny>,
    #[serde(rename = "after")]
    _after: Option<IgnoredAny>,
    #[serde(rename = "amount")]
    _amount: Option<IgnoredAny>,
}

pub async fn list_users(
    LakeFsServer(provider): LakeFsServer,
    Query(filter): Query<Filter>,
    paging: Paging,
) -> Listed<User> {
    let Filter { id, email, external_id, .. } = filter;
    list(provider.find_users(UserFilter { id, email, external_id }, paging.query).await?, User::from)
}

pub async fn list_members(
    LakeFsServer(provider): LakeFsServer,
    Path([group]): Path<1>,
    paging: Paging,
) -> Listed<User> {
    list(provider.list_members(&group, &paging.query)?, User::from)
}

pub async fn user(LakeFsServer(provider): LakeFsServer, Path([user]): Path<1>) -> Result<Json<User>> {
    Ok(Json(provider.user(&user)?.into()))
}

#[derive(Deserialize)]
pub struct NewUser {
    username: String,
    email: Option<String>,
    #[serde(rename = "friendlyName")]
    friendly_name: Option<String>,
    source: Option<String>,
    external_id: Option<String>,
    #[serde(rename = "encryptedPassword")]
    password: Option<String>,
}

/// lakeFS could no longer read a user whose password it cannot decode.
fn base64_password(text: String) -> Result<SecretString> {
    BASE64.decode(text.as_bytes()).map_err(|_| Failure::bad_request("“encryptedPassword” must be base64"))?;
    Ok(text.into())
}

pub async fn create_user(LakeFsServer(provider): LakeFsServer, Body(user): Body<NewUser>) -> Result<Created<User>> {
    let new = NewProviderUser {
        profile: Profile {
            display_name: user.friendly_name.unwrap_or_default(),
            email: user.email.unwrap_or_default(),
        },
        source: user.source.unwrap_or_default(),
        external_id: user.external_id.unwrap_or_default(),
        password: user.password.map(base64_password).transpose()?,
    };
    Ok(Created(provider.create_user(&user.username, &new).await?.into()))
}

#[derive(Deserialize)]
pub struct Password {
    #[serde(rename = "encryptedPassword")]
    password: String,
}

pub async fn set_password(
    LakeFsServer(provider): LakeFsServer,
    Path([user]): Path<1>,
    Body(body): Body<Password>,
) -> Result<StatusCode> {
    provider.set_password(&user, &base64_password(body.password)?).await?;
    Ok(StatusCode::OK)
}

#[derive(Deserialize)]
pub struct FriendlyName {
    friendly_name: String,
}

pub async fn set_friendly_name(
    LakeFsServer(provider): LakeFsServer,
    Path([user]): Path<1>,
    Body(body): Body<FriendlyName>,
) -> Result<NoContent> {
    provider.set_display_name(&user, &body.friendly_name).await?;
    Ok(NoContent)
}

#[derive(Serialize)]
pub struct KeyWithSecret {
    #[serde(flatten)]
    key: Key,
    secret_access_key: String,
    user_name: Name,
    /// Required, but read only when there is no `user_name`.
    user_id: i64,
}

impl From<CreatedKey> for KeyWithSecret {
    fn from(CreatedKey { key, secret }: CreatedKey) -> Self {
        Self {
            key: Key::of(&key),
            secret_access_key: secret.expose_secret().to_owned(),
            user_name: key.user.clone(),
            user_id: 0,
        }
    }
}

pub async fn list_keys(LakeFsServer(provider): LakeFsServer, Path([user]): Path<1>, paging: Paging) -> Listed<Key> {
    list(provider.list_keys(&user, &paging.query)?, |key| Key::of(&key))
}

pub async fn key_with_secret(LakeFsServer(provider): LakeFsServer, Path([id]): Path<1>) -> Result<Json<KeyWithSecret>> {
    Ok(Json(provider.key_with_secret(&id)?.into()))
}

#[derive(Deserialize)]
pub struct SuppliedKey {
    #[serde(default)]
    access_key: String,
    #[serde(default)]
    secret_key: String,
}

pub async fn create_key(
    LakeFsServer(provider): LakeFsServer,
    Path([user]): Path<1>,
    Query(SuppliedKey { access_key, secret_key }): Query<SuppliedKey>,
) -> Result<Created<KeyWithSecret>> {
    let created = if access_key.is_empty() || secret_key.is_empty() {
        provider.actor().create_key(&user, &KeyDetails::default(), None).await?
    } else {
        provider.import_key(&user, KeyPair { id: access_key, secret: secret_key.into() }).await?
    };
    Ok(Created(created.into()))
}

pub async fn create_group(LakeFsServer(provider): LakeFsServer, Body(group): Body<NewGroup>) -> Result<Created<Group>> {
    Ok(Created(provider.create_group(&group.id, &group.description.unwrap_or_default()).await?.into()))
}

#[derive(Deserialize)]
pub struct Claim {
    token_id: String,
    expires_at: Timestamp,
}

pub async fn claim_token(LakeFsServer(provider): LakeFsServer, Body(claim): Body<Claim>) -> Result<StatusCode> {
    provider.claim_token(&claim.token_id, claim.expires_at).await?;
    Ok(StatusCode::CREATED)
}
