//! The one place that turns a file into text.

use std::{fs::File, io::Read, path::Path};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

const MAX_BYTES: u64 = 4 * 1024 * 1024;

/// Reads UTF-8, and the UTF-16 that Windows tools write. A code page is refused, since nothing says which it is.
pub fn read(path: &Path) -> Result<String> {
    let (mut bytes, name) = (Vec::new(), path.display());
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {name}"))?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, "{name} is larger than 4 MiB");
    let (text, _, is_malformed) = unmarked_encoding(&bytes).decode(&bytes);
    if is_malformed || text.contains('\0') {
        let line = text.lines().position(|line| line.contains(['\u{FFFD}', '\0'])).unwrap_or(0) + 1;
        bail!("{name} is not UTF-8 text, from line {line} on: save it as UTF-8");
    }
    Ok(text.into_owned())
}

/// A byte-order mark overrules this.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [0, 1..=127, ..] => UTF_16BE,
        [1..=127, 0, ..] => UTF_16LE,
        _ => UTF_8,
    }
}
