//! Finishes a handler's answer: renders its page through `leptos_axum`, or the page of its failure.

use std::sync::Arc;

use any_spawner::Executor;
use axum::{
    body::to_bytes,
    http::{HeaderValue, StatusCode, header::CACHE_CONTROL},
    response::{IntoResponse, Redirect, Response},
};
use futures_util::{StreamExt, stream};
use leptos::{prelude::*, tachys::reactive_graph::OwnedView};

use crate::{
    ui::{error_page::ErrorPage, shell::Document},
    web::{
        Failure, Reply, Request, Visit, paths,
        reply::{PendingPage, Toast},
        session, status_of,
    },
};

/// The length of a compressed page tells of the secret in it.
const NEVER_COMPRESSED: HeaderValue = HeaderValue::from_static("no-store, no-transform");

/// Leptos spawns a task for each page. A second start is refused, and does no harm.
pub fn start_executor() {
    _ = Executor::init_tokio();
}

pub async fn finish(request: Arc<Request>, visit: Option<Visit>, response: Response) -> Response {
    let failure = match carry_out(&request, visit.as_ref(), response).await {
        Ok(response) => return response,
        Err(failure) => failure,
    };
    if failure.is_signed_out() && !request.is_submitted {
        let here = request.here();
        let back = if here == "/" { "" } else { &here };
        return Redirect::to(&paths::with_query("/login", [("back", back)])).into_response();
    }
    let (status, visit) = (status_of(failure.error()), visit.filter(|_| !failure.is_signed_out()));
    render(request, visit, status, PendingPage::new(|| view! { <ErrorPage failure /> }), None).await
}

async fn carry_out(request: &Arc<Request>, visit: Option<&Visit>, mut response: Response) -> Reply {
    if let Some(failure) = response.extensions_mut().remove::<Failure>() {
        return Err(failure);
    }
    if let Some(toast) = response.extensions_mut().remove::<Toast>() {
        session::keep_toast(request, toast).await?;
    }
    let Some(page) = response.extensions_mut().remove::<PendingPage>() else { return Ok(response) };
    let toast = if response.status().is_success() { session::take_toast(request).await? } else { None };
    let status = request.error().map_or(response.status(), status_of);
    Ok(render(request.clone(), visit.cloned(), status, page, toast).await)
}

/// Weir shows a secret only in answer to a form, and one comes back only from a form or from a link's address.
fn may_show_secret(request: &Request) -> bool {
    request.is_submitted || !request.common.token.is_empty()
}

async fn render(
    request: Arc<Request>,
    visit: Option<Visit>,
    status: StatusCode,
    page: PendingPage,
    toast: Option<Toast>,
) -> Response {
    let may_show_secret = may_show_secret(&request);
    // In an owner of its own: Leptos leaves the root's as the thread's current one, also for other requests.
    let app = move || {
        Owner::new().with(|| {
            provide_context(request);
            if let Some(visit) = visit {
                provide_context(visit);
            }
            OwnedView::new(view! { <Document toast>{page.into_view()}</Document> })
        })
    };
    // Without the inline scripts that carry resources to the browser: no page has a resource, and the CSP refuses them.
    let rendering = leptos_axum::handle_response_inner(
        || (),
        app,
        Default::default(),
        |app, _scripts, _| Box::pin(async { stream::iter([app.to_html()]).boxed() }),
    );
    let (mut parts, body) = rendering.await.into_parts();
    let Ok(html) = to_bytes(body, usize::MAX).await else { return StatusCode::INTERNAL_SERVER_ERROR.into_response() };
    parts.status = status;
    if may_show_secret {
        parts.headers.insert(CACHE_CONTROL, NEVER_COMPRESSED);
    }
    Response::from_parts(parts, html.into())
}
