//! Turning the systems beside lakeFS on and off.

use icondata_lu::LuBoxes;
use leptos::prelude::*;
use weir_model::catalog::{self, Catalog};
use weir_service::{Error, Result, needs};

use crate::{
    ui::{
        modal::Modal,
        parts::{Tone, badge, button, heading, paragraph},
    },
    views::preview::preview,
    web::{Page, Reply, Visit, paths},
};

const HERE: &str = "/systems";

fn is_on(visit: &Visit, system: &Catalog) -> bool {
    visit.actor.systems_on().iter().any(|on| on.name == system.name)
}

pub async fn list(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::manage_systems())?;
    let card = |system: &Catalog| {
        let switch = |label: &str, verb| {
            Some(button(&format!("{label} {}", system.title), paths::below(HERE, &[&system.name, verb])))
        };
        let (state, action) = match catalog::system(&system.name) {
            None => (badge(Tone::Success, "Always on"), None),
            Some(_) if is_on(visit, system) => (badge(Tone::Success, "On"), switch("Turn off", "off")),
            Some(_) => (badge(Tone::Neutral, "Off"), switch("Turn on", "on")),
        };
        view! {
            <li class="card heading">
                <div><div class="named"><h2>{system.title.clone()}</h2>{state}</div><p class="muted">{system.description.clone()}</p></div>
                {action}
            </li>
        }
    };
    let subtitle = "Whose access Weir decides. Apart from lakeFS, these do not call Weir by themselves: something of yours asks, and enforces.";
    Ok(Page::main(
        "Systems",
        (
            heading(LuBoxes, "Systems", (), subtitle, ()),
            view! { <ul class="stack tight">{catalog::each().map(card).collect_view()}</ul> },
        ),
    ))
}

fn system_and_wish(visit: &Visit) -> Result<(&'static Catalog, bool)> {
    let system = catalog::system(visit.name()).ok_or_else(|| Error::not_found("system", visit.name()))?;
    Ok((system, visit.path.ends_with("/on")))
}

pub async fn switch_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::manage_systems())?;
    let (system, turns_on) = system_and_wish(visit)?;
    let preview = preview!(visit, set_system(&system.name, turns_on));
    let title = format!("Turn {} {}", if turns_on { "on" } else { "off" }, system.title);
    let modal = Modal::dialog(visit, &title, HERE);
    match turns_on {
        true => modal
            .with(paragraph("Its roles and resources appear in the console, and its grants count."))
            .with_preview(preview)?
            .submit(&title),
        false => modal
            .with(paragraph("Every request about it is refused. Its roles and grants are kept."))
            .with_preview(preview)?
            .danger(&title),
    }
}

pub async fn switch(visit: &Visit) -> Result<Reply> {
    let turns_on = visit.path.ends_with("/on");
    visit.actor.set_system(visit.name(), turns_on).await?;
    let (system, _) = system_and_wish(visit)?;
    Ok(Reply::done(HERE, format!("{} is {}.", system.title, if turns_on { "on" } else { "off" })))
}
