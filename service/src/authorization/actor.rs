//! The caller of an operation, and whether they meet its needs.

use std::{net::IpAddr, sync::Arc};

use weir_model::{
    Context, Name, Timestamp,
    directory::{Mode, User},
    usual_spelling,
};

use super::{
    Via, known,
    needs::Needs,
    permission_check::{self, Authority},
    preview::DraftSlot,
};
use crate::{
    Error, Refusal, Result,
    heavy::{CallerId, Work},
    secrets::Secrets,
    shared::Shared,
    store::{Author, ProviderToken, Snapshot, Store, Used, tables::sessions},
};

/// It has three doors to the data: `read`, `write` and [`Actor::heavy`].
#[derive(Clone)]
pub struct Actor {
    pub(crate) shared: Arc<Shared>,
    caller: Caller,
    via: Via,
    address: Option<IpAddr>,
    pub(super) context: Context,
    /// When set, a write leaves its draft here and is undone.
    pub(super) preview: Option<DraftSlot>,
    /// Set inside a heavy job.
    pub(super) work: Option<Arc<Work>>,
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

impl Actor {
    pub(crate) fn local(shared: &Arc<Shared>) -> Self {
        Self {
            shared: shared.clone(),
            caller: Caller::Local,
            via: Via::CommandLine,
            address: None,
            context: Context::default(),
            preview: None,
            work: None,
        }
    }

    pub(crate) fn in_session(shared: &Arc<Shared>, user: Arc<User>, session: sessions::Model, address: IpAddr) -> Self {
        let caller = Caller::User { user, key: session.key_id, session: Some(session.id) };
        Self::remote(shared, caller, Via::Console, address)
    }

    pub(crate) fn with_key(shared: &Arc<Shared>, user: Arc<User>, key: &str, via: Via, address: IpAddr) -> Self {
        Self::remote(shared, Caller::User { user, key: Some(key.to_owned()), session: None }, via, address)
    }

    pub(crate) fn with_provider_token(shared: &Arc<Shared>, token: Arc<ProviderToken>, address: IpAddr) -> Self {
        Self::remote(shared, Caller::Provider(token), Via::ProviderApi, address)
    }

    fn remote(shared: &Arc<Shared>, caller: Caller, via: Via, address: IpAddr) -> Self {
        Self {
            shared: shared.clone(),
            caller,
            via,
            address: known(address),
            context: Context::from_address(address),
            preview: None,
            work: None,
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
        self.store().now()
    }

    /// Whether an operation with these needs would pass its check right now.
    pub fn check(&self, needs: &Needs) -> Result<()> {
        self.check_against(&self.store().snapshot(), needs)
    }

    pub fn may(&self, needs: &Needs) -> bool {
        self.check(needs).is_ok()
    }

    pub(crate) fn own_name(&self) -> Result<&Name> {
        self.user().map(|user| &user.name).ok_or(Error::Unauthenticated)
    }

    pub(crate) fn note(&self, used: Used) {
        self.shared.last_uses.note(used, self.now());
    }

    pub(crate) fn store(&self) -> &Store {
        &self.shared.store
    }

    pub fn has_policies(&self) -> bool {
        self.store().snapshot().directory.mode() == Mode::Rbac
    }

    pub(crate) fn secrets(&self) -> &Secrets {
        &self.store().secrets
    }

    pub(super) fn caller_id(&self) -> CallerId {
        match &self.caller {
            Caller::User { user, .. } => CallerId::User(user.id),
            Caller::Provider(_) => CallerId::LakeFsServers,
            Caller::Local => CallerId::Local,
        }
    }

    pub(crate) fn author(&self) -> Author {
        let name = match &self.caller {
            Caller::User { user, .. } => user.name.to_string(),
            // No user's name has a slash.
            Caller::Provider(token) => format!("token/{}", token.name),
            Caller::Local => String::new(),
        };
        Author { name, via: self.via.name(), address: self.address }
    }

    pub(super) fn check_against(&self, snapshot: &Snapshot, needs: &Needs) -> Result<()> {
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

    pub(super) fn authority(&self, snapshot: &Snapshot, needs: &Needs) -> Result<Authority> {
        let authority = self.permission(snapshot, needs)?;
        if snapshot.directory.mode() == Mode::Simplified && needs.concerns_policies() {
            return Err(Error::simplified());
        }
        Ok(authority)
    }

    fn permission(&self, snapshot: &Snapshot, needs: &Needs) -> Result<Authority> {
        let (user, key) = match &self.caller {
            Caller::User { user, key, .. } => (user, key),
            Caller::Provider(token) if self.shared.provider_token(snapshot, &token.hash).is_none() => {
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
