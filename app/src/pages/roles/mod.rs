//! Each system's roles, and which of them give a permission.

mod editor;
pub mod forms;

use icondata_lu::{LuShield, LuShieldCheck};
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{
    catalog::Catalog,
    paging::Page,
    roles::{Permission, Role},
    words,
};
use weir_service::{GrantFilter, RoleSummary, needs};

use crate::{
    ui::{
        button::{AddButton, LinkButton},
        field::choice::{Choice, SelectField},
        layout::{CopyableProperty, Heading, Properties, Property, Tab, Tabs},
        menu::Menu,
        notice::{EmptyState, built_in_badge},
        table::{Listing, NameCell, Row, Table},
        text::{first_few, inline_list, link, muted, number, text, text_or_dash},
        time,
    },
    views::{grants, resources},
    web::{PathName, PathNames, Query, Reply, Visit, paths, reply, use_visit},
};

const COLUMNS: [&str; 4] = ["Role", "Granted on", "Permissions", "Grants"];

fn role_id(PathNames(system, role): &PathNames) -> String {
    format!("{system}:{role}")
}

fn may_create(visit: &Visit, system: &Catalog) -> bool {
    visit.actor.may(&needs::manage_roles())
        || system.role_management.iter().any(|actions| visit.actor.may_ever(&actions.create))
}

fn may_edit(visit: &Visit, role: &Role) -> bool {
    !role.built_in && visit.actor.may(&needs::update_role(&role.id))
}

pub async fn first(visit: Visit) -> Reply {
    reply::redirect(visit.actor.systems_on().first().map_or_else(|| "/".to_owned(), |system| paths::roles(system)))
}

fn menu(visit: &Visit, role: &Role) -> Menu {
    let to = |verb| paths::below(&paths::role(&role.id), &[verb]);
    let copy = paths::with_query(&paths::new_role(role.system()), [("copy", role.id.as_str())]);
    let obstacle = role.built_in.then_some("a built-in role cannot be deleted");
    Menu::new(role.name())
        .copy("Copy ID", &role.id)
        .link(may_edit(visit, role), "Edit", to("edit"))
        .link(may_create(visit, role.system()), "Make a copy", copy)
        .danger_unless(obstacle, visit.actor.may(&needs::delete_role(&role.id)), "Delete", to("delete"))
}

fn kinds(summary: &RoleSummary) -> AnyView {
    first_few(summary.kinds.iter().map(|kind| text(kind.noun.as_str())))
}

