//! Keeping memory equal to the database while other processes write to it.

use std::{
    convert::Infallible,
    sync::Arc,
    time::{Duration, Instant},
};

use sea_orm::{ConnectionTrait, DbBackend, DbErr, sqlx::postgres::PgListener};

use super::{Snapshot, Store, Transaction, head, journal::Stretch, load, tables::store, watchdog::Subject};
use crate::{Error, Result};

const CHANNEL: &str = "weir_revision";
const LOOK_WHILE_LOADING_EVERY: Duration = Duration::from_millis(250);

impl Store {
    pub async fn catch_up(&self) -> Result<()> {
        self.catch_up_with(&self.watch).await
    }

    /// With the revision that `connection` sees, or a later one.
    pub(super) async fn catch_up_with(&self, connection: &impl ConnectionTrait) -> Result<()> {
        let asked_at = Instant::now();
        if self.is_at(&head(connection).await?)? {
            self.freshness.confirm(asked_at);
            return Ok(());
        }
        let _replacing = self.snapshot_lock.lock().await;
        Box::pin(self.advance()).await
    }

    fn is_at(&self, head: &store::Model) -> Result<bool> {
        self.check_key(head)?;
        let snapshot = self.snapshot.load();
        Ok(snapshot.position() == (head.revision, head.stamp) && !snapshot.lacks_new_users)
    }

    fn check_key(&self, head: &store::Model) -> Result<()> {
        if head.key_check == self.secrets.key_check() { Ok(()) } else { Err(Error::KeyRotated) }
    }

    /// The caller holds the snapshot lock.
    async fn advance(&self) -> Result<()> {
        let mut start = self.snapshot.load().as_stored();
        if start.revision == 0 {
            start = self.load().await?;
        }
        while !self.follow_the_journal(start).await? {
            start = tokio::select! {
                loaded = self.load() => loaded?,
                never = self.follow_for_known_users() => match never {},
            };
        }
        Ok(())
    }

    /// Puts `snapshot` in memory, with all that has been written since. Returns whether memory is whole and current.
    async fn follow_the_journal(&self, mut snapshot: Snapshot) -> Result<bool> {
        let (asked_at, now) = (Instant::now(), self.now());
        let transaction = self.watch.begin_reading().await?;
        let head = head(&transaction).await?;
        self.check_key(&head)?;
        let stretch = Stretch::between(&transaction, snapshot.position(), (head.revision, head.stamp)).await?;
        transaction.commit().await?;
        let Some(stretch) = stretch else { return Ok(false) };
        let replay = move || -> Result<Snapshot> {
            stretch.replay(&mut snapshot)?;
            (snapshot.revision, snapshot.stamp) = (head.revision, head.stamp);
            snapshot.administrator = snapshot.find_administrator(now).cloned();
            Ok(snapshot)
        };
        let snapshot = tokio::task::spawn_blocking(replay).await.map_err(Error::internal)??;
        let is_whole = !snapshot.lacks_new_users;
        let replaced = self.snapshot.swap(Arc::new(snapshot));
        self.freshness.confirm(asked_at);
        // Freeing a whole store takes long too.
        tokio::task::spawn_blocking(move || drop(replaced));
        Ok(is_whole)
    }

    /// Beside a load. If this fails, memory goes stale as it would without it.
    async fn follow_for_known_users(&self) -> Infallible {
        loop {
            tokio::time::sleep(LOOK_WHILE_LOADING_EVERY).await;
            let memory = self.snapshot.load().as_stored();
            if memory.lacks_new_users {
                _ = self.follow_the_journal(memory).await;
            }
        }
    }

    async fn load(&self) -> Result<Snapshot> {
        let transaction = self.watch.begin_reading().await?;
        let head = head(&transaction).await?;
        self.check_key(&head)?;
        let mut snapshot = load::load(&transaction, self.empty_snapshot()).await?;
        (snapshot.revision, snapshot.stamp) = (head.revision, head.stamp);
        transaction.commit().await?;
        Ok(snapshot)
    }

    pub fn empty_snapshot(&self) -> Snapshot {
        let mut snapshot = Snapshot::default();
        snapshot.directory.set_roots(&self.root_users);
        snapshot
    }

    /// Calls `heard` at each write of any process, until the connection is lost. SQLite tells of none.
    pub async fn listen(&self, heard: impl Fn()) -> Result<()> {
        if self.database.get_database_backend() != DbBackend::Postgres {
            return std::future::pending().await;
        }
        let lost = |cause| DbErr::Custom(format!("cannot listen for changes: {cause}"));
        let lease = self.database.lease().await?;
        let subscribe = async {
            let mut listener = PgListener::connect_with(lease.database.get_postgres_connection_pool()).await?;
            listener.listen(CHANNEL).await.map(|()| listener)
        };
        let mut listener =
            lease.watchdog.wait(Subject::Statement("LISTEN"), async { subscribe.await.map_err(lost) }).await?;
        loop {
            listener.recv().await.map_err(lost)?;
            heard();
        }
    }
}

/// Tells the other processes of a write, once its transaction commits.
pub(super) async fn announce(transaction: &Transaction) -> Result<()> {
    if transaction.get_database_backend() == DbBackend::Postgres {
        transaction.execute_unprepared(&format!("NOTIFY {CHANNEL}")).await?;
    }
    Ok(())
}
