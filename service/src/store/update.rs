//! One write: a transaction that holds the revision lock, and a draft of the next snapshot.

use std::{ops::Deref, sync::Arc, time::Duration};

use sea_orm::{DbErr, EntityTrait, TransactionOptions, sea_query::Expr};
use tokio::sync::MutexGuard;
use weir_model::{
    Name, Timestamp,
    directory::{Change, Mode},
};

use super::{
    Edit, Row, Snapshot, Step, Store, Transaction,
    follow::{MOST_JOURNALLED_EDITS, announce},
    mapping, row,
    tables::{journal, store},
};
use crate::{
    Error, Progress, Result,
    audit::{Author, Entry},
    error::LOCKED,
    guard::{self, Guard},
    input::MAX_INDEXED_BYTES,
    operations::history,
    rehearsal::{Draft, DraftSlot},
    secrets::{Secrets, random},
};

const LONGEST_QUEUE: Duration = Duration::from_secs(30);
const STEPS_SAVED_AT_ONCE: usize = 10_000;

/// Reads as the draft. Dropping it without [`Write::commit`] undoes everything.
pub(crate) struct Write<'a> {
    store: &'a Store,
    transaction: Transaction,
    before: Arc<Snapshot>,
    draft: Box<Snapshot>,
    changes: Vec<Change>,
    unsaved: Vec<Step>,
    /// Each edit as JSON. `None` once they would not tell another process all that it needs.
    journal: Option<Vec<String>>,
    author: Author,
    pub now: Timestamp,
    /// `None` for a caller who may give any access.
    pub guard: Option<Guard>,
    /// Whether the caller acts by a system's own permission, such as a resource's owner does.
    pub is_delegated: bool,
    /// Whether names come from a Weir's export, and so stay just as that store had them.
    pub keeps_names: bool,
    pub rehearsal: Option<DraftSlot>,
    /// When set, rows are saved together at the commit, and not at all in a rehearsal.
    pub bulk: Option<Progress>,
    place: Option<MutexGuard<'a, ()>>,
}

impl Store {
    /// What has expired is first written down, so that a later grant cannot bring back what hung on it.
    pub async fn begin(&self, author: Author) -> Result<Write<'_>> {
        loop {
            let write = Box::pin(self.lock(author.clone())).await?;
            if write.lapsed.is_empty() {
                return Ok(write);
            }
            Box::pin(write.save_lapse()).await?;
        }
    }

    async fn lock(&self, author: Author) -> Result<Write<'_>> {
        let place =
            tokio::time::timeout(LONGEST_QUEUE, self.writers.lock()).await.map_err(|_| DbErr::Custom(LOCKED.into()))?;
        let transaction = self.database.begin(TransactionOptions::default()).await?;
        // An update that changes nothing still locks out other processes' writes, in both databases.
        let revision = store::Column::Revision;
        store::Entity::update_many().col_expr(revision, Expr::col(revision)).exec(&transaction).await?;
        let _turn = self.turn.lock().await;
        self.advance(&transaction).await?;
        Ok(self.write_in(transaction, author, Some(place)))
    }

    /// For the rehearsal of a bulk write, which writes no row, and so need not keep real writes waiting.
    pub async fn begin_unlocked(&self, author: Author) -> Result<Write<'_>> {
        self.catch_up().await?;
        Ok(self.write_in(self.begin_reading().await?, author, None))
    }

    fn write_in<'a>(
        &'a self,
        transaction: Transaction,
        author: Author,
        place: Option<MutexGuard<'a, ()>>,
    ) -> Write<'a> {
        let (before, now) = (self.snapshot(), self.now());
        Write {
            store: self,
            transaction,
            draft: Box::new((*before).clone()),
            before,
            changes: Vec::new(),
            unsaved: Vec::new(),
            journal: Some(Vec::new()),
            author,
            now,
            guard: None,
            is_delegated: false,
            keeps_names: false,
            rehearsal: None,
            bulk: None,
            place,
        }
    }
}

