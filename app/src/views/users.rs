//! How a user is shown.

use leptos::prelude::*;
use weir_model::directory::User;
use weir_service::needs;

use crate::{
    ui::parts::{Tone, badge, link_if, named},
    web::{Visit, paths},
};

/// How a user appears in any table.
pub fn name_cell(visit: &Visit, user: &User) -> AnyView {
    let name = link_if(&visit.actor, needs::read_user(&user.name), &user.name, paths::user(&user.name));
    named(name, badges(visit, user), &user.display_name)
}

pub fn badges(visit: &Visit, user: &User) -> AnyView {
    (
        visit.actor.is(&user.name).then(|| badge(Tone::Accent, "You")),
        user.service_account.as_ref().map(|_| badge(Tone::Neutral, "Service account")),
        user.disabled.then(|| badge(Tone::Warning, "Disabled")),
    )
        .into_any()
}
