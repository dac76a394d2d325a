//! The database is the truth, and decisions come from a snapshot of it in memory. Nothing here knows who may do what.

mod follow;
mod freshness;
mod insert;
mod journal;
mod last_use;
mod load;
mod mapping;
mod open;
mod pool;
mod postgres;
mod postgres_url;
mod provider;
mod row;
mod saver;
mod snapshot;
mod sqlite;
pub(crate) mod tables;
mod transaction;
mod update;
mod watchdog;

use std::sync::Arc;

use arc_swap::ArcSwap;
use freshness::Freshness;
pub(crate) use insert::{insert_rows, listed};
pub(crate) use last_use::{ACTIVITY_STEP_SECONDS, LastUses, NotedUntil, Used};
pub use open::Database;
pub(crate) use open::Seed;
pub(crate) use pool::Pool;
pub use provider::{CONFIGURED_TOKEN, ProviderToken};
pub(crate) use provider::{Identity, ProviderState, ProviderStep};
pub(crate) use row::{Cursor, Edit, ROWS_WRITTEN_AT_ONCE, Row, Table, save as save_rows, upsert};
pub use saver::Progress;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
pub use snapshot::{AccessKey, KeyStatus};
pub(crate) use snapshot::{Snapshot, Step};
use tables::claimed_tokens;
use tokio::sync::Mutex;
pub(crate) use transaction::Transaction;
pub(crate) use update::{Author, Update};
use weir_model::{Name, Timestamp};

use crate::{Clock, Error, OpenError, Result, secrets::Secrets};

pub(crate) struct Store {
    pub database: Pool,
    /// For following alone, so that requests which wait for a lock cannot make memory go stale.
    watch: Pool,
    pub secrets: Secrets,
    clock: Clock,
    /// Part of every snapshot, though never stored.
    root_users: Vec<Name>,
    snapshot: ArcSwap<Snapshot>,
    pub freshness: Freshness,
    /// Held by whoever may replace the snapshot.
    snapshot_lock: Mutex<()>,
    /// Where this process's writes queue. One that waits for another process must not keep memory from following.
    write_queue: Mutex<()>,
}

impl Store {
    pub async fn open(
        database: &Database,
        seed: Seed,
        secrets: Secrets,
        clock: Clock,
        root_users: Vec<Name>,
    ) -> Result<Self, OpenError> {
        let (database, watch) = open::connect(database).await?.into_pools();
        if let Err(refusal) = open::prepare(&database, &secrets, seed).await {
            // Closing lets SQLite remove its temporary files. The refusal is what matters, whether or not that works.
            _ = watch.close().await;
            _ = database.close().await;
            return Err(refusal);
        }
        let store = Self {
            database,
            watch,
            secrets,
            clock,
            root_users,
            snapshot: ArcSwap::default(),
            freshness: Freshness::new(),
            snapshot_lock: Mutex::new(()),
            write_queue: Mutex::new(()),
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

    /// For judging credentials, which another process may have made or taken away a moment ago.
    pub async fn latest_snapshot(&self) -> Result<Arc<Snapshot>> {
        self.catch_up().await?;
        Ok(self.snapshot())
    }

    pub async fn begin_reading(&self) -> Result<Transaction> {
        Ok(self.database.begin_reading().await?)
    }

    pub async fn sweep(&self) -> Result<()> {
        let (database, now) = (&self.database, self.now());
        journal::sweep(database, now).await?;
        claimed_tokens::Entity::delete_many().filter(claimed_tokens::Column::ExpiresAt.lte(now)).exec(database).await?;
        Ok(())
    }

    pub async fn close(&self) -> Result<()> {
        self.watch.close().await?;
        Ok(self.database.close().await?)
    }
}

pub(crate) async fn head(connection: &impl ConnectionTrait) -> Result<tables::store::Model> {
    let row = tables::store::Entity::find().one(connection).await?;
    row.ok_or_else(|| Error::internal("the table “store” has lost its row"))
}
