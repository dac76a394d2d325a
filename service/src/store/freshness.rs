//! How long ago memory was last known to equal the database.

use std::{
    sync::{
        OnceLock,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use crate::{Error, Result};

pub(crate) struct Freshness {
    opened_at: Instant,
    /// In milliseconds after `opened_at`.
    confirmed_at: AtomicU64,
    limit: OnceLock<Duration>,
}

impl Freshness {
    pub(super) fn new() -> Self {
        Self { opened_at: Instant::now(), confirmed_at: AtomicU64::new(0), limit: OnceLock::new() }
    }

    /// Memory holds all that the database held at `moment`.
    pub(super) fn confirm(&self, moment: Instant) {
        let milliseconds = moment.duration_since(self.opened_at).as_millis();
        self.confirmed_at.fetch_max(u64::try_from(milliseconds).unwrap_or_default(), Ordering::Relaxed);
    }

    pub fn staleness(&self) -> Duration {
        self.opened_at.elapsed().saturating_sub(Duration::from_millis(self.confirmed_at.load(Ordering::Relaxed)))
    }

    pub fn limit_to(&self, limit: Duration) {
        self.limit.get_or_init(|| limit);
    }

    pub fn check(&self) -> Result<()> {
        if self.limit.get().is_some_and(|limit| self.staleness() > *limit) { Err(Error::Stale) } else { Ok(()) }
    }
}
