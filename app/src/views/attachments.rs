//! The policies attached to a user or a group.

use std::sync::Arc;

use icondata_lu::LuScrollText;
use leptos::prelude::*;
use weir_model::{
    directory::{Holder, Policy},
    paging::Page,
};
use weir_service::needs;

use super::policies;
use crate::{
    ui::{
        button::AddButton,
        menu::Menu,
        table::{Listing, Row},
        time,
    },
    web::{Visit, paths, use_visit},
};

pub fn policies_tab(holder: &Holder) -> String {
    paths::below(&paths::holder(holder), &["policies"])
}

pub fn detach_menu(visit: &Visit, subject: &str, holder: &Holder, policy: &str) -> Menu {
    let detach = visit.and_back(&paths::below(&policies_tab(holder), &[policy, "detach"]));
    let may_detach = visit.actor.may(&needs::detach_policy(holder));
    Menu::new(subject).copy("Copy name", subject).danger(may_detach, "Detach", detach)
}

#[component]
pub fn AttachedPolicies(holder: Holder, attached: Page<Arc<Policy>>) -> impl IntoView {
    let visit = use_visit();
    let purpose = match holder {
        Holder::User(_) => {
            "A policy attached here holds for this user alone. Access through groups is easier to review."
        }
        Holder::Group(_) => "A policy attached here holds for every member.",
    };
    let attach = paths::below(&policies_tab(&holder), &["attach"]);
    let action = visit
        .actor
        .may(&needs::attach_policy(&holder))
        .then(|| view! { <AddButton label="Attach policies" to=attach /> });
    let rows = attached.map(|policy| {
        Row::new([policies::name_cell(&visit, &policy), time::relative(visit.actor.now(), policy.updated_at)])
            .menu(detach_menu(&visit, &policy.name, &holder, &policy.name))
    });
    view! { <Listing noun="attached policies" icon=LuScrollText columns=["Policy", "Changed"] purpose action rows /> }
}
