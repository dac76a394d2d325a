//! Sizes that several parts must agree on.

/// Matching takes up to a pattern's length times the text's, so the text is bounded too.
pub(crate) const MAX_TEXT_BYTES: usize = 4096;

/// PostgreSQL cannot index much more, and both databases must take the same.
pub(crate) const MAX_INDEXED_BYTES: usize = 2048;
