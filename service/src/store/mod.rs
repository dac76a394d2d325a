//! The database is the truth, and decisions come from a snapshot of it in memory.

mod activity;
mod open;
mod provider;
mod role_rows;
mod rows;
mod snapshot;
pub(crate) mod tables;
mod write;

use std::sync::{Arc, OnceLock};

pub(crate) use activity::{Activity, Used};
use arc_swap::ArcSwap;
pub use open::Database;
pub use provider::ProviderToken;
pub(crate) use provider::{Identity, ProviderState, ProviderStep};
use sea_orm::{
    ColumnTrait, ConnectionTrait, DatabaseConnection, DbBackend, EntityTrait, IsolationLevel, QueryFilter,
    TransactionTrait,
};
pub use snapshot::{AccessKey, KeyStatus};
pub(crate) use snapshot::{Snapshot, Step};
use tables::{claimed_tokens, cookies, links, sessions, sign_in_attempts};
use tokio::sync::Mutex;
use weir_model::{Name, Timestamp};
pub(crate) use write::Write;

use crate::{Clock, Error, OpenError, Result, Settings, key_guesses::KeyGuesses, secrets::Secrets, sign_in::is_live};

pub(crate) struct Store {
    pub database: DatabaseConnection,
    pub secrets: Secrets,
    pub guards_escalation: bool,
    pub activity: Activity,
    pub key_guesses: KeyGuesses,
    /// The provider token in this process's settings.
    pub configured_token: OnceLock<Arc<ProviderToken>>,
    root_users: Vec<Name>,
    clock: Clock,
    snapshot: ArcSwap<Snapshot>,
    /// Held by whoever may replace the snapshot.
    turn: Mutex<()>,
}

impl Store {
    pub async fn open(
        Settings { database, secret_key, clock, guards_escalation, root_users }: Settings,
    ) -> Result<Self, OpenError> {
        let (database, secrets) = (open::connect(database).await?, Secrets::new(&secret_key)?);
        if let Err(refusal) = open::prepare(&database, &secrets, clock()).await {
            // Closing lets SQLite remove its temporary files. The refusal is what matters, whether or not that works.
            _ = database.close().await;
            return Err(refusal);
        }
        let store = Self {
            database,
            secrets,
            guards_escalation,
            root_users,
            activity: Activity::default(),
            key_guesses: KeyGuesses::default(),
            configured_token: OnceLock::new(),
            clock,
            snapshot: ArcSwap::default(),
            turn: Mutex::new(()),
        };
        store.catch_up().await?;
        Ok(store)
    }

    pub fn now(&self) -> Timestamp {
        (self.clock)()
    }

    /// Without whatever has expired, so that no decision depends on a clean-up having run.
    pub fn snapshot(&self) -> Arc<Snapshot> {
        let stored = self.snapshot.load_full();
        if stored.directory.next_expiry().is_none_or(|expiry| expiry > self.now()) {
            return stored;
        }
        let current = Arc::new(stored.after_expiries(self.now()));
        self.snapshot.compare_and_swap(&stored, current.clone());
        current
    }

    pub fn provider_token<'a>(&'a self, snapshot: &'a Snapshot, hash: &str) -> Option<&'a Arc<ProviderToken>> {
        self.configured_token
            .get()
            .into_iter()
            .chain(snapshot.provider.tokens.values())
            .find(|token| token.hash == hash)
    }

    /// For judging credentials, which another process may have made or taken away a moment ago.
    pub async fn latest_snapshot(&self) -> Result<Arc<Snapshot>> {
        self.catch_up().await?;
        Ok(self.snapshot())
    }

    pub async fn catch_up(&self) -> Result<()> {
        if stored_revision(&self.database).await? == self.snapshot().revision {
            return Ok(());
        }
        let _turn = self.turn.lock().await;
        let transaction = self.begin_reading().await?;
        self.reload_if_behind(&transaction).await?;
        Ok(transaction.commit().await?)
    }

    /// A transaction that sees one moment, as SQLite's always do.
    pub async fn begin_reading(&self) -> Result<sea_orm::DatabaseTransaction> {
        let isolation =
            (self.database.get_database_backend() == DbBackend::Postgres).then_some(IsolationLevel::RepeatableRead);
        Ok(self.database.begin_with_config(isolation, None).await?)
    }

    /// The caller holds the turn.
    async fn reload_if_behind(&self, transaction: &sea_orm::DatabaseTransaction) -> Result<()> {
        let revision = stored_revision(transaction).await?;
        if revision != self.snapshot().revision {
            self.snapshot.store(Arc::new(rows::load(transaction, revision, &self.root_users, self.now()).await?));
        }
        Ok(())
    }

    pub async fn sweep(&self) -> Result<()> {
        if !self.snapshot().lapsed.is_empty() {
            // Beginning a write is what records them.
            self.begin(crate::audit::Author::expiry()).await?;
        }
        let (database, now) = (&self.database, self.now());
        sessions::Entity::delete_many().filter(is_live(now).not()).exec(database).await?;
        cookies::Entity::delete_many().filter(cookies::Column::ExpiresAt.lte(now)).exec(database).await?;
        links::Entity::delete_many().filter(links::Column::ExpiresAt.lte(now)).exec(database).await?;
        claimed_tokens::Entity::delete_many().filter(claimed_tokens::Column::ExpiresAt.lte(now)).exec(database).await?;
        sign_in_attempts::Entity::delete_many()
            .filter(sign_in_attempts::Column::ResetsAt.lte(now))
            .exec(database)
            .await?;
        Ok(())
    }
}

async fn stored_revision(connection: &impl ConnectionTrait) -> Result<i64> {
    let row = tables::store::Entity::find().one(connection).await?;
    Ok(row.ok_or_else(|| Error::internal("the table “store” has lost its row"))?.revision)
}
