//! The file formats of exports.

use serde::Deserialize;

use crate::{AuditEntry, Error, Result, rfc_3339};

/// A whole CSV file. The byte-order mark makes spreadsheets read it as UTF-8.
pub(crate) fn csv_file(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Result<String> {
    let header = header.iter().map(|title| (*title).to_owned()).collect();
    Ok(format!("\u{FEFF}{}", csv_rows([header].into_iter().chain(rows))?))
}

pub(crate) fn csv_rows(rows: impl IntoIterator<Item = Vec<String>>) -> Result<String> {
    // Quoted throughout, so that a spreadsheet that splits on semicolons cannot make a formula of a cell's second half.
    let mut writer = csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::Always)
        .terminator(csv::Terminator::CRLF)
        .from_writer(Vec::new());
    for row in rows {
        writer.write_record(row.into_iter().map(as_text)).map_err(Error::internal)?;
    }
    String::from_utf8(writer.into_inner().map_err(Error::internal)?).map_err(Error::internal)
}

/// A spreadsheet runs a cell that looks like a formula, unless an apostrophe comes first.
fn as_text(cell: String) -> String {
    if cell.trim_start().starts_with(['=', '+', '-', '@', '\'', '＝', '＋', '－', '＠']) {
        format!("'{cell}")
    } else {
        cell
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AuditFormat {
    Csv,
    /// JSON Lines.
    Jsonl,
}

impl AuditFormat {
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Csv => "text/csv; charset=utf-8",
            Self::Jsonl => "application/jsonl",
        }
    }

    pub(crate) fn header(self) -> Result<String> {
        let columns = [
            "id",
            "at",
            "actor",
            "via",
            "address",
            "action",
            "target_kind",
            "target",
            "summary",
            "before",
            "after",
            "hash",
        ];
        if self == Self::Csv { csv_file(&columns, []) } else { Ok(String::new()) }
    }

    pub(crate) fn lines(self, entries: Vec<AuditEntry>) -> Result<String> {
        let row =
            |AuditEntry { id, at, actor, via, address, action, target_kind, target, summary, before, after, hash }| {
                let [before, after] =
                    [before, after].map(|state| state.map(|state| state.to_string()).unwrap_or_default());
                vec![
                    id.to_string(),
                    rfc_3339(at),
                    actor,
                    via,
                    address.unwrap_or_default(),
                    action,
                    target_kind,
                    target,
                    summary,
                    before,
                    after,
                    hash,
                ]
            };
        match self {
            Self::Csv => csv_rows(entries.into_iter().map(row)),
            Self::Jsonl => {
                entries.iter().map(|entry| Ok(serde_json::to_string(entry).map_err(Error::internal)? + "\n")).collect()
            }
        }
    }
}
