//! How a group is shown.

use leptos::prelude::*;
use weir_service::{GroupSummary, needs};

use super::levels;
use crate::{
    ui::{
        table::{NameCell, Row},
        text::{link_if, muted, number, withheld},
    },
    web::{Visit, paths},
};

pub fn name_link(visit: &Visit, group: &str) -> AnyView {
    link_if(&visit.actor, needs::read_group(group), group, paths::group(group))
}

/// The titles of a [`row`]'s cells.
pub fn columns(visit: &Visit) -> Vec<&'static str> {
    let policies = visit.actor.has_policies().then_some("Policies");
    ["Group", "Level", "Repositories", "Members"].into_iter().chain(policies).collect()
}

pub fn row(visit: &Visit, group: &GroupSummary) -> Row {
    let name = view! { <NameCell name=name_link(visit, &group.name) remark=&group.description /> };
    let (level, scope) = match &group.acl {
        None => (withheld(), withheld()),
        Some(None) => (muted("None"), muted("—")),
        Some(Some(held)) => (levels::level_badge(held.level()), levels::short_scope(held.scope())),
    };
    Row::new((name, level, scope, number(group.members)))
        .and(visit.actor.has_policies().then(|| number(group.policies)))
}
