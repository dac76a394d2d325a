//! Connecting lakeFS, and other services that need decisions.

pub mod decisions;
mod gateway;
pub mod provider;

use icondata_lu::LuPlug;
use leptos::prelude::*;

use self::{gateway::Gateway, provider::ProviderSections};
use crate::{
    navigation::CONNECT,
    ui::layout::{Heading, Tab, Tabs},
    web::{Reply, Visit, reply},
};

#[component]
fn ConnectHeading() -> impl IntoView {
    view! {
        <Heading icon=LuPlug title="Connect" subtitle="Let lakeFS and other services obey what is set here." />
        <Tabs>
            <Tab label="lakeFS" to=CONNECT.path />
            <Tab label="Decisions" to="/connect/decisions" />
        </Tabs>
    }
}

pub async fn lakefs(visit: Visit) -> Reply {
    let tokens = visit.actor.list_provider_tokens().await?;
    let tested = match visit.gateway.clone() {
        Some(gateway) => Some((gateway.clone(), (gateway.test)().await)),
        None => None,
    };
    reply::page(move || view! { <ConnectHeading /><Gateway tested /><hr /><ProviderSections tokens /> })
}
