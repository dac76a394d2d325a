//! The routes, and the layers around them.

mod access_log;
mod address;
mod compression;
mod connections;
mod cookie_store;
mod cross_site;
mod gateway;
mod layers;
mod metrics;
mod secure_cookies;
mod tls;
mod workers;

use std::sync::Arc;

pub use access_log::AccessLog;
pub use address::local_origin;
use axum::{
    Router,
    extract::State,
    http::StatusCode,
    middleware::{from_fn_with_state, map_response},
    routing::get,
};
pub use connections::Connections;
use cookie_store::CookieStore;
pub use gateway::Front;
pub use layers::{SERVER_NAME, Surroundings, WEIR_HEADER};
pub use metrics::Metrics;
pub use tls::{Tls, crypto_provider};
use tower_sessions::{Expiry, SessionManagerLayer, cookie::SameSite};
use weir_app::{GatewaySite, Site};
use weir_service::{SESSION_LIFETIME_SECONDS, Service};
pub use workers::Workers;

use crate::{api, assets};

pub fn router(service: Service, site: Site, gateway: Option<GatewaySite>, surroundings: Arc<Surroundings>) -> Router {
    Router::new()
        .route("/healthz", get("ok\n"))
        .route("/readyz", get(readiness).with_state(service.clone()))
        .route("/metrics", get(metrics::serve).with_state(surroundings.metrics.clone()))
        .route(assets::ROUTE, get(assets::serve))
        .merge(api::router(&service, &site, gateway.as_ref()))
        .merge(console(service, site, gateway))
        .layer(from_fn_with_state(surroundings, layers::around))
}

/// What the gateway leaves to Weir.
pub fn user_api(service: &Service, site: &Site, surroundings: Arc<Surroundings>) -> Router {
    api::user_api(service, site).layer(from_fn_with_state(surroundings, layers::around))
}

fn console(service: Service, site: Site, gateway: Option<GatewaySite>) -> Router {
    // Lax, so that a link from elsewhere opens signed in. The service keeps the real expiry.
    let sessions = SessionManagerLayer::new(CookieStore(service.clone()))
        .with_name(if site.is_https() { "__Host-weir_session" } else { "weir_session" })
        .with_secure(site.is_https())
        .with_same_site(SameSite::Lax)
        .with_expiry(Expiry::OnInactivity(time::Duration::seconds(SESSION_LIFETIME_SECONDS)));
    let own_origin = from_fn_with_state(site.public_origin.clone(), cross_site::refuse_changes);
    let is_https = site.is_https();
    let pages = weir_app::router_with_gateway(service, site, gateway)
        .layer(sessions)
        .layer(own_origin)
        .layer(compression::of_pages());
    if is_https { pages.layer(map_response(secure_cookies::mark)) } else { pages }
}

async fn readiness(State(service): State<Service>) -> (StatusCode, String) {
    match service.check_fresh() {
        Ok(()) => (StatusCode::OK, "ready\n".to_owned()),
        Err(cause) => (StatusCode::SERVICE_UNAVAILABLE, format!("{cause}\n")),
    }
}
