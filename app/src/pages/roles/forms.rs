//! Making, editing and deleting a custom role.

use std::collections::{BTreeMap, HashMap};

use icondata_lu::LuShield;
use leptos::prelude::*;
use weir_model::{
    catalog::{Action, Catalog},
    paging::{ListQuery, MAX_AMOUNT},
    roles::{FilterField, Permission, Role},
    words,
};
use weir_service::{Error, Result, RoleInput, needs};

use crate::{
    ui::{
        field::{Field, hidden},
        modal::{Modal, Step, form_error, guard, require_typed},
        parts::{heading, paragraph},
    },
    views::preview::{self, preview},
    web::{Page, Reply, Visit, paths},
};

/// Each row of the form has a number: `permission` lists the ticked ones, and `N.action` and `N.FILTER` describe each.
fn submitted(visit: &Visit) -> RoleInput {
    let mut rows: HashMap<&str, BTreeMap<String, String>> = HashMap::new();
    for (name, value) in visit.form.iter().filter(|(_, value)| !value.trim().is_empty()) {
        if let Some((row, part)) = name.split_once('.') {
            rows.entry(row).or_default().insert(part.to_owned(), value.trim().to_owned());
        }
    }
    let permission = |row: String| {
        let mut filters = rows.remove(row.as_str()).unwrap_or_default();
        Permission { action: filters.remove("action").unwrap_or_default(), filters }
    };
    RoleInput {
        description: visit.form.get("description").to_owned(),
        includes: visit.form.list("includes"),
        permissions: visit.form.list("permission").into_iter().map(permission).collect(),
    }
}

fn input_of(role: &Role) -> RoleInput {
    let includes = role.includes.iter().map(ToString::to_string).collect();
    RoleInput { description: role.description.clone(), includes, permissions: role.permissions.clone() }
}

fn in_lines(RoleInput { description, includes, permissions }: &RoleInput) -> String {
    let filters = |permission: &Permission| {
        permission.filters.iter().map(|(name, value)| format!(" {name}={value}")).collect::<String>()
    };
    let mut lines: Vec<_> =
        permissions.iter().map(|permission| format!("{}{}", permission.action, filters(permission))).collect();
    lines.extend(includes.iter().map(|id| format!("includes {id}")));
    lines.sort();
    format!("{description}\n{}", lines.join("\n"))
}

fn permission_row(row: usize, system: &'static Catalog, action: &'static Action, held: Option<&Permission>) -> AnyView {
    let filter = |FilterField { name, choices }| {
        let (field, value) =
            (format!("{row}.{name}"), held.and_then(|held| held.filters.get(name)).cloned().unwrap_or_default());
        let label = format!("{} for {}", words::capitalize(name), action.short_name());
        let control = if choices.is_empty() {
            view! { <input type="text" name=field value=value placeholder="*" aria-label=label spellcheck="false" /> }
                .into_any()
        } else {
            let option = |choice: &'static str| view! { <option selected=choice == value>{choice}</option> };
            view! { <select name=field aria-label=label>{choices.into_iter().map(option).collect_view()}</select> }
                .into_any()
        };
        view! { <div><span class="remark" aria-hidden="true">{words::capitalize(name)}</span>{control}</div> }
    };
    view! {
        <div class="permission">
            <label class="choice">
                <input type="checkbox" name="permission" value=row checked=held.is_some() />
                <span><code>{action.short_name().to_owned()}</code>" "<span class="remark">{action.words()}</span></span>
            </label>
            {hidden(&format!("{row}.action"), &action.name)}
            <div class="permission-filters">{Permission::fields(system, action).into_iter().map(filter).collect_view()}</div>
        </div>
    }
    .into_any()
}

/// A ticked row for each permission, and a blank one where an action has none, or could have another with other filters.
fn permission_rows(system: &'static Catalog, permissions: &[Permission]) -> Vec<AnyView> {
    let rows = system.actions.iter().flat_map(|action| {
        let held: Vec<_> = permissions.iter().filter(|permission| permission.action == action.name).map(Some).collect();
        let blank = held.iter().flatten().all(|permission| !permission.filters.is_empty()).then_some(None);
        held.into_iter().chain(blank).map(move |permission| (action, permission))
    });
    rows.enumerate().map(|(row, (action, permission))| permission_row(row, system, action, permission)).collect()
}

