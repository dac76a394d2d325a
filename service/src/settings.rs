//! What a service is opened with.

use std::{path::PathBuf, sync::Arc};

use weir_model::{Name, directory::Mode};

use crate::{Clock, Database, SecretKey, system_time};

#[derive(Clone)]
pub struct Settings {
    pub database: Database,
    pub secret_key: SecretKey,
    pub clock: Clock,
    /// Whether callers may give only the access that they hold. Without it, Weir behaves exactly as lakeFS does.
    pub guards_escalation: bool,
    /// Users who hold every permission, whatever denies it.
    pub root_users: Vec<Name>,
    /// For a new store. One that exists must be in it already.
    pub mode: Option<Mode>,
    /// Where a migration or a restore first saves what it replaces.
    pub backup_folder: Option<PathBuf>,
}

impl Settings {
    pub fn new(database: Database, secret_key: SecretKey) -> Self {
        Self {
            database,
            secret_key,
            clock: Arc::new(system_time),
            guards_escalation: true,
            root_users: Vec::new(),
            mode: None,
            backup_folder: None,
        }
    }
}
