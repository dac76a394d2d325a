//! The door for changing the data: an update of the store, by a caller who passed the check.

use std::{ops::Deref, sync::Arc};

use sea_orm::EntityTrait;
use tokio::task::spawn_blocking;
use weir_model::{Name, directory::Change};

use super::{
    Actor, Draft,
    approval::ApprovalSlot,
    guard::Guard,
    needs::{self, Needs},
    permission_check::Authority,
};
use crate::{
    Error, Progress, Result,
    audit::{self, Entry},
    secrets::Secrets,
    store::{Author, Snapshot, Step, Store, Update, tables::sessions},
};

/// The first may have to be judged outside the lock, and the others are for a store that keeps changing meanwhile.
const MOST_ATTEMPTS: usize = 4;

/// Reads as the draft. Dropping it without [`Write::commit`] undoes everything.
pub(crate) struct Write<'a> {
    update: Update<'a>,
    /// `None` when nobody is signed in yet, or Weir writes by itself.
    actor: Option<&'a Actor>,
    /// `None` for a caller who may give any access.
    pub guard: Option<Box<Guard>>,
    approval: ApprovalSlot,
    /// Whether the caller acts by a system's own permission, such as a resource's owner does.
    pub is_delegated: bool,
    /// Whether names come from a Weir's export, and so stay just as that store had them.
    pub keeps_names: bool,
}

impl Actor {
    /// Checks the caller under the revision lock, so that a right lost a moment ago no longer counts, and runs `change`.
    /// When the guard needs long, the write is undone, judged without the lock, and `change` runs again.
    pub(crate) async fn write<'a, T, Change: Future<Output = Result<T>>>(
        &'a self,
        needs: Needs,
        change: impl Fn(Write<'a>) -> Change,
    ) -> Result<T> {
        self.attempt(&needs, None, change).await
    }

    /// As [`Self::write`], with the rows saved together at the commit. Its preview takes no lock.
    pub(crate) async fn write_in_bulk<'a, T, Change: Future<Output = Result<T>>>(
        &'a self,
        needs: Needs,
        progress: &Progress,
        change: impl Fn(Write<'a>) -> Change,
    ) -> Result<T> {
        self.attempt(&needs, Some(progress), change).await
    }

    /// [`Self::check`], with a refusal recorded as that of any write is.
    pub(crate) async fn admit(&self, needs: &Needs) -> Result<()> {
        if !self.may(needs) {
            Box::pin(self.begin_write(needs, None)).await?;
        }
        Ok(())
    }

    async fn attempt<'a, T, Change: Future<Output = Result<T>>>(
        &'a self,
        needs: &Needs,
        bulk: Option<&Progress>,
        change: impl Fn(Write<'a>) -> Change,
    ) -> Result<T> {
        let (approval, mut attempts) = (ApprovalSlot::default(), 0);
        loop {
            let mut write = Box::pin(self.begin_write(needs, bulk)).await?;
            write.approval = approval.clone();
            let outcome = Box::pin(change(write)).await;
            attempts += 1;
            if outcome.is_ok() || !approval.take_news() || attempts == MOST_ATTEMPTS {
                return outcome;
            }
        }
    }

    async fn begin_write(&self, needs: &Needs, bulk: Option<&Progress>) -> Result<Write<'_>> {
        let mut update = match bulk.is_some() && self.preview.is_some() {
            true => self.store().begin_unlocked(self.author()).await?,
            false => audit::begin(self.store(), self.author()).await?,
        };
        if let Some(progress) = bulk {
            update.save_in_bulk(progress.clone());
        } else if self.preview.is_some() {
            // It never commits, so no row is saved.
            update.save_in_bulk(Arc::new(|_, _| {}));
        }
        let mut write = Write::of(update, Some(self));
        match self.authority(&write, needs) {
            Ok(authority) => write.is_delegated = authority == Authority::Delegated,
            Err(Error::Refused(refusal)) => {
                return Err(write.refuse(Entry::about(&refusal.resource), Error::Refused(refusal)).await);
            }
            Err(other) => return Err(other),
        }
        let is_guarded = (self.shared.guards_escalation || write.is_delegated)
            && self.check_against(&write, &needs::grant_any_access()).is_err();
        if is_guarded {
            write.guard = Guard::of(self).map(Box::new);
        }
        if let Some(session) = self.session_id() {
            sessions::Entity::find_by_id(session).one(write.transaction()).await?.ok_or(Error::Unauthenticated)?;
        }
        Ok(write)
    }

    async fn record_refusal(&self, attempt: Entry, reason: Error) -> Error {
        let recording = self.store().record_refusal(self.author(), attempt, &reason, self.preview.is_some());
        Box::pin(recording).await.err().unwrap_or(reason)
    }

    /// Without the lock. An escalation is recorded.
    async fn judge(&self, guard: &Guard, draft: &Draft, attempt: Entry) -> Result<()> {
        match guard.check(draft).await {
            Err(refusal @ Error::Escalation(_)) => Err(self.record_refusal(attempt, refusal).await),
            other => other,
        }
    }
}

