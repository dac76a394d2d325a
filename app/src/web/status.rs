//! What a failure means in HTTP, and in the log.

use axum::http::StatusCode;
use weir_service::Error;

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
