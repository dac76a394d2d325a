//! Connecting lakeFS, and other services that need decisions.

mod gateway;

use icondata_lu::{LuKeyRound, LuPlug};
use leptos::prelude::*;
use secrecy::ExposeSecret;
use weir_service::{CreatedProviderToken, ProviderTokenWithUse, Result, needs};

use crate::{
    navigation::CONNECT,
    ui::{
        field::Field,
        menu::Menu,
        modal::Modal,
        parts::{
            Tab, Tone, add_button, code_block, copyable, disclosure, empty_state, heading, muted, named, notice,
            paragraph, properties, secret, section, tabs, text,
        },
        table::{Row, framed, table},
        time,
    },
    web::{Page, Reply, Visit, paths},
};

const DECISIONS: &str = "/connect/decisions";
const NEW_TOKEN: &str = "/new/provider-token";

fn frame(visit: &Visit, content: impl IntoAny) -> Result<Reply> {
    let subtitle = "Let lakeFS and other services obey what is set here.";
    let tabs = tabs(visit, [Tab::new("lakeFS", CONNECT.path, None), Tab::new("Decisions", DECISIONS, None)]);
    Ok(Page::main("Connect", (heading(LuPlug, "Connect", (), subtitle, ()), tabs, content.into_any())))
}

fn endpoint(visit: &Visit) -> String {
    format!("{}/provider/v1", visit.origin)
}

fn settings(visit: &Visit, token: &str) -> AnyView {
    let (endpoint, mode) = (endpoint(visit), if visit.actor.has_policies() { "external" } else { "simplified" });
    let file = format!("auth:\n  ui_config:\n    rbac: {mode}\n  api:\n    endpoint: {endpoint}\n    token: {token}\n");
    let variables = format!(
        "LAKEFS_AUTH_UI_CONFIG_RBAC={mode}\nLAKEFS_AUTH_API_ENDPOINT={endpoint}\nLAKEFS_AUTH_API_TOKEN={token}\n"
    );
    let variables = disclosure("As environment variables", code_block("lakeFS variables", &variables, None));
    view! { <div class="stack">{code_block("lakeFS settings", &file, None)}{variables}</div> }.into_any()
}

fn row(visit: &Visit, ProviderTokenWithUse { token, last_used_at }: ProviderTokenWithUse) -> Row {
    let is_stored = token.created_at.is_some();
    let revoke = paths::below(CONNECT.path, &["tokens", &token.name, "revoke"]);
    Row::new([
        named(text(token.name.as_str()), (), if is_stored { "" } else { "From the server's settings" }),
        time::relative_or_never(visit.actor.now(), last_used_at),
        token.created_at.map_or_else(|| muted("—"), time::date),
    ])
    .menu(Menu::new(&token.name).danger(is_stored, "Revoke", revoke))
}

pub async fn lakefs(visit: &Visit) -> Result<Reply> {
    let tokens = visit.actor.list_provider_tokens().await?;
    let gateway = gateway::sections(visit).await;
    let last_call = tokens.iter().filter_map(|token| token.last_used_at).max();
    let facts = properties([
        ("Endpoint", copyable("endpoint", &endpoint(visit))),
        ("lakeFS last called", time::relative_or_never(visit.actor.now(), last_call)),
    ]);
    let create = visit.actor.may(&needs::create_provider_token()).then(|| add_button("New token", NEW_TOKEN));
    let (beside_title, list) = if tokens.is_empty() {
        let explanation = "lakeFS needs one to call Weir. Until then, every call is refused.";
        (None, framed(empty_state(LuKeyRound, "No provider tokens", explanation, create)))
    } else {
        let rows = tokens.into_iter().map(|token| row(visit, token));
        (create, table("Provider tokens", &["Name", "Last used", "Created"], rows))
    };
    let about_provider = "The other way, for lakeFS up to 1.86: it takes its users and policies from Weir, and decides \
        by itself. It keeps Weir's answers for up to 23 seconds, so a change takes that long to reach it.";
    let content = (
        gateway,
        view! { <hr /> },
        section("Weir as lakeFS's provider", about_provider, (), facts),
        section("Provider tokens", "", beside_title, list),
        section("lakeFS settings", "For lakeFS's configuration file.", (), settings(visit, "YOUR_PROVIDER_TOKEN")),
    );
    frame(visit, content)
}

