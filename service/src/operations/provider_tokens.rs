//! The bearer tokens with which lakeFS servers call the provider API.

use std::{collections::HashMap, sync::Arc};

use sea_orm::EntityTrait;
use secrecy::SecretString;
use weir_model::{Name, Timestamp, fold_case, usual_spelling};

use crate::{
    Actor, CONFIGURED_TOKEN, Error, ProviderToken, Result,
    audit::Entry,
    needs,
    secrets::{hash_token, random_token},
    store::{ProviderStep, tables::provider_calls},
};

const KIND: &str = "provider token";
const MAX_TOKENS: usize = 100;
/// Lets a secret scanner recognise a leaked token.
const PREFIX: &str = "weir_provider_";

/// The only time that a token is shown.
#[derive(Debug, Clone)]
pub struct CreatedProviderToken {
    pub token: Arc<ProviderToken>,
    pub secret: SecretString,
}

#[derive(Debug, Clone)]
pub struct ProviderTokenWithUse {
    pub token: Arc<ProviderToken>,
    pub last_used_at: Option<Timestamp>,
}

impl Actor {
    /// The one in the server's settings, then the others by name.
    pub async fn list_provider_tokens(&self) -> Result<Vec<ProviderTokenWithUse>> {
        let view = self.read(needs::manage_provider_tokens())?;
        let calls = provider_calls::Entity::find().all(view.database()).await?;
        let calls: HashMap<_, _> = calls.into_iter().map(|call| (call.token_name, call.at)).collect();
        let tokens = view.configured_provider_token().into_iter().chain(view.provider.tokens.values()).cloned();
        Ok(tokens
            .map(|token| ProviderTokenWithUse { last_used_at: calls.get(token.name.as_str()).copied(), token })
            .collect())
    }

    pub async fn create_provider_token(&self, name: &str) -> Result<CreatedProviderToken> {
        self.write(needs::create_provider_token(), async |mut write| {
            let name = Name::chosen(name).map_err(|cause| Error::invalid("name", cause))?;
            if name.eq_ignore_ascii_case(CONFIGURED_TOKEN) {
                return Err(Error::invalid(
                    "name",
                    format!("{CONFIGURED_TOKEN} names the token in the server's settings"),
                ));
            }
            if let Some(existing) = write.provider.tokens.keys().find(|other| fold_case(other) == fold_case(&name)) {
                return Err(Error::taken(KIND, &name, existing));
            }
            if write.provider.tokens.len() >= MAX_TOKENS {
                return Err(Error::Conflict(format!(
                    "there can be at most {MAX_TOKENS} provider tokens: revoke one first"
                )));
            }
            let secret = format!("{PREFIX}{}", random_token()?);
            let token = Arc::new(ProviderToken::new(name, Some(write.now), hash_token(&secret)));
            write.apply(ProviderStep::PutToken(token.clone())).await?;
            write.commit(Entry::new("create", KIND, &token.name).after(&token)).await?;
            Ok(CreatedProviderToken { token, secret: secret.into() })
        })
        .await
    }

    pub async fn revoke_provider_token(&self, name: &str) -> Result<()> {
        self.write(needs::manage_provider_tokens(), async |mut write| {
            if name == CONFIGURED_TOKEN {
                return Err(Error::Conflict(format!(
                    "to revoke this token, unset {CONFIGURED_TOKEN} and restart Weir"
                )));
            }
            let token =
                write.provider.tokens.values().find(|token| usual_spelling(&token.name) == usual_spelling(name));
            let token = token.cloned().ok_or_else(|| Error::not_found(KIND, name))?;
            write.apply(ProviderStep::RemoveToken(token.name.clone())).await?;
            write.commit(Entry::new("revoke", KIND, &token.name).before(&token)).await
        })
        .await
    }
}
