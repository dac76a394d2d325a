//! The guard's consent to a write, reached without the lock, and whether it still holds when the write is made again.
//!
//! It holds if the write is the same, and all that others have written meanwhile is known to have no bearing on it.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use weir_model::{
    Directory, Name,
    directory::{Change, touched},
};

use super::{Draft, guard::Guard};
use crate::{
    Result,
    store::{Edit, Row, Snapshot, Update},
};

struct Approval {
    guard: Guard,
    draft: Draft,
    judged_on: Arc<Snapshot>,
}

/// Carries an approval from one attempt at a write to the next.
#[derive(Clone, Default)]
pub(super) struct ApprovalSlot(Arc<Mutex<Kept>>);

#[derive(Default)]
struct Kept {
    approval: Option<Approval>,
    is_new: bool,
}

impl ApprovalSlot {
    pub fn keep(&self, guard: Guard, draft: Draft, judged_on: Arc<Snapshot>) {
        *self.kept() = Kept { approval: Some(Approval { guard, draft, judged_on }), is_new: true };
    }

    /// Whether the last attempt ended with an approval.
    pub fn take_news(&self) -> bool {
        std::mem::take(&mut self.kept().is_new)
    }

    pub async fn covers(&self, guard: &Guard, draft: &Draft, update: &Update<'_>) -> Result<bool> {
        let Some(approval) = self.kept().approval.take() else { return Ok(false) };
        let (approved, wanted) = (&approval.draft.changes, &draft.changes);
        let is_same_write = approved.len() == wanted.len()
            && approved.iter().zip(wanted).all(|(one, other)| give_the_same(one, other))
            && approval.guard.has_noted_the_same_as(guard);
        if !is_same_write {
            return Ok(false);
        }
        let Some(edits) = update.edits_since(&approval.judged_on).await? else { return Ok(false) };
        if edits.is_empty() {
            return Ok(true);
        }
        let reaches = [Reach::of(guard, &approval.draft), Reach::of(guard, draft)];
        Ok(edits.iter().all(|edit| reaches.iter().all(|reach| reach.is_clear_of(edit))))
    }

    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Whose access a verdict rests on.
struct Reach<'a> {
    directories: [&'a Directory; 2],
    users: BTreeSet<&'a Name>,
    groups: BTreeSet<&'a Name>,
}

impl<'a> Reach<'a> {
    fn of(guard: &'a Guard, Draft { before, after, changes }: &'a Draft) -> Self {
        let (mut users, groups) = touched(before, after, changes);
        users.extend(guard.people());
        Self { directories: [before, after], users, groups }
    }

    fn is_clear_of(&self, edit: &Edit) -> bool {
        let (Edit::Put(row) | Edit::Delete(row)) = edit;
        match row {
            Row::Key(_) | Row::Password(_) | Row::ProviderToken(_) | Row::Identity(_) | Row::Principal(_) => true,
            Row::Repository(_) | Row::Resource(_) => true,
            Row::User(row) => self.is_clear_of_user(&row.name),
            Row::Membership(row) => self.is_clear_of_user(&row.user_name),
            Row::UserPolicy(row) => self.is_clear_of_user(&row.user_name),
            Row::Group(row) => self.is_clear_of_group(&row.name),
            Row::GroupPolicy(row) => self.is_clear_of_group(&row.group_name),
            Row::Policy(row) => self.is_clear_of_policy(&row.name),
            _ => false,
        }
    }

    fn is_clear_of_user(&self, user: &str) -> bool {
        let is_in_a_group =
            |directory: &&Directory| directory.groups_of(user).iter().any(|group| self.groups.contains(group));
        Name::new(user).is_ok_and(|name| !self.users.contains(&name)) && !self.directories.iter().any(is_in_a_group)
    }

    fn is_clear_of_group(&self, group: &str) -> bool {
        Name::new(group).is_ok_and(|name| !self.groups.contains(&name))
            && self.directories.iter().all(|directory| directory.members_of(group).is_empty())
    }

    fn is_clear_of_policy(&self, policy: &str) -> bool {
        let is_unheld = |directory: &&Directory| {
            directory.users_holding(policy).is_empty() && directory.groups_holding(policy).is_empty()
        };
        self.directories.iter().all(is_unheld)
    }
}

/// Two attempts at one write differ in their times, revisions and random ids.
fn give_the_same(one: &Change, other: &Change) -> bool {
    use Change::*;
    match (one, other) {
        (PutUser(a), PutUser(b)) => {
            (&a.name, a.disabled, &a.service_account) == (&b.name, b.disabled, &b.service_account)
        }
        (PutGroup(a), PutGroup(b)) => (&a.name, &a.acl) == (&b.name, &b.acl),
        (PutPolicy(a), PutPolicy(b)) => (&a.name, &a.statements) == (&b.name, &b.statements),
        (PutRole(a), PutRole(b)) => (&a.id, &a.includes, &a.permissions) == (&b.id, &b.includes, &b.permissions),
        (PutGrant(a), PutGrant(b)) => {
            (&a.holder, &a.role, &a.scope, a.expires_at) == (&b.holder, &b.role, &b.scope, b.expires_at)
        }
        _ => one == other,
    }
}
