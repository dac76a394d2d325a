//! Runs a route's handlers: finds the caller, reads the form, and shows a form again when its submission fails.

mod routes;

use std::sync::Arc;

use axum::{
    Extension, Json, Router,
    extract::{self, FromRequestParts, RawPathParams, State},
    http::{
        Method, StatusCode,
        header::{CONTENT_DISPOSITION, CONTENT_TYPE, HOST, SET_COOKIE, USER_AGENT},
        request::Parts,
    },
    response::{Html, IntoResponse, Redirect, Response},
    routing::any,
};
use tower_sessions::Session;
use weir_model::directory::NameKind;
use weir_service::{Actor, Client, Error, Result, Service, formats::MAX_UPLOAD_BYTES};

use self::routes::{Access, Handlers};
pub use self::routes::{Route, routes};
use crate::{
    pages::transfer,
    ui::{error_page, shell},
    web::{Fields, GatewaySite, Page, Reply, Request, Site, Theme, Visit, body, cookies, log_cause, paths, status_of},
};

const SESSION_ID: &str = "session";
const NOTICE: &str = "notice";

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
    let serve = |access: Option<Access>| {
        any(move |State(console), Extension(address), session, request| {
            respond(console, access, address, session, request)
        })
    };
    let router =
        routes().into_iter().fold(Router::new(), |router, route| router.route(route.path, serve(Some(route.access))));
    router.fallback(serve(None)).with_state(Console { service, site: Arc::new(site), gateway: gateway.map(Arc::new) })
}

async fn respond(
    console: Console,
    access: Option<Access>,
    address: std::net::IpAddr,
    session: Session,
    http: extract::Request,
) -> Response {
    let (mut parts, body) = http.into_parts();
    let mut request = read(console, address, &mut parts).await;
    let actor = match find_actor(&request, &session).await {
        Ok(actor) => actor,
        Err(error) => return finish(&request, None, &session, Err(error)).await,
    };
    request.params = stored_spellings(&request);
    let is_readable = match parts.method {
        Method::GET | Method::HEAD => Ok(()),
        Method::POST => {
            let form =
                body::read(extract::Request::from_parts(parts, body), form_limit(&request, actor.as_ref())).await;
            // Someone whose session has ended needs to hear that, whatever they sent.
            let is_signed_out = actor.is_none() && matches!(access, Some(Access::SignedIn(_)));
            form.map(|form| request.form = form).or_else(|status| if is_signed_out { Ok(()) } else { Err(status) })
        }
        _ => Err(StatusCode::METHOD_NOT_ALLOWED),
    };
    let (Ok(()), Some(access)) = (is_readable, access) else {
        let status = is_readable.err().unwrap_or(StatusCode::NOT_FOUND);
        return page_response(&request, actor.as_ref(), status, error_page::for_status(status), None);
    };
    match (access, actor) {
        (Access::Anyone(handlers), actor) => run(handlers, &request, &request, actor.as_ref(), &session).await,
        (Access::SignedIn(handlers), Some(actor)) => {
            let visit = Visit { request, actor };
            run(handlers, &visit, &visit, Some(&visit.actor), &session).await
        }
        (Access::SignedIn(_), None) => finish(&request, None, &session, Err(Error::Unauthenticated)).await,
    }
}

/// The route's placeholders, with each name as it is stored.
fn stored_spellings(Request { service, path, params, .. }: &Request) -> Fields {
    let spelled = |(placeholder, value): (&str, &str)| {
        let kind = match (placeholder, path.split('/').nth(1)) {
            ("name", Some("users")) => Some(NameKind::User),
            ("name", Some("groups")) => Some(NameKind::Group),
            ("name", Some("policies")) => Some(NameKind::Policy),
            _ => NameKind::named(placeholder),
        };
        (placeholder.to_owned(), kind.map_or_else(|| value.to_owned(), |kind| service.spelling(kind, value)))
    };
    params.iter().map(spelled).collect()
}

fn form_limit(request: &Request, actor: Option<&Actor>) -> usize {
    match actor {
        Some(actor) if request.path == transfer::IMPORT && actor.check_import().is_ok() => MAX_UPLOAD_BYTES,
        Some(_) => body::MAX_FORM_BYTES,
        None => body::MAX_STRANGERS_FORM_BYTES,
    }
}

