//! What pages, views and server functions need of HTTP: the request, extractors, replies and paths.

pub(crate) mod body;
pub(crate) mod cookies;
mod extract;
mod failure;
pub(crate) mod fields;
pub mod paths;
pub(crate) mod reply;
mod request;
pub(crate) mod server_function;
pub(crate) mod session;

use std::{pin::Pin, sync::Arc};

pub(crate) use cookies::Theme;
pub use extract::{Anyone, Form, PathName, PathNames, Query};
pub use failure::{Failure, log_cause, status_of};
pub use fields::Fields;
pub use reply::Reply;
pub use request::{Request, Visit, use_request, use_visit};
use weir_service::UpstreamState;

/// What the console needs to know of the server around it.
#[derive(Debug, Clone)]
pub struct Site {
    pub stylesheet: &'static str,
    pub favicon: &'static str,
    /// `None` in a build without WASM.
    pub script: Option<&'static str>,
    /// Such as `https://weir.example.com`.
    pub public_origin: Option<String>,
    /// Whether the server itself speaks TLS.
    pub serves_tls: bool,
    /// For the client settings that are shown with a new key.
    pub lakefs_url: String,
}

impl Site {
    pub fn is_https(&self) -> bool {
        self.public_origin.as_ref().map_or(self.serves_tls, |origin| origin.starts_with("https:"))
    }

    /// Where a client that asked for `host` reaches Weir, for addresses that it is to follow.
    pub fn origin_for(&self, host: &str) -> String {
        let scheme = if self.serves_tls { "https" } else { "http" };
        self.public_origin.clone().unwrap_or_else(|| format!("{scheme}://{host}"))
    }
}

/// What the console needs to know of a gateway that is on.
#[derive(Clone)]
pub struct GatewaySite {
    /// Where clients reach the gateway.
    pub url: String,
    /// Where the gateway reaches lakeFS.
    pub upstream: String,
    /// Tries lakeFS now.
    pub test: Arc<dyn Fn() -> UpstreamTest + Send + Sync>,
}

type UpstreamTest = Pin<Box<dyn Future<Output = UpstreamState> + Send>>;
