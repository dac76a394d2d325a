//! Reading the files that people bring. What cannot be carried over exactly is reported, and never widened.

mod dates;
mod document;
mod limits;
mod outline;
mod pachyderm;
mod people;
mod policy;
pub mod text;
mod unread;
mod weaviate;
mod yes_no;

use std::fmt::Display;

use document::Document;
use limits::Limits;
pub use limits::MAX_UPLOAD_BYTES;
use outline::Outline;
pub use people::{COLUMNS_FIELD, Column, ColumnChoice, Meaning};
use people::{Records, Sheet, Table};
pub use policy::policy_as_json;
pub use unread::UnreadFields;
use weir_model::{Directory, Timestamp};

use super::{Configuration, FORMAT_VERSION, Import};
use crate::{Actor, Error, Result, heavy::Bulk};

/// What a file does not say itself.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// For a policy.
    pub name: Option<String>,
    /// Names a policy that has no other name.
    pub file_name: Option<String>,
    /// For Pachyderm's bindings: `cluster`, `PROJECT` or `PROJECT/REPO`.
    pub resource: Option<String>,
    /// For Weaviate's assignments: the role that they are of.
    pub role: Option<String>,
    /// Such as `windows-1250`, for a file that is not Unicode.
    pub encoding: Option<String>,
    /// For a list of people: what some of its columns mean.
    pub columns: Vec<ColumnChoice>,
}

/// All that a reader knows besides the file.
struct Context<'a> {
    hints: &'a Hints,
    directory: &'a Directory,
    limits: Limits,
    now: Timestamp,
}

enum Format<'a> {
    Export(Document<'a>),
    Policy(Document<'a>),
    Weaviate(Document<'a>, Outline),
    Pachyderm(Document<'a>, Outline),
    PachydermListing(&'a str),
    People(Box<dyn Table + 'a>),
}

impl Actor {
    pub async fn read_file(&self, bytes: Vec<u8>, hints: Hints) -> Result<Import> {
        self.in_context(hints, move |context| read_in(&bytes, context)).await
    }

    /// How each column would be read, also where [`Self::read_file`] refuses. Empty unless the file lists people.
    pub async fn read_columns(&self, bytes: Vec<u8>, hints: Hints) -> Result<Vec<Column>> {
        self.in_context(hints, move |context| {
            let (text, _) = text::decode(&bytes, context.hints.encoding.as_deref())?;
            match format_of(&text, context)? {
                Format::People(table) => people::columns_of(&*table, context),
                _ => Ok(Vec::new()),
            }
        })
        .await
    }

    async fn in_context<T: Send + 'static>(
        &self,
        hints: Hints,
        work: impl FnOnce(&Context) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.admit_import().await?;
        self.in_bulk_lane(Bulk::Reading, move |actor| {
            let limits = if actor.user().is_some() { Limits::UPLOAD } else { Limits::LOCAL };
            work(&Context { hints: &hints, directory: &actor.read_everything()?.directory, limits, now: actor.now() })
        })
        .await
    }
}

/// Tells the format from the content. `directory` settles whether a cell is one group's name or a list.
pub fn read(bytes: &[u8], hints: &Hints, directory: &Directory) -> Result<Import> {
    let now = time::OffsetDateTime::now_utc().unix_timestamp();
    read_in(bytes, &Context { hints, directory, limits: Limits::LOCAL, now })
}

fn read_in(bytes: &[u8], context: &Context) -> Result<Import> {
    let (text, remark) = text::decode(bytes, context.hints.encoding.as_deref())?;
    let mut import = match format_of(&text, context)? {
        Format::Export(document) => read_export(document),
        Format::Policy(document) => policy::read(document, context.hints),
        Format::Weaviate(document, outline) => weaviate::read(document, &outline, context),
        Format::Pachyderm(document, outline) => pachyderm::read_document(document, &outline, context),
        Format::PachydermListing(text) => pachyderm::read_listing(text, context),
        Format::People(table) => people::read(&*table, context),
    }?;
    context.limits.check_entries(limits::entries_in(&import.configuration))?;
    import.warnings.splice(0..0, remark);
    Ok(import)
}

fn format_of<'a>(text: &'a str, context: &Context) -> Result<Format<'a>> {
    let (start, document) = (text.trim_start(), Document::in_text(text));
    let sheet = || Sheet::find(text, context);
    if text.starts_with(r#"{"weir_backup":"#) {
        return Err(invalid("this is a backup: use weir restore"));
    }
    if let Some(json @ Document::Json(_)) = document {
        return format_of_document(json, Outline::of(json, &context.limits)?, context);
    }
    context.limits.check_lines(text)?;
    if pachyderm::is_listing(text) || (start.is_empty() && context.hints.resource.is_some()) {
        Ok(Format::PachydermListing(text))
    } else if ["//", "/*", "#"].iter().any(|mark| start.starts_with(mark))
        && text.lines().any(|line| line.starts_with(['{', '[']))
    {
        Err(invalid("JSON cannot have comments: remove the one at the start"))
    } else if start.is_empty() {
        Err(invalid("the file is empty"))
    } else if let Some(yaml) = document {
        let format = Outline::of(yaml, &context.limits).and_then(|outline| format_of_document(yaml, outline, context));
        // A line such as "Report: users" may stand above a sheet.
        format.or_else(|fault| match sheet() {
            Ok(sheet) if sheet.is_unmistakable() => Ok(Format::People(Box::new(sheet))),
            _ => Err(fault),
        })
    } else {
        Ok(Format::People(Box::new(sheet()?)))
    }
}

fn format_of_document<'a>(document: Document<'a>, outline: Outline, context: &Context) -> Result<Format<'a>> {
    let is_object_with = |key| !outline.is_list && outline.has(key);
    if is_object_with("weir_export") {
        Ok(Format::Export(document))
    } else if is_object_with("statement") {
        Ok(Format::Policy(document))
    } else if is_object_with("Content") && is_object_with("ReportFormat") {
        Err(invalid(
            "this holds AWS's report in Base64: add “--query Content --output text | base64 -d” to its command",
        ))
    } else if weaviate::is_answer(&outline) {
        Ok(Format::Weaviate(document, outline))
    } else if pachyderm::is_document(&outline, context.hints) {
        Ok(Format::Pachyderm(document, outline))
    } else if let Some(records) = Records::find(document, &outline, context)? {
        Ok(Format::People(Box::new(records)))
    } else {
        Err(invalid(
            "this is not an export of Weir (“weir_export”), a policy (“statement”), a list of users, \
             Weaviate's roles (“permissions”) or a Pachyderm binding (“binding”)",
        ))
    }
}

fn read_export(document: Document) -> Result<Import> {
    #[derive(serde::Deserialize)]
    struct Version {
        weir_export: u32,
    }

    let read = document.parse::<Configuration>();
    // A newer format is the better explanation of a field that is not known.
    match read
        .as_ref()
        .map(|read| read.weir_export)
        .or_else(|_| document.parse::<Version>().map(|read| read.weir_export))?
    {
        1..=FORMAT_VERSION => Ok(Import::of(read?)),
        other => Err(invalid(format!(
            "this export has version {other}, and this Weir reads only up to version {FORMAT_VERSION}"
        ))),
    }
}

fn invalid(message: impl Display) -> Error {
    Error::invalid("file", message)
}