pub async fn decisions(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::manage_provider_tokens())?;
    let (origin, user) = (&visit.origin, serde_json::Value::from(visit.own_name()));
    let curl = |path: &str, body: &str| {
        let body = body.replace('\'', r"'\''");
        format!(
            "curl -u \"$ACCESS_KEY_ID:$SECRET_ACCESS_KEY\" {origin}{path} \\\n  -H 'Content-Type: application/json' -d '{body}'\n"
        )
    };
    let question = format!(
        r#"{{
    "subject": {{"type": "user", "id": {user}}},
    "action": {{"name": "fs:ReadObject"}},
    "resource": {{"type": "arn", "id": "arn:lakefs:fs:::repository/sales/object/q1.csv"}},
    "context": {{"SourceIp": "192.0.2.7"}}
}}"#
    );
    let python = format!(
        r#"import os
import requests

question = {question}
key = (os.environ["ACCESS_KEY_ID"], os.environ["SECRET_ACCESS_KEY"])
answer = requests.post("{origin}/access/v1/evaluation", json=question, auth=key, timeout=5)
answer.raise_for_status()
print(answer.json()["decision"])
"#
    );
    let request = format!(
        r#"{{
    "user": {user},
    "method": "GET",
    "path": "/repositories/sales/refs/main/objects?path=q1.csv"
}}"#
    );
    let about_curl = "Sign in with an access key. Asking about someone else needs auth:CheckAccess on that user.";
    let about_request = "Give a REST request or an S3 operation, and get all that it needs, each with a decision.";
    let content = (
        properties([
            ("AuthZEN endpoint", copyable("AuthZEN endpoint", &format!("{origin}/access/v1/evaluation"))),
            ("OpenAPI document", copyable("OpenAPI address", &format!("{origin}/weir/v1/openapi.json"))),
        ]),
        section(
            "With curl",
            about_curl,
            (),
            code_block("curl example", &curl("/access/v1/evaluation", &question), None),
        ),
        section("With Python", "", (), code_block("Python example", &python, None)),
        section(
            "A whole lakeFS request",
            about_request,
            (),
            code_block("lakeFS request example", &curl("/weir/v1/authorize", &request), None),
        ),
    );
    frame(visit, content)
}

pub async fn create_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::create_provider_token())?;
    Modal::panel(visit, "New provider token", CONNECT.path)
        .with(paragraph("A token can read every key's secret and change anyone's access. Give it only to lakeFS."))
        .with(
            Field::new(visit, "name", "Name").hint("Which lakeFS server will use it. The audit log shows this.").text(),
        )
        .submit("Create token")
}

pub async fn create(visit: &Visit) -> Result<Reply> {
    let CreatedProviderToken { secret: token, .. } =
        visit.actor.create_provider_token(visit.form.get("name").trim()).await?;
    Modal::secret(visit, "Save the token now", CONNECT.path)
        .with(notice(Tone::Warning, paragraph("This is the only time that the token is shown.")))
        .with(properties([("Provider token", secret("provider token", token.expose_secret()))]))
        .with(disclosure("lakeFS settings", settings(visit, token.expose_secret())))
        .close_with("Done")
}

pub async fn revoke_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::manage_provider_tokens())?;
    Modal::dialog(visit, "Revoke provider token", CONNECT.path)
        .about("A lakeFS server that uses", visit.name(), " will refuse all of its users until it has another token.")
        .with(paragraph("This cannot be undone."))
        .danger("Revoke token")
}

pub async fn revoke(visit: &Visit) -> Result<Reply> {
    visit.actor.revoke_provider_token(visit.name()).await?;
    Ok(Reply::done(CONNECT.path, format!("Revoked the provider token {}.", visit.name())))
}
