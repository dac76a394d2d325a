//! One job's count of steps, at each of which it may be paused or ended.

use std::{
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    thread::{self, ThreadId},
    time::{Duration, Instant},
};

use super::{
    quota::{Permit, Share},
    threads,
};
use crate::{Error, Result};

/// A step is about as much work as comparing two short texts.
const STEPS_OF_A_JOB: usize = 100_000_000;
const LENGTH_OF_A_TURN: Duration = Duration::from_millis(2);

pub(crate) struct Work {
    limit: usize,
    spent: AtomicUsize,
    is_stopped: AtomicBool,
    turn: Mutex<Option<Turn>>,
}

struct Turn {
    share: Share,
    permit: Permit,
    began_at: Instant,
    /// No other thread may be made to wait.
    thread: ThreadId,
}

/// Stops the work when it is dropped.
pub(super) struct Stopper(Arc<Work>);

impl Drop for Stopper {
    fn drop(&mut self) {
        self.0.is_stopped.store(true, Ordering::Relaxed);
    }
}

impl Work {
    pub(super) fn limited() -> Self {
        Self { limit: STEPS_OF_A_JOB, ..Self::unlimited() }
    }

    pub(super) fn unlimited() -> Self {
        Self {
            limit: usize::MAX,
            spent: AtomicUsize::new(0),
            is_stopped: AtomicBool::new(false),
            turn: Mutex::new(None),
        }
    }

    pub(super) fn stop_on_drop(self: &Arc<Self>) -> Stopper {
        Stopper(self.clone())
    }

    /// Runs `job` on this thread, beginning with the turn that `permit` is.
    pub(super) fn take_turns<T>(&self, share: Share, permit: Permit, job: impl FnOnce() -> Result<T>) -> Result<T> {
        *self.turn() = Some(Turn { share, permit, began_at: Instant::now(), thread: thread::current().id() });
        let outcome = self.check().and_then(|()| job());
        *self.turn() = None;
        // What was found after the work had been ended may lack something.
        self.check().and(outcome)
    }

    /// Fails from the moment that the caller has left or the limit is reached.
    pub fn spend(&self, steps: usize) -> Result<()> {
        _ = self.spent.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |spent| Some(spent.saturating_add(steps)));
        self.check()?;
        self.give_way()?;
        self.check()
    }

    pub fn spent(&self) -> usize {
        self.spent.load(Ordering::Relaxed)
    }

    fn check(&self) -> Result<()> {
        if self.is_stopped.load(Ordering::Relaxed) {
            return Err(Error::abandoned());
        }
        if self.spent.load(Ordering::Relaxed) > self.limit {
            return Err(Error::Conflict("this takes more work than one request may: ask for less at once".to_owned()));
        }
        Ok(())
    }

    /// When the turn is over, goes to the back of the queue, which may be empty.
    fn give_way(&self) -> Result<()> {
        let is_over =
            |turn: &mut Turn| turn.began_at.elapsed() >= LENGTH_OF_A_TURN && turn.thread == thread::current().id();
        let Some(Turn { share, permit, thread, .. }) = self.turn().take_if(is_over) else { return Ok(()) };
        drop(permit);
        let permit = threads::wait(share.turn())?;
        *self.turn() = Some(Turn { share, permit, began_at: Instant::now(), thread });
        Ok(())
    }

    fn turn(&self) -> MutexGuard<'_, Option<Turn>> {
        self.turn.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
