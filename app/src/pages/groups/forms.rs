//! Creating, editing and deleting a group.

use leptos::prelude::*;
use serde::Deserialize;
use weir_model::words;
use weir_service::{Actor, Result, needs};

use super::holdings;
use crate::{
    navigation::GROUPS,
    ui::{
        field::input::TextField,
        form::Confirmation,
        modal::{ModalForm, Submit},
    },
    views::preview::{ConfirmDialog, or_obstacle, preview},
    web::{Form, PathName, Reply, Visit, paths, reply},
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct GroupForm {
    name: String,
    description: String,
}

pub async fn create_form(visit: Visit) -> Reply {
    GROUPS.check_creation(&visit.actor)?;
    reply::page(|| {
        view! {
            <ModalForm title="New group" back=GROUPS.path submit="Create group">
                <TextField name="name" label="Group name" hint="It cannot be changed later." />
                <TextField name="description" label="Description" optional=true />
            </ModalForm>
        }
    })
}

pub async fn create(visit: Visit, Form(GroupForm { name, description }): Form<GroupForm>) -> Reply {
    let actor = &visit.actor;
    actor.create_group(&name, &description).await?;
    let to = if actor.may(&needs::read_group(&name)) { paths::group(&name) } else { GROUPS.path_for(actor) };
    reply::done(to, format!("Created the group {name}."))
}

pub async fn edit_form(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.check(&needs::edit_group(&name))?;
    let description = visit.actor.group(&name)?.description;
    reply::page(move || {
        view! {
            <ModalForm title=format!("Edit {name}") back=paths::group(&name) submit="Save group">
                <TextField name="description" label="Description" optional=true initial=description />
            </ModalForm>
        }
    })
}

pub async fn edit(visit: Visit, PathName(name): PathName, Form(form): Form<GroupForm>) -> Reply {
    visit.actor.edit_group(&name, &form.description).await?;
    reply::done(visit.back_or(paths::group(&name)), format!("Saved the group {name}."))
}

/// How many members a deletion touches; `None` for a caller who may delete the group but not read it.
fn members_at_stake(actor: &Actor, name: &str) -> Result<Option<usize>> {
    actor.check(&needs::delete_group(name))?;
    if actor.may(&needs::read_group(name)) { Ok(actor.group(name)?.members) } else { Ok(None) }
}

pub async fn delete_form(visit: Visit, PathName(name): PathName) -> Reply {
    let members = members_at_stake(&visit.actor, &name)?;
    let preview = or_obstacle(preview!(visit, delete_group(&name)))?;
    let consequence = match members {
        Some(0) => "It has no members.".to_owned(),
        Some(count) => format!("Its {} its {}.", words::count(count, "member loses", "members lose"), holdings(&visit)),
        None => format!("Its members lose its {}.", holdings(&visit)),
    };
    let (submit, confirm) = (Submit::danger("Delete group"), (members != Some(0)).then(|| name.clone()));
    reply::page(move || {
        view! {
            <ConfirmDialog title="Delete group" back=paths::group(&name) submit confirm preview>
                <p>"The group "<strong>{name}</strong>" is deleted for good. Its members stay users."</p>
                <p>{consequence}</p>
            </ConfirmDialog>
        }
    })
}

pub async fn delete(visit: Visit, PathName(name): PathName, Form(confirmation): Form<Confirmation>) -> Reply {
    if members_at_stake(&visit.actor, &name).is_ok_and(|members| members != Some(0)) {
        confirmation.require(&name)?;
    }
    visit.actor.delete_group(&name).await?;
    reply::done(GROUPS.after_deleting(&visit, &paths::group(&name)), format!("Deleted the group {name}."))
}
