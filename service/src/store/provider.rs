//! The part of a snapshot that exists for lakeFS servers: their tokens, and the outside identities of users.

use std::sync::Arc;

use imbl::{HashMap, OrdMap, OrdSet};
use serde::Serialize;
use weir_model::{Name, Timestamp};

use super::{NotedUntil, Step};

/// The name of the token that comes from the server's settings.
pub const CONFIGURED_TOKEN: &str = "WEIR_PROVIDER_TOKEN";

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct ProviderToken {
    pub name: Name,
    /// `None` for the token in the server's settings.
    pub created_at: Option<Timestamp>,
    #[serde(skip)]
    pub(crate) hash: String,
    #[serde(skip)]
    pub(crate) noted: NotedUntil,
}

impl ProviderToken {
    pub(crate) fn new(name: Name, created_at: Option<Timestamp>, hash: String) -> Self {
        Self { name, created_at, hash, noted: NotedUntil::default() }
    }
}

/// What lakeFS stores with a user and Weir only hands back. Each part may be empty.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Identity {
    pub source: String,
    pub external_id: String,
    #[serde(skip)]
    pub sealed_password: String,
}

#[derive(Debug, Clone)]
pub(crate) enum ProviderStep {
    PutToken(Arc<ProviderToken>),
    RemoveToken(Name),
    PutIdentity(Name, Arc<Identity>),
    SetPrincipal { id: String, user: Name, present: bool },
}

impl From<ProviderStep> for Step {
    fn from(step: ProviderStep) -> Self {
        Self::Provider(step)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct ProviderState {
    pub tokens: OrdMap<Name, Arc<ProviderToken>>,
    identities: HashMap<Name, Arc<Identity>>,
    users_by_external_id: HashMap<String, Name>,
    users_by_principal: HashMap<String, Name>,
    principals_by_user: HashMap<Name, OrdSet<String>>,
}

impl ProviderState {
    pub(super) fn apply(&mut self, step: &ProviderStep) {
        match step {
            ProviderStep::PutToken(token) => _ = self.tokens.insert(token.name.clone(), token.clone()),
            ProviderStep::RemoveToken(name) => _ = self.tokens.remove(name),
            ProviderStep::PutIdentity(user, identity) => {
                self.forget_identity(user);
                if !identity.external_id.is_empty() {
                    self.users_by_external_id.insert(identity.external_id.clone(), user.clone());
                }
                self.identities.insert(user.clone(), identity.clone());
            }
            ProviderStep::SetPrincipal { id, user, present: true } => {
                self.users_by_principal.insert(id.clone(), user.clone());
                self.principals_by_user.entry(user.clone()).or_default().insert(id.clone());
            }
            ProviderStep::SetPrincipal { id, user, present: false } => {
                self.users_by_principal.remove(id);
                let left = self.principals_of(user).without(id);
                _ = if left.is_empty() {
                    self.principals_by_user.remove(user)
                } else {
                    self.principals_by_user.insert(user.clone(), left)
                };
            }
        }
    }

    pub(super) fn forget_user(&mut self, user: &Name) {
        self.forget_identity(user);
        for id in &self.principals_by_user.remove(user).unwrap_or_default() {
            self.users_by_principal.remove(id);
        }
    }

    fn forget_identity(&mut self, user: &Name) {
        if let Some(identity) = self.identities.remove(user) {
            self.users_by_external_id.remove(&identity.external_id);
        }
    }

    pub fn identity_of(&self, user: &str) -> Identity {
        self.identities.get(user).map(|identity| (**identity).clone()).unwrap_or_default()
    }

    pub fn user_with_external_id(&self, id: &str) -> Option<&Name> {
        self.users_by_external_id.get(id)
    }

    pub fn user_with_principal(&self, id: &str) -> Option<&Name> {
        self.users_by_principal.get(id)
    }

    pub fn principals_of(&self, user: &str) -> OrdSet<String> {
        self.principals_by_user.get(user).cloned().unwrap_or_default()
    }
}
