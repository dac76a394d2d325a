//! The server's side of a `#[server]` function.

use axum::http::StatusCode;
use leptos::prelude::{ServerFnError, use_context};
use leptos_axum::ResponseOptions;
use weir_model::words;
use weir_service::{Error, Result};

use super::{Visit, log_cause, status_of};

/// Runs `work` for whoever is signed in. A failure gets the status that it would have on a page.
pub async fn answer<T, F>(work: impl FnOnce(Visit) -> F) -> Result<T, ServerFnError>
where
    F: Future<Output = Result<T>>,
{
    let outcome = match use_context::<Visit>() {
        Some(visit) => work(visit).await,
        None => Err(Error::Unauthenticated),
    };
    set_status(outcome.as_ref().map_or_else(status_of, |_| StatusCode::OK));
    outcome.inspect_err(log_cause).map_err(|error| ServerFnError::new(words::sentence(&error.to_string())))
}

pub fn set_status(status: StatusCode) {
    if let Some(response) = use_context::<ResponseOptions>() {
        response.set_status(status);
    }
}
