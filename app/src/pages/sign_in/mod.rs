//! The ways in: signing in, setting up, and choosing a password through a link.

use leptos::prelude::*;
use secrecy::SecretString;
use serde::Deserialize;
use weir_service::LinkPurpose;

use crate::{
    ui::{
        field::input::TextField,
        form::FormError,
        notice::{Notice, Tone},
        shell::{self, Layout},
        text::link,
    },
    views::password::{NewPassword, NewPasswordFields},
    web::{Anyone, Form, Query, Reply, Request, fields, reply, session, use_request},
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct SignInQuery {
    with: String,
}

impl SignInQuery {
    fn uses_key(&self) -> bool {
        self.with == "key"
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Credentials {
    #[serde(deserialize_with = "fields::trimmed")]
    name: String,
    password: String,
    #[serde(deserialize_with = "fields::trimmed")]
    access_key_id: String,
    #[serde(deserialize_with = "fields::trimmed")]
    secret_access_key: String,
}

pub async fn sign_in_form(Anyone(request): Anyone, Query(query): Query<SignInQuery>) -> Reply {
    let ((name, name_label), (secret, secret_label), other_way) = if query.uses_key() {
        let other_way = link("Use a password instead", request.here_with("with", ""));
        (("access_key_id", "Access key ID"), ("secret_access_key", "Secret access key"), other_way)
    } else {
        let other_way = link("Use an access key instead", request.here_with("with", "key"));
        (("name", "User name"), ("password", "Password"), other_way)
    };
    let advice = "Weir has no users yet. Open the set-up link that it printed when it started.";
    let advice = request.service.needs_set_up().then_some(advice);
    reply::page(move || {
        view! {
            <SignInCard title="Sign in" submit="Sign in" below=other_way>
                {advice.map(|text| view! { <Notice tone=Tone::Accent text /> })}
                <TextField name label=name_label autocomplete="username" />
                <TextField name=secret label=secret_label kind="password" autocomplete="current-password" />
            </SignInCard>
        }
    })
}

pub async fn sign_in(
    Anyone(request): Anyone,
    Query(query): Query<SignInQuery>,
    Form(form): Form<Credentials>,
) -> Reply {
    let (service, client) = (&request.service, &request.client);
    let sign_in = if query.uses_key() {
        service.sign_in_with_key(&form.access_key_id, &form.secret_access_key.into(), client).await?
    } else {
        service.sign_in_with_password(&form.name, &form.password.into(), client).await?
    };
    session::start(&request, sign_in, reply::redirect(request.back_or("/"))).await
}

fn token(request: &Request) -> SecretString {
    request.common.token.as_str().into()
}

pub async fn set_up_form(Anyone(request): Anyone) -> Reply {
    request.service.inspect_set_up_link(&token(&request)).await?;
    reply::page(|| {
        view! {
            <SignInCard title="Welcome to Weir" submit="Create administrator">
                <p>"Create the first administrator. This link then stops working."</p>
                <TextField name="name" label="User name" autocomplete="username" />
                <NewPasswordFields />
            </SignInCard>
        }
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct FirstAdministrator {
    name: String,
}

pub async fn set_up(
    Anyone(request): Anyone,
    Form(form): Form<FirstAdministrator>,
    Form(password): Form<NewPassword>,
) -> Reply {
    let sign_in = request.service.set_up(&token(&request), &form.name, &password.confirmed()?, &request.client).await?;
    session::start(&request, sign_in, reply::done("/", "Weir is ready.")).await
}

pub async fn link_form(Anyone(request): Anyone) -> Reply {
    let (user, purpose) = request.service.inspect_link(&token(&request)).await?;
    let title = match purpose {
        LinkPurpose::Invite => "Welcome to Weir",
        LinkPurpose::Reset => "Reset your password",
    };
    reply::page(move || {
        view! {
            <SignInCard title submit="Set password">
                <p>"Choose a password for "<strong>{user.to_string()}</strong>"."</p>
                // Tells a password manager whose password this is.
                <input type="text" autocomplete="username" value=user.to_string() hidden readonly />
                <NewPasswordFields />
            </SignInCard>
        }
    })
}

pub async fn use_link(Anyone(request): Anyone, Form(password): Form<NewPassword>) -> Reply {
    let sign_in = request.service.redeem_link(&token(&request), &password.confirmed()?, &request.client).await?;
    session::start(&request, sign_in, reply::done("/", "Your password is set.")).await
}

#[component]
fn SignInCard(
    title: &'static str,
    submit: &'static str,
    #[prop(optional)] below: Option<AnyView>,
    children: Children,
) -> impl IntoView {
    shell::describe_page(title, Layout::Bare);
    let fields = children();
    view! {
        <form class="card stack" method="post" action=use_request().here()>
            <h1>{title}</h1>
            <FormError />
            {fields}
            <button class="button primary">{submit}</button>
            {below}
        </form>
    }
}
