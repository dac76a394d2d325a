//! The threads that serve a listener's connections.

use std::{future::pending, io, sync::Arc, thread};

use tokio::runtime::{Builder, Handle};

/// Runtimes that take connections in turn.
#[derive(Clone)]
pub struct Workers(Arc<[Handle]>);

impl Workers {
    /// The process's own runtime, whose threads take over each other's work. For requests of very different weights.
    pub fn shared() -> Self {
        Self([Handle::current()].into())
    }

    /// A thread for each core, which keeps its connections to itself. That spares waking another thread for each small
    /// request, and no other listener's requests run there. They last as long as the process, since a connection to
    /// the database may have been opened on one.
    pub fn one_for_each_core(name: &str) -> io::Result<Self> {
        let start = |_| {
            let runtime = Builder::new_current_thread().enable_all().build()?;
            let handle = runtime.handle().clone();
            thread::Builder::new().name(name.to_owned()).spawn(move || runtime.block_on(pending::<()>()))?;
            Ok(handle)
        };
        (0..thread::available_parallelism().map_or(1, usize::from)).map(start).collect::<io::Result<_>>().map(Self)
    }

    /// Never ends.
    pub fn in_turn(&self) -> impl Iterator<Item = &Handle> {
        self.0.iter().cycle()
    }
}
