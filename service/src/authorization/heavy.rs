//! The door for work that grows with the store or the request.

use std::{ops::Deref, sync::Arc};

use futures_util::{Stream, StreamExt, stream};
use sea_orm::DbErr;
use weir_model::{analysis::Budget, paging::ListQuery};

use super::Actor;
use crate::{
    Result,
    heavy::{Bulk, Work},
};

/// An [`Actor`] on a thread that may compute for long. Whatever analyses is a method of this.
pub struct Heavy(Actor);

impl Heavy {
    /// What an analysis counts its steps in. They count as this job's too, so the analysis pauses and ends with it.
    pub fn budget(&self) -> Budget {
        self.watching(Budget::default())
    }

    /// For an answer that cannot say that it is incomplete. It ends only with the job, which then fails.
    pub fn whole_budget(&self) -> Budget {
        self.watching(Budget::new(usize::MAX))
    }

    pub(crate) fn watching(&self, budget: Budget) -> Budget {
        match self.0.work.clone() {
            Some(work) => budget.watched(Arc::new(move |steps| work.spend(steps).is_ok())),
            None => budget,
        }
    }

    /// How much work this job has done so far.
    pub fn steps_spent(&self) -> usize {
        self.0.work.as_ref().map_or(0, |work| work.spent())
    }

    /// For a loop that neither checks permissions nor has a [`Self::budget`]. Here the job may wait for its next turn.
    /// Fails once the caller has left, or the request has done all the work that one may.
    pub fn spend(&self, steps: usize) -> Result<()> {
        self.0.count_steps(steps)
    }
}

impl Deref for Heavy {
    type Target = Actor;

    fn deref(&self) -> &Actor {
        &self.0
    }
}

impl Actor {
    /// Runs `job` off the async threads, in turns with other callers' and under a limit.
    /// It fails with [`Error::Busy`](crate::Error::Busy) when too many wait, and dropping the future ends it.
    pub async fn heavy<T: Send + 'static>(&self, job: impl FnOnce(&Heavy) -> Result<T> + Send + 'static) -> Result<T> {
        Box::pin(self.shared.heavy.run(self.caller_id(), self.as_job(job))).await
    }

    /// For a list that is only paged, unless `query` has a search: that may have to look at everything, and is heavy.
    pub async fn search<T: Send + 'static>(
        &self,
        query: ListQuery,
        list: impl FnOnce(&Self, &ListQuery) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        match query.search.is_empty() {
            true => list(self, &query),
            false => self.heavy(move |heavy| list(heavy, &query)).await,
        }
    }

    /// An answer in pieces, until `next` gives none. Each is a job of its own, begun only when the reader asks for it,
    /// so a slow reader holds no thread. The first is made at once, so that a refusal comes before any answer.
    pub async fn heavy_stream<State, Next>(
        &self,
        mut state: State,
        next: Next,
    ) -> Result<impl Stream<Item = Result<String>> + Send + use<State, Next>>
    where
        State: Send + 'static,
        Next: Fn(&Heavy, &mut State) -> Result<Option<String>> + Copy + Send + Sync + 'static,
    {
        let (first, state) = self.heavy(move |heavy| Ok((next(heavy, &mut state)?, state))).await?;
        let state = first.is_some().then_some(state);
        let rest = stream::try_unfold((self.clone(), state), move |(actor, state)| async move {
            let Some(mut state) = state else { return Ok(None) };
            let job = actor.as_job(move |heavy| Ok((next(heavy, &mut state)?, state)));
            let (piece, state) = actor.shared.heavy.resume(actor.caller_id(), job).await?;
            Ok(piece.map(|piece| (piece, (actor, Some(state)))))
        });
        Ok(stream::iter(first.map(Ok)).chain(rest))
    }

    /// For a query that may read a whole table.
    pub(crate) async fn long_query<T>(&self, query: impl Future<Output = Result<T, DbErr>>) -> Result<T> {
        Box::pin(self.shared.heavy.run_query(self.caller_id(), async { Ok(query.await?) })).await
    }

    /// For an import or the like, of which one runs at a time.
    pub(crate) async fn in_bulk_lane<T: Send + 'static>(
        &self,
        kind: Bulk,
        job: impl FnOnce(&Heavy) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        Box::pin(self.shared.heavy.run_in_bulk(self.caller_id(), kind, self.as_job(job))).await
    }

    /// For the public methods that compute on the thread that calls them, which pages and handlers must not use.
    pub(crate) fn on_this_thread(&self) -> Heavy {
        Heavy(self.clone())
    }

    fn as_job<T, Job>(&self, job: Job) -> impl FnOnce(Arc<Work>) -> Result<T> + Send + use<T, Job>
    where
        Job: FnOnce(&Heavy) -> Result<T> + Send,
    {
        let mut actor = self.clone();
        move |work| {
            actor.work = Some(work);
            job(&Heavy(actor))
        }
    }

    /// Counts only inside a heavy job.
    pub(crate) fn count_steps(&self, steps: usize) -> Result<()> {
        self.work.as_ref().map_or(Ok(()), |work| work.spend(steps))
    }
}
