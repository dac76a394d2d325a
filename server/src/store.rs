//! Finding the database and the secret key.

use std::{
    fs::{DirBuilder, OpenOptions},
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use secrecy::{ExposeSecret, SecretString};
use weir_service::{Database, SecretKey, Service, Settings};

use crate::{
    cli,
    environment::{self, DATABASE_URL, SECRET_KEY},
};

const DATABASE_FILE: &str = "weir.db";
const KEY_FILE: &str = "secret.key";

/// What to do where there is no store yet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IfMissing {
    Create,
    /// So that a command run with the wrong folder does not quietly work on a new, empty store.
    Refuse,
}

/// For a command that works on the store of a server.
pub async fn open_existing(options: &cli::Store) -> Result<Service> {
    Ok(Service::open(settings(options, IfMissing::Refuse)?).await?)
}

pub fn settings(options: &cli::Store, if_missing: IfMissing) -> Result<Settings> {
    let url = database_url(options)?;
    let given_key = environment::secret(SECRET_KEY)?.map(SecretKey::new).transpose().context(SECRET_KEY)?;
    let settings = match (url, given_key) {
        (Some(url), Some(key)) => Settings::new(Database::Url(url), key),
        (Some(url), None) if url.expose_secret().starts_with("sqlite:") => {
            Settings::new(Database::Url(url), key_in(&data_dir(options)?, if_missing == IfMissing::Create)?)
        }
        (Some(_), None) => bail!(
            "with PostgreSQL, set {SECRET_KEY} to 32 or more random characters, and keep it: it encrypts the secrets of access keys"
        ),
        (None, key) => embedded(&data_dir(options)?, key, if_missing)?,
    };
    Ok(Settings { root_users: options.root_users.0.clone(), ..settings })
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

fn data_dir(options: &cli::Store) -> Result<PathBuf> {
    let usual = || Some(dirs::data_local_dir()?.join("weir"));
    options.data_dir.clone().or_else(usual).context("this user has no data folder: give one with --data-dir")
}

pub fn embedded(folder: &Path, key: Option<SecretKey>, if_missing: IfMissing) -> Result<Settings> {
    let file = folder.join(DATABASE_FILE);
    let is_new = !file.try_exists().with_context(|| format!("cannot look into {}", folder.display()))?;
    ensure!(
        !is_new || if_missing == IfMissing::Create,
        "there is no store in {}: give the --data-dir or --database-url that the server uses",
        folder.display()
    );
    let key = key.map_or_else(|| key_in(folder, is_new), Ok)?;
    if is_new {
        create_private_folder(folder)?;
        // SQLite gives its other files the permissions of this one.
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options.create(true).append(true).open(&file).with_context(|| format!("cannot create {}", file.display()))?;
    }
    Ok(Settings::new(Database::File(file), key))
}

fn key_in(folder: &Path, may_generate: bool) -> Result<SecretKey> {
    let file = folder.join(KEY_FILE);
    if !file.exists() {
        ensure!(
            may_generate,
            "the store's secret key is missing: put {} back, or set {SECRET_KEY} to it. Nothing was changed",
            file.display()
        );
        create_private_folder(folder)?;
        write_new_key(folder, &file).with_context(|| format!("cannot write {}", file.display()))?;
    }
    SecretKey::new(environment::read_secret(&file)?).with_context(|| file.display().to_string())
}

/// Appears whole or not at all, and never over the key of a process that started at the same time.
fn write_new_key(folder: &Path, file: &Path) -> Result<()> {
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    writeln!(draft, "{}", SecretKey::generate()?.text().expose_secret())?;
    draft.as_file().sync_all()?;
    match draft.persist_noclobber(file) {
        Err(refusal) if refusal.error.kind() != ErrorKind::AlreadyExists => Err(refusal.error.into()),
        _ => Ok(()),
    }
}

fn create_private_folder(folder: &Path) -> Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder
        .recursive(true)
        .create(folder)
        .with_context(|| format!("cannot create the data folder {}", folder.display()))
}
