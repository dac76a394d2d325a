//! What every request passes through.

use std::{
    sync::{
        LazyLock,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use axum::{
    BoxError,
    body::{Body, HttpBody},
    extract::{MatchedPath, Request, State},
    http::{HeaderName, HeaderValue, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use tracing::Instrument;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const MAX_REQUEST_ID_BYTES: usize = 200;
/// Each of these that a body brings buys it another second.
const SLOWEST_BYTES_A_SECOND: f64 = 64.0 * 1024.0;

pub const SERVER_NAME: &str = "Weir";

const COMMON_HEADERS: [(HeaderName, &str); 7] = [
    (header::SERVER, SERVER_NAME),
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    ),
    (header::CACHE_CONTROL, "no-store"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::X_FRAME_OPTIONS, "DENY"),
    (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
];

pub async fn add_common_headers(request: Request, next: Next) -> Response {
    let mut response = next.run(request).await;
    for (name, value) in COMMON_HEADERS {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

/// A client that hangs up cancels its request, which must not stop a write between the database and memory.
pub async fn run_changes_to_their_end(request: Request, next: Next) -> Response {
    if request.method().is_safe() || request.uri().path().starts_with("/access/") {
        return next.run(request).await;
    }
    tokio::spawn(next.run(request).in_current_span())
        .await
        .unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

/// A limit on each pause would let a client that drips bytes stay for ever.
pub async fn end_slow_bodies(State(patience): State<Duration>, request: Request, next: Next) -> Response {
    if request.body().is_end_stream() {
        return next.run(request).await;
    }
    let next_chunk = async |(mut chunks, deadline): (axum::body::BodyDataStream, tokio::time::Instant)| {
        let Some(chunk) = tokio::time::timeout_at(deadline, chunks.next()).await?.transpose()? else { return Ok(None) };
        let earned = Duration::from_secs_f64(chunk.len() as f64 / SLOWEST_BYTES_A_SECOND);
        Ok::<_, BoxError>(Some((chunk, (chunks, deadline + earned))))
    };
    let deadline = tokio::time::Instant::now() + patience;
    next.run(request.map(|body| Body::from_stream(stream::try_unfold((body.into_data_stream(), deadline), next_chunk))))
        .await
}

/// Gives the request an id, which all that it logs carries and its answer returns. The caller's own is kept, as AuthZEN asks.
///
/// Names the route and not the URL, in which links and lakeFS carry secrets.
pub async fn log(request: Request, next: Next) -> Response {
    let given = request.headers().get(REQUEST_ID).filter(|id| id.len() <= MAX_REQUEST_ID_BYTES && id.to_str().is_ok());
    let id = given.cloned().unwrap_or_else(new_request_id);
    let span = tracing::error_span!("request", id = id.to_str().unwrap_or_default());
    let (method, route, start) =
        (request.method().clone(), request.extensions().get::<MatchedPath>().cloned(), Instant::now());
    let mut response = next.run(request).instrument(span.clone()).await;
    let route = route.as_ref().map_or("(none)", MatchedPath::as_str);
    span.in_scope(
        || tracing::debug!(%method, route, status = response.status().as_u16(), took = ?start.elapsed(), "answered"),
    );
    response.headers_mut().insert(REQUEST_ID, id);
    response
}

fn new_request_id() -> HeaderValue {
    static PROCESS: LazyLock<String> = LazyLock::new(|| weir_service::random_token().unwrap_or_default());
    static COUNT: AtomicU64 = AtomicU64::new(1);
    let id = format!("{:.8}-{}", *PROCESS, COUNT.fetch_add(1, Ordering::Relaxed));
    id.try_into().unwrap_or(HeaderValue::from_static("unknown"))
}
