//! Serves every `#[server]` function, to those who are signed in.

use axum::{
    Router,
    body::to_bytes,
    extract::Request,
    http::{StatusCode, header::ACCEPT},
    response::{IntoResponse, Response},
    routing::{MethodFilter, on},
};
use leptos::{prelude::provide_context, server_fn::axum::server_fn_paths};

use crate::web::{Visit, body::MAX_FORM_BYTES, server_function};

pub fn router() -> Router {
    let mut router = Router::new();
    for (path, method) in server_fn_paths() {
        if let Ok(method) = MethodFilter::try_from(method) {
            router = router.route(path, on(method, call));
        }
    }
    router
}

async fn call(visit: Visit, http: Request) -> Response {
    let (mut parts, body) = http.into_parts();
    // Leptos reads a body of any size.
    let Ok(body) = to_bytes(body, MAX_FORM_BYTES).await else { return StatusCode::PAYLOAD_TOO_LARGE.into_response() };
    // It would send a caller who accepts HTML back to their `Referer`.
    parts.headers.remove(ACCEPT);
    let context = move || {
        provide_context(visit.clone());
        // This stands if the arguments cannot be read, so that the function never runs.
        server_function::set_status(StatusCode::BAD_REQUEST);
    };
    leptos_axum::handle_server_fns_with_context(context, Request::from_parts(parts, body.into())).await.into_response()
}
