//! The secret key in the data folder.

use std::{
    fs::{self, File},
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use secrecy::ExposeSecret;
use tempfile::NamedTempFile;
use weir_service::{SecretKey, rfc_3339, system_time};

use crate::{
    cli,
    data_folder::{create_private_folder, data_dir},
    environment::{self, SECRET_KEY},
};

pub struct KeyFile {
    folder: PathBuf,
}

impl KeyFile {
    pub fn in_folder(folder: &Path) -> Self {
        Self { folder: folder.to_owned() }
    }

    /// `None` when the key comes from the environment.
    pub fn in_use(options: &cli::Store) -> Result<Option<Self>> {
        environment::secret(SECRET_KEY)?.is_none().then(|| Ok(Self { folder: data_dir(options)? })).transpose()
    }

    fn current(&self) -> PathBuf {
        self.folder.join("secret.key")
    }

    fn proposal(&self) -> PathBuf {
        self.folder.join("secret.key.new")
    }

    pub fn read(&self, may_generate: bool) -> Result<SecretKey> {
        let file = self.current();
        if !file.exists() {
            ensure!(
                may_generate,
                "the store's secret key is missing: put {} back, or set {SECRET_KEY} to it. Nothing was changed",
                file.display()
            );
            create_private_folder(&self.folder)?;
            // Never over the key of a process that started at the same time.
            match self.draft(&SecretKey::generate()?)?.persist_noclobber(&file) {
                Err(refusal) if refusal.error.kind() != ErrorKind::AlreadyExists => {
                    return Err(refusal.error).with_context(|| cannot_write(&file));
                }
                _ => self.sync(),
            }
        }
        read_key(&file)
    }

    /// Held for a whole rotation: two at once would each adopt the other's proposal.
    pub fn lock(&self) -> Result<File> {
        let path = self.folder.join("secret.key.lock");
        File::create(&path).and_then(|file| file.lock().map(|()| file)).with_context(|| cannot_write(&path))
    }

    /// Saves the next key before the store takes it, so that no crash leaves a store whose key is nowhere.
    pub fn propose(&self, key: &SecretKey) -> Result<()> {
        self.draft(key)?.persist(self.proposal()).with_context(|| cannot_write(&self.proposal()))?;
        self.sync();
        Ok(())
    }

    pub fn proposed(&self) -> Option<SecretKey> {
        read_key(&self.proposal()).ok()
    }

    /// Returns where the old key is kept.
    pub fn adopt_proposed(&self) -> Result<PathBuf> {
        let stem = format!("secret.key.until-{}", rfc_3339(system_time()).replace(':', ""));
        let names =
            (1..).map(|number| self.folder.join(if number == 1 { stem.clone() } else { format!("{stem}-{number}") }));
        let kept = names.into_iter().find(|name| !name.exists()).unwrap_or_default();
        self.draft(&self.read(false)?)?.persist_noclobber(&kept).with_context(|| cannot_write(&kept))?;
        fs::rename(self.proposal(), self.current()).with_context(|| cannot_write(&self.current()))?;
        self.sync();
        Ok(kept)
    }

    fn draft(&self, key: &SecretKey) -> Result<NamedTempFile> {
        let write = || {
            let mut draft = NamedTempFile::new_in(&self.folder)?;
            writeln!(draft, "{}", key.text().expose_secret())?;
            draft.as_file().sync_all().map(|()| draft)
        };
        write().with_context(|| cannot_write(&self.current()))
    }

    /// Not every platform can open a folder.
    fn sync(&self) {
        _ = File::open(&self.folder).and_then(|folder| folder.sync_all());
    }
}

fn read_key(file: &Path) -> Result<SecretKey> {
    SecretKey::new(environment::read_secret(file)?).with_context(|| file.display().to_string())
}

fn cannot_write(file: &Path) -> String {
    format!("cannot write {}", file.display())
}
