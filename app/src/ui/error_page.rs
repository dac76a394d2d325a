//! Pages that say what went wrong, and offer a way on.

use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use icondata_core::Icon;
use icondata_lu::{LuCircleAlert, LuLink, LuLock, LuSearchX};
use leptos::prelude::*;
use weir_model::words;
use weir_service::Error;

use super::{
    button::LinkButton,
    shell::{self, Layout},
};
use crate::{
    shared,
    web::{Failure, reply::PendingPage, status_of, use_request},
};

#[component]
pub fn ErrorPage(failure: Failure) -> impl IntoView {
    let (request, error) = (use_request(), failure.error());
    let own_access = || way_on("See my access", "/account");
    let (icon, title, advice, action) = match error {
        Error::Refused(_) => (LuLock, "No permission", "An administrator can grant it.", own_access()),
        Error::Escalation(_) => (LuLock, "No permission", "Ask someone who holds it.", own_access()),
        Error::NotFound { .. } => (LuSearchX, "Not found", "It may have been deleted.", home()),
        Error::DeadLink => {
            let advice = match request.service.needs_set_up() {
                true => "Weir prints a new set-up link each time that it starts.",
                false => "Ask an administrator for a new one.",
            };
            (LuLink, "This link does not work", advice, way_on("Sign in", "/login"))
        }
        Error::Unauthenticated => {
            let sign_in = view! { <a class="button" href="/login" target="_blank">"Sign in in a new tab"</a> };
            (LuLock, "Signed out", "Nothing was changed. Sign in, then send the form again.", sign_in.into_any())
        }
        _ if status_of(error).is_server_error() => {
            (LuCircleAlert, "Something went wrong", "It may work in a moment.", way_on("Try again", &request.here()))
        }
        _ => (LuCircleAlert, "That did not work", "Nothing was changed.", home()),
    };
    let message = format!("{} {advice}", words::sentence(&error.to_string()));
    view! { <Explanation icon title message action /> }
}

/// For a request that reaches no handler.
pub fn for_status(status: StatusCode) -> Response {
    let (icon, title, message) = match status {
        StatusCode::NOT_FOUND => (LuSearchX, "Not found", "There is no page at this address."),
        StatusCode::PAYLOAD_TOO_LARGE => (
            LuCircleAlert,
            "Too much to send",
            "It was too large, or did not arrive whole. A form can be at most 1 MiB, and a file to import 128 MiB. \
             Nothing was changed.",
        ),
        _ => (LuCircleAlert, "That did not work", "This address cannot be used in that way."),
    };
    (status, PendingPage::new(move || view! { <Explanation icon title message action=home() /> })).into_response()
}

fn way_on(label: &str, to: &str) -> AnyView {
    view! { <LinkButton label to /> }.into_any()
}

fn home() -> AnyView {
    way_on("Go to the start", "/")
}

#[component]
fn Explanation(icon: Icon, title: &'static str, #[prop(into)] message: String, action: AnyView) -> impl IntoView {
    shell::describe_page(title, Layout::Error);
    view! {
        <div class="empty">
            {shared::icon(icon)}
            <h1>{title}</h1>
            <p class="muted" data-error="true">{message}</p>
            {action}
        </div>
    }
}
