//! Telling the service what the gateway has let through, and what it has refused.

use weir_model::{Request, catalog::Access};

use crate::{Actor, gateway::activity::Requester};

impl Actor {
    /// Counts a request that the gateway allowed.
    pub fn note_gateway_use(&self, repository: Option<&str>, access: Access) {
        if let Some(requester) = self.as_requester() {
            self.shared.gateway_activity.note_use(&requester, repository, access);
        }
    }

    /// Counts a request that the gateway refused for lack of `request`.
    pub fn note_gateway_refusal(&self, operation: &str, request: &Request) {
        self.note_gateway_refusal_in(None, operation, request);
    }

    /// `repository` is where it was made, for a resource that names none.
    pub fn note_gateway_refusal_in(&self, repository: Option<&str>, operation: &str, request: &Request) {
        if let Some(requester) = self.as_requester() {
            self.shared.gateway_activity.note_refusal(&requester, repository, operation, request);
        }
    }

    fn as_requester(&self) -> Option<Requester<'_>> {
        Some(Requester { store: self.store(), user: self.user()?, key_id: self.key_id(), now: self.now() })
    }
}
