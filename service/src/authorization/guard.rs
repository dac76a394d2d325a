//! No escalation: the caller of a write may give only the access that they hold.

use std::collections::BTreeSet;

use weir_model::{
    Name, Statement,
    analysis::{
        Budget, Escalation, Origin, Refusal, Route, check_change, check_holders, check_statements, check_takeover,
    },
};

use crate::{
    AccessKey, Actor, Error, Result,
    actor::View,
    needs,
    operations::{may_follow, may_see_role},
    rehearsal::Draft,
};

pub(crate) struct Guard {
    actor: Box<Actor>,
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
        actor.user().map(|_| Self { actor: Box::new(actor.clone()), opened_accounts, role_statements, roles })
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

    pub async fn check(self, Draft { before, after, changes }: Draft) -> Result<()> {
        let actor = self.actor.clone();
        let check = move |actor: &Actor| {
            let (caller, budget) = (actor.own_name()?, &mut Budget::default());
            let verdict = check_change(caller, &before, &after, &changes, budget)
                .and_then(|()| check_holders(caller, &before, &after, &changes, budget))
                .and_then(|()| check_statements(caller, &self.role_statements, &before, budget))
                .and_then(|()| {
                    self.opened_accounts.iter().try_for_each(|user| check_takeover(caller, user, &before, budget))
                });
            verdict.map_err(|refusal| match refusal {
                Refusal::Lacks(escalation) => Error::Escalation(self.in_words(&escalation)),
                Refusal::CannotTell(_) => Error::Escalation(refusal.to_string()),
            })
        };
        actor.off_thread(check).await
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
pub(crate) fn opens_more(key: &AccessKey, before: Option<&AccessKey>) -> bool {
    let end = |key: &AccessKey| key.expires_at.unwrap_or(i64::MAX);
    key.active && before.is_none_or(|before| !before.active || end(key) > end(before))
}
