//! From an HTTP request to a page, and back.

pub(crate) mod body;
mod cookies;
mod dispatch;
mod fields;
pub mod paths;
mod reply;
mod request;
mod routes;

pub(crate) use cookies::Theme;
pub use dispatch::{log_cause, router, status_of};
pub use fields::Fields;
pub use reply::{Layout, Page, Reply};
pub use request::{Request, Visit};
pub use routes::{Route, routes};

/// What the console needs to know of the server around it.
#[derive(Debug, Clone)]
pub struct Site {
    pub stylesheet: &'static str,
    pub favicon: &'static str,
    /// `None` in a build without WASM.
    pub script: Option<&'static str>,
    /// Such as `https://weir.example.com`.
    pub public_origin: Option<String>,
    /// For the client settings that are shown with a new key.
    pub lakefs_url: String,
}

impl Site {
    pub fn is_https(&self) -> bool {
        self.public_origin.as_ref().is_some_and(|origin| origin.starts_with("https:"))
    }
}
