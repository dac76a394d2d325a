//! Connecting to a database and bringing it to today's schema.

use std::{path::PathBuf, sync::Arc};

use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DbBackend, EntityTrait, IntoActiveModel, SqliteTransactionMode,
    TransactionOptions,
};
use secrecy::{ExposeSecret, SecretString};
use weir_migrations::{Migrator, MigratorTrait};
use weir_model::{
    Directory, Level, Timestamp, catalog,
    directory::{Change, Group, Holder, Mode, Policy},
    policy,
    simplify::simplify,
};

use super::{Pool, Transaction, mapping::edit_for, pool::Connections, postgres, save_rows, sqlite, tables::store};
use crate::{Error, OpenError, Result, secrets::Secrets};

/// "weir" in ASCII.
const MIGRATION_LOCK: i64 = 0x7765_6972;

#[derive(Debug, Clone)]
pub enum Database {
    /// A SQLite file, created if it is missing.
    File(PathBuf),
    /// `postgres://…` or `sqlite://…`. Secret, since it may hold a password.
    Url(SecretString),
}

/// What a new store begins with.
pub(crate) struct Seed {
    pub mode: Mode,
    pub audit_seal: String,
    pub at: Timestamp,
}

pub(super) async fn connect(database: &Database) -> Result<Connections, OpenError> {
    let url = match database {
        Database::File(path) => return sqlite::connect("sqlite://weir.db", Some(path)).await,
        Database::Url(url) => url.expose_secret(),
    };
    match url.split_once(':').unwrap_or_default().0.to_lowercase().as_str() {
        "postgres" | "postgresql" => Box::pin(postgres::connect(url)).await,
        "sqlite" => sqlite::connect(url, None).await,
        _ => Err(OpenError::Connect("its URL must start with postgres:// or sqlite://".into())),
    }
}

/// All in one transaction, so that a refusal changes nothing and processes that start together migrate once.
pub(super) async fn prepare(database: &Pool, secrets: &Secrets, seed: Seed) -> Result<(), OpenError> {
    let exclusive =
        TransactionOptions { sqlite_transaction_mode: Some(SqliteTransactionMode::Immediate), ..Default::default() };
    let transaction = database.begin(exclusive).await?;
    if database.get_database_backend() == DbBackend::Postgres {
        // Another process's migration takes as long as it takes.
        let lock = format!("SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock({MIGRATION_LOCK})");
        transaction.execute_unprepared(&lock).await?;
    }

    let is_new = migrate(&transaction).await?;
    let key_check = secrets.key_check().to_owned();
    if is_new {
        let row =
            store::Model { id: 1, revision: 1, stamp: 0, key_check, audit_entries: 0, audit_seal: seed.audit_seal };
        row.into_active_model().insert(&transaction).await?;
        add_built_ins(&transaction, seed.mode, seed.at).await?;
    } else if store::Entity::find().one(&transaction).await?.is_none_or(|row| row.key_check != key_check) {
        return Err(OpenError::WrongKey);
    }
    Ok(transaction.commit().await?)
}

/// Returns whether the database was empty.
async fn migrate(transaction: &Transaction) -> Result<bool, OpenError> {
    let foreign = |sign: String| {
        OpenError::Connect(format!(
            "another program keeps its tables there ({sign}). Give Weir a database or a schema of its own. \
             Nothing was changed"
        ))
    };
    let (known, history) = (Migrator::migrations(), Migrator::get_migration_models(transaction.unwatched()?).await?);
    let is_known = |version: &str| known.iter().any(|migration| migration.name() == version);
    if let Some(unknown) = history.iter().map(|applied| &applied.version).find(|version| !is_known(version)) {
        let is_weirs = history.iter().any(|applied| is_known(&applied.version)) && is_numbered_as_weirs(unknown);
        return Err(match is_weirs {
            true => OpenError::NewerStore(unknown.clone()),
            false => foreign(format!("seaql_migrations lists “{unknown}”")),
        });
    }
    match Migrator::up(transaction.unwatched()?, None).await {
        Err(cause) if history.is_empty() && cause.to_string().contains("already exists") => {
            Err(foreign(cause.to_string()))
        }
        outcome => Ok(outcome.map(|()| history.is_empty())?),
    }
}

/// Such as `m0004_replicas`, where SeaORM's own tool writes a date.
fn is_numbered_as_weirs(migration: &str) -> bool {
    let number = migration.strip_prefix('m').and_then(|rest| rest.split_once('_'));
    number.is_some_and(|(number, _)| number.len() == 4 && number.bytes().all(|byte| byte.is_ascii_digit()))
}

async fn add_built_ins(transaction: &Transaction, mode: Mode, now: Timestamp) -> Result<()> {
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
        for change in &changes {
            directory.apply(change);
        }
        changes.extend(simplify(&directory, now, false).map_err(Error::internal)?.changes);
    }
    save_rows(transaction, changes.into_iter().map(|change| edit_for(&change.into())).collect::<Result<_>>()?).await
}
