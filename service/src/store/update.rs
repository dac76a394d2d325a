//! From one revision to the next: a transaction that holds the revision lock, and a draft of the next snapshot.

use std::{net::IpAddr, ops::Deref, sync::Arc, time::Duration};

use sea_orm::{DbErr, EntityTrait, TransactionOptions, sea_query::Expr};
use tokio::sync::MutexGuard;
use weir_model::{
    Name, Timestamp,
    directory::{Change, Mode},
};

use super::{
    Edit, Progress, Snapshot, Step, Store, Transaction,
    follow::announce,
    journal::{JournalEntry, Stretch},
    saver::Saver,
    tables::store,
};
use crate::{
    Error, Result,
    error::LOCKED,
    limits::MAX_INDEXED_BYTES,
    secrets::{Secrets, random},
};

const LONGEST_QUEUE: Duration = Duration::from_secs(30);
/// Undoing more links than this in memory takes over a millisecond.
const MANY_LINKS: usize = 500;
const MOST_BYTES_LOOKED_BACK: usize = 1_000_000;

/// Who writes, and from where.
#[derive(Debug, Clone)]
pub(crate) struct Author {
    /// Empty when no user acts, as on the command line.
    pub name: String,
    pub via: &'static str,
    pub address: Option<IpAddr>,
}

impl Author {
    pub fn expiry() -> Self {
        Self { name: String::new(), via: "expiry", address: None }
    }
}

/// Reads as the draft. Dropping it without [`Update::commit`] undoes everything.
pub(crate) struct Update<'a> {
    pub store: &'a Store,
    pub author: Author,
    pub now: Timestamp,
    transaction: Transaction,
    before: Arc<Snapshot>,
    draft: Box<Snapshot>,
    changes: Vec<Change>,
    saver: Saver,
    journal: JournalEntry,
    _head_of_the_queue: Option<MutexGuard<'a, ()>>,
}

impl Store {
    pub async fn begin(&self, author: Author) -> Result<Update<'_>> {
        let queue = tokio::time::timeout(LONGEST_QUEUE, self.write_queue.lock());
        let head_of_the_queue = queue.await.map_err(|_| DbErr::Custom(LOCKED.into()))?;
        let transaction = self.database.begin(TransactionOptions::default()).await?;
        // An update that changes nothing still locks out other processes' writes, in both databases.
        let revision = store::Column::Revision;
        store::Entity::update_many().col_expr(revision, Expr::col(revision)).exec(&transaction).await?;
        self.catch_up_with(&transaction).await?;
        Ok(Update::new(self, transaction, author, Some(head_of_the_queue)))
    }

    /// For an update that will write no row, and so need not keep real writes waiting.
    pub async fn begin_unlocked(&self, author: Author) -> Result<Update<'_>> {
        self.catch_up().await?;
        Ok(Update::new(self, self.begin_reading().await?, author, None))
    }
}

impl<'a> Update<'a> {
    fn new(store: &'a Store, transaction: Transaction, author: Author, queue: Option<MutexGuard<'a, ()>>) -> Self {
        let before = store.snapshot();
        Self {
            store,
            author,
            now: store.now(),
            transaction,
            draft: Box::new((*before).clone()),
            before,
            changes: Vec::new(),
            saver: Saver::default(),
            journal: JournalEntry::default(),
            _head_of_the_queue: queue,
        }
    }

    /// From now on, rows are saved together at the commit.
    pub fn save_in_bulk(&mut self, progress: Progress) {
        self.saver.bulk = Some(progress);
    }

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

    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// When saving in bulk, all that has been applied.
    pub fn unsaved(&self) -> &[Step] {
        &self.saver.unsaved
    }

    /// What other writes have done between `earlier` and this one. `None` if the journal cannot tell.
    pub async fn edits_since(&self, earlier: &Snapshot) -> Result<Option<Vec<Edit>>> {
        match Stretch::between(&self.transaction, earlier.position(), self.before.position()).await? {
            Some(stretch) => stretch.all_edits(MOST_BYTES_LOOKED_BACK),
            None => Ok(None),
        }
    }

