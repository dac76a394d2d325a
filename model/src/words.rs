//! Small pieces of English that summaries and messages share.

use crate::catalog::Action;
pub use crate::text::{capitalize, count, excerpt, list, sentence};

/// One phrase for each subject, such as "list, read and write objects". Expects the catalog's order.
pub fn phrases(actions: &[&Action]) -> Vec<String> {
    actions
        .chunk_by(|a, b| a.subject == b.subject)
        .filter_map(|same| {
            Some(format!("{} {}", list(same.iter().map(|action| &action.verb), "and"), same.first()?.subject))
        })
        .collect()
}
