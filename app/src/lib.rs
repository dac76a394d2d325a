//! Weir's web console.
//!
//! Every page is rendered on the server and works as plain links and forms. The few parts that need more, such as
//! pickers and the policy editor, are [`widgets`], which the browser hydrates. Only they and `shared` become WASM.

#![recursion_limit = "256"]

mod shared;
pub mod widgets;

#[cfg(feature = "ssr")]
mod navigation;
#[cfg(feature = "ssr")]
mod pages;
#[cfg(feature = "ssr")]
mod router;
#[cfg(feature = "ssr")]
mod suggestions;
#[cfg(feature = "ssr")]
mod ui;
#[cfg(feature = "ssr")]
mod views;
#[cfg(feature = "ssr")]
mod web;

/// The path and the method of every `#[server]` function. The router serves these beside its [`routes`].
#[cfg(feature = "ssr")]
pub use leptos::server_fn::axum::server_fn_paths;
#[cfg(feature = "ssr")]
pub use router::{Route, router, router_with_gateway, routes};
#[cfg(feature = "ssr")]
pub use web::{GatewaySite, Site, log_cause, paths, status_of};
