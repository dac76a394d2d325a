//! Finding the caller. No API reads a cookie or sends a Basic challenge, so a browser never lends its user's rights.

use axum::http::{HeaderMap, header::AUTHORIZATION, request::Parts};
use weir_service::{Credentials, Error, Provider};

use super::{
    Api, Result, Server,
    extract::{address_of, client, placeholders},
};

fn credentials(headers: &HeaderMap) -> Option<Credentials> {
    Credentials::parse(headers.get(AUTHORIZATION)?.to_str().ok()?)
}

/// Adds the caller to the request's extensions.
pub async fn require_caller(server: &Server, parts: &mut Parts) -> Result<()> {
    let (Server { api, service, .. }, address) = (server, address_of(parts)?);
    let actor = match (api, credentials(&parts.headers)) {
        (Api::Provider, Some(Credentials::Token(token))) => {
            let provider = service.authenticate_provider(&token, address)?;
            refuse_the_absent(&provider, parts, server).await?;
            let actor = provider.actor().clone();
            parts.extensions.insert(provider);
            actor
        }
        (Api::LakeFs, Some(Credentials::Token(token))) => {
            // Boxed, or every request would carry room for its queries.
            Box::pin(service.authenticate_login_token(&token, &client(address, &parts.headers))).await?
        }
        (Api::LakeFs | Api::Decisions | Api::Weir, Some(Credentials::Key(id, secret))) => {
            service.authenticate_key(&id, &secret, address, api.via())?
        }
        _ => return Err(Error::Unauthenticated.into()),
    };
    parts.extensions.insert(actor);
    Ok(())
}

/// Runs before every handler, so that no route can name a disabled user or a key that does not work.
async fn refuse_the_absent(provider: &Provider, parts: &mut Parts, server: &Server) -> Result<()> {
    for (placeholder, value) in placeholders(parts, server).await? {
        match placeholder.as_str() {
            "user" => provider.require_user(&value)?,
            "key" => provider.require_key(&value)?,
            _ => {}
        }
    }
    Ok(())
}
