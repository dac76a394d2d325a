//! Making, editing and deleting a custom role.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{
    catalog::Catalog,
    paging::{ListQuery, MAX_AMOUNT},
    roles::{Permission, Role},
};
use weir_service::{RoleInput, needs};

use super::{
    editor::{RoleDraft, RoleEditor},
    may_create, role_id,
};
use crate::{
    ui::{
        form::{Confirmation, Step},
        modal::Submit,
    },
    views::{
        preview::{ConfirmDialog, ReviewPanel, or_obstacle, preview},
        resources,
    },
    web::{Fields, Form, PathName, PathNames, Query, Reply, Visit, fields, paths, reply},
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct RoleForm {
    name: String,
    description: String,
    #[serde(deserialize_with = "fields::lines")]
    includes: Vec<String>,
    /// The numbers of the ticked rows. The fields `N.action` and `N.FILTER` describe each.
    #[serde(deserialize_with = "fields::lines")]
    permission: Vec<String>,
    #[serde(deserialize_with = "fields::number_or_none")]
    revision: Option<i64>,
    step: Step,
}

impl RoleForm {
    fn draft(self, all_fields: &Fields) -> RoleDraft {
        let mut rows: HashMap<&str, BTreeMap<String, String>> = HashMap::new();
        for (name, value) in all_fields.iter().filter(|(_, value)| !value.trim().is_empty()) {
            if let Some((row, part)) = name.split_once('.') {
                rows.entry(row).or_default().insert(part.to_owned(), value.trim().to_owned());
            }
        }
        let permission = |row: String| {
            let mut filters = rows.remove(row.as_str()).unwrap_or_default();
            Permission { action: filters.remove("action").unwrap_or_default(), filters }
        };
        let permissions = self.permission.into_iter().map(permission).collect();
        let input = RoleInput { description: self.description, includes: self.includes, permissions };
        RoleDraft { name: self.name, input, revision: self.revision }
    }
}

fn editor_page(visit: &Visit, system: &'static Catalog, draft: RoleDraft, stored: Option<Arc<Role>>) -> Reply {
    let others = visit.actor.list_roles(&system.name, &ListQuery { amount: MAX_AMOUNT, ..ListQuery::default() })?.items;
    let mut ids: BTreeSet<_> = others.iter().map(|other| other.role.id.to_string()).collect();
    ids.extend(draft.input.includes.iter().cloned());
    if let Some(role) = &stored {
        ids.remove(role.id.as_str());
    }
    reply::page(move || view! { <RoleEditor system draft stored includable=Vec::from_iter(ids) /> })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct NewRoleQuery {
    /// The id of a role to start from.
    copy: Option<String>,
}

pub async fn create_form(
    visit: Visit,
    PathName(system): PathName,
    Query(query): Query<NewRoleQuery>,
    Form(sent): Form<RoleForm>,
) -> Reply {
    let system = resources::system_named(&system);
    if !system.as_ref().is_ok_and(|system| may_create(&visit, system)) {
        visit.actor.check(&needs::manage_roles())?;
    }
    let draft = match query.copy {
        Some(id) if !visit.is_submitted => {
            let original = RoleDraft::of(&visit.actor.role(&id)?.role);
            RoleDraft { name: format!("{}-copy", original.name), input: original.input, revision: None }
        }
        _ => sent.draft(visit.form()),
    };
    editor_page(&visit, system?, draft, None)
}

pub async fn create(visit: Visit, PathName(system): PathName, Form(form): Form<RoleForm>) -> Reply {
    let draft = form.draft(visit.form());
    let role = visit.actor.create_role(&system, &draft.name, &draft.input).await?;
    let to = if visit.actor.role(&role.id).is_ok() { paths::role(&role.id) } else { paths::roles(role.system()) };
    reply::done(to, format!("Created the role {}.", role.name()))
}

pub async fn edit_form(visit: Visit, names: PathNames, Form(sent): Form<RoleForm>) -> Reply {
    let id = role_id(&names);
    visit.actor.check(&needs::update_role(&id))?;
    let role = visit.actor.role(&id)?.role;
    if role.built_in && !visit.is_submitted {
        return reply::redirect(paths::role(&role.id));
    }
    let draft = if visit.is_submitted { sent.draft(visit.form()) } else { RoleDraft::of(&role) };
    editor_page(&visit, role.system(), draft, Some(role))
}

pub async fn edit(visit: Visit, names: PathNames, Form(form): Form<RoleForm>) -> Reply {
    // A form that names no revision has seen none, so it is told of the stored one.
    let (id, seen) = (role_id(&names), Some(form.revision.unwrap_or(0)));
    match form.step {
        Step::Edit => edit_form(visit, names, Form(form)).await,
        Step::Review => {
            let impact = preview!(visit, update_role(&id, &form.draft(visit.form()).input, seen))?;
            let change = "Everyone who holds this role, or one that includes it, gets its new permissions.";
            reply::page(move || {
                view! {
                    <ReviewPanel back=paths::role(&id) change save="Save role" impact over_its_form=true />
                }
            })
        }
        Step::Save => {
            let role = visit.actor.update_role(&id, &form.draft(visit.form()).input, seen).await?;
            reply::done(paths::role(&id), format!("Saved the role {}.", role.name()))
        }
    }
}

fn may_be_held(visit: &Visit, id: &str) -> bool {
    visit.actor.role(id).is_ok_and(|summary| summary.grants != Some(0))
}

pub async fn delete_form(visit: Visit, names: PathNames) -> Reply {
    let (id, PathNames(_, name)) = (role_id(&names), names);
    visit.actor.check(&needs::delete_role(&id))?;
    let preview = or_obstacle(preview!(visit, delete_role(&id)))?;
    let may_be_held = may_be_held(&visit, &id);
    let (submit, confirm) = (Submit::danger("Delete role"), may_be_held.then(|| name.clone()));
    reply::page(move || {
        view! {
            <ConfirmDialog title="Delete role" back=paths::role(&id) submit confirm preview>
                <p>"The role "<strong>{name}</strong>" is deleted for good."</p>
                {may_be_held.then(|| view! { <p>"Its grants go with it."</p> })}
            </ConfirmDialog>
        }
    })
}

pub async fn delete(visit: Visit, names: PathNames, Form(confirmation): Form<Confirmation>) -> Reply {
    let (id, PathNames(system, name)) = (role_id(&names), names);
    if may_be_held(&visit, &id) && visit.actor.may(&needs::delete_role(&id)) {
        confirmation.require(&name)?;
    }
    visit.actor.delete_role(&id).await?;
    reply::done(paths::roles(resources::system_named(&system)?), format!("Deleted the role {name}."))
}
