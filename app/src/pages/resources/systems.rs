//! Turning the systems beside lakeFS on and off.

use icondata_lu::LuBoxes;
use leptos::prelude::*;
use weir_model::catalog::{self, Catalog};
use weir_service::needs;

use crate::{
    ui::{
        button::LinkButton,
        layout::Heading,
        modal::Submit,
        notice::{Badge, Tone},
    },
    views::{
        preview::{ConfirmDialog, or_obstacle, preview},
        resources,
    },
    web::{PathName, Reply, Visit, paths, reply, use_visit},
};

const HERE: &str = "/systems";

pub async fn list(visit: Visit) -> Reply {
    visit.actor.check(&needs::manage_systems())?;
    let subtitle = "Whose access Weir decides. Apart from lakeFS, these do not call Weir by themselves: something of \
                    yours asks, and enforces.";
    reply::page(move || {
        view! {
            <Heading icon=LuBoxes title="Systems" subtitle />
            <ul class="stack tight">{catalog::each().map(|system| view! { <SystemCard system /> }).collect_view()}</ul>
        }
    })
}

#[component]
fn SystemCard(system: &'static Catalog) -> impl IntoView {
    let is_on = use_visit().actor.systems_on().iter().any(|on| on.name == system.name);
    let (tone, label, switch) = match catalog::system(&system.name) {
        None => (Tone::Success, "Always on", None),
        Some(_) if is_on => (Tone::Success, "On", Some("off")),
        Some(_) => (Tone::Neutral, "Off", Some("on")),
    };
    let switch = switch.map(|state| {
        view! {
            <LinkButton label=format!("Turn {state} {}", system.title) to=paths::below(HERE, &[&system.name, state]) />
        }
    });
    view! {
        <li class="card heading">
            <div>
                <div class="named"><h2>{system.title.as_str()}</h2><Badge tone label /></div>
                <p class="muted">{system.description.as_str()}</p>
            </div>
            {switch}
        </li>
    }
}

fn turns_on(visit: &Visit) -> bool {
    visit.path.ends_with("/on")
}

pub async fn switch_form(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.check(&needs::manage_systems())?;
    let (system, turns_on) = (resources::system_named(&name)?, turns_on(&visit));
    let preview = or_obstacle(preview!(visit, set_system(&system.name, turns_on)))?;
    let title = format!("Turn {} {}", if turns_on { "on" } else { "off" }, system.title);
    let (submit, consequence) = match turns_on {
        true => {
            (Submit::Primary(title.clone()), "Its roles and resources appear in the console, and its grants count.")
        }
        false => (Submit::danger(&title), "Every request about it is refused. Its roles and grants are kept."),
    };
    reply::page(move || view! { <ConfirmDialog title back=HERE submit preview><p>{consequence}</p></ConfirmDialog> })
}

pub async fn switch(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.set_system(&name, turns_on(&visit)).await?;
    let state = if turns_on(&visit) { "on" } else { "off" };
    reply::done(HERE, format!("{} is {state}.", resources::system_named(&name)?.title))
}
