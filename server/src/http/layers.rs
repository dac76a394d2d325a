//! What every request passes through.

use std::{
    sync::{
        Arc, LazyLock,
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

use super::{
    address,
    metrics::{self, Metrics},
};
use crate::cli::Networks;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const MAX_LOGGED_ID_BYTES: usize = 200;
/// Each of these that a body brings buys it another second.
const SLOWEST_BYTES_A_SECOND: f64 = 64.0 * 1024.0;

pub const SERVER_NAME: &str = "Weir";
/// Tells a Weir from a lakeFS, also behind a proxy that puts its own name in `Server`.
pub const WEIR_HEADER: HeaderName = HeaderName::from_static("weir-api");

const COMMON_HEADERS: [(HeaderName, HeaderValue); 8] = [
    (WEIR_HEADER, HeaderValue::from_static("1")),
    (header::SERVER, HeaderValue::from_static(SERVER_NAME)),
    (
        header::CONTENT_SECURITY_POLICY,
        HeaderValue::from_static(
            "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; connect-src 'self'; \
             form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
        ),
    ),
    (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
    (header::REFERRER_POLICY, HeaderValue::from_static("same-origin")),
    (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
    (header::X_FRAME_OPTIONS, HeaderValue::from_static("DENY")),
    (HeaderName::from_static("cross-origin-resource-policy"), HeaderValue::from_static("same-origin")),
];

/// One layer for all of it, since axum copies everything inside a layer at each request.
pub struct Surroundings {
    pub trusted_proxies: Networks,
    pub client_timeout: Duration,
    pub metrics: Arc<Metrics>,
}

/// The log names the route and not the URL, in which links and lakeFS carry secrets.
pub async fn around(State(around): State<Arc<Surroundings>>, mut request: Request, next: Next) -> Response {
    let (id, surface, start) = (request_id(&request), metrics::surface_of(request.uri().path()), Instant::now());
    let span = tracing::error_span!("request", id = as_logged(&id));
    let (method, route) = (request.method().clone(), request.extensions().get::<MatchedPath>().cloned());
    let mut response = match address::note_caller(&around.trusted_proxies, &mut request) {
        Ok(()) => {
            run_changes_to_their_end(with_deadline(request, around.client_timeout), next).instrument(span.clone()).await
        }
        Err(refusal) => refusal.into_response(),
    };
    let (status, took, route) =
        (response.status().as_u16(), start.elapsed(), route.as_ref().map_or("(none)", MatchedPath::as_str));
    tracing::debug!(parent: &span, %method, route, status, ?took, "answered");
    around.metrics.count(surface, status, took);
    response.headers_mut().reserve(COMMON_HEADERS.len() + 1);
    for (name, value) in COMMON_HEADERS.into_iter().chain([(REQUEST_ID, id)]) {
        response.headers_mut().entry(name).or_insert(value);
    }
    response
}

/// A client that hangs up cancels its request, which ends its heavy work, but must not stop a write.
async fn run_changes_to_their_end(request: Request, next: Next) -> Response {
    if request.method().is_safe() || request.uri().path().starts_with("/access/") {
        return next.run(request).await;
    }
    weir_service::run_to_its_end(next.run(request).in_current_span())
        .await
        .unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

/// A limit on each pause would let a client that drips bytes stay for ever.
fn with_deadline(request: Request, patience: Duration) -> Request {
    if request.body().is_end_stream() {
        return request;
    }
    let next_chunk = async |(mut chunks, deadline): (axum::body::BodyDataStream, tokio::time::Instant)| {
        let Some(chunk) = tokio::time::timeout_at(deadline, chunks.next()).await?.transpose()? else { return Ok(None) };
        let earned = Duration::from_secs_f64(chunk.len() as f64 / SLOWEST_BYTES_A_SECOND);
        Ok::<_, BoxError>(Some((chunk, (chunks, deadline + earned))))
    };
    let deadline = tokio::time::Instant::now() + patience;
    request.map(|body| Body::from_stream(stream::try_unfold((body.into_data_stream(), deadline), next_chunk)))
}

fn as_logged(id: &HeaderValue) -> &str {
    let text = id.to_str().unwrap_or("(not ASCII)");
    text.get(..MAX_LOGGED_ID_BYTES).unwrap_or(text)
}

/// The caller's own is kept, as AuthZEN asks.
fn request_id(request: &Request) -> HeaderValue {
    static PROCESS: LazyLock<String> = LazyLock::new(|| weir_service::random_token().unwrap_or_default());
    static COUNT: AtomicU64 = AtomicU64::new(1);
    let given = request.headers().get(REQUEST_ID);
    let made = || format!("{:.8}-{}", *PROCESS, COUNT.fetch_add(1, Ordering::Relaxed)).try_into().ok();
    given.cloned().or_else(made).unwrap_or(HeaderValue::from_static("unknown"))
}
