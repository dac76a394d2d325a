//! What lakeFS's clients call around their real work: signing in, and asking about the server.

use axum::{Json, extract::State, http::StatusCode, response::NoContent};
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{common, public::User};
use crate::api::{
    Failure, Result, Server,
    extract::{Body, Caller, Source},
};

#[derive(Deserialize)]
pub struct Login {
    access_key_id: String,
    secret_access_key: String,
}

pub async fn log_in(
    State(server): State<Server>,
    Source(client): Source,
    Body(login): Body<Login>,
) -> Result<Json<Value>> {
    let made =
        server.service.create_login_token(&login.access_key_id, &login.secret_access_key.into(), &client).await?;
    Ok(Json(json!({"token": made.token.expose_secret(), "token_expiration": made.expires_at})))
}

pub async fn current_user(Caller(actor): Caller) -> Result<Json<Value>> {
    let own = actor.account()?.user;
    let mut user = User::of(&own);
    if user.friendly_name.is_empty() {
        user.friendly_name = own.name.to_string();
    }
    Ok(Json(json!({"user": user})))
}

/// Both would need e-mail, which Weir does not send.
pub async fn capabilities() -> Json<Value> {
    Json(json!({"invite_user": false, "forgot_password": false}))
}

pub async fn set_up_state(State(server): State<Server>) -> Json<Value> {
    Json(json!({
        "state": if server.service.needs_set_up() { "not_initialized" } else { "initialized" },
        "comm_prefs_missing": false,
        "login_config": {"RBAC": if server.service.local().has_policies() { "external" } else { "simplified" }, "login_url": "/login", "login_cookie_names": [], "logout_url": "/logout"},
    }))
}

/// Whoever reached a new server first would own it.
pub async fn set_up(State(server): State<Server>) -> Failure {
    match server.service.needs_set_up() {
        true => {
            Failure::new(StatusCode::FORBIDDEN, "set Weir up with the link that it printed, or with WEIR_ADMIN_USER")
        }
        false => Failure::new(StatusCode::CONFLICT, "Weir is already set up"),
    }
}

pub async fn configuration() -> Json<Value> {
    Json(json!({"version_config": common::version().await.0}))
}

/// `lakectl` reports each command that it runs. Weir keeps none of it.
pub async fn discard_statistics(_: Body<serde::de::IgnoredAny>) -> NoContent {
    NoContent
}
