//! How a grant is shown.

use leptos::prelude::*;
use weir_model::roles::{Grant, Grantee, Resource};
use weir_service::needs;

use super::{groups, users};
use crate::{
    ui::{
        menu::Menu,
        notice::{Badge, Tone},
        table::NameCell,
        text::{link, text},
    },
    web::{Visit, paths},
};

/// A grant of a role that the caller may not see still has the role's name.
pub fn role_link(visit: &Visit, grant: &Grant) -> AnyView {
    if visit.actor.role(&grant.role).is_ok() {
        link(grant.role_name(), paths::role(&grant.role))
    } else {
        text(grant.role_name())
    }
}

pub fn scope_link(visit: &Visit, scope: &Resource) -> AnyView {
    if visit.actor.knows_resource(scope) {
        link(scope.to_string(), paths::resource(scope, ""))
    } else {
        text(scope.to_string())
    }
}

/// "repoReader on project survey", with links.
pub fn in_words(visit: &Visit, grant: &Grant) -> AnyView {
    let to_all = (grant.holder == Grantee::Everyone).then_some(", to everyone");
    view! { <span>{role_link(visit, grant)}" on "{scope_link(visit, &grant.scope)}{to_all}</span> }.into_any()
}

pub fn holder_cell(visit: &Visit, holder: &Grantee) -> AnyView {
    match holder {
        Grantee::User(name) => view! { <NameCell name=users::name_link(visit, name) /> }.into_any(),
        Grantee::Group(name) => {
            let badges = view! { <Badge tone=Tone::Neutral label="Group" /> };
            view! { <NameCell name=groups::name_link(visit, name) badges /> }.into_any()
        }
        Grantee::Everyone => view! { <Badge tone=Tone::Warning label="Everyone" /> }.into_any(),
    }
}

pub fn menu(visit: &Visit, grant: &Grant) -> Menu {
    let may_revoke = visit.actor.may(&needs::manage_grant(&grant.scope, &grant.holder));
    let is_membership = grant.scope.organization().as_ref() == Some(&grant.scope);
    let leave = paths::with_query(
        "/resources/at/leave",
        [("arn", grant.scope.as_str()), ("holder", &grant.holder.to_string())],
    );
    Menu::new(&format!("{grant} to {}", grant.holder.words()))
        .danger(may_revoke, "Revoke", visit.and_back(&paths::below("/grants", &[&grant.id, "revoke"])))
        .danger(may_revoke && is_membership, "Remove from organization", leave)
}
