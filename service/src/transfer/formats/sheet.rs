//! The rows of a CSV file as spreadsheets and people write them.

use std::io::Read;

use csv::{ReaderBuilder, StringRecord};
use unicode_normalization::UnicodeNormalization;

pub const DELIMITERS: [u8; 4] = *b",;\t|";
/// Bounds what one row can cost.
const MAX_LINE_BYTES: usize = 256 * 1024;
const MAX_CELLS: usize = 20_000;
/// Follows the text, which has no NUL. The reader does not tell of a quote that is never closed, but that takes this in.
const END: &str = "\n\0";

pub struct Line {
    pub number: usize,
    pub cells: Result<Vec<String>, &'static str>,
}

pub fn check_lines(text: &str) -> Result<(), String> {
    let long = text.split(['\n', '\r']).any(|line| line.len() > MAX_LINE_BYTES);
    if long { Err(format!("a line is longer than {} KiB", MAX_LINE_BYTES / 1024)) } else { Ok(()) }
}

/// Without the empty ones.
pub fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Line> {
    let source = text.as_bytes().chain(END.as_bytes());
    let reader = ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(source);
    // Counted here, because the reader's own line is the one before any blank lines that it skipped.
    let (mut offset, mut number) = (0, 1);
    let line = move |record: StringRecord| {
        let start = record.position().map_or(0, |position| usize::try_from(position.byte()).unwrap_or(0));
        let rest = text.get(start..).unwrap_or_default().trim_start_matches(['\r', '\n']);
        let passed = text.get(offset..text.len() - rest.len()).unwrap_or_default();
        number += passed.matches('\n').count() + passed.matches('\r').count() - passed.matches("\r\n").count();
        offset = text.len() - rest.len();
        let cells = match record.as_slice() {
            "\0" => Ok(Vec::new()),
            all if all.ends_with(END) => Err("a quote is opened and never closed"),
            _ if record.len() > MAX_CELLS => Err("this row has too many cells"),
            _ => Ok(record.iter().map(cell).collect()),
        };
        Line { number, cells }
    };
    let is_empty = |line: &Line| line.cells.as_ref().is_ok_and(|cells| cells.iter().all(String::is_empty));
    reader.into_records().map_while(Result::ok).map(line).filter(move |line| !is_empty(line))
}

fn cell(raw: &str) -> String {
    let text = raw.trim_matches(|one: char| one.is_whitespace() || matches!(one, '\u{200B}' | '\u{FEFF}'));
    // After a space, or as Excel's ="007", quotes reach here as text. Spreadsheets guard a formula with an apostrophe.
    let quoted = text.strip_prefix("=\"").or(text.strip_prefix('"').filter(|_| raw.starts_with(' ')));
    let guarded = text.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
    let text = quoted.and_then(|rest| rest.strip_suffix('"')).or(guarded).unwrap_or(text);
    text.nfc().map(|one| if one == '\u{A0}' { ' ' } else { one }).collect()
}

/// Whether a later line of `cell` has the shape of a row, as when a stray quote has run on to the next one.
pub fn holds_rows(cell: &str, delimiter: u8, columns: usize) -> bool {
    let delimiters = |line: &str| line.bytes().filter(|byte| *byte == delimiter).count();
    columns > 1 && cell.split(['\n', '\r']).skip(1).any(|line| delimiters(line) >= columns - 1)
}
