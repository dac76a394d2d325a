//! Reading the files that people bring. What cannot be carried over exactly is reported, and never widened.

mod pachyderm;
mod people;
mod sheet;
pub mod text;
mod weaviate;

use std::{collections::BTreeMap, fmt::Display};

use serde::de::{DeserializeOwned, IgnoredAny};
use weir_model::{Directory, Name, json, policy, words};

use super::{Configuration, FORMAT_VERSION, Import, PolicyEntry};
use crate::{Actor, Error, Result};

/// The largest file that a browser or an API client may send.
pub const MAX_UPLOAD_BYTES: usize = 128 * 1024 * 1024;

/// What a file does not say itself.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// For a policy.
    pub name: Option<String>,
    /// Names a policy that has no other name.
    pub file_name: Option<String>,
    /// For Pachyderm's bindings: `cluster`, `PROJECT` or `PROJECT/REPO`.
    pub resource: Option<String>,
    /// Such as `windows-1250`, for a file that is not Unicode.
    pub encoding: Option<String>,
}

impl Actor {
    pub async fn read_file(&self, bytes: Vec<u8>, hints: Hints) -> Result<Import> {
        self.check_transfer()?;
        let _alone = self.store().bulk_work.lock().await;
        self.off_thread(move |actor| read(&bytes, &hints, &actor.read_everything()?.directory)).await
    }
}

/// Tells the format from the content. `directory` settles whether a cell is one group's name or a list.
pub fn read(bytes: &[u8], hints: &Hints, directory: &Directory) -> Result<Import> {
    let (text, remark) = text::decode(bytes, hints.encoding.as_deref())?;
    let start = text.trim_start();
    let mut import = if start.starts_with('{') {
        read_object(&text, hints)
    } else if start.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', ']'])) {
        weaviate::read(&text)
    } else if pachyderm::is_listing(&text) || (start.is_empty() && hints.resource.is_some()) {
        pachyderm::read_listing(&text, hints)
    } else if ["//", "/*", "#"].iter().any(|mark| start.starts_with(mark))
        && text.lines().any(|line| line.starts_with(['{', '[']))
    {
        Err(invalid("JSON cannot have comments: remove the one at the start"))
    } else if start.is_empty() {
        Err(invalid("the file is empty"))
    } else {
        people::read(&text, directory)
    }?;
    import.warnings.splice(0..0, remark);
    Ok(import)
}

fn read_object(text: &str, hints: &Hints) -> Result<Import> {
    if text.starts_with(r#"{"weir_backup":"#) {
        return Err(invalid("this is a backup: use weir restore"));
    }
    let keys: BTreeMap<String, IgnoredAny> = from_json(text)?;
    let has = |wanted: &str| keys.keys().any(|key| key.eq_ignore_ascii_case(wanted));
    if has("weir_export") {
        read_export(text)
    } else if has("statement") {
        read_policy(text, hints)
    } else if has("binding") || hints.resource.is_some() {
        pachyderm::read_json(text, has("binding"), hints)
    } else {
        Err(invalid(
            "this JSON is not an export of Weir (“weir_export”), a policy (“statement”) or a Pachyderm binding (“binding”)",
        ))
    }
}

fn read_export(text: &str) -> Result<Import> {
    #[derive(serde::Deserialize)]
    struct Version {
        weir_export: u32,
    }

    let read = from_json::<Configuration>(text);
    // A newer format is the better explanation of a field that is not known.
    match read
        .as_ref()
        .map(|read| read.weir_export)
        .or_else(|_| from_json::<Version>(text).map(|read| read.weir_export))?
    {
        1..=FORMAT_VERSION => Ok(Import { configuration: read?, warnings: Vec::new() }),
        other => Err(invalid(format!(
            "this export has version {other}, and this Weir reads only up to version {FORMAT_VERSION}"
        ))),
    }
}

fn read_policy(text: &str, hints: &Hints) -> Result<Import> {
    let policy::Document { statement, name, description, .. } = policy::read_document(text).map_err(invalid)?;
    let stem = hints.file_name.as_deref().map(|file| file.rsplit_once('.').map_or(file, |(stem, _)| stem));
    let name = hints
        .name
        .as_deref()
        .or(name.as_deref())
        .or(stem)
        .ok_or_else(|| Error::invalid("name", "this policy needs a name"))?;
    let name = Name::new(name)
        .map_err(|cause| Error::invalid("name", format!("the policy's name “{}”: {cause}", words::excerpt(name))))?;
    let configuration =
        Configuration { policies: vec![PolicyEntry { name, description, statement }], ..Configuration::default() };
    Ok(Import { configuration, warnings: Vec::new() })
}

fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    let refusal = |error: serde_json::Error| {
        invalid(format!("line {}, column {}: {}", error.line(), error.column().max(1), json::fault(&error)))
    };
    serde_json::from_str(text).map_err(refusal)
}

fn invalid(message: impl Display) -> Error {
    Error::invalid("file", message)
}
