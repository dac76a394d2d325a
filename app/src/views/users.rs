//! How a user is shown.

use leptos::prelude::*;
use weir_model::directory::User;
use weir_service::needs;

use crate::{
    ui::{
        content::Content,
        notice::{Badge, Tone},
        table::NameCell,
        text::link_if,
    },
    web::{Visit, paths},
};

pub fn name_link(visit: &Visit, user: &str) -> AnyView {
    link_if(&visit.actor, needs::read_user(user), user, paths::user(user))
}

pub fn name_cell(visit: &Visit, user: &User) -> AnyView {
    let name = name_link(visit, &user.name);
    view! { <NameCell name badges=badges(visit, user) remark=&user.display_name /> }.into_any()
}

pub fn badges(visit: &Visit, user: &User) -> Content {
    let possible = [
        (visit.actor.is(&user.name), Tone::Accent, "You"),
        (user.service_account.is_some(), Tone::Neutral, "Service account"),
        (user.disabled, Tone::Warning, "Disabled"),
    ];
    let fitting = possible.into_iter().filter(|(fits, ..)| *fits);
    let badges: Vec<_> = fitting.map(|(_, tone, label)| view! { <Badge tone label /> }).collect();
    Content((!badges.is_empty()).then(|| badges.into_any()))
}
