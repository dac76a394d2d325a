//! Keeping memory equal to the database while other processes write to it.

use std::{sync::Arc, time::Instant};

use sea_orm::{ConnectionTrait, DbBackend, DbErr, sqlx::postgres::PgListener};

use super::{Cursor, Edit, Snapshot, Store, Table, Transaction, head, journal, tables::store, watchdog::Subject};
use crate::{Error, Result};

const CHANNEL: &str = "weir_revision";

impl Store {
    pub async fn catch_up(&self) -> Result<()> {
        let asked_at = Instant::now();
        if !self.is_at(&head(&self.watch).await?)? {
            let _replacing = self.snapshot_lock.lock().await;
            let transaction = self.watch.begin_reading().await?;
            self.advance(&transaction).await?;
            transaction.commit().await?;
        }
        self.freshness.confirm(asked_at);
        Ok(())
    }

    fn is_at(&self, head: &store::Model) -> Result<bool> {
        if head.key_check != self.secrets.key_check() {
            return Err(Error::KeyRotated);
        }
        let snapshot = self.snapshot.load();
        Ok((snapshot.revision, snapshot.stamp) == (head.revision, head.stamp))
    }

    /// The caller holds the snapshot lock.
    pub(super) async fn advance(&self, transaction: &Transaction) -> Result<()> {
        let head = head(transaction).await?;
        if self.is_at(&head)? {
            return Ok(());
        }
        let mut snapshot = match Box::pin(self.replay(transaction, &head)).await? {
            Some(snapshot) => snapshot,
            None => Box::pin(self.load(transaction)).await?,
        };
        (snapshot.revision, snapshot.stamp) = (head.revision, head.stamp);
        let administrator = snapshot.find_administrator(self.now()).cloned();
        snapshot.administrator = administrator;
        self.snapshot.store(Arc::new(snapshot));
        Ok(())
    }

    /// `None` if the journal does not lead from memory to `head`.
    async fn replay(&self, transaction: &Transaction, head: &store::Model) -> Result<Option<Snapshot>> {
        let mut snapshot = self.snapshot.load().as_stored();
        if snapshot.revision == 0 {
            return Ok(None);
        }
        let edits = journal::edits_between(transaction, snapshot.position(), (head.revision, head.stamp)).await?;
        let Some(edits) = edits else { return Ok(None) };
        for edit in edits {
            snapshot.take_in(edit)?;
        }
        Ok(Some(snapshot))
    }

    async fn load(&self, transaction: &Transaction) -> Result<Snapshot> {
        let mut snapshot = self.empty_snapshot();
        for table in Table::IN_MEMORY {
            let mut cursor = Cursor::default();
            while let rows = table.read(transaction, &mut cursor).await?
                && !rows.is_empty()
            {
                rows.into_iter().try_for_each(|row| snapshot.take_in(Edit::Put(row)))?;
            }
        }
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