impl<'a> Write<'a> {
    /// For signing in, the local operator and what Weir does by itself, where there is no caller to check.
    pub async fn without_caller(store: &'a Store, author: Author) -> Result<Self> {
        Ok(Self::of(audit::begin(store, author).await?, None))
    }

    fn of(update: Update<'a>, actor: Option<&'a Actor>) -> Self {
        Self { update, actor, guard: None, approval: ApprovalSlot::default(), is_delegated: false, keeps_names: false }
    }

    pub async fn apply(&mut self, step: impl Into<Step>) -> Result<()> {
        let step = step.into();
        if let Some(actor) = self.actor {
            actor.count_steps(1)?;
        }
        if let Some(guard) = &mut self.guard {
            guard.note_step(&step, &self.update);
        }
        self.update.apply(step).await
    }

    /// Tells the guard of a way to sign in as `user`. Keys and passwords tell it by themselves.
    pub fn opens_account_of(&mut self, user: &Name) {
        if let Some(guard) = &mut self.guard {
            guard.note_opened_account(user);
        }
    }

    /// For a write that has rewritten rows by itself.
    pub fn replace_draft(&mut self, draft: Snapshot) {
        self.update.replace_draft(draft);
    }

    pub async fn commit(self, entry: Entry) -> Result<()> {
        Box::pin(self.commit_and_tell(entry)).await.map(drop)
    }

    pub async fn commit_and_tell(mut self, mut entry: Entry) -> Result<Draft> {
        self.revoke_stranded_grants(&mut entry).await?;
        self.update.keep_an_administrator()?;
        let (draft, Self { update, actor, guard, approval, .. }) = (Draft::of(&self.update), self);
        if let Some(actor) = actor
            && let Some(slot) = &actor.preview
        {
            update.undo().await?;
            if let Some(guard) = guard {
                actor.judge(&guard, &draft, entry).await?;
            }
            slot.replace(draft.clone());
            return Ok(draft);
        }
        if let (Some(actor), Some(guard)) = (actor, guard)
            && !approval.covers(&guard, &draft, &update).await?
            && !guard.passes_at_once(&draft).await?
        {
            let judged_on = update.before().clone();
            update.undo().await?;
            actor.judge(&guard, &draft, entry).await?;
            approval.keep(*guard, draft, judged_on);
            // The caller reads this only after the last attempt.
            let message = "others kept changing the access that this change was being checked against: try again";
            return Err(Error::Conflict(message.to_owned()));
        }
        audit::commit(update, entry).await?;
        Ok(draft)
    }

    /// For a new secret key, which changes no access.
    pub async fn commit_under(self, secrets: &Secrets, entry: Entry) -> Result<()> {
        audit::commit_under(secrets, self.update, entry).await
    }

    /// Those whose holder has left their organization.
    async fn revoke_stranded_grants(&mut self, entry: &mut Entry) -> Result<()> {
        let may_reach_many =
            |change: &Change| matches!(change, Change::RemoveGroup(_) | Change::RemoveRole(_) | Change::RemoveGrant(_));
        let stranded = if self.changes().iter().any(may_reach_many) {
            let Draft { before, after, changes } = Draft::of(&self.update);
            spawn_blocking(move || after.stranded_grants(&before, &changes)).await.map_err(Error::internal)?
        } else {
            self.directory.stranded_grants(&self.before().directory, self.changes())
        };
        for change in stranded {
            if let Change::RemoveGrant(id) = &change {
                entry.also_revoked.extend(self.directory.grants().get(id).cloned());
            }
            self.apply(change).await?;
        }
        Ok(())
    }

    /// Undoes the write and records that it was refused.
    pub async fn refuse(self, attempt: Entry, reason: Error) -> Error {
        match (self.update.undo().await, self.actor) {
            (Err(failure), _) => failure,
            (Ok(()), Some(actor)) => actor.record_refusal(attempt, reason).await,
            (Ok(()), None) => reason,
        }
    }
}

impl<'a> Deref for Write<'a> {
    type Target = Update<'a>;

    fn deref(&self) -> &Update<'a> {
        &self.update
    }
}
