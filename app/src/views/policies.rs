//! How a policy is shown.

use leptos::prelude::*;
use weir_model::directory::Policy;
use weir_service::needs;

use crate::{
    ui::parts::{Tone, badge, link_if, named},
    web::{Visit, paths},
};

/// How a policy appears in any table.
pub fn name_cell(visit: &Visit, policy: &Policy) -> AnyView {
    let name = link_if(&visit.actor, needs::read_policy(&policy.name), &policy.name, paths::policy(&policy.name));
    named(name, built_in(policy), &policy.description)
}

pub fn built_in(policy: &Policy) -> Option<AnyView> {
    policy.built_in.then(|| badge(Tone::Neutral, "Built-in"))
}
