//! What a handler answers with.

use std::sync::{Arc, Mutex, PoisonError};

use axum::{
    Extension,
    body::Body,
    http::header::{CONTENT_DISPOSITION, CONTENT_TYPE},
    response::{IntoResponse, Redirect, Response},
};
use leptos::prelude::*;
use weir_service::AuditFormat;

use super::{Failure, paths};

pub type Reply = Result<Response, Failure>;

type BuildView = Box<dyn FnOnce() -> AnyView + Send>;

/// A view that waits in a response's extensions for the router to render it.
#[derive(Clone)]
pub struct PendingPage(Arc<Mutex<Option<BuildView>>>);

impl PendingPage {
    pub fn new<V: IntoAny>(view: impl FnOnce() -> V + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(Some(Box::new(move || view().into_any())))))
    }

    pub fn into_view(self) -> Option<AnyView> {
        let build = self.0.lock().unwrap_or_else(PoisonError::into_inner).take()?;
        Some(build())
    }
}

impl IntoResponse for PendingPage {
    fn into_response(self) -> Response {
        Extension(self).into_response()
    }
}

/// What the next page says was done.
#[derive(Clone)]
pub struct Toast(pub String);

/// Components work only inside `view`, which runs with the request as its context.
pub fn page<V: IntoAny>(view: impl FnOnce() -> V + Send + 'static) -> Reply {
    Ok(PendingPage::new(view).into_response())
}

/// Never to another site.
pub fn redirect(to: impl AsRef<str>) -> Reply {
    Ok(Redirect::to(paths::local(to.as_ref()).unwrap_or("/")).into_response())
}

/// Goes on, and says there what was done.
pub fn done(to: impl AsRef<str>, toast: impl Into<String>) -> Reply {
    Ok((Extension(Toast(toast.into())), redirect(to)?).into_response())
}

/// `body` may be a stream.
pub fn download(name: &'static str, media_type: &'static str, body: impl Into<Body>) -> Reply {
    let disposition = format!("attachment; filename=\"{name}\"");
    Ok(([(CONTENT_TYPE, media_type), (CONTENT_DISPOSITION, &disposition)], body.into()).into_response())
}

pub fn csv(name: &'static str, body: impl Into<Body>) -> Reply {
    download(name, AuditFormat::Csv.media_type(), body)
}
