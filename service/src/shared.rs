//! What all callers of one process share.

use std::{
    path::PathBuf,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering},
    },
};

use crate::{
    OpenError, ProviderToken, Settings,
    audit::chain,
    dead_statements::DeadStatements,
    gateway::activity::GatewayActivity,
    heavy::HeavyPool,
    secrets::Secrets,
    store::{LastUses, Seed, Snapshot, Store},
};

pub(crate) struct Shared {
    pub store: Store,
    pub heavy: HeavyPool,

    pub guards_escalation: bool,
    pub backup_folder: Option<PathBuf>,
    /// The provider token in this process's settings.
    pub configured_token: OnceLock<Arc<ProviderToken>>,

    pub decisions: DecisionCounts,
    pub dead_statements: DeadStatements,
    pub last_uses: LastUses,
    pub gateway_activity: GatewayActivity,
}

impl Shared {
    pub async fn open(settings: Settings) -> Result<Self, OpenError> {
        let Settings { database, secret_key, clock, guards_escalation, root_users, mode, backup_folder } = settings;
        let secrets = Secrets::new(&secret_key)?;
        let seed = Seed { mode: mode.unwrap_or_default(), audit_seal: chain::first_seal(&secrets), at: clock() };
        let store = Store::open(&database, seed, secrets, clock, root_users).await?;
        let stored_mode = store.snapshot().directory.mode();
        if mode.is_some_and(|wanted| wanted != stored_mode) {
            return Err(OpenError::OtherMode(stored_mode));
        }
        Ok(Self {
            store,
            heavy: HeavyPool::new(),
            guards_escalation,
            backup_folder,
            configured_token: OnceLock::new(),
            decisions: DecisionCounts::default(),
            dead_statements: DeadStatements::default(),
            last_uses: LastUses::default(),
            gateway_activity: GatewayActivity::default(),
        })
    }

    pub fn provider_token<'a>(&'a self, snapshot: &'a Snapshot, hash: &str) -> Option<&'a Arc<ProviderToken>> {
        let mut tokens = self.configured_token.get().into_iter().chain(snapshot.provider.tokens.values());
        tokens.find(|token| token.hash == hash)
    }
}

#[derive(Default)]
pub(crate) struct DecisionCounts {
    allowed: AtomicU64,
    refused: AtomicU64,
}

impl DecisionCounts {
    pub fn add(&self, allowed: u64, refused: u64) {
        for (counter, more) in [(&self.allowed, allowed), (&self.refused, refused)] {
            if more > 0 {
                counter.fetch_add(more, Ordering::Relaxed);
            }
        }
    }

    /// The allowed, and the refused.
    pub fn read(&self) -> (u64, u64) {
        (self.allowed.load(Ordering::Relaxed), self.refused.load(Ordering::Relaxed))
    }
}
