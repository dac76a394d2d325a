//! Connecting to SQLite, and tuning it.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use sea_orm::{
    ConnectOptions, ConnectionTrait, DatabaseConnection, DbBackend, DbErr, RuntimeErr,
    sqlx::sqlite::{SqliteJournalMode, SqliteSynchronous},
};

use super::{
    Transaction,
    pool::{Connections, LONGEST_WAIT, REQUEST_CONNECTIONS, WATCH_CONNECTIONS},
};
use crate::{OpenError, Result};

const RETRY_PAUSE: Duration = Duration::from_millis(20);
const USUAL_CACHE_KIB: u32 = 2000;
const LARGE_CACHE_KIB: u32 = 512 * 1024;

/// `file` takes the place of the URL's path, in which `?` and `%` would mean something.
pub(super) async fn connect(url: &str, file: Option<&Path>) -> Result<Connections, OpenError> {
    Ok(Connections {
        requests: pool_of(REQUEST_CONNECTIONS, url, file).await?,
        watch: pool_of(WATCH_CONNECTIONS, url, file).await?,
    })
}

async fn pool_of(connections: u32, url: &str, file: Option<&Path>) -> Result<DatabaseConnection, OpenError> {
    let (mut options, file) = (ConnectOptions::new(url), file.map(Path::to_owned));
    options.max_connections(connections).acquire_timeout(LONGEST_WAIT).sqlx_logging(false);
    options.test_before_acquire_if_idle_for(Duration::from_secs(1));
    options.map_sqlx_sqlite_opts(move |sqlite| {
        let sqlite = sqlite
            .create_if_missing(true)
            .foreign_keys(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            // Or each statement about many rows first copies the pages that it changes to a file.
            .pragma("temp_store", "memory")
            .busy_timeout(LONGEST_WAIT);
        match &file {
            Some(file) => sqlite.filename(file),
            None => sqlite,
        }
    });
    connect_when_free(options).await.map_err(|cause| {
        // SeaORM quotes a URL that it cannot use, password and all.
        OpenError::Connect(cause.to_string().replace(url, "…"))
    })
}

/// SQLite ignores its busy timeout while two processes both turn a new file to write-ahead logging.
async fn connect_when_free(options: ConnectOptions) -> Result<DatabaseConnection, DbErr> {
    let deadline = Instant::now() + LONGEST_WAIT;
    loop {
        match sea_orm::Database::connect(options.clone()).await {
            Err(cause) if is_busy(&cause) && Instant::now() < deadline => tokio::time::sleep(RETRY_PAUSE).await,
            outcome => return outcome,
        }
    }
}

fn is_busy(error: &DbErr) -> bool {
    const SQLITE_BUSY: &str = "5";
    let DbErr::Conn(RuntimeErr::SqlxError(cause)) = error else { return false };
    cause.as_database_error().and_then(|cause| cause.code()).is_some_and(|code| code == SQLITE_BUSY)
}

/// For a large write, whose index pages would otherwise go to the log and come back again and again.
pub(super) async fn with_large_cache(transaction: &Transaction, write: impl Future<Output = Result<()>>) -> Result<()> {
    if transaction.get_database_backend() != DbBackend::Sqlite {
        return write.await;
    }
    transaction.execute_unprepared(&format!("PRAGMA cache_size = -{LARGE_CACHE_KIB}")).await?;
    let outcome = write.await;
    let restored = transaction.execute_unprepared(&format!("PRAGMA cache_size = -{USUAL_CACHE_KIB}")).await;
    outcome?;
    Ok(restored.map(drop)?)
}