fn editor(
    visit: &Visit,
    system: &'static Catalog,
    stored: Option<&Role>,
    name: &str,
    initial: RoleInput,
) -> Result<Reply> {
    let input = if visit.is_submitted { submitted(visit) } else { initial };
    let others = visit.actor.list_roles(&system.name, &ListQuery { amount: MAX_AMOUNT, ..ListQuery::default() })?.items;
    let mut offered: Vec<String> =
        others.iter().map(|other| other.role.id.to_string()).chain(input.includes.clone()).collect();
    offered.sort();
    offered.dedup();
    offered.retain(|id| stored.is_none_or(|role| role.id.as_str() != id));
    let include = |id: String| {
        let (name, is_checked) =
            (id.split_once(':').map_or("", |(_, name)| name).to_owned(), input.includes.contains(&id));
        view! { <label class="choice"><input type="checkbox" name="includes" value=id checked=is_checked />{name}</label> }
    };
    let name = stored.is_none().then(|| {
        Field::new(visit, "name", "Role name")
            .initial(name)
            .hint("Letters, digits, - and _. It cannot be changed later.")
            .text()
    });
    let description = Field::new(visit, "description", "Description").optional().initial(&input.description).text();
    // After a conflict the message has told of the other edit, so the next try may replace it.
    let revision = stored.map(|role| role.revision.to_string()).map(|now| match visit.error() {
        Some(Error::Conflict(_)) => now,
        _ => visit.value_or("revision", &now),
    });
    let their_edit = stored
        .filter(|_| matches!(visit.error(), Some(Error::Conflict(_))))
        .map(|theirs| preview::conflict(&in_lines(&input_of(theirs)), &in_lines(&input), ()));
    let (title, cancel, submit) = match stored {
        Some(role) => (format!("Edit {}", role.name()), paths::role(&role.id), "Review"),
        None => (format!("New {} role", system.title), paths::roles(system), "Create role"),
    };
    let filters = system.filters.is_some().then(|| view! { <p class="remark">"In a filter, * is any text and | separates alternatives. An empty one is every name."</p> });
    let body = view! {
        {heading(LuShield, &title, (), "", ())}
        <form class="stack loose" method="post" action=visit.here() data-guard=guard(visit)>
            {form_error(visit)}
            {their_edit}
            {revision.map(|revision| hidden("revision", &revision))}
            <div class="field-row">{name}{description}</div>
            <fieldset class="field"><legend>"Includes these roles"</legend><div class="tick-boxes">{offered.into_iter().map(include).collect_view()}</div></fieldset>
            <fieldset class="field">
                <legend>"Permissions"</legend>
                {filters}
                <div class="tick-boxes wide">{permission_rows(system, &input.permissions)}</div>
            </fieldset>
            <div class="form-buttons">
                <a class="button quiet" href=cancel>"Cancel"</a>
                <button class="button primary">{submit}</button>
            </div>
        </form>
    };
    Ok(Page::main(title, body))
}

pub async fn create_form(visit: &Visit) -> Result<Reply> {
    if !super::system(visit).is_ok_and(|system| super::may_create(visit, system)) {
        visit.actor.check(&needs::manage_roles())?;
    }
    let original = Some(visit.query.get("copy"))
        .filter(|id| !id.is_empty() && !visit.is_submitted)
        .map(|id| visit.actor.role(id))
        .transpose()?;
    let (name, input) = original
        .map(|original| (format!("{}-copy", original.role.name()), input_of(&original.role)))
        .unwrap_or_default();
    editor(visit, super::system(visit)?, None, &name, input)
}

pub async fn create(visit: &Visit) -> Result<Reply> {
    let role = visit.actor.create_role(visit.name(), visit.form.get("name"), &submitted(visit)).await?;
    let to = if visit.actor.role(&role.id).is_ok() { paths::role(&role.id) } else { paths::roles(role.system()) };
    Ok(Reply::done(to, format!("Created the role {}.", role.name())))
}

pub async fn edit_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::update_role(&super::id(visit)))?;
    let role = visit.actor.role(&super::id(visit))?.role;
    if role.built_in && !visit.is_submitted {
        return Ok(Reply::go(paths::role(&role.id)));
    }
    editor(visit, role.system(), Some(&role), "", input_of(&role))
}

pub async fn edit(visit: &Visit) -> Result<Reply> {
    let (id, input, seen) = (super::id(visit), submitted(visit), Some(visit.form.get("revision").parse().unwrap_or(0)));
    match Step::of(visit) {
        Step::Edit => edit_form(visit).await,
        Step::Review => {
            let preview = preview!(visit, update_role(&id, &input, seen))?;
            let change = "Everyone who holds this role, or one that includes it, gets its new permissions.".to_owned();
            preview::review_panel(visit, paths::role(&id), change).over_its_form().with(preview).review("Save role")
        }
        Step::Save => {
            let role = visit.actor.update_role(&id, &input, seen).await?;
            Ok(Reply::done(paths::role(&id), format!("Saved the role {}.", role.name())))
        }
    }
}

/// Also true for a caller who cannot know.
fn may_be_held(visit: &Visit) -> bool {
    visit.actor.role(&super::id(visit)).is_ok_and(|summary| summary.grants != Some(0))
}

pub async fn delete_form(visit: &Visit) -> Result<Reply> {
    let (id, name) = (super::id(visit), visit.params.get("role"));
    visit.actor.check(&needs::delete_role(&id))?;
    let preview = preview!(visit, delete_role(&id));
    Modal::dialog(visit, "Delete role", paths::role(&id))
        .about("The role", name, " is deleted for good.")
        .with(may_be_held(visit).then(|| paragraph("Its grants go with it.")))
        .with_preview(preview)?
        .typed_confirmation(may_be_held(visit), name)
        .danger("Delete role")
}

pub async fn delete(visit: &Visit) -> Result<Reply> {
    let name = visit.params.get("role");
    require_typed(visit, may_be_held(visit) && visit.actor.may(&needs::delete_role(&super::id(visit))), name)?;
    visit.actor.delete_role(&super::id(visit)).await?;
    Ok(Reply::done(paths::roles(super::system(visit)?), format!("Deleted the role {name}.")))
}
