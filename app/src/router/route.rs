//! The three kinds of route: a page, a form, and an action that has no page.

use axum::{
    Router,
    body::Body,
    extract,
    handler::Handler,
    response::Response,
    routing::{MethodRouter, any, get, post},
};
use weir_service::formats::MAX_UPLOAD_BYTES;

use crate::{
    pages::transfer,
    ui::error_page,
    web::{Anyone, Failure, Request, Visit, body},
};

pub struct Route {
    pub path: &'static str,
    pub methods: &'static [&'static str],
    handlers: MethodRouter,
}

pub fn page<T: 'static>(path: &'static str, show: impl Handler<T, ()>) -> Route {
    Route { path, methods: &["GET"], handlers: get(show) }
}

/// When `submit` fails, `show` runs again, and its fields show the submitted values and the error.
pub fn form<T: 'static, U: 'static>(
    path: &'static str,
    show: impl Handler<T, ()>,
    submit: impl Handler<U, ()>,
) -> Route {
    let handlers = get(show.clone()).merge(on_post(any(submit), Some(any(show))));
    Route { path, methods: &["GET", "POST"], handlers }
}

pub fn action<T: 'static>(path: &'static str, submit: impl Handler<T, ()>) -> Route {
    Route { path, methods: &["POST"], handlers: on_post(any(submit), None) }
}

pub fn mount(routes: Vec<Route>) -> Router {
    routes.into_iter().fold(Router::new(), |router, route| router.route(route.path, route.handlers))
}

fn on_post(submit: MethodRouter, show: Option<MethodRouter>) -> MethodRouter {
    post(move |request: Anyone, http: extract::Request| receive(submit, show, request, http))
}

async fn receive(
    submit: MethodRouter,
    show: Option<MethodRouter>,
    Anyone(request): Anyone,
    http: extract::Request,
) -> Response {
    let limit = form_limit(&request, http.extensions().get());
    let (parts, body) = http.into_parts();
    let with_body = |body| extract::Request::from_parts(parts.clone(), body);
    match body::read(with_body(body), limit).await {
        Ok(form) => _ = request.submission.form.set(form),
        Err(status) => return error_page::for_status(status),
    }
    let response = Handler::call(submit, with_body(Body::empty()), ()).await;
    let failure = response.extensions().get::<Failure>().filter(|failure| !failure.is_signed_out()).cloned();
    let (Some(failure), Some(show)) = (failure, show) else { return response };
    _ = request.submission.failure.set(failure);
    Handler::call(show, with_body(Body::empty()), ()).await
}

fn form_limit(request: &Request, visit: Option<&Visit>) -> usize {
    match visit {
        Some(visit) if request.path == transfer::IMPORT && visit.actor.check_import().is_ok() => MAX_UPLOAD_BYTES,
        Some(_) => body::MAX_FORM_BYTES,
        None => body::MAX_STRANGERS_FORM_BYTES,
    }
}