impl Write<'_> {
    /// For rows that are not part of the snapshot, such as sessions.
    pub fn transaction(&self) -> &Transaction {
        &self.transaction
    }

    pub fn next_revision(&self) -> i64 {
        self.before.revision + 1
    }

    pub fn before(&self) -> &Arc<Snapshot> {
        &self.before
    }

    /// In a bulk write, all that has been applied.
    pub fn unsaved(&self) -> &[Step] {
        &self.unsaved
    }

    pub async fn apply(&mut self, step: impl Into<Step>) -> Result<()> {
        let step = step.into();
        match &step {
            Step::Directory(Change::PutPolicy(_) | Change::SetAttached { present: true, .. })
                if self.directory.mode() == Mode::Simplified =>
            {
                return Err(Error::simplified());
            }
            Step::Directory(Change::SetResource { resource, present: true })
                if resource.as_str().len() > MAX_INDEXED_BYTES =>
            {
                let message = format!("the ARN of a resource can have at most {MAX_INDEXED_BYTES} bytes");
                return Err(Error::invalid("arn", message));
            }
            Step::Directory(change) => self.changes.push(change.clone()),
            Step::PutKey(key) if guard::opens_more(key, self.key(&key.id).map(Arc::as_ref)) => {
                self.opens_account_of(&key.user)
            }
            Step::PutPassword(user, _) => self.opens_account_of(user),
            _ => {}
        }
        self.draft.apply(&step);
        self.draft.revision = self.next_revision();
        self.unsaved.push(step);
        if self.bulk.is_some() { Ok(()) } else { Box::pin(self.save_steps()).await }
    }

    async fn save_steps(&mut self) -> Result<()> {
        for (index, steps) in std::mem::take(&mut self.unsaved).chunks(STEPS_SAVED_AT_ONCE).enumerate() {
            self.bulk.iter().for_each(|progress| progress("changes saved", index * STEPS_SAVED_AT_ONCE));
            let mut edits = steps.iter().map(mapping::edit_for).collect::<Result<Vec<_>>>()?;
            self.journal.take_if(|journal| journal.len() + edits.len() > MOST_JOURNALLED_EDITS);
            if let Some(journal) = &mut self.journal {
                journal.extend(
                    edits.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>().map_err(Error::internal)?,
                );
            }
            edits.extend(steps.iter().filter_map(|step| match step {
                Step::Directory(Change::PutPolicy(policy)) => {
                    Some(Edit::Put(Row::PolicyVersion(history::version(policy, &self.author))))
                }
                _ => None,
            }));
            row::save(&self.transaction, edits).await?;
        }
        Ok(())
    }

    /// For a write that has rewritten rows by itself. Other processes load the whole store again.
    pub fn replace_draft(&mut self, draft: Snapshot) {
        (*self.draft, self.journal) = (draft, None);
        self.draft.revision = self.next_revision().max(self.draft.revision + 1);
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

    pub async fn commit(self, entry: Entry) -> Result<()> {
        Box::pin(self.commit_and_tell(entry)).await.map(drop)
    }

    pub async fn commit_and_tell(mut self, mut entry: Entry) -> Result<Draft> {
        for change in self.draft.directory.stranded_grants(&self.before.directory, &self.changes) {
            if let Change::RemoveGrant(id) = &change {
                entry.also_revoked.extend(self.draft.directory.grants().get(id).cloned());
            }
            self.apply(change).await?;
        }
        if self.draft.revision != self.before.revision {
            self.draft.administrator = self.check_lock_out()?;
        }
        let (before, after) = (self.before.directory.clone(), self.draft.directory.clone());
        let draft = Draft { before, after, changes: self.changes.clone() };
        if let Some(guard) = self.guard.take()
            && let Err(refusal) = guard.check(draft.clone()).await
        {
            return Err(self.refuse(entry, refusal).await);
        }
        match &self.rehearsal {
            Some(slot) => {
                slot.replace(draft.clone());
                self.transaction.rollback().await?;
            }
            None => self.save(entry).await?,
        }
        Ok(draft)
    }

    async fn save_lapse(mut self) -> Result<()> {
        let (changes, words): (Vec<_>, Vec<_>) = self.draft.take_lapsed().into_iter().unzip();
        for change in changes {
            self.apply(change).await?;
        }
        self.author = Author::expiry();
        self.save(Entry::new("expire", "store", "").before(&words)).await
    }

    /// The end of [`Self::commit`], and all that an entry with no change needs.
    pub async fn save(self, entry: Entry) -> Result<()> {
        let secrets = &self.store.secrets;
        Box::pin(self.save_under(secrets, entry)).await
    }

    /// `secrets` are those that the store has from now on.
    pub async fn save_under(mut self, secrets: &Secrets, entry: Entry) -> Result<()> {
        self.save_steps().await?;
        if self.draft.revision != self.before.revision {
            let (revision, stamp, follows) = (self.draft.revision, i64::from_be_bytes(random()?), self.before.stamp);
            self.draft.stamp = stamp;
            store::Entity::update_many()
                .col_expr(store::Column::Revision, Expr::value(revision))
                .col_expr(store::Column::Stamp, Expr::value(stamp))
                .col_expr(store::Column::KeyCheck, Expr::value(secrets.key_check()))
                .exec(&self.transaction)
                .await?;
            let edits = self.journal.map(|edits| format!("[{}]", edits.join(",")));
            announce(
                &self.transaction,
                edits.map(|edits| journal::Model { revision, follows, stamp, at: self.now, edits }),
            )
            .await?;
        }
        entry.append(&self.transaction, secrets, &self.author, self.now, &self.changes).await?;
        // Or following could store a later revision in between, for this one to replace.
        let _turn = self.store.turn.lock().await;
        self.transaction.commit().await?;
        self.store.snapshot.store(self.draft.into());
        Ok(())
    }

    /// Undoes the write and records that it was refused.
    pub async fn refuse(self, attempt: Entry, reason: Error) -> Error {
        let Self { store, transaction, author, rehearsal, place, .. } = self;
        if let Err(failure) = transaction.rollback().await {
            return failure.into();
        }
        drop(place);
        Box::pin(store.record_refusal(author, attempt, &reason, rehearsal.is_some())).await.err().unwrap_or(reason)
    }
}

impl Deref for Write<'_> {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.draft
    }
}
