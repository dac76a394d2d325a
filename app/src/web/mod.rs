//! From an HTTP request to a page, and back.

pub(crate) mod body;
pub(crate) mod cookies;
mod fields;
pub mod paths;
mod reply;
mod request;
mod status;

use std::{pin::Pin, sync::Arc};

pub(crate) use cookies::Theme;
pub use fields::Fields;
pub use reply::{Layout, Page, Reply};
pub use request::{Request, Visit};
pub use status::{log_cause, status_of};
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
