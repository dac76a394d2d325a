//! No escalation: the caller of a write may give only the access that they hold.

use std::collections::BTreeSet;

use weir_model::{
    Context, Directory, Name, Request, Statement,
    analysis::{Budget, Refusal, check_change, check_holders, check_statements, check_takeover},
    arn,
};

use crate::{AccessKey, Error, Result, rehearsal::Draft};

pub(crate) struct Guard {
    caller: Name,
    /// The users for whom the write makes or revives a way to sign in, which hands the caller all that they hold.
    opened_accounts: BTreeSet<Name>,
    /// What the roles allow that the write makes, changes or deletes under Weaviate's scope `match`.
    pub roles: Vec<Statement>,
}

impl Guard {
    pub fn new(caller: Name) -> Self {
        Self { caller, opened_accounts: BTreeSet::new(), roles: Vec::new() }
    }

    pub fn note_opened_account(&mut self, user: &Name) {
        if *user != self.caller {
            self.opened_accounts.insert(user.clone());
        }
    }

    pub async fn check(self, Draft { before, after, changes }: Draft) -> Result<()> {
        let check = move || {
            let budget = &mut Budget::default();
            let Self { caller, opened_accounts, roles } = &self;
            let verdict = check_change(caller, &before, &after, &changes, budget)
                .and_then(|()| check_holders(caller, &before, &after, &changes, budget))
                .and_then(|()| check_statements(caller, roles, &before, budget))
                .and_then(|()| {
                    opened_accounts.iter().try_for_each(|user| check_takeover(caller, user, &before, budget))
                });
            verdict.map_err(|refusal| Error::Escalation(in_words(refusal, caller, &before)))
        };
        tokio::task::spawn_blocking(check).await.map_err(Error::internal)?
    }
}

/// Whether `key` works at some time at which `before` did not.
pub(crate) fn opens_more(key: &AccessKey, before: Option<&AccessKey>) -> bool {
    let end = |key: &AccessKey| key.expires_at.unwrap_or(i64::MAX);
    key.active && before.is_none_or(|before| !before.active || end(key) > end(before))
}

/// An example can hold the name of whoever would gain, whom the caller may not be allowed to know of.
fn in_words(refusal: Refusal, caller: &Name, directory: &Directory) -> String {
    let Refusal::Lacks(lacking) = &refusal else { return refusal.to_string() };
    let (gainer, context) = (&lacking.access.example.user, Context::default());
    let request = Request { action: "auth:ReadUser", resource: &arn::user(gainer), context: &context };
    if gainer == caller || directory.decide(caller, &request).is_allowed() {
        return refusal.to_string();
    }
    let example = format!(" (for example {})", lacking.access.example);
    lacking.message.replace(&example, &format!(" (for example {})", lacking.access.example.action))
}
