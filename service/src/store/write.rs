//! One write: a transaction that holds the revision lock, and a draft of the next snapshot.

use std::{ops::Deref, sync::Arc};

use sea_orm::{DatabaseTransaction, EntityTrait, TransactionTrait, sea_query::Expr};
use tokio::sync::MutexGuard;
use weir_model::{Name, Timestamp};

use super::{Snapshot, Step, Store, rows, tables::store};
use crate::{
    Error, Result,
    audit::{Author, Entry},
};

/// Reads as the draft. Dropping it without [`Write::commit`] undoes everything.
pub(crate) struct Write<'a> {
    store: &'a Store,
    transaction: DatabaseTransaction,
    before: Arc<Snapshot>,
    draft: Snapshot,
    author: Author,
    pub now: Timestamp,
    _turn: MutexGuard<'a, ()>,
}

impl Store {
    pub async fn begin(&self, author: Author) -> Result<Write<'_>> {
        let turn = self.turn.lock().await;
        let transaction = self.database.begin().await?;
        // An update that changes nothing still locks out other processes' writes, in both databases.
        set_revision(&transaction, Expr::col(store::Column::Revision)).await?;
        self.reload_if_behind(&transaction).await?;
        let before = self.snapshot();
        Ok(Write { store: self, transaction, draft: (*before).clone(), before, author, now: self.now(), _turn: turn })
    }
}

impl Write<'_> {
    /// For rows that are not part of the snapshot, such as sessions.
    pub fn transaction(&self) -> &DatabaseTransaction {
        &self.transaction
    }

    pub fn next_revision(&self) -> i64 {
        self.before.revision + 1
    }

    pub async fn apply(&mut self, step: impl Into<Step>) -> Result<()> {
        let step = step.into();
        rows::save(&self.transaction, &step).await?;
        self.draft.apply(&step);
        self.draft.revision = self.next_revision();
        Ok(())
    }

    /// Finds an administrator in the draft. Only a store that had none may be left with none.
    pub fn check_lock_out(&self) -> Result<Option<Name>> {
        match self.draft.administrators(self.now).next() {
            None if self.before.administrators(self.now).next().is_some() => Err(Error::LockOut),
            found => Ok(found.cloned()),
        }
    }

    pub async fn commit(mut self, entry: Entry) -> Result<()> {
        if self.draft.revision != self.before.revision {
            self.draft.administrator = self.check_lock_out()?;
            set_revision(&self.transaction, Expr::value(self.draft.revision)).await?;
        }
        entry.append(&self.transaction, &self.author, self.now).await?;
        self.transaction.commit().await?;
        self.store.snapshot.store(Arc::new(self.draft));
        Ok(())
    }
}

impl Deref for Write<'_> {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.draft
    }
}

async fn set_revision(transaction: &DatabaseTransaction, revision: Expr) -> Result<()> {
    store::Entity::update_many().col_expr(store::Column::Revision, revision).exec(transaction).await?;
    Ok(())
}
