//! Every operation of Weir, with its permission check, transaction and audit entry. Nothing here knows HTTP.
//!
//! Operations are methods of [`Actor`], which only signing in yields. An operation reaches the data through
//! `Actor::read` or `Actor::write`, and both take what it [`needs`]; a write is committed with its audit entry.
//! Work that grows with the store or the request goes through [`Actor::heavy`].

mod audit;
mod authorization;
mod clock;
mod dead_statements;
mod error;
mod gateway;
mod heavy;
mod input;
mod limits;
mod operations;
mod rate_limit;
mod reports;
mod secrets;
mod settings;
mod shared;
mod sign_in;
mod store;
mod transfer;
mod upkeep;

use std::{sync::Arc, time::Duration};

pub use audit::{AuditEntry, chain::Verification};
pub use authorization::{Actor, Client, Heavy, Preview, Preview as Rehearsal, UNKNOWN_ADDRESS, Via, needs};
pub use clock::{Clock, DAY, HOUR, MINUTE, rfc_3339, system_time};
pub use error::{Error, OpenError, Refusal, Result};
pub use gateway::{UpstreamState, activity::RefusedRequest};
pub use heavy::run_to_its_end;
pub use operations::*;
pub use reports::AuditFormat;
pub use secrets::{MIN_PASSWORD_CHARACTERS, SecretKey, random_token};
pub use settings::Settings;
pub use sign_in::{
    Account, Credentials, Link, LinkPurpose, LoginToken, Provider, SESSION_IDLE_SECONDS, SESSION_LIFETIME_SECONDS,
    Session, SignIn,
};
pub use store::{AccessKey, CONFIGURED_TOKEN, Database, KeyStatus, Progress, ProviderToken};
pub use transfer::*;
use weir_model::{Timestamp, directory::Mode};

/// An open store. Cheap to clone.
#[derive(Clone)]
pub struct Service {
    shared: Arc<shared::Shared>,
    key_guesses: Arc<sign_in::KeyGuesses>,
}

impl Service {
    /// Connects, and creates or upgrades the schema. A store that is refused is left untouched.
    pub async fn open(settings: Settings) -> Result<Self, OpenError> {
        Ok(Self { shared: Arc::new(shared::Shared::open(settings).await?), key_guesses: Arc::default() })
    }

    fn store(&self) -> &store::Store {
        &self.shared.store
    }

    /// The operator on the command line, who may do everything.
    pub fn local(&self) -> Actor {
        Actor::local(&self.shared)
    }

    async fn local_write(&self) -> Result<authorization::Write<'_>> {
        authorization::Write::without_caller(self.store(), self.local().author()).await
    }

    pub fn now(&self) -> Timestamp {
        self.store().now()
    }

    /// Takes in what other processes have written.
    pub async fn catch_up(&self) -> Result<()> {
        self.store().catch_up().await
    }

    /// Calls `heard` whenever PostgreSQL tells of a write, until the connection is lost.
    pub async fn listen(&self, heard: impl Fn()) -> Result<()> {
        self.store().listen(heard).await
    }

    /// How long ago [`Self::catch_up`] last found memory current, or made it so.
    pub fn staleness(&self) -> Duration {
        self.store().freshness.staleness()
    }

    /// From now on nothing is answered from memory that has gone unconfirmed for longer than `limit`.
    pub fn limit_staleness(&self, limit: Duration) {
        self.store().freshness.limit_to(limit);
    }

    pub fn check_fresh(&self) -> Result<()> {
        self.store().freshness.check()
    }

    /// How many decisions for other services have allowed, and how many refused.
    pub fn decision_counts(&self) -> (u64, u64) {
        self.shared.decisions.read()
    }

    pub fn revision(&self) -> i64 {
        self.store().snapshot().revision
    }

    pub fn mode(&self) -> Mode {
        self.store().snapshot().directory.mode()
    }

    /// Whether someone who can sign in may administer access.
    pub fn has_administrator(&self) -> bool {
        self.store().snapshot().administrator.is_some()
    }

    /// Whether the two have the same revision in memory, down to every index.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.store().snapshot().holds_the_same_as(&other.store().snapshot())
    }
}
