use axum::{Json, response::NoContent};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use weir_model::Timestamp;

use super::{
    shapes::{Listed, whole},
    users::{Access, User},
};
use crate::api::{
    Result,
    extract::{Body, Caller, Path, Source},
};

#[derive(Serialize, JsonSchema)]
pub struct Account {
    #[serde(flatten)]
    user: User,
    has_password: bool,
}

pub async fn show(Caller(actor): Caller) -> Result<Json<Account>> {
    let account = actor.account()?;
    Ok(Json(Account { user: User::of(&account.user), has_password: account.has_password }))
}

pub async fn access(Caller(actor): Caller) -> Result<Json<Access>> {
    Ok(Json(actor.heavy(|heavy| heavy.own_access()).await?.into()))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PasswordChange {
    /// Not needed for a first password.
    #[serde(default)]
    current_password: String,
    password: String,
}

pub async fn change_password(
    Caller(actor): Caller,
    Source(client): Source,
    Body(change): Body<PasswordChange>,
) -> Result<NoContent> {
    let sign_in = actor.change_password(&change.current_password.into(), &change.password.into(), &client).await?;
    // The new session is for a browser to go on with, and there is none here.
    actor.end_session(&sign_in.session_id).await?;
    Ok(NoContent)
}

#[derive(Serialize, JsonSchema)]
pub struct Session {
    id: String,
    /// The access key that it was opened with.
    key_id: Option<String>,
    address: String,
    user_agent: String,
    created_at: Timestamp,
    last_seen_at: Timestamp,
}

impl From<weir_service::Session> for Session {
    fn from(
        weir_service::Session { id, key_id, address, user_agent, created_at, last_seen_at }: weir_service::Session,
    ) -> Self {
        Self { id, key_id, address, user_agent, created_at, last_seen_at }
    }
}

pub async fn list_sessions(Caller(actor): Caller) -> Listed<Session> {
    whole(actor.list_sessions().await?)
}

pub async fn end_sessions(Caller(actor): Caller) -> Result<NoContent> {
    actor.end_other_sessions().await?;
    Ok(NoContent)
}

pub async fn end_session(Caller(actor): Caller, Path([id]): Path<1>) -> Result<NoContent> {
    actor.end_session(&id).await?;
    Ok(NoContent)
}
