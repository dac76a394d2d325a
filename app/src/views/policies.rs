//! How a policy is shown.

use leptos::prelude::*;
use weir_model::directory::Policy;
use weir_service::needs;

use crate::{
    ui::{notice::built_in_badge, table::NameCell, text::link_if},
    web::{Visit, paths},
};

pub fn name_link(visit: &Visit, policy: &str) -> AnyView {
    link_if(&visit.actor, needs::read_policy(policy), policy, paths::policy(policy))
}

pub fn name_cell(visit: &Visit, policy: &Policy) -> AnyView {
    let name = name_link(visit, &policy.name);
    view! { <NameCell name badges=built_in_badge(policy.built_in) remark=&policy.description /> }.into_any()
}
