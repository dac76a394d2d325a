//! Each system's roles, and which of them give a permission.

pub mod forms;

use std::sync::Arc;

use icondata_lu::{LuShield, LuShieldCheck};
use leptos::prelude::*;
use weir_model::{
    catalog::{self, Catalog},
    roles::{Grant, Permission, Role},
    words,
};
use weir_service::{Error, GrantFilter, Result, RoleSummary, needs};

use crate::{
    ui::{
        field::{Choice, Field},
        menu::Menu,
        parts::{
            self, Tab, Tone, add_button, badge, button, copyable, empty_state, heading, inline_list, link, muted,
            named, text,
        },
        table::{Listing, Row, framed, table},
        time,
    },
    views::grants,
    web::{Page, Reply, Visit, paths},
};

pub fn system(visit: &Visit) -> Result<&'static Catalog> {
    catalog::system(visit.name()).ok_or_else(|| Error::not_found("system", visit.name()))
}

/// Of the role that the route names.
pub fn id(visit: &Visit) -> String {
    format!("{}:{}", visit.name(), visit.params.get("role"))
}

pub fn may_create(visit: &Visit, system: &Catalog) -> bool {
    visit.actor.may(&needs::manage_roles())
        || system.role_management.iter().any(|actions| visit.actor.may_ever(&actions.create))
}

pub async fn first(visit: &Visit) -> Result<Reply> {
    Ok(Reply::go(visit.actor.systems_on().first().map_or_else(|| "/".to_owned(), |system| paths::roles(system))))
}

fn menu(visit: &Visit, role: &Role) -> Menu {
    let to = |verb| paths::below(&paths::role(&role.id), &[verb]);
    let copy = paths::with_query(&paths::new_role(role.system()), [("copy", role.id.as_str())]);
    let obstacle = role.built_in.then_some("a built-in role cannot be deleted");
    Menu::new(role.name())
        .copy("Copy ID", &role.id)
        .link(!role.built_in && visit.actor.may(&needs::update_role(&role.id)), "Edit", to("edit"))
        .link(may_create(visit, role.system()), "Make a copy", copy)
        .danger_unless(obstacle, visit.actor.may(&needs::delete_role(&role.id)), "Delete", to("delete"))
}

fn built_in(role: &Role) -> Option<AnyView> {
    role.built_in.then(|| badge(Tone::Neutral, "Built-in"))
}

fn kinds(summary: &RoleSummary) -> AnyView {
    parts::first_few(summary.kinds.iter().map(|kind| text(kind.noun.as_str())))
}

pub async fn list(visit: &Visit) -> Result<Reply> {
    let (actor, system, permission) = (&visit.actor, system(visit)?, visit.query.get("permission"));
    let row = |summary: RoleSummary| {
        let role = &summary.role;
        let name = named(link(role.name(), paths::role(&role.id)), built_in(role), &role.description);
        Row::new([name, kinds(&summary), parts::number(Some(summary.permissions.len())), parts::number(summary.grants)])
            .menu(menu(visit, role))
    };
    let columns = ["Role", "Granted on", "Permissions", "Grants"];
    let roles = match permission {
        "" => {
            let action = may_create(visit, system).then(|| add_button("New role", paths::new_role(system)));
            let listing = Listing {
                noun: "roles",
                icon: LuShield,
                columns: &columns,
                purpose: "A role is a set of permissions.",
                action,
            };
            listing.view(visit, actor.list_roles(&system.name, &visit.list_query())?.map(row))
        }
        permission => match actor
            .roles_for_permission(permission)?
            .iter()
            .filter_map(|id| actor.role(id).ok())
            .map(row)
            .collect::<Vec<_>>()
        {
            rows if rows.is_empty() => {
                framed(empty_state(LuShield, "No roles", "No role that you may see gives this permission.", ()))
            }
            rows => table("Roles that give it", &columns, rows),
        },
    };
    let mut permissions: Vec<_> =
        system.actions.iter().map(|action| Choice::new(&action.name, action.short_name())).collect();
    permissions.sort_by(|a, b| a.label.cmp(&b.label));
    let finder = view! {
        <form class="ask" method="get" action=visit.path.clone()>
            {Field::in_query(visit, "permission", "Which roles give this permission?").select([Choice::new("", "Any")].into_iter().chain(permissions))}
            <button class="button">"Show"</button>
        </form>
    };
    let tabs = actor.systems_on().into_iter().map(|system| Tab::new(&system.title, paths::roles(system), None));
    let head =
        heading(LuShield, "Roles", (), "Sets of permissions. Grant one on a resource, from that resource's page.", ());
    Ok(Page::main("Roles", (head, parts::tabs(visit, tabs), finder, roles)))
}

