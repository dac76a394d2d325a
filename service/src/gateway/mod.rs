//! What the service keeps for the gateway.

pub(crate) mod activity;
mod saving;

pub(crate) use saving::sweep;

/// What the gateway finds when it tries lakeFS. A text is the cause, for an administrator to read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum UpstreamState {
    Working { version: String, repositories: usize },
    Unreachable(String),
    BadCertificate(String),
    NotLakeFs(String),
    NotSetUp,
    KeyRefused,
}
