//! The page on which a custom role is written.

use std::sync::Arc;

use icondata_lu::LuShield;
use leptos::prelude::*;
use weir_model::{
    catalog::{Action, Catalog},
    roles::{FilterField, Permission, Role},
    words,
};
use weir_service::{Error, RoleInput};

use crate::{
    ui::{
        field::input::{Hidden, TextField},
        form::PageForm,
        layout::Heading,
    },
    views::preview::EditConflict,
    web::{paths, use_request},
};

/// What the editor starts with.
#[derive(Default)]
pub struct RoleDraft {
    pub name: String,
    pub input: RoleInput,
    /// The stored revision that the edit started from.
    pub revision: Option<i64>,
}

impl RoleDraft {
    pub fn of(role: &Role) -> Self {
        let includes = role.includes.iter().map(ToString::to_string).collect();
        let input =
            RoleInput { description: role.description.clone(), includes, permissions: role.permissions.clone() };
        Self { name: role.name().to_owned(), input, revision: Some(role.revision) }
    }
}

#[component]
pub fn RoleEditor(
    system: &'static Catalog,
    draft: RoleDraft,
    /// `None` while the role is being created.
    stored: Option<Arc<Role>>,
    /// The ids of the roles that it could include.
    includable: Vec<String>,
) -> impl IntoView {
    let RoleDraft { name, input, revision } = draft;
    let has_conflict = matches!(use_request().error(), Some(Error::Conflict(_)));
    let theirs = stored.as_deref().filter(|_| has_conflict).map(RoleDraft::of);
    // After a conflict the message has told of the other edit, so the next try may replace it.
    let revision = theirs.as_ref().map_or(revision, |theirs| theirs.revision);
    let their_edit =
        theirs.map(|theirs| view! { <EditConflict theirs=in_lines(&theirs.input) mine=in_lines(&input) /> });
    let (title, cancel, submit) = match &stored {
        Some(role) => (format!("Edit {}", role.name()), paths::role(&role.id), "Review"),
        None => (format!("New {} role", system.title), paths::roles(system), "Create role"),
    };
    let hint = "Letters, digits, - and _. It cannot be changed later.";
    let name = stored.is_none().then(|| view! { <TextField name="name" label="Role name" hint initial=name /> });
    let RoleInput { description, includes, permissions } = input;
    view! {
        <Heading icon=LuShield title />
        <PageForm cancel submit>
            {their_edit}
            {revision.map(|revision| view! { <Hidden name="revision" value=revision.to_string() /> })}
            <div class="field-row">
                {name}
                <TextField name="description" label="Description" optional=true initial=description />
            </div>
            <IncludedRoles includable includes />
            <Permissions system permissions />
        </PageForm>
    }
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

#[component]
fn IncludedRoles(includable: Vec<String>, includes: Vec<String>) -> impl IntoView {
    let tick_box = |id: String| {
        let (name, is_checked) = (id.split_once(':').map_or("", |(_, name)| name).to_owned(), includes.contains(&id));
        view! {
            <label class="choice"><input type="checkbox" name="includes" value=id checked=is_checked />{name}</label>
        }
    };
    view! {
        <fieldset class="field">
            <legend>"Includes these roles"</legend>
            <div class="tick-boxes">{includable.into_iter().map(tick_box).collect_view()}</div>
        </fieldset>
    }
}

/// A ticked row for each permission, and a blank one where an action has none, or could have another with other filters.
#[component]
fn Permissions(system: &'static Catalog, permissions: Vec<Permission>) -> impl IntoView {
    let mut rows = Vec::new();
    for action in &system.actions {
        let held = || permissions.iter().filter(|permission| permission.action == action.name);
        for permission in held() {
            rows.push(permission_row(rows.len(), system, action, Some(permission)));
        }
        if held().all(|permission| !permission.filters.is_empty()) {
            rows.push(permission_row(rows.len(), system, action, None));
        }
    }
    let advice = "In a filter, * is any text and | separates alternatives. An empty one is every name.";
    view! {
        <fieldset class="field">
            <legend>"Permissions"</legend>
            {system.filters.is_some().then(|| view! { <p class="remark">{advice}</p> })}
            <div class="tick-boxes wide">{rows}</div>
        </fieldset>
    }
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
                <span>
                    <code>{action.short_name().to_owned()}</code>
                    " "
                    <span class="remark">{action.words()}</span>
                </span>
            </label>
            <Hidden name=format!("{row}.action") value=&action.name />
            <div class="permission-filters">
                {Permission::fields(system, action).into_iter().map(filter).collect_view()}
            </div>
        </div>
    }
    .into_any()
}
