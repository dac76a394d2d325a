use axum::response::NoContent;
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};
use weir_model::Timestamp;
use weir_service::ProviderTokenWithUse;

use super::shapes::{Listed, whole};
use crate::api::{
    Result,
    extract::{Body, Caller, Path},
    reply::Created,
};

#[derive(Serialize, JsonSchema)]
pub struct ProviderToken {
    name: String,
    /// Null for the one in the server's settings.
    created_at: Option<Timestamp>,
    /// To the minute.
    last_used_at: Option<Timestamp>,
}

impl From<ProviderTokenWithUse> for ProviderToken {
    fn from(ProviderTokenWithUse { token, last_used_at }: ProviderTokenWithUse) -> Self {
        Self { name: token.name.to_string(), created_at: token.created_at, last_used_at }
    }
}

pub async fn list(Caller(actor): Caller) -> Listed<ProviderToken> {
    whole(actor.list_provider_tokens().await?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NewProviderToken {
    name: String,
}

#[derive(Serialize, JsonSchema)]
pub struct CreatedProviderToken {
    name: String,
    /// Shown only this once.
    token: String,
}

pub async fn create(
    Caller(actor): Caller,
    Body(NewProviderToken { name }): Body<NewProviderToken>,
) -> Result<Created<CreatedProviderToken>> {
    let token = actor.create_provider_token(&name).await?.secret.expose_secret().to_owned();
    Ok(Created(CreatedProviderToken { name, token }))
}

pub async fn revoke(Caller(actor): Caller, Path([name]): Path<1>) -> Result<NoContent> {
    actor.revoke_provider_token(&name).await?;
    Ok(NoContent)
}
