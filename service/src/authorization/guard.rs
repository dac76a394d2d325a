//! No escalation: the caller of a write may give only the access that they hold.

use std::{collections::BTreeSet, sync::Arc};

use weir_model::{
    Name, Statement,
    analysis::{
        Budget, Escalation, Origin, Refusal, Route, check_change, check_holders, check_statements, check_takeover,
    },
};

use super::{Actor, Draft, Heavy, View, may_follow, may_see_role, needs};
use crate::{
    AccessKey, Error, Result,
    store::{Snapshot, Step},
};

/// A few milliseconds of work. A write that needs more is judged without the revision lock.
const STEPS_UNDER_THE_LOCK: usize = 50_000;

#[derive(Clone)]
pub(crate) struct Guard {
    actor: Actor,
    /// The users for whom the write makes or revives a way to sign in, which hands the caller all that they hold.
    opened_accounts: BTreeSet<Name>,
    /// What the roles allow that the write makes, changes or deletes under Weaviate's scope `match`.
    role_statements: Vec<Statement>,
    /// The roles that those statements come from.
    roles: BTreeSet<Name>,
}

impl Guard {
    /// `None` for a caller who is no user.
    pub fn of(actor: &Actor) -> Option<Self> {
        let (opened_accounts, role_statements, roles) = Default::default();
        actor.user().map(|_| Self { actor: actor.clone(), opened_accounts, role_statements, roles })
    }

    pub fn note_opened_account(&mut self, user: &Name) {
        if !self.actor.is(user) {
            self.opened_accounts.insert(user.clone());
        }
    }

    /// `parts` are a role and those that it includes.
    pub fn note_role(&mut self, parts: Vec<Name>, statements: Vec<Statement>) {
        self.roles.extend(parts);
        self.role_statements.extend(statements);
    }

    /// `before` is the write's draft without `step`.
    pub(super) fn note_step(&mut self, step: &Step, before: &Snapshot) {
        match step {
            Step::PutKey(key) if opens_more(key, before.key(&key.id).map(Arc::as_ref)) => {
                self.note_opened_account(&key.user);
            }
            Step::PutPassword(user, _) => self.note_opened_account(user),
            _ => {}
        }
    }

    pub(super) fn has_noted_the_same_as(&self, other: &Self) -> bool {
        (&self.opened_accounts, &self.role_statements) == (&other.opened_accounts, &other.role_statements)
    }

    /// Those whose access it compares, beside the ones whom the write changes.
    pub(super) fn people(&self) -> impl Iterator<Item = &Name> {
        self.actor.user().map(|user| &user.name).into_iter().chain(&self.opened_accounts)
    }

    /// For the holder of the revision lock, who must not queue behind heavy work. False is no refusal yet.
    pub(super) async fn passes_at_once(&self, draft: &Draft) -> Result<bool> {
        let (guard, draft, caller) = (self.clone(), draft.clone(), self.actor.own_name()?.clone());
        let passes = move || guard.verdict(&caller, &draft, &mut Budget::new(STEPS_UNDER_THE_LOCK)).is_ok();
        tokio::task::spawn_blocking(passes).await.map_err(Error::internal)
    }

    /// Never under the revision lock.
    pub(super) async fn check(&self, draft: &Draft) -> Result<()> {
        let (guard, draft) = (self.clone(), draft.clone());
        let check = move |heavy: &Heavy| match guard.verdict(heavy.own_name()?, &draft, &mut heavy.budget()) {
            Ok(()) => Ok(()),
            Err(Refusal::Lacks(escalation)) => Err(Error::Escalation(guard.in_words(&escalation))),
            Err(refusal @ Refusal::CannotTell(_)) => Err(Error::Escalation(refusal.to_string())),
        };
        self.actor.heavy(check).await
    }

    fn verdict(&self, caller: &Name, draft: &Draft, budget: &mut Budget) -> Result<(), Refusal> {
        let Draft { before, after, changes } = draft;
        check_change(caller, before, after, changes, budget)?;
        check_holders(caller, before, after, changes, budget)?;
        check_statements(caller, &self.role_statements, before, budget)?;
        for user in &self.opened_accounts {
            check_takeover(caller, user, before, budget)?;
        }
        Ok(())
    }

    /// A refusal quotes statements, and its example can hold a name. The caller learns only what they may read anyway.
    fn in_words(&self, escalation: &Escalation) -> String {
        let Ok(view) = self.actor.read(needs::signed_in()) else { return escalation.without_places(false) };
        let may_read = |user: &Name| self.actor.is(user) || view.allows(needs::read_user(user));
        let knows_gainer = escalation.gainer.as_ref().is_none_or(may_read);
        let knows_sources = escalation.routes.iter().all(|route| may_quote(&view, route, knows_gainer))
            && self.roles.iter().all(|role| may_quote_role(&view, role));
        match (knows_sources, knows_gainer) {
            (true, true) => escalation.message.clone(),
            (true, false) => escalation.without_gainer(),
            (false, _) => escalation.without_places(knows_gainer),
        }
    }
}

fn may_quote(view: &View, route: &Route, knows_gainer: bool) -> bool {
    may_follow(view, route, false)
        && match &route.origin {
            Origin::Grant(grant) => may_quote_role(view, &grant.role),
            // Only readers of a user learn what is attached to them directly.
            Origin::Policy(_) | Origin::Acl(_) | Origin::Root => knows_gainer || route.group.is_some(),
        }
}

/// A role that is not stored yet is the caller's own work.
fn may_quote_role(view: &View, id: &Name) -> bool {
    view.directory.grants().roles().get(id).is_none_or(|role| may_see_role(view, role))
}

/// Whether `key` works at some time at which `before` did not.
fn opens_more(key: &AccessKey, before: Option<&AccessKey>) -> bool {
    let end = |key: &AccessKey| key.expires_at.unwrap_or(i64::MAX);
    key.active && before.is_none_or(|before| !before.active || end(key) > end(before))
}
