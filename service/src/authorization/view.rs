//! The door for reading the data.

use std::{ops::Deref, sync::Arc};

use weir_model::{Context, Name, directory::User, reach};

use super::{
    Actor,
    needs::{self, Needs},
};
use crate::{
    Error, Refusal, Result,
    store::{Pool, ProviderToken, Snapshot},
};

const STEPS_OF_A_CHECK: usize = 10;

/// One revision of the store, opened by a caller who passed the check.
pub(crate) struct View<'a> {
    actor: &'a Actor,
    snapshot: Arc<Snapshot>,
}

impl Actor {
    pub(crate) fn read(&self, needs: Needs) -> Result<View<'_>> {
        self.store().freshness.check()?;
        let snapshot = self.store().snapshot();
        self.check_against(&snapshot, &needs)?;
        Ok(View { actor: self, snapshot })
    }
}

impl View<'_> {
    /// For narrowing a result to what the caller may see.
    pub fn allows(&self, needs: Needs) -> bool {
        self.require(&needs).is_ok()
    }

    pub fn require(&self, needs: &Needs) -> Result<()> {
        self.actor.count_steps(STEPS_OF_A_CHECK)?;
        self.actor.check_against(&self.snapshot, needs)
    }

    pub fn configured_provider_token(&self) -> Option<&Arc<ProviderToken>> {
        self.actor.shared.configured_token.get()
    }

    /// Whether the caller may perform `action` on all that it applies to.
    pub fn allows_everywhere(&self, action: &str) -> bool {
        let context = self.context();
        let holds = |user: &Arc<User>| {
            reach::allows_everywhere(&user.name, self.directory.statements_of(&user.name), action, context)
        };
        self.actor.user().is_none_or(holds)
    }

    /// Spares asking about each user. The caller's own account shows whether their address can be read.
    pub fn reads_every_user(&self) -> bool {
        self.allows_everywhere("auth:ReadUser") && self.caller().is_none_or(|user| self.allows(needs::read_user(user)))
    }

    pub fn require_reading_all(&self) -> Result<()> {
        let kinds = [("auth:ReadUser", "user"), ("auth:ReadGroup", "group"), ("auth:ReadPolicy", "policy")];
        kinds.into_iter().find(|(action, _)| !self.allows_everywhere(action)).map_or(Ok(()), |(action, kind)| {
            Err(Error::Refused(Refusal { action: action.into(), resource: format!("every {kind}"), denied: false }))
        })
    }

    /// `None` for the local operator, and for a lakeFS server.
    pub fn caller(&self) -> Option<&Name> {
        self.actor.user().map(|user| &user.name)
    }

    pub fn context(&self) -> &Context {
        &self.actor.context
    }

    pub fn guards_escalation(&self) -> bool {
        self.actor.shared.guards_escalation
    }

    /// For what memory does not hold, such as times of last use.
    pub fn database(&self) -> &Pool {
        &self.actor.store().database
    }
}

impl Deref for View<'_> {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.snapshot
    }
}
