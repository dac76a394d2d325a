//! The policies attached to a user or a group.

use icondata_lu::LuScrollText;
use leptos::prelude::*;
use weir_model::directory::Holder;
use weir_service::{Result, needs};

use super::policies;
use crate::{
    ui::{
        menu::Menu,
        parts::add_button,
        table::{Listing, Row},
        time,
    },
    web::{Visit, paths},
};

pub fn policies_tab(holder: &Holder) -> String {
    paths::below(&paths::holder(holder), &["policies"])
}

pub fn detach_menu(visit: &Visit, subject: &str, holder: &Holder, policy: &str) -> Menu {
    let detach = visit.and_back(&paths::below(&policies_tab(holder), &[policy, "detach"]));
    Menu::new(subject).copy("Copy name", subject).danger(
        visit.actor.may(&needs::detach_policy(holder)),
        "Detach",
        detach,
    )
}

pub fn listing(visit: &Visit, holder: &Holder) -> Result<AnyView> {
    let attach = paths::below(&policies_tab(holder), &["attach"]);
    let listing = Listing {
        noun: "attached policies",
        icon: LuScrollText,
        columns: &["Policy", "Changed"],
        purpose: match holder {
            Holder::User(_) => {
                "A policy attached here holds for this user alone. Access through groups is easier to review."
            }
            Holder::Group(_) => "A policy attached here holds for every member.",
        },
        action: visit.actor.may(&needs::attach_policy(holder)).then(|| add_button("Attach policies", attach)),
    };
    let rows = visit.actor.list_attached(holder, &visit.list_query())?.map(|policy| {
        Row::new([policies::name_cell(visit, &policy), time::relative(visit.actor.now(), policy.updated_at)])
            .menu(detach_menu(visit, &policy.name, holder, &policy.name))
    });
    Ok(listing.view(visit, rows))
}