fn row(visit: &Visit, summary: &RoleSummary) -> Row {
    let role = &summary.role;
    let name = link(role.name(), paths::role(&role.id));
    let name = view! { <NameCell name badges=built_in_badge(role.built_in) remark=&role.description /> };
    Row::new((name, kinds(summary), summary.permissions.len(), number(summary.grants))).menu(menu(visit, role))
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RolesQuery {
    /// Narrows the list to the roles that give it.
    permission: Option<String>,
}

pub async fn list(visit: Visit, PathName(system): PathName, Query(query): Query<RolesQuery>) -> Reply {
    let (actor, system) = (&visit.actor, resources::system_named(&system)?);
    let Some(permission) = query.permission else {
        let roles = visit.list(move |actor, query| actor.list_roles(&system.name, query)).await?;
        return reply::page(move || view! { <RolesHeading system /><AllRoles system roles /> });
    };
    let roles = actor.roles_for_permission(&permission)?.iter().filter_map(|id| actor.role(id).ok()).collect();
    reply::page(move || view! { <RolesHeading system permission /><GivingRoles roles /> })
}

#[component]
fn RolesHeading(system: &'static Catalog, #[prop(optional)] permission: String) -> impl IntoView {
    let visit = use_visit();
    let mut choices: Vec<_> =
        system.actions.iter().map(|action| Choice::new(&action.name, action.short_name())).collect();
    choices.sort_by(|a, b| a.label.cmp(&b.label));
    choices.insert(0, Choice::new("", "Any"));
    let tab = |system: &'static Catalog| view! { <Tab label=&system.title to=paths::roles(system) /> };
    let tabs = visit.actor.systems_on().into_iter().map(tab).collect_view();
    let subtitle = "Sets of permissions. Grant one on a resource, from that resource's page.";
    view! {
        <Heading icon=LuShield title="Roles" subtitle />
        <Tabs>{tabs}</Tabs>
        <form class="ask" method="get" action=visit.path.clone()>
            <SelectField name="permission" label="Which roles give this permission?" choices initial=permission />
            <button class="button">"Show"</button>
        </form>
    }
}

#[component]
fn AllRoles(system: &'static Catalog, roles: Page<RoleSummary>) -> impl IntoView {
    let visit = use_visit();
    let action =
        may_create(&visit, system).then(|| view! { <AddButton label="New role" to=paths::new_role(system) /> });
    let rows = roles.map(|summary| row(&visit, &summary));
    view! {
        <Listing noun="roles" icon=LuShield columns=COLUMNS purpose="A role is a set of permissions." action rows />
    }
}

#[component]
fn GivingRoles(roles: Vec<RoleSummary>) -> impl IntoView {
    if roles.is_empty() {
        let explanation = "No role that you may see gives this permission.";
        return view! { <EmptyState icon=LuShield title="No roles" explanation /> }.into_any();
    }
    let visit = use_visit();
    let rows = roles.iter().map(|summary| row(&visit, summary)).collect();
    view! { <Table label="Roles that give it" columns=COLUMNS rows /> }.into_any()
}

/// All that is above the content of a role's tab.
#[component]
fn RoleHeading(summary: RoleSummary) -> impl IntoView {
    let (visit, role) = (use_visit(), &summary.role);
    let (id, path, kinds) = (role.id.to_string(), paths::role(&role.id), kinds(&summary));
    let (permissions, grants) = (summary.permissions.len(), summary.grants);
    let included = role.includes.iter().filter_map(|id| visit.actor.role(id).ok());
    let included = included.map(|one| link(one.role.name(), paths::role(&one.role.id)));
    let included = if role.includes.is_empty() { muted("None") } else { inline_list(included) };
    let edit =
        may_edit(&visit, role).then(|| view! { <LinkButton label="Edit role" to=paths::below(&path, &["edit"]) /> });
    let actions = (edit, menu(&visit, role).view());
    view! {
        <Heading
            icon=LuShield
            title=role.name()
            subtitle=&role.description
            badges=built_in_badge(role.built_in)
            actions
        />
        <Properties>
            <CopyableProperty label="ID" value=id />
            <Property label="Granted on" value=kinds />
            <Property label="Includes" value=included />
        </Properties>
        <Tabs>
            <Tab label="Permissions" to=&path count=Some(permissions) />
            <Tab label="Grants" to=paths::below(&path, &["grants"]) count=grants />
        </Tabs>
    }
}

pub async fn permissions(visit: Visit, names: PathNames) -> Reply {
    let summary = visit.actor.role(&role_id(&names))?;
    reply::page(move || {
        let permissions = permission_table(&summary);
        view! { <RoleHeading summary />{permissions} }
    })
}

fn permission_table(RoleSummary { role, permissions, .. }: &RoleSummary) -> AnyView {
    if permissions.is_empty() {
        return view! { <EmptyState icon=LuShield title="No permissions" explanation="This role allows nothing." /> }
            .into_any();
    }
    let (system, has_filters) = (role.system(), role.system().filters.is_some());
    let row = |permission: &Permission| {
        let action = system.action_named(&permission.action)?;
        let filters = words::list(permission.filters.iter().map(|(name, value)| format!("{name} {value}")), "and");
        let source = if role.permissions.contains(permission) { text("This role") } else { muted("An included role") };
        let name = view! { <code>{action.short_name().to_owned()}</code> };
        Some(Row::new((name, text(action.words()), source)).and(has_filters.then(|| text_or_dash(&filters))))
    };
    let columns: Vec<_> =
        ["Permission", "Means", "From"].into_iter().chain(has_filters.then_some("Only for")).collect();
    view! { <Table label="Permissions" columns rows=permissions.iter().filter_map(row).collect() /> }.into_any()
}

pub async fn grants(visit: Visit, names: PathNames) -> Reply {
    let summary = visit.actor.role(&role_id(&names))?;
    let filter = GrantFilter { role: Some(summary.role.id.to_string()), ..GrantFilter::default() };
    let found = visit.heavy_list(move |heavy, query| heavy.list_grants(&filter, query)).await?;
    reply::page(move || {
        let rows = found.map(|grant| {
            let expires = time::relative_or_never(visit.actor.now(), grant.expires_at);
            Row::new([grants::holder_cell(&visit, &grant.holder), grants::scope_link(&visit, &grant.scope), expires])
                .menu(grants::menu(&visit, &grant))
        });
        let purpose = "Those who hold this role show here, if you may see their grant.";
        view! {
            <RoleHeading summary />
            <Listing noun="grants" icon=LuShieldCheck columns=["Holder", "On", "Expires"] purpose rows />
        }
    })
}
