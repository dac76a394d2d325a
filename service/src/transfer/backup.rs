//! The backup file: a header, a line of JSON for each row, and a keyed hash of all that came before it.
//!
//! Sessions and one-time links are left out, so that a restore does not bring back one that has been ended.

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, BufWriter, Read, Write as _},
    path::Path,
};

use hmac::{Hmac, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use weir_model::Timestamp;

use super::Run;
use crate::{
    Error, Progress, Result, SecretKey, Service,
    authorization::Write,
    rfc_3339,
    secrets::Secrets,
    shared::Shared,
    store::{Cursor, Row, Store, Table, Transaction},
};

const VERSION: u32 = 1;
const FIRST_BYTES: &[u8] = br#"{"weir_backup":"#;
const LONGEST_LINE: u64 = 256 * 1024 * 1024;

#[derive(Serialize, Deserialize)]
struct Header {
    weir_backup: u32,
    created_at: Timestamp,
    key_check: String,
}

#[derive(Debug, Clone, Serialize)]
pub struct BackupSummary {
    pub created_at: Timestamp,
    pub rows: usize,
}

impl BackupSummary {
    /// Refuses a file that is not a whole, unaltered backup made under `key`.
    pub fn verify(file: &Path, key: &SecretKey) -> Result<Self> {
        Reader::open(file, &Secrets::new(key)?)?.verify()
    }
}

impl Service {
    /// Holds one moment, and does not keep anyone from writing meanwhile. The file appears whole or not at all.
    pub async fn back_up(&self, file: &Path, progress: &Progress) -> Result<BackupSummary> {
        self.store().back_up(&self.store().begin_reading().await?, file, progress).await
    }

    /// As [`Self::back_up`]. What a failure leaves in `out` lacks its seal, and so cannot be restored.
    pub async fn back_up_to(&self, out: impl io::Write, progress: &Progress) -> Result<BackupSummary> {
        let failed = |cause| Error::Conflict(format!("cannot write the backup: {cause}"));
        self.store().write_backup(&self.store().begin_reading().await?, out, failed, progress).await
    }
}

impl Shared {
    /// Saves the state that `write` is about to replace, and returns where.
    pub(super) async fn back_up_first(&self, write: &Write<'_>, occasion: &str, run: &Run) -> Result<String> {
        let folder = self.backup_folder.as_ref().ok_or_else(|| {
            Error::Conflict("there is no data folder for the backup that comes first: set WEIR_DATA_DIR".into())
        })?;
        fs::create_dir_all(folder).map_err(cannot_write(folder))?;
        let (time, revision) = (rfc_3339(write.now).replace(':', ""), write.before().revision);
        let file = folder.join(format!("before-{occasion}-{time}-{revision}.backup"));
        self.store.back_up(write.transaction(), &file, &run.progress).await?;
        Ok(file.display().to_string())
    }
}

impl Store {
    async fn back_up(&self, transaction: &Transaction, file: &Path, progress: &Progress) -> Result<BackupSummary> {
        let file = &fs::canonicalize(file).unwrap_or_else(|_| file.to_owned());
        let failed = cannot_write(file);
        if !may_replace(file) {
            return Err(Error::Conflict(format!(
                "{} exists and is not a backup, so it is left as it is",
                file.display()
            )));
        }
        let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let draft = tempfile::NamedTempFile::new_in(folder).map_err(&failed)?;
        let summary = self.write_backup(transaction, draft.as_file(), &failed, progress).await?;
        draft.as_file().sync_all().map_err(&failed)?;
        draft.persist(file).map_err(|refusal| failed(refusal.error))?;
        // Makes the new name last too. Not every platform can open a folder.
        _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(summary)
    }

    async fn write_backup(
        &self,
        transaction: &Transaction,
        out: impl io::Write,
        failed: impl Fn(io::Error) -> Error,
        progress: &Progress,
    ) -> Result<BackupSummary> {
        let (mut out, mut seal) = (BufWriter::new(out), self.secrets.running_tag("backup"));
        let mut summary = BackupSummary { created_at: self.now(), rows: 0 };
        let header = Header {
            weir_backup: VERSION,
            created_at: summary.created_at,
            key_check: self.secrets.key_check().to_owned(),
        };
        write_line(&mut out, &mut seal, &header).map_err(&failed)?;
        for table in Table::ALL {
            let mut cursor = Cursor::default();
            while let rows = table.read(transaction, &mut cursor).await?
                && !rows.is_empty()
            {
                rows.iter().try_for_each(|row| write_line(&mut out, &mut seal, row)).map_err(&failed)?;
                summary.rows += rows.len();
                progress("rows backed up", summary.rows);
            }
        }
        out.write_all(last_line(seal).as_bytes()).and_then(|()| out.flush()).map_err(&failed)?;
        Ok(summary)
    }
}

/// Only nothing, an empty file or an earlier backup.
fn may_replace(path: &Path) -> bool {
    let Ok(metadata) = fs::symlink_metadata(path) else { return true };
    let mut start = Vec::new();
    metadata.is_file()
        && File::open(path).and_then(|old| old.take(FIRST_BYTES.len() as u64).read_to_end(&mut start)).is_ok()
        && (start.is_empty() || start == FIRST_BYTES)
}

fn write_line(out: &mut impl io::Write, seal: &mut Hmac<Sha256>, value: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(value)?;
    line.push(b'\n');
    seal.update(&line);
    out.write_all(&line)
}

fn last_line(seal: Hmac<Sha256>) -> String {
    format!("{{\"seal\":\"{}\"}}\n", data_encoding::BASE64URL_NOPAD.encode(&seal.finalize().into_bytes()))
}

fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::Conflict(format!("cannot write {}: {cause}", path.display()))
}

