//! How much of the pool one caller may have, and how much there is.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError, Weak},
};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::{Error, Result};

/// Jobs that wait or run.
const JOBS_OF_A_CALLER: usize = 256;
const JOBS_IN_ALL: usize = 4096;
/// Jobs that have begun, and so hold a thread and their memory, beyond those that have a turn.
const PAUSED_JOBS_OF_A_CALLER: usize = 3;
const PAUSED_JOBS_IN_ALL: usize = 63;
/// The other connections stay free for writes and sessions.
const LONG_QUERIES_IN_ALL: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum CallerId {
    /// With all their keys and sessions.
    User(i64),
    LakeFsServers,
    Local,
}

/// Each semaphore serves in the order of arrival.
struct Quota {
    jobs: Arc<Semaphore>,
    threads: Arc<Semaphore>,
    turns: Arc<Semaphore>,
    bulk_turns: Arc<Semaphore>,
    long_queries: Arc<Semaphore>,
}

impl Quota {
    fn new(jobs: usize, paused_jobs: usize, turns: usize, long_queries: usize) -> Arc<Self> {
        let [jobs, threads, turns, bulk_turns, long_queries] =
            [jobs, turns + paused_jobs, turns, 1, long_queries].map(|permits| Arc::new(Semaphore::new(permits)));
        Arc::new(Self { jobs, threads, turns, bulk_turns, long_queries })
    }
}

pub(super) struct Quotas {
    turns: usize,
    in_all: Arc<Quota>,
    /// Only of those who have a job.
    by_caller: Mutex<HashMap<CallerId, Weak<Quota>>>,
}

impl Quotas {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let turns = (cores - 1).max(1);
        Self {
            turns,
            in_all: Quota::new(JOBS_IN_ALL, PAUSED_JOBS_IN_ALL, turns, LONG_QUERIES_IN_ALL),
            by_caller: Mutex::default(),
        }
    }

    pub fn share_of(&self, caller: CallerId) -> Share {
        let mut by_caller = self.by_caller.lock().unwrap_or_else(PoisonError::into_inner);
        let own = by_caller.get(&caller).and_then(Weak::upgrade).unwrap_or_else(|| {
            let own = Quota::new(JOBS_OF_A_CALLER, PAUSED_JOBS_OF_A_CALLER, self.turns.div_ceil(2), 1);
            by_caller.retain(|_, quota| quota.strong_count() > 0);
            by_caller.insert(caller, Arc::downgrade(&own));
            own
        });
        Share { own, in_all: self.in_all.clone() }
    }
}

/// A job takes from its caller's quota first, so a caller with many jobs has only a few in the common queue.
pub(super) struct Share {
    own: Arc<Quota>,
    in_all: Arc<Quota>,
}

pub(super) struct Permit {
    _own: OwnedSemaphorePermit,
    _in_all: OwnedSemaphorePermit,
    /// Or the caller's next job would get a fresh quota.
    _quota: Arc<Quota>,
}

impl Share {
    pub fn place_in_the_queue(&self) -> Result<Permit> {
        let take = |quota: &Quota| quota.jobs.clone().try_acquire_owned().map_err(|_| Error::Busy);
        Ok(Permit { _own: take(&self.own)?, _in_all: take(&self.in_all)?, _quota: self.own.clone() })
    }

    pub async fn thread(&self) -> Result<Permit> {
        self.wait_for(|quota| &quota.threads).await
    }

    pub async fn turn(&self) -> Result<Permit> {
        self.wait_for(|quota| &quota.turns).await
    }

    /// One at a time, since each such job takes much memory.
    pub async fn bulk_turn(&self) -> Result<Permit> {
        self.wait_for(|quota| &quota.bulk_turns).await
    }

    pub async fn long_query(&self) -> Result<Permit> {
        self.wait_for(|quota| &quota.long_queries).await
    }

    async fn wait_for(&self, pick: fn(&Quota) -> &Arc<Semaphore>) -> Result<Permit> {
        let own = pick(&self.own).clone().acquire_owned().await.map_err(Error::internal)?;
        let in_all = pick(&self.in_all).clone().acquire_owned().await.map_err(Error::internal)?;
        Ok(Permit { _own: own, _in_all: in_all, _quota: self.own.clone() })
    }
}
