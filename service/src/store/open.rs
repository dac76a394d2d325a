//! Connecting to a database and bringing it to today's schema.

use std::{
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use sea_orm::{
    ActiveModelTrait, ConnectOptions, ConnectionTrait, DatabaseConnection, DatabaseTransaction, DbBackend, DbErr,
    EntityTrait, IntoActiveModel, RuntimeErr, SqliteTransactionMode, TransactionOptions, TransactionTrait,
    sqlx::sqlite::{SqliteJournalMode, SqliteSynchronous},
};
use secrecy::{ExposeSecret, SecretString};
use weir_migrations::{Migrator, MigratorTrait};
use weir_model::{
    Directory, Level, Timestamp, catalog,
    directory::{Change, Group, Holder, Mode, Policy},
    policy,
    simplify::simplify,
};

use super::{mapping::edit_for, save_rows, tables::store};
use crate::{Error, OpenError, Result, audit::chain, secrets::Secrets};

const LONGEST_WAIT: Duration = Duration::from_secs(10);
const RETRY_PAUSE: Duration = Duration::from_millis(20);
/// "weir" in ASCII.
const MIGRATION_LOCK: i64 = 0x7765_6972;

#[derive(Debug, Clone)]
pub enum Database {
    /// A SQLite file, created if it is missing.
    File(PathBuf),
    /// `postgres://…` or `sqlite://…`. Secret, since it may hold a password.
    Url(SecretString),
}

pub(super) async fn connect(database: Database, connections: u32) -> Result<DatabaseConnection, OpenError> {
    let (url, file) = match &database {
        Database::Url(url) => (url.expose_secret(), None),
        // The path is set apart from the URL, in which `?` and `%` would mean something.
        Database::File(path) => ("sqlite://weir.db", Some(path.clone())),
    };
    let mut options = ConnectOptions::new(url);
    options.max_connections(connections).acquire_timeout(LONGEST_WAIT).sqlx_logging(false);
    options.test_before_acquire_if_idle_for(Duration::from_secs(1));
    options.map_sqlx_sqlite_opts(move |sqlite| {
        let sqlite = sqlite
            .create_if_missing(true)
            .foreign_keys(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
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

/// All in one transaction, so that a refusal changes nothing and processes that start together migrate once.
pub(super) async fn prepare(
    database: &DatabaseConnection,
    secrets: &Secrets,
    mode: Option<Mode>,
    now: Timestamp,
) -> Result<(), OpenError> {
    let exclusive =
        TransactionOptions { sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate), ..Default::default() };
    let transaction = database.begin_with_options(exclusive).await?;
    if database.get_database_backend() == DbBackend::Postgres {
        transaction.execute_unprepared(&format!("SELECT pg_advisory_xact_lock({MIGRATION_LOCK})")).await?;
    }

    let (known, history) = (Migrator::migrations(), Migrator::get_migration_models(&transaction).await?);
    let is_new = history.is_empty();
    for applied in history {
        if !known.iter().any(|migration| migration.name() == applied.version) {
            return Err(OpenError::NewerStore(applied.version));
        }
    }
    Migrator::up(&transaction, None).await?;

    let key_check = secrets.key_check().to_owned();
    if is_new {
        let row = store::Model {
            id: 1,
            revision: 1,
            stamp: 0,
            key_check,
            audit_entries: 0,
            audit_seal: chain::first_seal(secrets),
        };
        row.into_active_model().insert(&transaction).await?;
        seed(&transaction, mode.unwrap_or_default(), now).await?;
    } else if store::Entity::find().one(&transaction).await?.is_none_or(|row| row.key_check != key_check) {
        return Err(OpenError::WrongKey);
    }
    Ok(transaction.commit().await?)
}

async fn seed(transaction: &DatabaseTransaction, mode: Mode, now: Timestamp) -> Result<()> {
    let (catalog, mut changes) = (catalog::lakefs(), Vec::new());
    for built_in in &catalog.policies {
        changes.push(Change::PutPolicy(Arc::new(Policy {
            name: built_in.name.clone(),
            description: built_in.description.clone(),
            statements: policy::compile(&built_in.statement).map_err(Error::internal)?.into(),
            built_in: true,
            revision: 1,
            created_at: now,
            updated_at: now,
        })));
    }
    for built_in in &catalog.groups {
        let (name, description) = (built_in.name.clone(), built_in.description.clone());
        changes.push(Change::PutGroup(Arc::new(Group { name, description, acl: None, fixed: false, created_at: now })));
        changes.extend(built_in.policies.iter().map(|policy| Change::SetAttached {
            holder: Holder::Group(built_in.name.clone()),
            policy: policy.clone(),
            present: true,
        }));
    }
    changes
        .extend(Level::ALL.into_iter().filter_map(|level| Some(Change::PutGroup(Arc::new(Group::fixed(level, now)?)))));
    if mode == Mode::Simplified {
        // The preconfigured groups stay, with levels: lakeFS's set-up needs Admins.
        let mut directory = Directory::default();
        changes.iter().for_each(|change| directory.apply(change));
        changes.extend(simplify(&directory, now, false).map_err(Error::internal)?.changes);
    }
    save_rows(transaction, changes.into_iter().map(|change| edit_for(&change.into())).collect::<Result<_>>()?).await
}
