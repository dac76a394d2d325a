//! How a membership is shown, from either end.

use leptos::prelude::*;
use weir_model::Name;
use weir_service::needs;

use crate::{
    ui::{menu::Menu, time},
    web::{Visit, paths},
};

pub fn removal_menu(visit: &Visit, subject: &str, group: &str, user: &str) -> Menu {
    let remove = visit.and_back(&paths::below(&paths::group(group), &["members", user, "remove"]));
    let expiry = visit.and_back(&paths::below(&paths::group(group), &["members", user, "expiry"]));
    Menu::new(subject)
        .copy("Copy name", subject)
        .link(visit.actor.may(&needs::change_membership(group)), "Change expiry", expiry)
        .danger(visit.actor.may(&needs::remove_member(group)), "Remove from group", remove)
}

pub fn expiry_cell(visit: &Visit, group: &Name, user: &Name) -> AnyView {
    time::relative_or_never(visit.actor.now(), visit.actor.membership_expiry(group, user))
}
