//! The tables from which the routers and the OpenAPI document are both built.

use axum::routing::MethodRouter;

use super::{Server, describe::Description};

pub struct Route {
    pub method: &'static str,
    pub path: &'static str,
    pub handler: MethodRouter<Server>,
    /// Whether it answers without credentials.
    pub is_open: bool,
    pub description: Option<Description>,
}

/// `METHOD "/path" handler;` for each route. With `, "Summary"` before the semicolon it joins the OpenAPI document,
/// which takes the rest from the handler's signature.
macro_rules! routes {
    (@is_open Anyone) => { true };
    (@is_open SignedIn) => { false };
    (@describe $handler:path) => { None };
    (@describe $handler:path, $summary:literal) => { Some($crate::api::describe::Description::of(&$handler, $summary)) };
    ($($access:ident { $($method:ident $path:literal $handler:path $(, $summary:literal)?;)* })*) => {
        vec![$($($crate::api::route::Route {
            method: stringify!($method),
            path: $path,
            handler: axum::routing::on(axum::routing::MethodFilter::$method, $handler),
            is_open: routes!(@is_open $access),
            description: routes!(@describe $handler $(, $summary)?),
        },)*)*]
    };
}

pub(super) use routes;
