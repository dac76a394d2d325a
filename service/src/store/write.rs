//! One write: a transaction that holds the revision lock, and a draft of the next snapshot.

use std::{ops::Deref, sync::Arc};

use sea_orm::{DatabaseTransaction, EntityTrait, TransactionTrait, sea_query::Expr};
use tokio::sync::MutexGuard;
use weir_model::{Name, Timestamp, directory::Change};

use super::{Snapshot, Step, Store, rows, tables::store};
use crate::{
    Error, Result,
    audit::{Author, Entry},
    guard::{self, Guard},
    operations::history,
    rehearsal::{Draft, DraftSlot},
};

/// Reads as the draft. Dropping it without [`Write::commit`] undoes everything.
pub(crate) struct Write<'a> {
    store: &'a Store,
    transaction: DatabaseTransaction,
    before: Arc<Snapshot>,
    draft: Snapshot,
    changes: Vec<Change>,
    author: Author,
    pub now: Timestamp,
    /// `None` for a caller who may give any access.
    pub guard: Option<Guard>,
    /// Whether the caller acts by a system's own permission, such as a resource's owner does.
    pub is_delegated: bool,
    pub rehearsal: Option<DraftSlot>,
    turn: MutexGuard<'a, ()>,
}

impl Store {
    /// What has expired is first written down, so that a later grant cannot bring back what hung on it.
    pub async fn begin(&self, author: Author) -> Result<Write<'_>> {
        loop {
            let write = self.lock(author.clone()).await?;
            if write.lapsed.is_empty() {
                return Ok(write);
            }
            write.save_lapse().await?;
        }
    }

    async fn lock(&self, author: Author) -> Result<Write<'_>> {
        let turn = self.turn.lock().await;
        let transaction = self.database.begin().await?;
        // An update that changes nothing still locks out other processes' writes, in both databases.
        set_revision(&transaction, Expr::col(store::Column::Revision)).await?;
        self.reload_if_behind(&transaction).await?;
        let (before, now) = (self.snapshot(), self.now());
        let draft = (*before).clone();
        Ok(Write {
            store: self,
            transaction,
            before,
            draft,
            changes: Vec::new(),
            author,
            now,
            guard: None,
            is_delegated: false,

            rehearsal: None,
            turn,
        })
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
        match &step {
            Step::Directory(change) => {
                if let Change::PutPolicy(policy) = change {
                    history::add_version(&self.transaction, policy, &self.author).await?;
                }
                self.changes.push(change.clone());
            }
            Step::PutKey(key) if guard::opens_more(key, self.key(&key.id).map(Arc::as_ref)) => {
                self.opens_account_of(&key.user)
            }
            Step::PutPassword(user, _) => self.opens_account_of(user),
            _ => {}
        }
        self.draft.apply(&step);
        self.draft.revision = self.next_revision();
        Ok(())
    }

    /// Tells the guard of a way to sign in as `user`. Keys and passwords tell it by themselves.
    pub fn opens_account_of(&mut self, user: &Name) {
        if let Some(guard) = &mut self.guard {
            guard.note_opened_account(user);
        }
    }

    /// Finds an administrator in the draft. Only a store that had none may be left with none.
    pub fn check_lock_out(&self) -> Result<Option<Name>> {
        match self.draft.administrators(self.now).next() {
            None if self.before.administrators(self.now).next().is_some() => Err(Error::LockOut),
            found => Ok(found.cloned()),
        }
    }

    pub async fn commit(mut self, mut entry: Entry) -> Result<()> {
        for change in self.draft.directory.stranded_grants(&self.before.directory, &self.changes) {
            if let Change::RemoveGrant(id) = &change {
                entry.also_revoked.extend(self.draft.directory.grants().get(id).cloned());
            }
            self.apply(change).await?;
        }
        if self.draft.revision != self.before.revision {
            self.draft.administrator = self.check_lock_out()?;
            set_revision(&self.transaction, Expr::value(self.draft.revision)).await?;
        }
        let draft = |write: &Self| Draft {
            before: write.before.directory.clone(),
            after: write.draft.directory.clone(),
            changes: write.changes.clone(),
        };
        if let Some(guard) = self.guard.take()
            && let Err(refusal) = guard.check(draft(&self)).await
        {
            return Err(self.refuse(entry, refusal).await);
        }
        match &self.rehearsal {
            Some(slot) => {
                slot.replace(draft(&self));
                Ok(self.transaction.rollback().await?)
            }
            None => self.save(entry).await,
        }
    }

    async fn save_lapse(mut self) -> Result<()> {
        let (changes, words): (Vec<_>, Vec<_>) = std::mem::take(&mut self.draft.lapsed).into_iter().unzip();
        for change in changes {
            self.apply(change).await?;
        }
        set_revision(&self.transaction, Expr::value(self.draft.revision)).await?;
        self.author = Author::expiry();
        self.save(Entry::new("expire", "store", "").before(&words)).await
    }

    /// The end of [`Self::commit`], and all that an entry with no change needs.
    pub async fn save(self, entry: Entry) -> Result<()> {
        entry.append(&self.transaction, &self.store.secrets, &self.author, self.now, &self.changes).await?;
        self.transaction.commit().await?;
        self.store.snapshot.store(Arc::new(self.draft));
        Ok(())
    }

    /// Undoes the write and records that it was refused.
    pub async fn refuse(self, attempt: Entry, reason: Error) -> Error {
        let Self { store, transaction, author, rehearsal, turn, .. } = self;
        if let Err(failure) = transaction.rollback().await {
            return failure.into();
        }
        drop(turn);
        store.record_refusal(author, attempt, &reason, rehearsal.is_some()).await.err().unwrap_or(reason)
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
