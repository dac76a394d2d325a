//! The caller of an operation, and the only two doors to the data: [`Actor::read`] and [`Actor::write`].

use std::{
    net::{IpAddr, Ipv4Addr},
    ops::Deref,
    sync::Arc,
};

use sea_orm::EntityTrait;
use weir_model::{
    Context, Name, Timestamp,
    directory::{Mode, User},
    reach, usual_spelling,
};

use crate::{
    Error, Refusal, Result, Run, Service,
    audit::{Author, Entry},
    guard::Guard,
    needs::{self, Needs},
    permission_check::{self, Authority},
    rehearsal::DraftSlot,
    secrets::Secrets,
    store::{Pool, ProviderToken, Snapshot, Store, Used, Write, tables::sessions},
};

/// Stands for the address of a caller whom a proxy has not named. No condition on `SourceIp` lets such a caller pass.
pub const UNKNOWN_ADDRESS: IpAddr = IpAddr::V4(Ipv4Addr::UNSPECIFIED);

pub(crate) fn known(address: IpAddr) -> Option<IpAddr> {
    Some(address).filter(|address| !address.to_canonical().is_unspecified())
}

/// Where a request comes from.
#[derive(Debug, Clone)]
pub struct Client {
    /// May be [`UNKNOWN_ADDRESS`].
    pub address: IpAddr,
    pub user_agent: String,
    /// What an earlier sign-in left in this browser; see [`crate::SignIn::device`].
    pub device: Option<String>,
}

/// The door that a caller came through, as the audit log names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Via {
    Console,
    CommandLine,
    ProviderApi,
    LakeFsApi,
    DecisionApi,
    WeirApi,
}

impl Via {
    pub fn name(self) -> &'static str {
        match self {
            Self::Console => "console",
            Self::CommandLine => "command line",
            Self::ProviderApi => "provider API",
            Self::LakeFsApi => "lakeFS API",
            Self::DecisionApi => "decision API",
            Self::WeirApi => "Weir API",
        }
    }
}

#[derive(Clone)]
pub struct Actor {
    store: Arc<Store>,
    caller: Caller,
    via: Via,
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
        /// `None` when the key comes with each request.
        session: Option<String>,
    },
    /// A lakeFS server. It checks its own users' permissions, and does not say who is acting.
    Provider(Arc<ProviderToken>),
}

impl Service {
    /// The operator on the command line, who may do everything.
    pub fn local(&self) -> Actor {
        Actor {
            store: self.store.clone(),
            caller: Caller::Local,
            via: Via::CommandLine,
            address: None,
            context: Context::default(),
            rehearsal: None,
        }
    }
}

impl Actor {
    pub(crate) fn in_session(store: &Arc<Store>, user: Arc<User>, session: sessions::Model, address: IpAddr) -> Self {
        let caller = Caller::User { user, key: session.key_id, session: Some(session.id) };
        Self::remote(store, caller, Via::Console, address)
    }

    pub(crate) fn with_key(store: &Arc<Store>, user: Arc<User>, key: &str, via: Via, address: IpAddr) -> Self {
        Self::remote(store, Caller::User { user, key: Some(key.to_owned()), session: None }, via, address)
    }

    pub(crate) fn with_provider_token(store: &Arc<Store>, token: Arc<ProviderToken>, address: IpAddr) -> Self {
        Self::remote(store, Caller::Provider(token), Via::ProviderApi, address)
    }

    fn remote(store: &Arc<Store>, caller: Caller, via: Via, address: IpAddr) -> Self {
        Self {
            store: store.clone(),
            caller,
            via,
            address: known(address),
            context: Context::from_address(address),
            rehearsal: None,
        }
    }

    pub(crate) fn through(self, via: Via) -> Self {
        Self { via, ..self }
    }

    /// Whether this is a lakeFS server, acting for someone whom Weir does not know.
    pub fn is_provider(&self) -> bool {
        matches!(self.caller, Caller::Provider(_))
    }

    /// `None` for the local operator, and for a lakeFS server.
    pub fn user(&self) -> Option<&Arc<User>> {
        match &self.caller {
            Caller::User { user, .. } => Some(user),
            Caller::Local | Caller::Provider(_) => None,
        }
    }

    pub fn is(&self, name: &str) -> bool {
        self.user().is_some_and(|user| usual_spelling(&user.name) == usual_spelling(name))
    }

    /// The access key that the caller signed in with.
    pub fn key_id(&self) -> Option<&str> {
        match &self.caller {
            Caller::User { key, .. } => key.as_deref(),
            Caller::Local | Caller::Provider(_) => None,
        }
    }

