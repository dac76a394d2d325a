//! The one place that turns a file's bytes into text.

use std::borrow::Cow;

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use weir_model::words::excerpt;

use super::invalid;
use crate::{Error, Result};

/// Without `label`, a file that is not Unicode has its code page guessed, and a remark says so.
pub fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<(Cow<'a, str>, Option<String>)> {
    let given = |label: &str| {
        let unknown =
            || Error::invalid("encoding", format!("“{}” is not an encoding, such as windows-1252", excerpt(label)));
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown)
    };
    let marked = match bytes {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            return Err(invalid("this is a workbook or an archive: save the sheet as CSV"));
        }
        [0x1F, 0x8B, ..] => return Err(invalid("this file is compressed: unpack it first")),
        [0, 1..=127, ..] => Some(UTF_16BE),
        [1..=127, 0, ..] => Some(UTF_16LE),
        _ => Encoding::for_bom(bytes).map(|(encoding, _)| encoding),
    };
    // Some valid UTF-8 beside invalid bytes is more likely damage than a code page.
    let is_utf_8 = || {
        let (valid, invalid) = bytes.utf8_chunks().fold((0, 0), |(valid, invalid), chunk| {
            (valid + chunk.valid().chars().filter(|one| !one.is_ascii()).count(), invalid + chunk.invalid().len())
        });
        valid >= invalid
    };
    let known = marked
        .or(label.map(given).transpose()?)
        .or_else(|| (str::from_utf8(bytes).is_ok() || is_utf_8()).then_some(UTF_8));
    let encoding = known.unwrap_or_else(|| {
        let mut detector = EncodingDetector::new();
        detector.feed(bytes, true);
        detector.guess(None, false)
    });
    let (mut text, _, is_malformed) = encoding.decode(bytes);
    if is_malformed || text.contains('\0') {
        let line = text.lines().position(|line| line.contains(['\u{FFFD}', '\0'])).unwrap_or(0) + 1;
        return Err(invalid(format!("line {line} is not {} text: save the file as UTF-8", encoding.name())));
    }
    // Tools add a second byte-order mark, or end a file with Ctrl+Z.
    if text.starts_with('\u{FEFF}') || text.ends_with('\u{1A}') {
        text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}').to_owned().into();
    }
    // As copied from a chat or a manual. Line numbers stay as they are.
    let fenced = text.trim().strip_prefix("```").and_then(|rest| rest.strip_suffix("```")?.split_once('\n'));
    if let Some((_, inside)) = fenced {
        text = format!("{}\n{inside}", text.strip_suffix(text.trim_start()).unwrap_or_default()).into();
    }
    let sample = text.lines().zip(1..).take_while(|_| known.is_none()).find(|(line, _)| !line.is_ascii());
    let remark = sample.map(|(line, number)| {
        let (name, line) = (encoding.name(), excerpt(line.trim()));
        format!("The file is not UTF-8, and was read as {name}. If line {number} is not “{line}”, save it as UTF-8 or name its encoding.")
    });
    Ok((text, remark))
}
