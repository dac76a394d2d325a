//! The caller of an operation, and the only two doors to the data: [`Actor::read`] and [`Actor::write`].

use std::{net::IpAddr, ops::Deref, sync::Arc};

use sea_orm::{DatabaseConnection, EntityTrait};
use weir_model::{Context, Decision, Name, Request, Timestamp, directory::User, reach};

use crate::{
    Error, Refusal, Result, Service,
    audit::{Author, Entry},
    guard::Guard,
    needs::{self, Needs},
    rehearsal::DraftSlot,
    secrets::Secrets,
    store::{Snapshot, Store, Write, tables::sessions},
};

/// Where a request comes from.
#[derive(Debug, Clone)]
pub struct Client {
    pub address: IpAddr,
    pub user_agent: String,
    /// What an earlier sign-in left in this browser; see [`crate::SignIn::device`].
    pub device: Option<String>,
}

#[derive(Clone)]
pub struct Actor {
    store: Arc<Store>,
    caller: Caller,
    address: Option<IpAddr>,
    context: Context,
    /// When set, a write leaves its draft here and is undone.
    pub(crate) rehearsal: Option<DraftSlot>,
}

#[derive(Clone)]
enum Caller {
    /// Whoever can run Weir on the store itself, and so could change it anyway.
    Local,
    User {
        user: Arc<User>,
        key: Option<String>,
        session: String,
    },
}

impl Service {
    /// The operator on the command line, who may do everything.
    pub fn local(&self) -> Actor {
        Actor {
            store: self.store.clone(),
            caller: Caller::Local,
            address: None,
            context: Context::default(),
            rehearsal: None,
        }
    }
}

impl Actor {
    pub(crate) fn in_session(store: &Arc<Store>, user: Arc<User>, session: sessions::Model, address: IpAddr) -> Self {
        let caller = Caller::User { user, key: session.key_id, session: session.id };
        Self {
            store: store.clone(),
            caller,
            address: Some(address),
            context: Context::from_address(address),
            rehearsal: None,
        }
    }

    /// `None` for the local operator.
    pub fn user(&self) -> Option<&Arc<User>> {
        match &self.caller {
            Caller::User { user, .. } => Some(user),
            Caller::Local => None,
        }
    }

    pub fn is(&self, name: &str) -> bool {
        self.user().is_some_and(|user| user.name.as_str() == name)
    }

    /// The access key that the caller signed in with.
    pub fn key_id(&self) -> Option<&str> {
        match &self.caller {
            Caller::User { key, .. } => key.as_deref(),
            Caller::Local => None,
        }
    }

    pub fn session_id(&self) -> Option<&str> {
        match &self.caller {
            Caller::User { session, .. } => Some(session),
            Caller::Local => None,
        }
    }

    pub fn now(&self) -> Timestamp {
        self.store.now()
    }

    /// Whether an operation with these needs would pass its check right now.
    pub fn check(&self, needs: &Needs) -> Result<()> {
        self.check_against(&self.store.snapshot(), needs)
    }

    pub fn may(&self, needs: &Needs) -> bool {
        self.check(needs).is_ok()
    }

    pub(crate) fn own_name(&self) -> Result<&Name> {
        self.user().map(|user| &user.name).ok_or(Error::Unauthenticated)
    }

    pub(crate) fn secrets(&self) -> &Secrets {
        &self.store.secrets
    }

    pub(crate) fn read(&self, needs: Needs) -> Result<View<'_>> {
        let snapshot = self.store.snapshot();
        self.check_against(&snapshot, &needs)?;
        Ok(View { actor: self, snapshot })
    }

    /// Checks the caller under the revision lock, so that a right lost a moment ago no longer counts.
    pub(crate) async fn write(&self, needs: Needs) -> Result<Write<'_>> {
        let mut write = self.store.begin(self.author()).await?;
        write.rehearsal = self.rehearsal.clone();
        match self.check_against(&write, &needs) {
            Ok(()) => {}
            Err(Error::Refused(refusal)) => {
                return Err(write.refuse(Entry::about(&refusal.resource), Error::Refused(refusal)).await);
            }
            Err(other) => return Err(other),
        }
        let is_guarded =
            self.store.guards_escalation && self.check_against(&write, &needs::grant_any_access()).is_err();
        write.guard = self.user().filter(|_| is_guarded).map(|user| Guard::new(user.name.clone()));
        if let Some(session) = self.session_id() {
            sessions::Entity::find_by_id(session).one(write.transaction()).await?.ok_or(Error::Unauthenticated)?;
        }
        Ok(write)
    }

    /// For analysis, which can take seconds on a large directory.
    pub(crate) async fn off_thread<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let actor = self.clone();
        tokio::task::spawn_blocking(move || work(&actor)).await.map_err(Error::internal)?
    }

    fn author(&self) -> Author {
        let (name, via) = match &self.caller {
            Caller::User { user, .. } => (user.name.to_string(), "console"),
            Caller::Local => (String::new(), "command line"),
        };
        Author { name, via, address: self.address }
    }

    fn check_against(&self, snapshot: &Snapshot, needs: &Needs) -> Result<()> {
        let Caller::User { user, key, .. } = &self.caller else { return Ok(()) };
        let is_same_user = snapshot.directory.enabled_user(&user.name).is_some_and(|current| current.id == user.id);
        if !is_same_user || key.as_ref().is_some_and(|key| snapshot.usable_key(key, self.now()).is_none()) {
            return Err(Error::Unauthenticated);
        }
        for (action, resource) in &needs.0 {
            let decision = snapshot.directory.decide(&user.name, &Request { action, resource, context: &self.context });
            if !decision.is_allowed() {
                let denied = matches!(decision, Decision::Denied(_));
                return Err(Error::Refused(Refusal {
                    action: (*action).to_owned(),
                    resource: resource.clone(),
                    denied,
                }));
            }
        }
        Ok(())
    }
}

/// One revision of the store, opened by a caller who passed the check.
pub(crate) struct View<'a> {
    actor: &'a Actor,
    snapshot: Arc<Snapshot>,
}

impl View<'_> {
    /// For narrowing a result to what the caller may see.
    pub fn allows(&self, needs: Needs) -> bool {
        self.actor.check_against(&self.snapshot, &needs).is_ok()
    }

    /// Whether the caller may perform `action` on all that it applies to.
    pub fn allows_everywhere(&self, action: &str) -> bool {
        let Actor { context, .. } = self.actor;
        let holds = |user: &Arc<User>| {
            reach::allows_everywhere(&user.name, self.directory.statements_of(&user.name), action, context)
        };
        self.actor.user().is_none_or(holds)
    }

    pub fn guards_escalation(&self) -> bool {
        self.actor.store.guards_escalation
    }

    /// For what memory does not hold, such as times of last use.
    pub fn database(&self) -> &DatabaseConnection {
        &self.actor.store.database
    }
}

impl Deref for View<'_> {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.snapshot
    }
}
