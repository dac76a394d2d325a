//! The gateway's part of Connect: how to turn it on, or whether it reaches lakeFS and how clients reach it.

use std::sync::Arc;

use leptos::prelude::*;
use weir_model::words;
use weir_service::UpstreamState;

use crate::{
    navigation::CONNECT,
    ui::{
        button::LinkButton,
        copyable::CodeBlock,
        layout::{CopyableProperty, Properties, Property, Section},
        notice::{Notice, Tone},
    },
    views::client_settings::ClientSettings,
    web::GatewaySite,
};

const TITLE: &str = "The gateway";
const PURPOSE: &str = "Weir stands in front of a single-user lakeFS, and decides each request as it passes. \
    Clients change only their address and key, and a change of access holds at once.";
const SETTINGS: &str = "\
# lakeFS's address, and its one key
WEIR_GATEWAY_UPSTREAM=http://127.0.0.1:8000
WEIR_GATEWAY_ACCESS_KEY_ID=LAKEFS_ACCESS_KEY_ID
WEIR_GATEWAY_SECRET_ACCESS_KEY=LAKEFS_SECRET_ACCESS_KEY
# Optional: where the gateway listens, and where clients reach it
WEIR_GATEWAY_LISTEN=127.0.0.1:3001
WEIR_GATEWAY_PUBLIC_URL=http://127.0.0.1:3001
";

#[component]
pub fn Gateway(
    /// `None` when it is off.
    tested: Option<(Arc<GatewaySite>, UpstreamState)>,
) -> impl IntoView {
    let Some((gateway, state)) = tested else {
        return view! {
            <Section title=TITLE subtitle=PURPOSE>
                <p>"It is off. To turn it on, restart Weir with these settings. Let nothing but Weir reach lakeFS."</p>
                <CodeBlock what="Gateway settings" code=SETTINGS />
            </Section>
        }
        .into_any();
    };
    let about_clients =
        "Each person uses a key made in Weir, and signs in to lakeFS's web pages with it at the same address.";
    view! {
        <Section title=TITLE subtitle=PURPOSE actions=view! { <LinkButton label="Test again" to=CONNECT.path /> }>
            {verdict(state)}
            <Properties>
                <CopyableProperty label="Address for clients" what="address for clients" value=&gateway.url />
                <Property label="lakeFS's own address" value=view! { <code>{gateway.upstream.clone()}</code> } />
            </Properties>
        </Section>
        <Section title="Client settings" subtitle=about_clients>
            <ClientSettings id="YOUR_ACCESS_KEY_ID" secret="YOUR_SECRET_ACCESS_KEY" />
        </Section>
    }
    .into_any()
}

fn verdict(state: UpstreamState) -> AnyView {
    let (finding, advice, cause) = match state {
        UpstreamState::Working { version, repositories } => {
            let repositories = words::count(repositories, "repository", "repositories");
            let detail =
                format!("lakeFS {} accepts the gateway's key, and has {repositories}.", words::excerpt(&version));
            return view! { <TestResult tone=Tone::Success finding="The gateway reaches lakeFS" detail cause=None /> }
                .into_any();
        }
        UpstreamState::Unreachable(cause) => (
            "lakeFS cannot be reached",
            "Check that lakeFS is running, and that WEIR_GATEWAY_UPSTREAM is its address as seen from Weir's machine. \
             In a container, 127.0.0.1 is that container itself.",
            Some(cause),
        ),
        UpstreamState::BadCertificate(cause) => (
            "lakeFS's certificate is not trusted",
            "Check that it has not expired, that it names the host in WEIR_GATEWAY_UPSTREAM, and that Weir's machine \
             trusts its issuer.",
            Some(cause),
        ),
        UpstreamState::NotLakeFs(cause) => (
            "Something answers, but it is not lakeFS",
            "Check the host and port in WEIR_GATEWAY_UPSTREAM. They must be those of lakeFS itself.",
            Some(cause),
        ),
        UpstreamState::NotSetUp => (
            "lakeFS has not been set up",
            "Create its one user at its own address, or with “lakefs setup”. Then restart Weir with that user's key in \
             WEIR_GATEWAY_ACCESS_KEY_ID and WEIR_GATEWAY_SECRET_ACCESS_KEY.",
            None,
        ),
        UpstreamState::KeyRefused => (
            "lakeFS refuses the gateway's key",
            "Put the key of lakeFS's own user, and not one made in Weir, in WEIR_GATEWAY_ACCESS_KEY_ID and \
             WEIR_GATEWAY_SECRET_ACCESS_KEY. Then restart Weir.",
            None,
        ),
    };
    view! { <TestResult tone=Tone::Danger finding detail=advice cause /> }.into_any()
}

#[component]
fn TestResult(tone: Tone, finding: &'static str, #[prop(into)] detail: String, cause: Option<String>) -> impl IntoView {
    let cause = cause.map(|cause| view! { <p>"The cause: "<code>{words::excerpt(&cause)}</code></p> });
    view! { <Notice tone><div class="report" role="status"><h3>{finding}</h3><p>{detail}</p>{cause}</div></Notice> }
}