    pub fn session_id(&self) -> Option<&str> {
        match &self.caller {
            Caller::User { session, .. } => session.as_deref(),
            Caller::Local | Caller::Provider(_) => None,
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

    pub(crate) fn note(&self, used: Used) {
        self.store.activity.note(used, self.now());
    }

    pub(crate) fn store(&self) -> &Store {
        &self.store
    }

    pub fn has_policies(&self) -> bool {
        self.store.snapshot().directory.mode() == Mode::Rbac
    }

    pub(crate) fn secrets(&self) -> &Secrets {
        &self.store.secrets
    }

    pub(crate) fn read(&self, needs: Needs) -> Result<View<'_>> {
        self.store.check_fresh()?;
        let snapshot = self.store.snapshot();
        self.check_against(&snapshot, &needs)?;
        Ok(View { actor: self, snapshot })
    }

    /// Checks the caller under the revision lock, so that a right lost a moment ago no longer counts.
    pub(crate) async fn write(&self, needs: Needs) -> Result<Write<'_>> {
        self.admit(self.store.begin(self.author()).await?, needs).await
    }

    pub(crate) async fn write_in_bulk(&self, needs: Needs, run: &Run) -> Result<Write<'_>> {
        let mut write = match self.rehearsal {
            Some(_) => self.admit(self.store.begin_unlocked(self.author()).await?, needs).await?,
            None => self.write(needs).await?,
        };
        write.bulk = Some(run.progress.clone());
        Ok(write)
    }

    async fn admit<'a>(&self, mut write: Write<'a>, needs: Needs) -> Result<Write<'a>> {
        write.rehearsal = self.rehearsal.clone();
        match self.authority(&write, &needs) {
            Ok(authority) => write.is_delegated = authority == Authority::Delegated,
            Err(Error::Refused(refusal)) => {
                return Err(write.refuse(Entry::about(&refusal.resource), Error::Refused(refusal)).await);
            }
            Err(other) => return Err(other),
        }
        let is_guarded = (self.store.guards_escalation || write.is_delegated)
            && self.check_against(&write, &needs::grant_any_access()).is_err();
        write.guard = if is_guarded { Guard::of(self) } else { None };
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
        let name = match &self.caller {
            Caller::User { user, .. } => user.name.to_string(),
            // No user's name has a slash.
            Caller::Provider(token) => format!("token/{}", token.name),
            Caller::Local => String::new(),
        };
        Author { name, via: self.via.name(), address: self.address }
    }

    fn check_against(&self, snapshot: &Snapshot, needs: &Needs) -> Result<()> {
        self.authority(snapshot, needs).map(drop)
    }

    /// Without what a system delegates.
    pub(crate) fn check_own_right(&self, snapshot: &Snapshot, needs: &Needs) -> Result<()> {
        match (self.authority(snapshot, needs)?, needs.all.first()) {
            (Authority::Delegated, Some((action, resource))) => {
                Err(Error::Refused(Refusal { action: (*action).to_owned(), resource: resource.clone(), denied: false }))
            }
            _ => Ok(()),
        }
    }

    fn authority(&self, snapshot: &Snapshot, needs: &Needs) -> Result<Authority> {
        let authority = self.permission(snapshot, needs)?;
        if snapshot.directory.mode() == Mode::Simplified && needs.concerns_policies() {
            return Err(Error::simplified());
        }
        Ok(authority)
    }

    fn permission(&self, snapshot: &Snapshot, needs: &Needs) -> Result<Authority> {
        let (user, key) = match &self.caller {
            Caller::User { user, key, .. } => (user, key),
            Caller::Provider(token) if self.store.provider_token(snapshot, &token.hash).is_none() => {
                return Err(Error::Unauthenticated);
            }
            Caller::Provider(_) | Caller::Local => return Ok(Authority::Own),
        };
        let is_same_user = snapshot.directory.enabled_user(&user.name).is_some_and(|current| current.id == user.id);
        if !is_same_user || key.as_ref().is_some_and(|key| snapshot.usable_key(key, self.now()).is_none()) {
            return Err(Error::Unauthenticated);
        }
        permission_check::check(&snapshot.directory, &user.name, &self.context, needs).map_err(Error::Refused)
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
        self.require(&needs).is_ok()
    }

    pub fn require(&self, needs: &Needs) -> Result<()> {
        self.actor.check_against(&self.snapshot, needs)
    }

    pub fn configured_provider_token(&self) -> Option<&Arc<ProviderToken>> {
        self.actor.store.configured_token.get()
    }

    /// Whether the caller may perform `action` on all that it applies to.
    pub fn allows_everywhere(&self, action: &str) -> bool {
        let Actor { context, .. } = self.actor;
        let holds = |user: &Arc<User>| {
            reach::allows_everywhere(&user.name, self.directory.statements_of(&user.name), action, context)
        };
        self.actor.user().is_none_or(holds)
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
        self.actor.store.guards_escalation
    }

    /// For what memory does not hold, such as times of last use.
    pub fn database(&self) -> &Pool {
        &self.actor.store.database
    }
}

impl Deref for View<'_> {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.snapshot
    }
}
