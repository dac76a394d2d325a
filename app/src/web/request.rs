//! What every handler and component may know of the request.

use std::{
    ops::Deref,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use leptos::prelude::expect_context;
use serde::Deserialize;
use tower_sessions::Session;
use weir_model::{paging::ListQuery, words};
use weir_service::{Actor, Client, Error, Heavy, Service};

use super::{Failure, Fields, GatewaySite, Site, Theme, paths};

/// A request from anyone.
pub struct Request {
    pub service: Service,
    pub site: Arc<Site>,
    /// `None` when it is off.
    pub gateway: Option<Arc<GatewaySite>>,
    pub session: Session,
    pub client: Client,
    pub theme: Theme,
    /// Where this browser reaches Weir, for links that leave it.
    pub origin: String,
    pub path: String,
    pub query: Fields,
    pub common: CommonQuery,
    pub is_submitted: bool,
    pub submission: Submission,
    /// Kept, since every item of every row's menu has it.
    pub back_here: OnceLock<String>,
}

/// The parts of a query that mean the same on every page.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct CommonQuery {
    #[serde(rename = "q")]
    pub search: String,
    pub after: String,
    back: String,
    /// The secret of a set-up or password link.
    pub token: String,
}

#[derive(Default)]
pub struct Submission {
    pub form: OnceLock<Fields>,
    /// Set when the form is being shown again.
    pub failure: OnceLock<Failure>,
    is_failure_shown: AtomicBool,
}

impl Request {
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

    /// `path`, for a modal that is to come back to this page as it is.
    pub fn and_back(&self, path: &str) -> String {
        let query = self.back_here.get_or_init(|| paths::with_query("", [("back", self.here().as_str())]));
        [path, query].concat()
    }

    /// The page that led here, if it is known.
    pub fn back_or(&self, usual: impl Into<String>) -> String {
        paths::local(&self.common.back).map_or_else(|| usual.into(), str::to_owned)
    }

    pub fn list_query(&self) -> ListQuery {
        ListQuery { search: self.common.search.clone(), after: self.common.after.clone(), ..ListQuery::default() }
    }

    /// All that was submitted, to show it again or to carry it on. Handlers take a [`super::Form`].
    pub fn form(&self) -> &Fields {
        self.submission.form.get_or_init(Fields::default)
    }

    /// Why the submission failed, when its form is being shown again.
    pub fn error(&self) -> Option<&Error> {
        self.submission.failure.get().map(Failure::error)
    }

    /// The error, if it is about `field`, whose caller then has to show it.
    pub fn take_error_of(&self, field: &str) -> Option<String> {
        if self.submission.failure.get()?.field()? == field { self.take_error() } else { None }
    }

    /// The error, unless a field has taken it.
    pub fn take_error(&self) -> Option<String> {
        let error = self.error().filter(|_| !self.submission.is_failure_shown.swap(true, Ordering::Relaxed))?;
        Some(words::sentence(&error.to_string()))
    }
}

/// A request from someone who is signed in.
#[derive(Clone)]
pub struct Visit {
    pub request: Arc<Request>,
    pub actor: Arc<Actor>,
}

impl Visit {
    pub fn own_name(&self) -> &str {
        self.actor.user().map_or("", |user| &user.name)
    }

    /// The page of a list that the address asks for. A search runs off the async threads.
    pub async fn list<T: Send + 'static>(
        &self,
        list: impl FnOnce(&Actor, &ListQuery) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.actor.search(self.list_query(), list).await
    }

    /// As [`Self::list`], for one that is heavy work even without a search.
    pub async fn heavy_list<T: Send + 'static>(
        &self,
        list: impl FnOnce(&Heavy, &ListQuery) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let query = self.list_query();
        self.actor.heavy(move |heavy| list(heavy, &query)).await
    }
}

impl Deref for Visit {
    type Target = Request;

    fn deref(&self) -> &Request {
        &self.request
    }
}

/// For a component.
pub fn use_request() -> Arc<Request> {
    expect_context()
}

/// For a component of a page that needs signing in.
pub fn use_visit() -> Visit {
    expect_context()
}