async fn read(Console { service, site, gateway }: Console, address: std::net::IpAddr, parts: &mut Parts) -> Request {
    let params = RawPathParams::from_request_parts(parts, &()).await;
    let header = |name| parts.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    Request {
        client: Client {
            address,
            user_agent: header(USER_AGENT).to_owned(),
            device: cookies::read(&parts.headers, cookies::DEVICE),
        },
        theme: Theme::named(&cookies::read(&parts.headers, cookies::THEME).unwrap_or_default()),
        origin: site.origin_for(header(HOST)),
        path: parts.uri.path().to_owned(),
        params: params.iter().flatten().map(|(name, value)| (name.to_owned(), value.to_owned())).collect(),
        query: Fields::parse(parts.uri.query().unwrap_or_default().as_bytes()),
        form: Fields::default(),
        is_submitted: parts.method == Method::POST,
        error: Default::default(),
        is_error_shown: Default::default(),
        service,
        site,
        gateway,
    }
}

async fn find_actor(request: &Request, session: &Session) -> Result<Option<Actor>> {
    request.service.catch_up().await?;
    let Some(id) = session.get::<String>(SESSION_ID).await.map_err(Error::internal)? else { return Ok(None) };
    match request.service.resume(&id, &request.client).await {
        Err(Error::Unauthenticated) => Ok(None),
        other => other.map(Some),
    }
}

async fn run<T>(
    handlers: Handlers<T>,
    given: &T,
    request: &Request,
    actor: Option<&Actor>,
    session: &Session,
) -> Response {
    let Some(handler) = (if request.is_submitted { handlers.submit } else { handlers.show }) else {
        let status = StatusCode::METHOD_NOT_ALLOWED;
        return page_response(request, actor, status, error_page::for_status(status), None);
    };
    let outcome = match (handler(given).await, handlers.show) {
        (Err(error), Some(show)) if request.is_submitted && !matches!(error, Error::Unauthenticated) => {
            log_cause(&error);
            request.error.get_or_init(|| error);
            show(given).await
        }
        (outcome, _) => outcome,
    };
    finish(request, actor, session, outcome).await
}

async fn finish(request: &Request, actor: Option<&Actor>, session: &Session, outcome: Result<Reply>) -> Response {
    let response = match outcome {
        Ok(reply) => carry_out(request, actor, session, reply).await.map_err(Error::internal),
        Err(error) => Err(error),
    };
    response.unwrap_or_else(|error| match error {
        Error::Unauthenticated if !request.is_submitted => {
            let here = request.here();
            Redirect::to(&paths::with_query("/login", [("back", if here == "/" { "" } else { &here })])).into_response()
        }
        error => {
            log_cause(&error);
            let actor = actor.filter(|_| !matches!(error, Error::Unauthenticated));
            page_response(request, actor, status_of(&error), error_page::for_error(request, &error), None)
        }
    })
}

async fn carry_out(
    request: &Request,
    actor: Option<&Actor>,
    session: &Session,
    reply: Reply,
) -> Result<Response, tower_sessions::session::Error> {
    let (to, notice, cookie) = match reply {
        Reply::Page(page) => {
            // Removing marks the session as changed only if there was something to remove.
            let notice = session.remove(NOTICE).await?;
            return Ok(page_response(request, actor, request.error().map_or(StatusCode::OK, status_of), page, notice));
        }
        Reply::Suggestions(suggestions) => return Ok(Json(suggestions).into_response()),
        Reply::File { name, media_type, body } => {
            let headers = [
                (CONTENT_TYPE, media_type.to_owned()),
                (CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\"")),
            ];
            return Ok((headers, body).into_response());
        }
        Reply::Redirect { to, notice } => (to, notice, None),
        Reply::Themed { theme, to } => (to, None, Some((cookies::THEME, theme.name().to_owned()))),
        Reply::SignedIn { sign_in, to, notice } => {
            session.cycle_id().await?;
            session.insert(SESSION_ID, sign_in.session_id).await?;
            (to, notice, sign_in.device.map(|device| (cookies::DEVICE, device)))
        }
        Reply::SignedOut => {
            session.flush().await?;
            ("/login".to_owned(), None, None)
        }
    };
    if let Some(notice) = notice {
        session.insert(NOTICE, notice).await?;
    }
    let mut response = Redirect::to(paths::local(&to).unwrap_or("/")).into_response();
    if let Some(cookie) = cookie.and_then(|(name, value)| cookies::lasting(&request.site, name, value)) {
        response.headers_mut().append(SET_COOKIE, cookie);
    }
    Ok(response)
}

fn page_response(
    request: &Request,
    actor: Option<&Actor>,
    status: StatusCode,
    page: Page,
    notice: Option<String>,
) -> Response {
    (status, Html(shell::document(request, actor, page, notice))).into_response()
}
