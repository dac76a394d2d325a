//! Small pieces of text handling that need nothing else of Weir.

use std::fmt::Display;

/// "a", "a and b", "a, b and c".
pub fn list(items: impl IntoIterator<Item = impl Display>, conjunction: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} {conjunction} {last}", rest.join(", ")),
        None => String::new(),
    }
}

/// "1 key", "2 keys".
pub fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

/// A caller's text, fit to be quoted in a one-line message. Any valid name, or the ARN of one, stays whole.
pub fn excerpt(text: &str) -> String {
    const MAX_CHARACTERS: usize = 300;
    if text.len() <= MAX_CHARACTERS && text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
        return text.to_owned();
    }
    let mut excerpt = String::new();
    for (index, character) in text.chars().take(MAX_CHARACTERS + 1).enumerate() {
        match character {
            _ if index == MAX_CHARACTERS => excerpt.push('…'),
            _ if character.is_control() => excerpt.extend(character.escape_debug()),
            _ => excerpt.push(character),
        }
    }
    excerpt
}

pub fn capitalize(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().map(|first| first.to_uppercase().chain(characters).collect()).unwrap_or_default()
}

/// An error message, which starts in lower case and has no full stop, as a sentence.
pub fn sentence(message: &str) -> String {
    format!("{}{}", capitalize(message), if message.ends_with(['.', '?']) { "" } else { "." })
}

/// For fields of a few bytes, this is much quicker than `split_once`.
pub(crate) fn split_at_colon(text: &str) -> Option<(&str, &str)> {
    let colon = text.bytes().position(|byte| byte == b':')?;
    Some((text.get(..colon)?, text.get(colon + 1..)?))
}

/// An ARN without its region, which plays no part in matching.
pub(crate) fn without_region(resource: &str) -> String {
    let fields = resource.splitn(6, ':').enumerate().map(|(index, field)| if index == 3 { "" } else { field });
    Vec::from_iter(fields).join(":")
}
