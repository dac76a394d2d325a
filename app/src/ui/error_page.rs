//! Pages that say what went wrong, and offer a way on.

use axum::http::StatusCode;
use icondata_core::Icon;
use icondata_lu::{LuCircleAlert, LuLink, LuLock, LuSearchX};
use leptos::prelude::*;
use weir_model::words;
use weir_service::Error;

use super::parts::button;
use crate::{
    shared::icon,
    web::{Layout, Page, Request, status_of},
};

pub fn for_error(request: &Request, error: &Error) -> Page {
    let message = words::sentence(&error.to_string());
    let (symbol, title, advice, way_on) = match error {
        Error::Refused(_) => {
            (LuLock, "No permission", "An administrator can grant it.", button("See my access", "/account"))
        }
        Error::Escalation(_) => {
            (LuLock, "No permission", "Ask someone who holds it.", button("See my access", "/account"))
        }
        Error::NotFound { .. } => (LuSearchX, "Not found", "It may have been deleted.", home()),
        Error::DeadLink => {
            let advice = match request.service.needs_set_up() {
                true => "Weir prints a new set-up link each time that it starts.",
                false => "Ask an administrator for a new one.",
            };
            (LuLink, "This link does not work", advice, button("Sign in", "/login"))
        }
        Error::Unauthenticated => {
            let sign_in = view! { <a class="button" href="/login" target="_blank">"Sign in in a new tab"</a> };
            (LuLock, "Signed out", "Nothing was changed. Sign in, then send the form again.", sign_in.into_any())
        }
        _ if status_of(error).is_server_error() => {
            (LuCircleAlert, "Something went wrong", "It may work in a moment.", button("Try again", request.here()))
        }
        _ => (LuCircleAlert, "That did not work", "Nothing was changed.", home()),
    };
    page(symbol, title, &format!("{message} {advice}"), way_on)
}

/// For a request that reaches no handler.
pub fn for_status(status: StatusCode) -> Page {
    match status {
        StatusCode::NOT_FOUND => page(LuSearchX, "Not found", "There is no page at this address.", home()),
        StatusCode::PAYLOAD_TOO_LARGE => page(
            LuCircleAlert,
            "Too much to send",
            "It was too large, or did not arrive whole. A form can be at most 1 MiB, and a file to import 128 MiB. Nothing was changed.",
            home(),
        ),
        _ => page(LuCircleAlert, "That did not work", "This address cannot be used in that way.", home()),
    }
}

fn home() -> AnyView {
    button("Go to the start", "/")
}

fn page(symbol: Icon, title: &'static str, message: &str, way_on: AnyView) -> Page {
    let body = view! {
        <div class="empty">
            {icon(symbol)}
            <h1>{title}</h1>
            <p class="muted" data-error="true">{message.to_owned()}</p>
            {way_on}
        </div>
    };
    Page::new(Layout::Error, title, body)
}
