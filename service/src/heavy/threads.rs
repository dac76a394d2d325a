//! Threads that the operating system runs after those that decide.

use std::{io, sync::LazyLock};

use tokio::runtime::{Builder, Runtime};

use crate::{Error, Result};

/// Only its pool of blocking threads is used. The quotas bound their number.
static THREADS: LazyLock<io::Result<Runtime>> =
    LazyLock::new(|| Builder::new_current_thread().thread_name("weir-heavy").on_thread_start(lower_priority).build());

fn threads() -> Result<&'static Runtime> {
    THREADS.as_ref().map_err(Error::internal)
}

/// Only on Linux does each thread have a priority of its own.
fn lower_priority() {
    // Against a busy thread of normal priority, this still gets a tenth of a core.
    #[cfg(target_os = "linux")]
    if let Err(cause) = rustix::process::setpriority_process(None, 10) {
        tracing::debug!(%cause, "heavy work keeps the priority of the process");
    }
}

pub(super) async fn run<T: Send + 'static>(job: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    threads()?.spawn_blocking(job).await.map_err(Error::internal)?
}

/// For a job, on its own thread.
pub(super) fn wait<T>(event: impl Future<Output = Result<T>>) -> Result<T> {
    threads()?.handle().block_on(event)
}
