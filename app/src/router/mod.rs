//! From an HTTP request to a handler, and from its answer to a page.

mod render;
mod route;
mod routes;
mod server_functions;

use std::{net::IpAddr, sync::Arc};

use axum::{
    Extension, Router,
    extract::{self, State},
    http::{
        Method, StatusCode,
        header::{HOST, USER_AGENT},
    },
    middleware::{Next, from_extractor, from_fn_with_state},
    response::{IntoResponse, Response},
};
use tower_sessions::Session;
use weir_service::{Client, Service};

pub use self::{route::Route, routes::routes};
use crate::{
    ui::error_page,
    web::{Failure, Fields, GatewaySite, Request, Site, Theme, Visit, cookies, session},
};

#[derive(Clone)]
struct Console {
    service: Service,
    site: Arc<Site>,
    gateway: Option<Arc<GatewaySite>>,
}

/// Expects a tower-sessions layer around it, and the caller's `IpAddr` as an extension of each request.
pub fn router(service: Service, site: Site) -> Router {
    router_with_gateway(service, site, None)
}

/// As [`router`], for a server whose gateway may be on.
pub fn router_with_gateway(service: Service, site: Site, gateway: Option<GatewaySite>) -> Router {
    render::start_executor();
    let console = Console { service, site: Arc::new(site), gateway: gateway.map(Arc::new) };
    route::mount(routes::signed_in())
        .merge(server_functions::router())
        .route_layer(from_extractor::<Visit>())
        .merge(route::mount(routes::for_anyone()))
        .method_not_allowed_fallback(async || error_page::for_status(StatusCode::METHOD_NOT_ALLOWED))
        .fallback(async || error_page::for_status(StatusCode::NOT_FOUND))
        .layer(from_fn_with_state(console, around))
}

/// Finds the caller before the handler, and renders its page after it.
async fn around(
    State(console): State<Console>,
    Extension(address): Extension<IpAddr>,
    session: Session,
    mut http: extract::Request,
    next: Next,
) -> Response {
    let request = Arc::new(read(console, address, session, &http));
    let visit = match session::find_actor(&request).await {
        Ok(actor) => actor.map(|actor| Visit { request: request.clone(), actor: Arc::new(actor) }),
        Err(error) => return render::finish(request, None, Failure::from(error).into_response()).await,
    };
    http.extensions_mut().insert(request.clone());
    if let Some(visit) = &visit {
        http.extensions_mut().insert(visit.clone());
    }
    let response = match *http.method() {
        Method::GET | Method::HEAD | Method::POST => next.run(http).await,
        _ => error_page::for_status(StatusCode::METHOD_NOT_ALLOWED),
    };
    render::finish(request, visit, response).await
}

fn read(console: Console, address: IpAddr, session: Session, http: &extract::Request) -> Request {
    let Console { service, site, gateway } = console;
    let header = |name| http.headers().get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let query = Fields::parse(http.uri().query().unwrap_or_default().as_bytes());
    Request {
        client: Client {
            address,
            user_agent: header(USER_AGENT).to_owned(),
            device: cookies::read(http.headers(), cookies::DEVICE),
        },
        theme: Theme::named(&cookies::read(http.headers(), cookies::THEME).unwrap_or_default()),
        origin: site.origin_for(header(HOST)),
        path: http.uri().path().to_owned(),
        common: query.read().unwrap_or_default(),
        query,
        is_submitted: http.method() == Method::POST,
        submission: Default::default(),
        back_here: Default::default(),
        service,
        site,
        gateway,
        session,
    }
}
