//! The ways in: signing in, setting up, and choosing a password through a link.

use leptos::prelude::*;
use weir_service::{LinkPurpose, Result};

use crate::{
    ui::{
        field::Field,
        modal::form_error,
        parts::{Tone, link, notice, paragraph},
    },
    views::password,
    web::{Layout, Page, Reply, Request},
};

fn uses_key(request: &Request) -> bool {
    request.query.get("with") == "key"
}

pub async fn sign_in_form(request: &Request) -> Result<Reply> {
    let (fields, other_way) = if uses_key(request) {
        let id = Field::new(request, "access_key_id", "Access key ID").input("text", "username");
        let secret =
            Field::new(request, "secret_access_key", "Secret access key").input("password", "current-password");
        ((id, secret), link("Use a password instead", request.here_with("with", "")))
    } else {
        let name = Field::new(request, "name", "User name").input("text", "username");
        let password = Field::new(request, "password", "Password").input("password", "current-password");
        ((name, password), link("Use an access key instead", request.here_with("with", "key")))
    };
    let is_empty = request.service.needs_set_up().then(|| {
        notice(Tone::Accent, paragraph("Weir has no users yet. Open the set-up link that it printed when it started."))
    });
    Ok(card(request, "Sign in", (is_empty, fields), "Sign in", other_way))
}

pub async fn sign_in(request: &Request) -> Result<Reply> {
    let Request { service, form, client, .. } = request;
    let sign_in = if uses_key(request) {
        let secret = form.get("secret_access_key").trim().into();
        service.sign_in_with_key(form.get("access_key_id").trim(), &secret, client).await?
    } else {
        service.sign_in_with_password(form.get("name").trim(), &form.secret("password"), client).await?
    };
    Ok(Reply::SignedIn { sign_in, to: request.back_or("/"), notice: None })
}

pub async fn set_up_form(request: &Request) -> Result<Reply> {
    request.service.inspect_set_up_link(&request.query.secret("token")).await?;
    let fields = (
        paragraph("Create the first administrator. This link then stops working."),
        Field::new(request, "name", "User name").input("text", "username"),
        password::new_password_fields(request),
    );
    Ok(card(request, "Welcome to Weir", fields, "Create administrator", ()))
}

pub async fn set_up(request: &Request) -> Result<Reply> {
    let (token, name) = (request.query.secret("token"), request.form.get("name"));
    let sign_in = request.service.set_up(&token, name, &password::new_password(request)?, &request.client).await?;
    Ok(Reply::SignedIn { sign_in, to: "/".into(), notice: Some("Weir is ready.".into()) })
}

pub async fn link_form(request: &Request) -> Result<Reply> {
    let (user, purpose) = request.service.inspect_link(&request.query.secret("token")).await?;
    let title = match purpose {
        LinkPurpose::Invite => "Welcome to Weir",
        LinkPurpose::Reset => "Reset your password",
    };
    let fields = (
        view! {
            <p>"Choose a password for "<strong>{user.to_string()}</strong>"."</p>
            // Tells a password manager whose password this is.
            <input type="text" autocomplete="username" value=user.to_string() hidden readonly />
        },
        password::new_password_fields(request),
    );
    Ok(card(request, title, fields, "Set password", ()))
}

pub async fn use_link(request: &Request) -> Result<Reply> {
    let token = request.query.secret("token");
    let sign_in = request.service.redeem_link(&token, &password::new_password(request)?, &request.client).await?;
    Ok(Reply::SignedIn { sign_in, to: "/".into(), notice: Some("Your password is set.".into()) })
}

fn card(
    request: &Request,
    title: &'static str,
    fields: impl IntoAny,
    submit: &'static str,
    below: impl IntoAny,
) -> Reply {
    let body = view! {
        <form class="card stack" method="post" action=request.here()>
            <h1>{title}</h1>
            {form_error(request)}
            {fields.into_any()}
            <button class="button primary">{submit}</button>
            {below.into_any()}
        </form>
    };
    Reply::Page(Page::new(Layout::Bare, title, body))
}
