//! Turning the credentials of an API request into a caller. Keys and provider tokens are judged from memory alone.

use std::{net::IpAddr, sync::Arc};

use data_encoding::BASE64;
use secrecy::{ExposeSecret, SecretString};
use weir_model::{Name, Timestamp};

use crate::{
    Actor, CONFIGURED_TOKEN, Client, Error, ProviderToken, Result, SESSION_IDLE_SECONDS, Service, Via,
    secrets::{are_equal, hash_token},
    store::Used,
};

/// A bearer token for lakeFS's API. It stands for a session, and so ends with its key.
#[derive(Debug)]
pub struct LoginToken {
    pub token: SecretString,
    pub expires_at: Timestamp,
}

/// A lakeFS server that has shown a provider token.
#[derive(Clone)]
pub struct Provider {
    pub(crate) actor: Actor,
}

/// What a caller of an API presents.
pub enum Credentials {
    Key(String, SecretString),
    Token(SecretString),
}

impl Credentials {
    /// Reads `Basic …` or `Bearer …`.
    pub fn parse(text: &str) -> Option<Self> {
        let (scheme, value) = text.split_once(' ')?;
        if scheme.eq_ignore_ascii_case("bearer") {
            return Some(Self::Token(value.trim().into()));
        }
        let pair = BASE64.decode(value.trim().as_bytes()).ok().filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
        let (id, secret) = str::from_utf8(&pair).ok()?.split_once(':')?;
        Some(Self::Key(id.to_owned(), secret.into()))
    }
}

impl Service {
    pub fn authenticate_key(&self, id: &str, secret: &SecretString, address: IpAddr, via: Via) -> Result<Actor> {
        self.check_fresh()?;
        let (store, snapshot, now) = (self.store(), self.store().snapshot(), self.now());
        let key = snapshot.usable_key(id, now).ok_or(Error::WrongCredentials)?;
        self.key_guesses.judge(id, address, key.has_secret(&store.secrets, secret)?, now)?;
        self.shared.last_uses.note(Used::Key(key), now);
        Ok(Actor::with_key(&self.shared, snapshot.user(&key.user)?, id, via, address))
    }

    /// For a request that is signed with a key's secret. `verify` gives something only if that secret made the signature.
    pub fn authenticate_signature<T>(
        &self,
        id: &str,
        address: IpAddr,
        verify: impl FnOnce(&SecretString) -> Option<T>,
    ) -> Result<(Actor, T)> {
        self.check_fresh()?;
        let (store, snapshot, now) = (self.store(), self.store().snapshot(), self.now());
        let key = snapshot.usable_key(id, now).ok_or(Error::Unauthenticated)?;
        let proof = verify(&store.secrets.unseal(key.secret.sealed(), id)?);
        self.key_guesses.judge(id, address, proof.is_some(), now)?;
        self.shared.last_uses.note(Used::Key(key), now);
        let actor = Actor::with_key(&self.shared, snapshot.user(&key.user)?, id, Via::LakeFsApi, address);
        Ok((actor, proof.ok_or(Error::WrongCredentials)?))
    }

    /// A keyed hash by which any replica knows again what the gateway has handed out.
    pub fn gateway_seal(&self, parts: &[&str]) -> String {
        self.store().secrets.tag("gateway", parts)
    }

    pub async fn create_login_token(&self, id: &str, secret: &SecretString, client: &Client) -> Result<LoginToken> {
        let session = self.open_key_session(id, secret, client, Via::LakeFsApi).await?.session_id;
        // No longer than an unused session lasts, so that the time is one that a client can count on.
        let expires_at = self.now() + SESSION_IDLE_SECONDS;
        Ok(LoginToken { token: self.login_token(&session, expires_at).into(), expires_at })
    }

    pub async fn authenticate_login_token(&self, token: &SecretString, client: &Client) -> Result<Actor> {
        let read = || {
            let mut parts = token.expose_secret().split('.');
            let (session, expires_at) = (parts.next()?, parts.next()?.parse().ok()?);
            let is_genuine = are_equal(token.expose_secret(), &self.login_token(session, expires_at));
            (is_genuine && self.now() < expires_at).then_some(session)
        };
        Ok(self.resume(read().ok_or(Error::WrongCredentials)?, client).await?.through(Via::LakeFsApi))
    }

    /// A session's id is shown in the console, so it is the keyed hash that makes this a secret.
    fn login_token(&self, session: &str, expires_at: Timestamp) -> String {
        format!(
            "{session}.{expires_at}.{}",
            self.store().secrets.tag("login token", &[session, &expires_at.to_string()])
        )
    }

    /// Accepts `token` on the provider API for as long as this process runs, beside the tokens in the store.
    pub fn configure_provider_token(&self, token: &SecretString) -> Result<()> {
        if token.expose_secret().is_empty() || !token.expose_secret().bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Error::invalid("token", "a provider token must be ASCII text without spaces"));
        }
        let name = Name::new(CONFIGURED_TOKEN).map_err(Error::internal)?;
        let token = ProviderToken::new(name, None, hash_token(token.expose_secret()));
        self.shared
            .configured_token
            .set(Arc::new(token))
            .map_err(|_| Error::internal("a provider token is already set"))
    }

    pub fn authenticate_provider(&self, token: &SecretString, address: IpAddr) -> Result<Provider> {
        self.check_fresh()?;
        let snapshot = self.store().snapshot();
        let token =
            self.shared.provider_token(&snapshot, &hash_token(token.expose_secret())).ok_or(Error::WrongCredentials)?;
        self.shared.last_uses.note(Used::ProviderToken(token), self.now());
        Ok(Provider { actor: Actor::with_provider_token(&self.shared, token.clone(), address) })
    }
}
