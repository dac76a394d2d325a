//! Knowing that a caller has left, in a request that goes on without them.

use tokio::{sync::watch, task::JoinError};

use crate::{Error, Result};

tokio::task_local! {
    /// Closes when the caller leaves.
    static CALLER: watch::Receiver<()>;
}

/// Runs a request that may write. Dropping this future ends the request's heavy work, but never a write that has begun:
/// that must not stop between the database and memory.
pub async fn run_to_its_end<T: Send + 'static>(
    request: impl Future<Output = T> + Send + 'static,
) -> Result<T, JoinError> {
    let (_while_the_caller_waits, caller) = watch::channel(());
    tokio::spawn(CALLER.scope(caller, request)).await
}

pub(super) async fn unless_the_caller_leaves<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    // Any other request is simply dropped when its caller leaves.
    let Ok(mut caller) = CALLER.try_with(Clone::clone) else { return work.await };
    tokio::select! {
        biased;
        _ = caller.changed() => Err(Error::abandoned()),
        outcome = work => outcome,
    }
}
