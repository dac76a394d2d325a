//! What a handler fails with, and what that means in HTTP and in the log.

use std::sync::Arc;

use axum::{
    Extension,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use weir_service::Error;

/// As a response it has no body yet: the router makes it a form's error, an error page or the way to sign in.
#[derive(Clone)]
pub struct Failure {
    error: Arc<Error>,
    /// The field that could not be read.
    unreadable: Option<String>,
}

impl Failure {
    pub fn of_field(field: String, cause: String) -> Self {
        Self { error: Arc::new(Error::invalid("form", cause)), unreadable: Some(field) }
    }

    pub fn error(&self) -> &Error {
        &self.error
    }

    pub fn is_signed_out(&self) -> bool {
        matches!(self.error(), Error::Unauthenticated)
    }

    /// The field of a form that it concerns.
    pub fn field(&self) -> Option<&str> {
        match self.error() {
            Error::Invalid { field, .. } => Some(self.unreadable.as_deref().unwrap_or(field)),
            Error::Taken { .. } => Some("name"),
            Error::NotFound { .. } => Some("names"),
            _ => None,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        log_cause(&error);
        Self { error: Arc::new(error), unreadable: None }
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (status_of(self.error()), Extension(self)).into_response()
    }
}

pub fn status_of(error: &Error) -> StatusCode {
    match error {
        Error::Invalid { .. } => StatusCode::BAD_REQUEST,
        Error::Unauthenticated | Error::WrongCredentials => StatusCode::UNAUTHORIZED,
        Error::Refused(_) | Error::Escalation(_) | Error::DeadLink => StatusCode::FORBIDDEN,
        Error::NotFound { .. } => StatusCode::NOT_FOUND,
        Error::Taken { .. } | Error::LockOut | Error::StalePolicy(_) | Error::Conflict(_) => StatusCode::CONFLICT,
        Error::Throttled { .. } => StatusCode::TOO_MANY_REQUESTS,
        Error::Busy | Error::Storage(_) | Error::KeyRotated | Error::Stale => StatusCode::SERVICE_UNAVAILABLE,
        Error::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

pub fn log_cause(error: &Error) {
    if let Some(cause) = std::error::Error::source(error) {
        tracing::error!(%cause, "a request failed");
    }
}
