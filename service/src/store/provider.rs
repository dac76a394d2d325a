//! The part of a snapshot that exists for lakeFS servers: their tokens, and the outside identities of users.

use std::sync::Arc;

use imbl::{HashMap, OrdMap, OrdSet};
use sea_orm::{DatabaseTransaction, EntityTrait, IntoActiveModel, Iterable};
use serde::Serialize;
use weir_model::{Name, Timestamp};

use super::{
    Step,
    rows::{name, upsert},
    tables::{external_principals, identities, provider_calls, provider_tokens},
};
use crate::Result;

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct ProviderToken {
    pub name: Name,
    /// `None` for the token in the server's settings.
    pub created_at: Option<Timestamp>,
    #[serde(skip)]
    pub(crate) hash: String,
}

/// What lakeFS stores with a user and Weir only hands back. Each part may be empty.
#[derive(Debug, Clone, Default, Serialize)]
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

impl ProviderStep {
    pub(super) async fn save(&self, transaction: &DatabaseTransaction) -> Result<()> {
        match self {
            Self::PutToken(token) => {
                let (name, created_at) = (token.name.to_string(), token.created_at.unwrap_or_default());
                // A call may have been written down after an earlier token of this name was revoked.
                provider_calls::Entity::delete_by_id(&name).exec(transaction).await?;
                let row = provider_tokens::Model { name, token_hash: token.hash.clone(), created_at };
                upsert(transaction, row.into_active_model(), provider_tokens::Column::iter()).await
            }
            Self::RemoveToken(name) => {
                provider_calls::Entity::delete_by_id(name.as_str()).exec(transaction).await?;
                Ok(provider_tokens::Entity::delete_by_id(name.as_str()).exec(transaction).await.map(drop)?)
            }
            Self::PutIdentity(user, identity) => {
                let Identity { source, external_id, sealed_password } = (**identity).clone();
                let row = identities::Model { user_name: user.to_string(), source, external_id, sealed_password };
                upsert(transaction, row.into_active_model(), identities::Column::iter()).await
            }
            Self::SetPrincipal { id, user, present: true } => {
                let row = external_principals::Model { id: id.clone(), user_name: user.to_string() };
                upsert(transaction, row.into_active_model(), external_principals::Column::iter()).await
            }
            Self::SetPrincipal { id, present: false, .. } => {
                Ok(external_principals::Entity::delete_by_id(id).exec(transaction).await.map(drop)?)
            }
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ProviderState {
    pub tokens: OrdMap<Name, Arc<ProviderToken>>,
    identities: HashMap<Name, Arc<Identity>>,
    users_by_external_id: HashMap<String, Name>,
    users_by_principal: HashMap<String, Name>,
    principals_by_user: HashMap<Name, OrdSet<String>>,
}

impl ProviderState {
    pub(super) async fn load(transaction: &DatabaseTransaction) -> Result<Self> {
        let mut state = Self::default();
        for row in provider_tokens::Entity::find().all(transaction).await? {
            let token =
                ProviderToken { name: name(&row.name)?, created_at: Some(row.created_at), hash: row.token_hash };
            state.apply(&ProviderStep::PutToken(Arc::new(token)));
        }
        for row in identities::Entity::find().all(transaction).await? {
            let identities::Model { user_name, source, external_id, sealed_password } = row;
            let identity = Arc::new(Identity { source, external_id, sealed_password });
            state.apply(&ProviderStep::PutIdentity(name(&user_name)?, identity));
        }
        for row in external_principals::Entity::find().all(transaction).await? {
            state.apply(&ProviderStep::SetPrincipal { user: name(&row.user_name)?, id: row.id, present: true });
        }
        Ok(state)
    }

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
                self.principals_by_user.entry(user.clone()).or_default().remove(id);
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
