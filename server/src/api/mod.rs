//! The JSON APIs. Their handlers only translate: every rule is in the service.

mod authenticate;
mod authzen;
mod describe;
mod extract;
mod failure;
mod lakefs;
mod openapi;
mod reply;
mod route;
mod server;
mod weir;

use std::sync::LazyLock;

use axum::{
    Json, Router,
    extract::{Request, State},
    http::StatusCode,
    middleware::{Next, from_fn_with_state},
    response::Response,
};
use failure::{Failure, Result};
use route::{Route, routes};
use serde_json::Value;
use server::{Api, Server};
use weir_app::{GatewaySite, Site};
use weir_service::Service;

fn routes_of(api: Api) -> Vec<Route> {
    match api {
        Api::Provider => lakefs::provider_routes(),
        Api::LakeFs => lakefs::public_routes(),
        Api::Decisions => authzen::routes(),
        Api::Discovery => authzen::discovery_routes(),
        Api::Weir => {
            let mut all = routes! { Anyone { GET "/openapi.json" description; } };
            all.extend(weir::routes());
            all
        }
    }
}

fn openapi_document() -> Value {
    openapi::document(Api::ALL.map(|api| (api, routes_of(api))))
}

async fn description() -> Json<&'static Value> {
    static DOCUMENT: LazyLock<Value> = LazyLock::new(openapi_document);
    Json(&DOCUMENT)
}

/// Expects the caller's `IpAddr` as an extension of each request.
pub fn router(service: &Service, site: &Site, gateway: Option<&GatewaySite>) -> Router {
    Api::ALL.into_iter().fold(Router::new(), |all, api| {
        let server = Server {
            api,
            service: service.clone(),
            gateway: gateway.cloned().map(Into::into),
            site: site.clone().into(),
        };
        all.merge(one_api(server))
    })
}

/// lakeFS's routes about users alone, for the gateway to hand requests to.
pub fn user_api(service: &Service, site: &Site) -> Router {
    one_api(Server { api: Api::LakeFs, service: service.clone(), gateway: None, site: site.clone().into() })
}

/// With whole paths: nesting would rewrite the address of every request.
fn one_api(server: Server) -> Router {
    let whole = |path: &str| [server.api.prefix(), path].concat();
    let add = |router: Router<Server>, Route { path, handler, is_open, .. }| {
        router.route(&whole(path), handler.route_layer(from_fn_with_state((server.clone(), is_open), admit)))
    };
    let refuse = |status, message| async move |api: Api| failure::respond(api, &Failure::new(status, message));
    let routes = routes_of(server.api).into_iter().fold(Router::new(), add);
    let routes = routes
        .method_not_allowed_fallback(refuse(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method"));
    let unknown = axum::routing::any(refuse(StatusCode::NOT_FOUND, "this API has no such route"));
    ["", "/", "/{*rest}"]
        .into_iter()
        .fold(routes, |routes, path| routes.route(&whole(path), unknown.clone()))
        .with_state(server)
}

/// The one layer around each handler.
async fn admit(State((server, is_open)): State<(Server, bool)>, request: Request, next: Next) -> Response {
    let (mut parts, body) = request.into_parts();
    if !is_open && let Err(refusal) = authenticate::require_caller(&server, &mut parts).await {
        return failure::respond(server.api, &refusal);
    }
    failure::put_in_words(server.api, next.run(Request::from_parts(parts, body)).await)
}

#[cfg(test)]
mod tests {
    use std::{env, fs, path::Path};

    use super::*;

    fn assert_checked_in(file: &str, actual: &str) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/api").join(file);
        if env::var_os("UPDATE_SNAPSHOTS").is_some() {
            fs::write(&path, actual).unwrap();
        }
        assert!(fs::read_to_string(&path).unwrap() == actual, "{file} is out of date: run with UPDATE_SNAPSHOTS=1");
    }

    /// The tests of the running server try every line of this file.
    #[test]
    fn the_list_of_routes_is_current() {
        let lines = |api: Api| {
            routes_of(api).into_iter().map(move |route| format!("{} {}{}\n", route.method, api.prefix(), route.path))
        };
        assert_checked_in("routes.txt", &Api::ALL.into_iter().flat_map(lines).collect::<String>());
    }

    #[test]
    fn the_openapi_document_is_current() {
        assert_checked_in("openapi.json", &format!("{:#}\n", openapi_document()));
    }
}