fn frame(visit: &Visit, summary: &RoleSummary, content: AnyView) -> Reply {
    let (role, path) = (&summary.role, paths::role(&summary.role.id));
    let included = role
        .includes
        .iter()
        .filter_map(|id| visit.actor.role(id).ok())
        .map(|one| link(one.role.name(), paths::role(&one.role.id)));
    let included = if role.includes.is_empty() { muted("None") } else { inline_list(included) };
    let edit = (!role.built_in && visit.actor.may(&needs::update_role(&role.id)))
        .then(|| button("Edit role", paths::below(&path, &["edit"])));
    let tabs = [
        Tab::new("Permissions", &path, Some(summary.permissions.len())),
        Tab::new("Grants", paths::below(&path, &["grants"]), summary.grants),
    ];
    let body = (
        heading(LuShield, role.name(), built_in(role), &role.description, (edit, menu(visit, role).view())),
        parts::properties([("ID", copyable("ID", &role.id)), ("Granted on", kinds(summary)), ("Includes", included)]),
        parts::tabs(visit, tabs),
        content,
    );
    Page::main(role.name(), body)
}

pub async fn permissions(visit: &Visit) -> Result<Reply> {
    let summary = visit.actor.role(&id(visit))?;
    let (system, has_filters) = (summary.role.system(), summary.role.system().filters.is_some());
    let row = |permission: &Permission| {
        let action = system.action_named(&permission.action)?;
        let filters = words::list(permission.filters.iter().map(|(name, value)| format!("{name} {value}")), "and");
        let source =
            if summary.role.permissions.contains(permission) { text("This role") } else { muted("An included role") };
        let name = view! { <code>{action.short_name().to_owned()}</code> }.into_any();
        Some(Row::new(
            [name, text(action.words()), source].into_iter().chain(has_filters.then(|| parts::text_or_dash(&filters))),
        ))
    };
    let columns: Vec<_> =
        ["Permission", "Means", "From"].into_iter().chain(has_filters.then_some("Only for")).collect();
    let content = match summary.permissions.is_empty() {
        true => framed(empty_state(LuShield, "No permissions", "This role allows nothing.", ())),
        false => table("Permissions", &columns, summary.permissions.iter().filter_map(row)),
    };
    Ok(frame(visit, &summary, content))
}

pub async fn grants(visit: &Visit) -> Result<Reply> {
    let summary = visit.actor.role(&id(visit))?;
    let filter = GrantFilter { role: Some(summary.role.id.to_string()), ..GrantFilter::default() };
    let row = |grant: Arc<Grant>| {
        let expires = time::relative_or_never(visit.actor.now(), grant.expires_at);
        Row::new([grants::holder_cell(visit, &grant.holder), grants::scope_link(visit, &grant.scope), expires])
            .menu(grants::menu(visit, &grant))
    };
    let purpose = "Those who hold this role show here, if you may see their grant.";
    let listing =
        Listing { noun: "grants", icon: LuShieldCheck, columns: &["Holder", "On", "Expires"], purpose, action: None };
    Ok(frame(visit, &summary, listing.view(visit, visit.actor.list_grants(&filter, &visit.list_query())?.map(row))))
}