pub(super) struct Reader {
    file: BufReader<File>,
    seal: Hmac<Sha256>,
    line: Vec<u8>,
    created_at: Timestamp,
}

impl Reader {
    pub fn open(path: &Path, secrets: &Secrets) -> Result<Self> {
        let file = File::open(path).map_err(|cause| refusal(format!("cannot read {}: {cause}", path.display())))?;
        let mut reader =
            Self { file: BufReader::new(file), seal: secrets.running_tag("backup"), line: Vec::new(), created_at: 0 };
        reader.read_line()?;
        let header: Header = serde_json::from_slice(&reader.line)
            .map_err(|_| refusal("this is not a backup of Weir, or its start is damaged"))?;
        if header.weir_backup > VERSION {
            return Err(refusal(
                "this backup was written by a newer Weir: restore it with that version or a later one",
            ));
        }
        if header.key_check != secrets.key_check() {
            return Err(refusal(
                "this backup was made under another secret key: restore it into a new store, with WEIR_SECRET_KEY set to that key",
            ));
        }
        reader.seal.update(&reader.line);
        Ok(Self { created_at: header.created_at, ..reader })
    }

    pub fn verify(mut self) -> Result<BackupSummary> {
        let mut rows = 0;
        while self.advance()? {
            rows += 1;
        }
        Ok(BackupSummary { created_at: self.created_at, rows })
    }

    /// `None` at the end, and only if the seal holds.
    pub fn next_row(&mut self) -> Result<Option<Row>> {
        let unknown = |_| refusal("this backup holds what only a newer Weir can restore");
        self.advance()?.then(|| serde_json::from_slice(&self.line).map_err(unknown)).transpose()
    }

    fn advance(&mut self) -> Result<bool> {
        self.read_line()?;
        if !self.line.ends_with(b"\n") {
            return Err(refusal("this backup is truncated: its end is missing"));
        }
        if !self.line.starts_with(br#"{"seal":"#) {
            self.seal.update(&self.line);
            return Ok(true);
        }
        let is_sealed = self.line == last_line(self.seal.clone()).as_bytes();
        self.read_line()?;
        if is_sealed && self.line.is_empty() {
            Ok(false)
        } else {
            Err(refusal("this backup has been altered since it was made"))
        }
    }

    fn read_line(&mut self) -> Result<()> {
        self.line.clear();
        let read = (&mut self.file).take(LONGEST_LINE).read_until(b'\n', &mut self.line);
        read.map(drop).map_err(|cause| refusal(format!("cannot read the backup: {cause}")))
    }
}

fn refusal(message: impl std::fmt::Display) -> Error {
    Error::invalid("file", message)
}
