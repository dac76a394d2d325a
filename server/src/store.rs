//! Finding the database and the secret key, and opening them.

use std::{fs::OpenOptions, path::Path};

use anyhow::{Context, Result, bail, ensure};
use secrecy::{ExposeSecret, SecretString};
use tempfile::TempDir;
use weir_service::{Database, OpenError, SecretKey, Service, Settings};

use crate::{
    cli,
    data_folder::{create_private_folder, data_dir},
    environment::{self, DATABASE_URL, SECRET_KEY},
    key_file::KeyFile,
};

const DATABASE_FILE: &str = "weir.db";
const BACKUP_FOLDER: &str = "backups";

/// What to do where there is no store yet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IfMissing {
    Create,
    /// So that a command run with the wrong folder does not quietly work on a new, empty store.
    Refuse,
}

/// For a command that works on the store of a server.
pub async fn open_existing(options: &cli::Store) -> Result<Service> {
    open(options, settings(options, IfMissing::Refuse)?).await
}

/// For a command that can start a store. A dry run where there is none gets one that goes with the returned folder.
pub async fn open_to_fill(change: &cli::Change, key: Option<SecretKey>) -> Result<(Service, Option<TempDir>)> {
    let options = &change.store;
    if is_absent(options)? {
        tracing::warn!("there is no store in {} yet, so this starts a new one", data_dir(options)?.display());
        if !change.yes {
            let scratch = TempDir::new().context("cannot create a temporary folder")?;
            let settings = Settings { mode: options.mode.0, ..embedded(scratch.path(), key, IfMissing::Create)? };
            return Ok((Service::open(settings).await?, Some(scratch)));
        }
    }
    let usual = settings(options, IfMissing::Create)?;
    Ok((open(options, Settings { secret_key: key.unwrap_or(usual.secret_key), ..usual }).await?, None))
}

/// Finishes a rotation of the key that was cut off after the store had taken the new one.
pub async fn open(options: &cli::Store, settings: Settings) -> Result<Service> {
    match (Service::open(settings.clone()).await, KeyFile::in_use(options).ok().flatten()) {
        (Err(OpenError::WrongKey), Some(file)) => {
            let secret_key = file.proposed().ok_or(OpenError::WrongKey)?;
            let service = Service::open(Settings { secret_key, ..settings }).await?;
            tracing::warn!("finished rotating the secret key; the old one is in {}", file.adopt_proposed()?.display());
            Ok(service)
        }
        (Err(OpenError::WrongKey), None) => {
            Ok(Service::open(Settings { secret_key: untrimmed_key().ok_or(OpenError::WrongKey)?, ..settings }).await?)
        }
        (opened, _) => Ok(opened?),
    }
}

pub fn settings(options: &cli::Store, if_missing: IfMissing) -> Result<Settings> {
    let settings = match (database_url(options)?, given_key()?) {
        (Some(url), Some(key)) => Settings::new(Database::Url(url), key),
        (Some(url), None) if url.expose_secret().starts_with("sqlite:") => Settings::new(
            Database::Url(url),
            KeyFile::in_folder(&data_dir(options)?).read(if_missing == IfMissing::Create)?,
        ),
        (Some(_), None) => bail!(
            "with PostgreSQL, set {SECRET_KEY} to 32 or more random characters, and keep it: it encrypts the secrets of access keys"
        ),
        (None, key) => embedded(&data_dir(options)?, key, if_missing)?,
    };
    let backup_folder = data_dir(options).ok().map(|folder| folder.join(BACKUP_FOLDER));
    Ok(Settings { root_users: options.root_users.0.clone(), mode: options.mode.0, backup_folder, ..settings })
}

fn given_key() -> Result<Option<SecretKey>> {
    let trimmed = environment::secret(SECRET_KEY)?.map(SecretKey::new).transpose();
    trimmed.or_else(|refusal| untrimmed_key().map(Some).ok_or(refusal)).context(SECRET_KEY)
}

/// The first release took a line end in the variable for a part of the key, and its stores and backups must open.
pub fn untrimmed_key() -> Option<SecretKey> {
    SecretKey::new(environment::untrimmed(SECRET_KEY)?).ok()
}

pub fn existing_key(options: &cli::Store) -> Result<SecretKey> {
    given_key()?.map_or_else(|| KeyFile::in_folder(&data_dir(options)?).read(false), Ok)
}

/// Whether the options lead to a folder that has no store in it.
pub fn is_absent(options: &cli::Store) -> Result<bool> {
    Ok(database_url(options)?.is_none() && !data_dir(options)?.join(DATABASE_FILE).try_exists()?)
}

fn database_url(options: &cli::Store) -> Result<Option<SecretString>> {
    Ok(match options.database_url.as_deref().filter(|url| !url.is_empty()) {
        Some(url) if environment::plain(DATABASE_URL)?.as_deref() != Some(url) => Some(SecretString::from(url)),
        _ => environment::secret(DATABASE_URL)?,
    })
}

pub fn embedded(folder: &Path, key: Option<SecretKey>, if_missing: IfMissing) -> Result<Settings> {
    let file = folder.join(DATABASE_FILE);
    let is_new = !file.try_exists().with_context(|| format!("cannot look into {}", folder.display()))?;
    ensure!(
        !is_new || if_missing == IfMissing::Create,
        "there is no store in {}: give the --data-dir or --database-url that the server uses",
        folder.display()
    );
    let key = key.map_or_else(|| KeyFile::in_folder(folder).read(is_new), Ok)?;
    if is_new {
        create_private_folder(folder)?;
        // SQLite gives its other files the permissions of this one.
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options.create(true).append(true).open(&file).with_context(|| format!("cannot create {}", file.display()))?;
    }
    Ok(Settings { backup_folder: Some(folder.join(BACKUP_FOLDER)), ..Settings::new(Database::File(file), key) })
}
