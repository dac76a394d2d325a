//! What a handler is given.

use std::{
    ops::Deref,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use weir_model::{paging::ListQuery, words};
use weir_service::{Actor, Client, Error, Service};

use super::{Fields, GatewaySite, Site, Theme, paths};

/// A request from anyone.
pub struct Request {
    pub service: Service,
    pub site: Arc<Site>,
    /// `None` when it is off.
    pub gateway: Option<Arc<GatewaySite>>,
    pub client: Client,
    pub theme: Theme,
    /// Where this browser reaches Weir, for links that leave it.
    pub origin: String,
    pub path: String,
    pub params: Fields,
    pub query: Fields,
    /// Empty unless [`Self::is_submitted`].
    pub form: Fields,
    pub is_submitted: bool,
    /// Why the submission failed, when its form is being shown again.
    pub(crate) error: OnceLock<Error>,
    pub(crate) is_error_shown: AtomicBool,
}

impl Request {
    /// The `{name}` in the route.
    pub fn name(&self) -> &str {
        self.params.get("name")
    }

    /// Where clients reach lakeFS.
    pub fn lakefs_url(&self) -> &str {
        self.gateway.as_ref().map_or(&self.site.lakefs_url, |gateway| &gateway.url)
    }

    pub fn here(&self) -> String {
        paths::with_query(&self.path, self.query.iter())
    }

    /// This page with one part of its query changed.
    pub fn here_with(&self, name: &str, value: &str) -> String {
        paths::with_query(&self.path, self.query.iter().filter(|(other, _)| *other != name).chain([(name, value)]))
    }

    /// `path`, for a sheet that is to come back to this page as it is.
    pub fn and_back(&self, path: &str) -> String {
        paths::with_query(path, [("back", self.here().as_str())])
    }

    /// The page that led here, if it is known.
    pub fn back_or(&self, usual: impl Into<String>) -> String {
        paths::local(self.query.get("back")).map_or_else(|| usual.into(), str::to_owned)
    }

    pub fn list_query(&self) -> ListQuery {
        ListQuery { search: self.query.get("q").into(), after: self.query.get("after").into(), ..ListQuery::default() }
    }

    /// What was submitted for a field, or `initial` in a fresh form.
    pub fn value_or(&self, field: &str, initial: &str) -> String {
        if self.is_submitted { self.form.get(field) } else { initial }.to_owned()
    }

    pub fn error(&self) -> Option<&Error> {
        self.error.get()
    }

    /// The error, if it is about `field`, whose caller then has to show it.
    pub fn take_error_of(&self, field: &str) -> Option<String> {
        let concerned = match self.error()? {
            Error::Invalid { field, .. } => field,
            Error::Taken { .. } => "name",
            Error::NotFound { .. } => "names",
            _ => return None,
        };
        (concerned == field).then(|| self.take_error()).flatten()
    }

    /// The error, unless a field has taken it.
    pub fn take_error(&self) -> Option<String> {
        let error = self.error().filter(|_| !self.is_error_shown.swap(true, Ordering::Relaxed))?;
        Some(words::sentence(&error.to_string()))
    }
}

/// A request from someone who is signed in.
pub struct Visit {
    pub(crate) request: Request,
    pub actor: Actor,
}

impl Visit {
    pub fn own_name(&self) -> &str {
        self.actor.user().map_or("", |user| &user.name)
    }
}

impl Deref for Visit {
    type Target = Request;

    fn deref(&self) -> &Request {
        &self.request
    }
}
