//! What a process does beside answering: saving what it has counted, and deleting what has expired.

use crate::{Result, Service, audit, gateway, rate_limit, sign_in, store::Author};

impl Service {
    /// Deletes expired sessions, links and throttling counts. They are refused on sight, so this only frees space.
    pub async fn sweep(&self) -> Result<()> {
        let (store, now) = (self.store(), self.now());
        if !store.snapshot().lapsed.is_empty() {
            // Beginning a write is what records them.
            audit::begin(store, Author::expiry()).await?;
        }
        store.sweep().await?;
        sign_in::sweep(&store.database, now).await?;
        rate_limit::sweep(&store.database, now).await?;
        gateway::sweep(&store.database, now).await
    }

    /// Writes down which keys and provider tokens the APIs have seen since the last call.
    pub async fn save_activity(&self) -> Result<()> {
        self.shared.last_uses.save(&self.store().database, self.now()).await
    }

    /// Saves what the gateway has noted. What cannot be saved is kept for the next call.
    pub async fn save_gateway_activity(&self) -> Result<()> {
        self.shared.gateway_activity.save(&self.store().database).await
    }

    pub async fn close(&self) -> Result<()> {
        self.save_activity().await?;
        self.save_gateway_activity().await?;
        self.store().close().await
    }
}
