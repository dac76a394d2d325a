//! What can go wrong, in the user's words. Messages are one line, start in lower case and hold no secret.

use std::{fmt, sync::Arc};

use sea_orm::DbErr;
use weir_model::{
    Name,
    directory::{Mode, Policy},
    usual_spelling, words,
};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{message}")]
    Invalid { field: &'static str, message: String },
    #[error("you are not signed in, or your session has ended")]
    Unauthenticated,
    #[error("those credentials are not right, or the account is disabled")]
    WrongCredentials,
    #[error("this link has expired or has already been used")]
    DeadLink,
    #[error("{0}")]
    Refused(Refusal),
    #[error("{0}")]
    Escalation(String),
    #[error("there is no {kind} named {}", any_of(names))]
    NotFound { kind: &'static str, names: Vec<String> },
    #[error("a {kind} named “{existing}” already exists{}", if *exactly { "" } else { ", and names must differ by more than case" })]
    Taken { kind: &'static str, existing: String, exactly: bool },
    #[error(
        "this would leave nobody who can sign in and administer access: first make another administrator, with a password or a key that does not expire"
    )]
    LockOut,
    #[error("someone else changed the policy “{}” while you were editing it", .0.name)]
    StalePolicy(Arc<Policy>),
    /// The request is sound, but the state of the store does not allow it.
    #[error("{0}")]
    Conflict(String),
    #[error("too many failed attempts: try again in {}", words::count(usize::try_from(*seconds).unwrap_or(0).div_ceil(60), "minute", "minutes"))]
    Throttled { seconds: i64 },
    #[error("too many requests are waiting for their turn: try again in a moment")]
    Busy,
    /// The cause is for the log, not for the caller.
    #[error("{}", storage_fault(.0))]
    Storage(#[from] DbErr),
    #[error("the store's secret key has been rotated: restart Weir with the new one")]
    KeyRotated,
    #[error("this server cannot confirm that it is up to date with the database, and so does not answer")]
    Stale,
    #[error("an internal error occurred; the server's log has the cause")]
    Internal(#[source] Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    pub fn invalid(field: &'static str, cause: impl fmt::Display) -> Self {
        Self::Invalid { field, message: cause.to_string() }
    }

    pub fn not_found(kind: &'static str, name: &str) -> Self {
        Self::NotFound { kind, names: vec![name.to_owned()] }
    }

    pub fn internal(cause: impl fmt::Display) -> Self {
        Self::Internal(cause.to_string().into())
    }

    /// Nobody is there to read it.
    pub(crate) fn abandoned() -> Self {
        Self::Conflict("the caller has left, so the work was ended".to_owned())
    }

    pub(crate) fn simplified() -> Self {
        Self::Conflict(
            "this store is in simplified mode, which has no policies: give a group a level instead".to_owned(),
        )
    }

    pub(crate) fn taken(kind: &'static str, wanted: &Name, existing: &Name) -> Self {
        Self::Taken {
            kind,
            existing: existing.to_string(),
            exactly: usual_spelling(wanted) == usual_spelling(existing),
        }
    }
}

/// SQLite's words, which also stand for a write that has queued too long.
pub(crate) const LOCKED: &str = "database is locked";

fn storage_fault(cause: &DbErr) -> &'static str {
    let cause = cause.to_string();
    let mentions = |signs: &[&str]| signs.iter().any(|sign| cause.contains(sign));
    if mentions(&[LOCKED, "lock timeout"]) {
        "the database is locked by another write, and nothing was changed: try again"
    } else if mentions(&["disk is full", "disk I/O error", "No space left"]) {
        "the database cannot write to its disk, which may be full"
    } else {
        "the database failed to answer; the server's log has the cause"
    }
}

fn any_of(names: &[String]) -> String {
    const MOST_QUOTED: usize = 10;
    let quoted = names.iter().take(MOST_QUOTED).map(|name| format!("“{}”", words::excerpt(name)));
    let rest = (names.len() > MOST_QUOTED).then(|| words::count(names.len() - MOST_QUOTED, "other", "others"));
    words::list(quoted.chain(rest), "or")
}

/// The first thing that a caller was not allowed to do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Refusal {
    pub action: String,
    pub resource: String,
    /// A deny applies, as opposed to no allow.
    pub denied: bool,
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { action, resource, denied } = self;
        let verdict = if *denied { "a policy denies you" } else { "you have not been granted" };
        write!(formatter, "{verdict} {action} on {}", words::excerpt(resource))
    }
}

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("cannot connect to the database: {0}")]
    Connect(String),
    #[error(
        "this store was written by a newer Weir (it has the migration “{0}”): run that version or a later one. \
         Nothing was changed"
    )]
    NewerStore(String),
    #[error(
        "this store was made with another secret key: set WEIR_SECRET_KEY to that key, or put its secret.key file back \
         in the data folder. Nothing was changed"
    )]
    WrongKey,
    #[error("this store is in {} mode, and WEIR_MODE chooses only for a new one: unset it{}", .0.name(),
        if *.0 == Mode::Rbac { ", or run weir migrate auth-acl" } else { "" })]
    OtherMode(Mode),
    #[error("cannot read or upgrade the store: {0}")]
    Storage(#[from] DbErr),
    #[error("cannot load the store: {0}")]
    Load(String),
}

impl From<Error> for OpenError {
    fn from(error: Error) -> Self {
        match error {
            Error::Storage(cause) => Self::Storage(cause),
            Error::Internal(cause) => Self::Load(cause.to_string()),
            other => Self::Load(other.to_string()),
        }
    }
}
