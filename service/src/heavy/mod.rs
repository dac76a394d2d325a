//! Where work runs that grows with the store or the request, so that it never holds up a decision.
//!
//! A job has a thread of low priority, and runs only while it has a turn. There is one turn fewer than there are cores.
//! A job counts its steps, and at each may be ended or sent to the back of the queue: so callers take turns every few
//! milliseconds, and a small job does not wait for the end of a large one.

mod departure;
mod quota;
mod threads;
mod work;

use std::sync::Arc;

pub use departure::run_to_its_end;
use departure::unless_the_caller_leaves;
pub(crate) use quota::CallerId;
use quota::{Quotas, Share};
pub(crate) use work::Work;

use crate::{Error, Result};

pub(crate) struct HeavyPool {
    quotas: Quotas,
}

/// How a job of the bulk lane runs. None takes turns, since it cannot pause or may hold the revision lock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bulk {
    /// It only computes, at low priority.
    Reading,
    /// It uses the database, and ends when its caller leaves.
    DryRun,
    /// Once begun, it runs to its end.
    Applying,
}

impl HeavyPool {
    pub fn new() -> Self {
        Self { quotas: Quotas::new() }
    }

    /// Refused when too many jobs wait already. Dropping the future ends the job at its next step.
    pub async fn run<T: Send + 'static>(
        &self,
        caller: CallerId,
        job: impl FnOnce(Arc<Work>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let share = self.quotas.share_of(caller);
        let _place = share.place_in_the_queue()?;
        unless_the_caller_leaves(run_in_turns(share, job)).await
    }

    /// For the next slice of an answer that has begun. It is never refused, which would cut the answer short.
    pub async fn resume<T: Send + 'static>(
        &self,
        caller: CallerId,
        job: impl FnOnce(Arc<Work>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        run_in_turns(self.quotas.share_of(caller), job).await
    }

    /// For a query that may read a whole table. The database cannot pause it, so few run at once, one for each caller.
    pub async fn run_query<T>(&self, caller: CallerId, query: impl Future<Output = Result<T>>) -> Result<T> {
        let share = self.quotas.share_of(caller);
        let _place = share.place_in_the_queue()?;
        let _turn = unless_the_caller_leaves(share.long_query()).await?;
        query.await
    }

    pub async fn run_in_bulk<T: Send + 'static>(
        &self,
        caller: CallerId,
        kind: Bulk,
        job: impl FnOnce(Arc<Work>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let share = self.quotas.share_of(caller);
        let _place = share.place_in_the_queue()?;
        let alone = unless_the_caller_leaves(share.bulk_turn()).await?;
        let work = Arc::new(Work::unlimited());
        let _ends_with_this_future = (kind != Bulk::Applying).then(|| work.stop_on_drop());
        let job = move || {
            let _alone = alone;
            job(work)
        };
        match kind {
            Bulk::Reading => unless_the_caller_leaves(threads::run(job)).await,
            // A thread that opens a connection hands its priority on to the connection's own thread.
            Bulk::DryRun => unless_the_caller_leaves(run_at_normal_priority(job)).await,
            Bulk::Applying => run_at_normal_priority(job).await,
        }
    }
}

async fn run_in_turns<T: Send + 'static>(
    share: Share,
    job: impl FnOnce(Arc<Work>) -> Result<T> + Send + 'static,
) -> Result<T> {
    let thread = share.thread().await?;
    let turn = share.turn().await?;
    let work = Arc::new(Work::limited());
    let _ends_with_this_future = work.stop_on_drop();
    threads::run(move || {
        let _thread = thread;
        work.take_turns(share, turn, || job(work.clone()))
    })
    .await
}

async fn run_at_normal_priority<T: Send + 'static>(job: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(job).await.map_err(Error::internal)?
}
