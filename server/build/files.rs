//! File handling that the build steps share.

use std::{fs, path::Path};

use anyhow::{Context, Result};

/// Has cargo run the build script again when `path` changes, and on every build while it is missing.
pub fn watch(path: &Path) {
    println!("cargo::rerun-if-changed={}", path.display());
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn write(path: &Path, content: &[u8]) -> Result<()> {
    fs::write(path, content).with_context(|| format!("cannot write {}", path.display()))
}

/// Stores `content` at `path`, and runs the slow step `derive` only if it differs from what was there.
pub fn refresh(path: &Path, content: &[u8], derive: impl FnOnce() -> Result<()>) -> Result<()> {
    if fs::read(path).is_ok_and(|stored| stored == content) {
        return Ok(());
    }
    // Emptied first, so that an interrupted step does not pass for a finished one.
    write(path, &[])?;
    derive()?;
    write(path, content)
}
