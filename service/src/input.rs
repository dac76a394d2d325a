//! Checks on what callers send.

use weir_model::{Name, Timestamp, directory::Registry};

use crate::{DAY, Error, Result, authorization::Write, limits::MAX_INDEXED_BYTES};

const MAX_TEXT_CHARACTERS: usize = 1000;

/// A name that something new may have, and that nothing in `registry` has in any case.
pub(crate) fn free_name<T>(write: &Write, kind: &'static str, text: &str, registry: &Registry<T>) -> Result<Name> {
    let name = if write.keeps_names { Name::new(text) } else { Name::chosen(text) };
    let name = name.map_err(|cause| Error::invalid("name", cause))?;
    match registry.lookalike(&name) {
        Some(existing) => Err(Error::taken(kind, &name, existing)),
        None => Ok(name),
    }
}

/// A description or the like: one line, which may be empty.
pub(crate) fn line(field: &'static str, text: &str) -> Result<String> {
    let (text, label) = (text.trim(), field.replace('_', " "));
    if text.chars().count() > MAX_TEXT_CHARACTERS {
        Err(Error::invalid(field, format!("the {label} can have at most {MAX_TEXT_CHARACTERS} characters")))
    } else if text.contains(char::is_control) {
        Err(Error::invalid(field, format!("the {label} cannot contain line breaks or control characters")))
    } else {
        Ok(text.to_owned())
    }
}

/// An id that another system has chosen. It is kept exactly, so what would need trimming is refused.
pub(crate) fn identifier(field: &'static str, text: &str) -> Result<String> {
    if text.is_empty() || text.len() > MAX_INDEXED_BYTES || text.trim() != text || text.contains(char::is_control) {
        let message =
            format!("{field} needs 1 to {MAX_INDEXED_BYTES} bytes, without control characters or outer spaces");
        return Err(Error::invalid(field, message));
    }
    Ok(text.to_owned())
}

/// PostgreSQL fails, rather than find nothing, when asked for text with a NUL in it. No token has a space either.
pub(crate) fn token_to_find(text: &str) -> String {
    text.replace('\0', " ")
}

pub(crate) fn expiry(expires_at: Option<Timestamp>, now: Timestamp) -> Result<()> {
    const LONGEST_LIFETIME: i64 = 100 * 366 * DAY;
    match expires_at {
        Some(expiry) if expiry <= now => Err(Error::invalid("expires", "the expiry must be in the future")),
        Some(expiry) if expiry - now > LONGEST_LIFETIME => {
            Err(Error::invalid("expires", "the expiry must be within 100 years"))
        }
        _ => Ok(()),
    }
}

/// The existing names among `texts`, each once. Fails, naming them, if any are unknown.
pub(crate) fn existing_names<T>(kind: &'static str, texts: &[String], registry: &Registry<T>) -> Result<Vec<Name>> {
    let (mut names, mut unknown) = (Vec::new(), Vec::new());
    for text in texts {
        match registry.find(text) {
            Some(name) => names.push(name.clone()),
            None => unknown.push(text.clone()),
        }
    }
    if texts.is_empty() {
        return Err(Error::invalid("names", format!("choose at least one {kind}")));
    }
    if !unknown.is_empty() {
        return Err(Error::NotFound { kind, names: unknown });
    }
    names.sort();
    names.dedup();
    Ok(names)
}
