//! Several names in a sentence.

use std::fmt::Display;

use weir_model::words;

/// The names themselves when they are few, else how many there are.
pub fn names_or_count(names: &[impl Display], one: &str, many: &str) -> String {
    if names.len() <= 3 { words::list(names, "and") } else { words::count(names.len(), one, many) }
}
