//! The folder that holds the SQLite file, the secret key and backups.

use std::{
    fs::DirBuilder,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};

use crate::cli;

pub fn data_dir(options: &cli::Store) -> Result<PathBuf> {
    let usual = || Some(dirs::data_local_dir()?.join("weir"));
    options.data_dir.clone().or_else(usual).context("this user has no data folder: give one with --data-dir")
}

pub fn create_private_folder(folder: &Path) -> Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder
        .recursive(true)
        .create(folder)
        .with_context(|| format!("cannot create the data folder {}", folder.display()))
}