    pub async fn apply(&mut self, step: Step) -> Result<()> {
        if let Step::Directory(change) = &step {
            self.check_storable(change)?;
            self.changes.push(change.clone());
        }
        if self.links_behind(&step) > MANY_LINKS {
            Box::pin(self.apply_on_another_thread(step.clone())).await?;
        } else {
            self.draft.apply(&step);
        }
        self.draft.revision = self.next_revision();
        self.saver.unsaved.push(step);
        if self.saver.bulk.is_none() {
            Box::pin(self.save_steps()).await?;
        }
        Ok(())
    }

    async fn save_steps(&mut self) -> Result<()> {
        let Self { transaction, before, saver, journal, author, .. } = self;
        journal.expect(saver.unsaved.len(), before);
        saver.save(transaction, author, |edit| journal.add(edit, before)).await
    }

    fn check_storable(&self, change: &Change) -> Result<()> {
        match change {
            Change::PutPolicy(_) | Change::SetAttached { present: true, .. }
                if self.directory.mode() == Mode::Simplified =>
            {
                Err(Error::simplified())
            }
            Change::SetResource { resource, present: true } if resource.as_str().len() > MAX_INDEXED_BYTES => {
                Err(Error::invalid("arn", format!("the ARN of a resource can have at most {MAX_INDEXED_BYTES} bytes")))
            }
            _ => Ok(()),
        }
    }

    /// How many members or holders applying `step` has to visit.
    fn links_behind(&self, step: &Step) -> usize {
        let directory = &self.directory;
        match step {
            Step::Directory(Change::RemoveGroup(name)) => directory.members_of(name).len(),
            Step::Directory(Change::PutPolicy(policy)) => directory.groups_holding(&policy.name).len(),
            Step::Directory(Change::RemovePolicy(name)) => {
                directory.groups_holding(name).len() + directory.users_holding(name).len()
            }
            _ => 0,
        }
    }

    async fn apply_on_another_thread(&mut self, step: Step) -> Result<()> {
        let mut draft = self.draft.clone();
        let apply = move || {
            draft.apply(&step);
            draft
        };
        self.draft = tokio::task::spawn_blocking(apply).await.map_err(Error::internal)?;
        Ok(())
    }

    /// Makes it part of this update that what has expired is gone, and says what that is.
    pub async fn apply_expiries(&mut self) -> Result<Vec<String>> {
        let (changes, words): (Vec<_>, Vec<_>) = self.draft.take_lapsed().into_iter().unzip();
        for change in changes {
            self.apply(change.into()).await?;
        }
        Ok(words)
    }

    /// For a write that has rewritten rows by itself. Other processes load the whole store again.
    pub fn replace_draft(&mut self, draft: Snapshot) {
        *self.draft = draft;
        self.draft.revision = self.next_revision().max(self.draft.revision + 1);
        self.journal.leave_out();
    }

    /// Finds an administrator in the draft. Only a store that had none may be left with none.
    pub fn check_lock_out(&self) -> Result<Option<Name>> {
        match self.draft.find_administrator(self.now) {
            None if self.before.find_administrator(self.now).is_some() => Err(Error::LockOut),
            found => Ok(found.cloned()),
        }
    }

    /// As [`Self::check_lock_out`], and the next revision remembers who was found.
    pub fn keep_an_administrator(&mut self) -> Result<()> {
        if self.draft.revision != self.before.revision {
            self.draft.administrator = self.check_lock_out()?;
        }
        Ok(())
    }

    /// `secrets` are those that the store has from now on.
    pub async fn commit(mut self, secrets: &Secrets) -> Result<()> {
        self.save_steps().await?;
        if self.draft.revision != self.before.revision {
            self.draft.stamp = i64::from_be_bytes(random()?);
            store::Entity::update_many()
                .col_expr(store::Column::Revision, Expr::value(self.draft.revision))
                .col_expr(store::Column::Stamp, Expr::value(self.draft.stamp))
                .col_expr(store::Column::KeyCheck, Expr::value(secrets.key_check()))
                .exec(&self.transaction)
                .await?;
            self.journal.save(&self.transaction, &self.before, &self.draft, self.now).await?;
            announce(&self.transaction).await?;
        }
        // Or following could store a later revision in between, for this one to replace.
        let _replacing = self.store.snapshot_lock.lock().await;
        self.transaction.commit().await?;
        self.store.snapshot.store(self.draft.into());
        Ok(())
    }

    /// Frees the lock.
    pub async fn undo(self) -> Result<()> {
        Ok(self.transaction.rollback().await?)
    }
}

impl Deref for Update<'_> {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.draft
    }
}
