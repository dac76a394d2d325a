//! Policies, from text to checked statements: a [`StatementDraft`] is whatever was typed, a [`Statement`] is valid.

mod checked_on;
mod document;
mod for_lakefs;
mod lint;
mod summary;

pub(crate) use checked_on::caution;
pub use document::{Document, MAX_DOCUMENT_BYTES, read, read_document, to_text};
pub use for_lakefs::for_lakefs;
pub use lint::{Finding, Severity, lint, warnings};
pub(crate) use summary::describe_condition;
pub use summary::{Summary, describe_resource};

use crate::statement::exactly;
pub use crate::{
    operation::changes_a_branch,
    statement::{MAX_LIST_LENGTH, Statement, StatementError},
    statement_draft::{Conditions, Effect, StatementDraft},
};

const MAX_STATEMENTS: usize = 500;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum PolicyError {
    #[error("line {line}, column {column}: {message}")]
    Syntax { line: usize, column: usize, message: String },
    #[error("a policy can be at most {} KiB of JSON", MAX_DOCUMENT_BYTES / 1024)]
    TooLarge,
    #[error("a policy needs at least one statement")]
    NoStatements,
    #[error("a policy can have at most {MAX_STATEMENTS} statements")]
    TooManyStatements,
    #[error("statement {}: {error}", index + 1)]
    Statement { index: usize, error: StatementError },
}

/// Reads and checks a policy document.
pub fn parse(text: &str) -> Result<Vec<Statement>, PolicyError> {
    compile(&read(text)?)
}

pub fn compile(drafts: &[StatementDraft]) -> Result<Vec<Statement>, PolicyError> {
    check_length(drafts)?;
    let check = |(index, draft)| Statement::new(draft).map_err(|error| PolicyError::Statement { index, error });
    exactly(drafts.iter().enumerate().map(check))
}

fn check_length(drafts: &[StatementDraft]) -> Result<(), PolicyError> {
    match drafts.len() {
        0 => Err(PolicyError::NoStatements),
        length if length > MAX_STATEMENTS => Err(PolicyError::TooManyStatements),
        _ => Ok(()),
    }
}
