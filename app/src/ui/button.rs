//! Buttons, most of which are links.

use icondata_lu::{LuDownload, LuPlus};
use leptos::prelude::*;

use crate::{navigation::NavSection, shared::icon, web::use_visit};

#[component]
pub fn LinkButton(#[prop(into)] label: String, #[prop(into)] to: String) -> impl IntoView {
    view! { <a class="button" href=to>{label}</a> }
}

#[component]
pub fn DownloadButton(label: &'static str, #[prop(into)] to: String) -> impl IntoView {
    view! { <a class="button" href=to download="">{icon(LuDownload)}{label}</a> }
}

#[component]
pub fn AddButton(#[prop(into)] label: String, #[prop(into)] to: String) -> impl IntoView {
    view! { <a class="button primary" href=to>{icon(LuPlus)}{label}</a> }
}

/// The way to add something to a section, for a caller who may.
#[component]
pub fn CreateButton(section: &'static NavSection) -> impl IntoView {
    let creation = section.creation_for(&use_visit().actor);
    creation.map(|creation| view! { <AddButton label=creation.title to=creation.path /> })
}

/// For what needs no confirmation.
#[component]
pub fn PostButton(label: &'static str, #[prop(into)] to: String) -> impl IntoView {
    view! { <form method="post" action=to><button class="button">{label}</button></form> }
}
