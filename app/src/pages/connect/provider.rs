//! Weir as lakeFS's provider: its address, its tokens, and the settings for lakeFS.

use icondata_lu::LuKeyRound;
use leptos::prelude::*;
use secrecy::ExposeSecret;
use serde::Deserialize;
use weir_service::{ProviderTokenWithUse, needs};

use crate::{
    navigation::CONNECT,
    ui::{
        button::AddButton,
        copyable::{CodeBlock, Secret},
        field::input::TextField,
        layout::{CopyableProperty, Disclosure, Properties, Property, Section},
        menu::Menu,
        modal::{ModalForm, SecretModal, Submit},
        notice::EmptyState,
        shell::Layout,
        table::{NameCell, Row, Table},
        text::{muted, text},
        time,
    },
    web::{Form, PathName, Reply, Visit, fields, paths, reply, use_visit},
};

const PURPOSE: &str = "The other way, for lakeFS up to 1.86: it takes its users and policies from Weir, and decides \
    by itself. It keeps Weir's answers for up to 23 seconds, so a change takes that long to reach it.";

fn endpoint(visit: &Visit) -> String {
    format!("{}/provider/v1", visit.origin)
}

#[component]
pub fn ProviderSections(tokens: Vec<ProviderTokenWithUse>) -> impl IntoView {
    let visit = use_visit();
    let last_call = tokens.iter().filter_map(|token| token.last_used_at).max();
    let (endpoint, last_call) = (endpoint(&visit), time::relative_or_never(visit.actor.now(), last_call));
    let may_create = visit.actor.may(&needs::create_provider_token());
    let create = may_create.then(|| view! { <AddButton label="New token" to="/new/provider-token" /> });
    let (actions, list) = if tokens.is_empty() {
        let explanation = "lakeFS needs one to call Weir. Until then, every call is refused.";
        (None, view! { <EmptyState icon=LuKeyRound title="No provider tokens" explanation action=create /> }.into_any())
    } else {
        let rows = tokens.into_iter().map(|token| row(&visit, token)).collect();
        (create, view! { <Table label="Provider tokens" columns=["Name", "Last used", "Created"] rows /> }.into_any())
    };
    view! {
        <Section title="Weir as lakeFS's provider" subtitle=PURPOSE>
            <Properties>
                <CopyableProperty label="Endpoint" what="endpoint" value=endpoint />
                <Property label="lakeFS last called" value=last_call />
            </Properties>
        </Section>
        <Section title="Provider tokens" actions>{list}</Section>
        <Section title="lakeFS settings" subtitle="For lakeFS's configuration file.">
            <LakeFsSettings token="YOUR_PROVIDER_TOKEN" />
        </Section>
    }
}

#[component]
fn LakeFsSettings(#[prop(into)] token: String) -> impl IntoView {
    let visit = use_visit();
    let (endpoint, mode) = (endpoint(&visit), if visit.actor.has_policies() { "external" } else { "simplified" });
    let file = format!("auth:\n  ui_config:\n    rbac: {mode}\n  api:\n    endpoint: {endpoint}\n    token: {token}\n");
    let variables = format!(
        "LAKEFS_AUTH_UI_CONFIG_RBAC={mode}\nLAKEFS_AUTH_API_ENDPOINT={endpoint}\nLAKEFS_AUTH_API_TOKEN={token}\n"
    );
    view! {
        <div class="stack">
            <CodeBlock what="lakeFS settings" code=file />
            <Disclosure title="As environment variables">
                <CodeBlock what="lakeFS variables" code=variables />
            </Disclosure>
        </div>
    }
}

fn row(visit: &Visit, ProviderTokenWithUse { token, last_used_at }: ProviderTokenWithUse) -> Row {
    let is_stored = token.created_at.is_some();
    let remark = if is_stored { "" } else { "From the server's settings" };
    let revoke = paths::below(CONNECT.path, &["tokens", &token.name, "revoke"]);
    Row::new((
        view! { <NameCell name=text(token.name.as_str()) remark /> },
        time::relative_or_never(visit.actor.now(), last_used_at),
        token.created_at.map_or_else(|| muted("—"), time::date),
    ))
    .menu(Menu::new(&token.name).danger(is_stored, "Revoke", revoke))
}

pub async fn create_form(visit: Visit) -> Reply {
    visit.actor.check(&needs::create_provider_token())?;
    reply::page(|| {
        view! {
            <ModalForm title="New provider token" back=CONNECT.path submit="Create token">
                <p>"A token can read every key's secret and change anyone's access. Give it only to lakeFS."</p>
                <TextField name="name" label="Name" hint="Which lakeFS server will use it. The audit log shows this." />
            </ModalForm>
        }
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct NewToken {
    #[serde(deserialize_with = "fields::trimmed")]
    name: String,
}

pub async fn create(visit: Visit, Form(form): Form<NewToken>) -> Reply {
    let token = visit.actor.create_provider_token(&form.name).await?.secret;
    reply::page(move || {
        let masked = view! { <Secret what="provider token" value=token.expose_secret().to_owned() /> };
        view! {
            <SecretModal title="Save the token now" back=CONNECT.path what="token">
                <Properties><Property label="Provider token" value=masked /></Properties>
                <Disclosure title="lakeFS settings">
                    <LakeFsSettings token=token.expose_secret().to_owned() />
                </Disclosure>
            </SecretModal>
        }
    })
}

pub async fn revoke_form(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.check(&needs::manage_provider_tokens())?;
    reply::page(move || {
        let submit = Submit::danger("Revoke token");
        view! {
            <ModalForm title="Revoke provider token" back=CONNECT.path submit layout=Layout::Dialog>
                <p>
                    "A lakeFS server that uses "<strong>{name}</strong>
                    " will refuse all of its users until it has another token."
                </p>
                <p>"This cannot be undone."</p>
            </ModalForm>
        }
    })
}

pub async fn revoke(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.revoke_provider_token(&name).await?;
    reply::done(CONNECT.path, format!("Revoked the provider token {name}."))
}
