//! Adding users to groups and removing them, from either end.

use leptos::prelude::*;
use weir_model::{Name, analysis::Impact};
use weir_service::needs;

use crate::{
    shared::suggestion::Source,
    ui::{
        field::picker::PickerField,
        form::Step,
        modal::{ModalForm, Submit},
        notice::{Notice, Tone},
    },
    views::{
        expiry::{self, ExpiryFields, ExpiryForm},
        names::{NamesForm, names_or_count},
        preview::{ConfirmDialog, ReviewPanel, WhatWouldChange, or_obstacle, preview},
    },
    web::{Form, PathName, PathNames, Reply, Visit, paths, reply},
};

pub async fn add_form(visit: Visit, PathName(group): PathName) -> Reply {
    visit.actor.check(&needs::add_members(&group))?;
    reply::page(move || {
        view! {
            <ModalForm title="Add members" back=paths::group(&group) submit="Review">
                <p>"They will hold the level and the policies of "<strong>{group}</strong>"."</p>
                <PickerField name="names" label="Users" source=Source::Users />
                <ExpiryFields />
            </ModalForm>
        }
    })
}

pub async fn add(
    visit: Visit,
    PathName(group): PathName,
    Form(NamesForm { names: users, step }): Form<NamesForm>,
    Form(expiry): Form<ExpiryForm>,
) -> Reply {
    let (expires_at, back) = (expiry.expires_at(visit.actor.now())?, paths::group(&group));
    match step {
        Step::Edit => add_form(visit, PathName(group)).await,
        Step::Review => {
            let trial = visit.actor.preview();
            let new = trial.add_members_until(&group, &users, expires_at).await?;
            let (who, until) = (names_or_count(&new, "user", "users"), expiry::until(expires_at));
            let (change, impact) = (format!("{who} will be added to {group}{until}."), trial.impact().await?);
            reply::page(move || view! { <MembershipReview back change save="Add members" impact chosen=users new /> })
        }
        Step::Save => {
            let toast = match visit.actor.add_members_until(&group, &users, expires_at).await?.as_slice() {
                [] => format!("They were already in {group}."),
                added => format!("Added {} to {group}.", names_or_count(added, "user", "users")),
            };
            reply::done(visit.back_or(back), toast)
        }
    }
}

#[component]
fn MembershipReview(
    back: String,
    change: String,
    save: &'static str,
    impact: Impact,
    chosen: Vec<String>,
    /// Those of the chosen names whose membership does not exist yet.
    new: Vec<Name>,
) -> impl IntoView {
    let existing: Vec<_> = chosen.iter().filter(|name| new.iter().all(|other| other.as_str() != *name)).collect();
    let unchanged = (!existing.is_empty()).then(|| {
        let names = names_or_count(&existing, "of them", "of them");
        let text = format!("For {names} the membership exists already, and keeps the expiry that it has.");
        view! { <Notice tone=Tone::Warning text /> }
    });
    let change = if new.is_empty() { "No membership will be added.".to_owned() } else { change };
    view! { <ReviewPanel back change save impact>{unchanged}</ReviewPanel> }
}

fn groups_tab(user: &str) -> String {
    paths::below(&paths::user(user), &["groups"])
}

pub async fn join_form(visit: Visit, PathName(user): PathName) -> Reply {
    visit.actor.check(&needs::read_user(&user))?;
    reply::page(move || {
        view! {
            <ModalForm title="Add to groups" back=groups_tab(&user) submit="Review">
                <p>"The user "<strong>{user}</strong>" will hold the level and the policies of each."</p>
                <PickerField name="names" label="Groups" source=Source::Groups />
                <ExpiryFields />
            </ModalForm>
        }
    })
}

pub async fn join(
    visit: Visit,
    PathName(user): PathName,
    Form(NamesForm { names: groups, step }): Form<NamesForm>,
    Form(expiry): Form<ExpiryForm>,
) -> Reply {
    let (expires_at, back) = (expiry.expires_at(visit.actor.now())?, groups_tab(&user));
    match step {
        Step::Edit => join_form(visit, PathName(user)).await,
        Step::Review => {
            let trial = visit.actor.preview();
            let new = trial.join_groups_until(&user, &groups, expires_at).await?;
            let (joined, until) = (names_or_count(&new, "group", "groups"), expiry::until(expires_at));
            let (change, impact) = (format!("{user} will be added to {joined}{until}."), trial.impact().await?);
            reply::page(
                move || view! { <MembershipReview back change save="Add to groups" impact chosen=groups new /> },
            )
        }
        Step::Save => {
            let toast = match visit.actor.join_groups_until(&user, &groups, expires_at).await?.as_slice() {
                [] => format!("{user} was already in them."),
                joined => format!("Added {user} to {}.", names_or_count(joined, "group", "groups")),
            };
            reply::done(visit.back_or(back), toast)
        }
    }
}

pub async fn expiry_form(visit: Visit, PathNames(group, user): PathNames) -> Reply {
    visit.actor.check(&needs::change_membership(&group))?;
    let names = Name::new(&group).ok().zip(Name::new(&user).ok());
    let kept = names.and_then(|(group, user)| visit.actor.membership_expiry(&group, &user));
    // Despite an obstacle to its end, it may still be made lasting.
    let at_the_end = or_obstacle(preview!(visit, remove_member(&group, &user)))?.ok();
    reply::page(move || {
        view! {
            <ModalForm title="Change expiry" back=paths::group(&group) submit="Save expiry">
                <p>
                    "Choose when "<strong>{user}</strong>
                    {format!(" leaves {group}, and so loses what it allows and what it denies.")}
                </p>
                <ExpiryFields first=kept.map(expiry::keep) />
                {at_the_end.map(|impact| view! { <WhatWouldChange title="What changes when it ends" impact /> })}
            </ModalForm>
        }
    })
}

pub async fn set_expiry(visit: Visit, PathNames(group, user): PathNames, Form(expiry): Form<ExpiryForm>) -> Reply {
    let expires_at = expiry.expires_at(visit.actor.now())?;
    visit.actor.set_membership_expiry(&group, &user, expires_at).await?;
    reply::done(visit.back_or(paths::group(&group)), format!("{user} is in {group}{}.", expiry::how_long(expires_at)))
}

pub async fn remove_form(visit: Visit, PathNames(group, user): PathNames) -> Reply {
    visit.actor.check(&needs::remove_member(&group))?;
    let preview = or_obstacle(preview!(visit, remove_member(&group, &user)))?;
    reply::page(move || {
        view! {
            <ConfirmDialog
                title="Remove from group"
                back=paths::group(&group)
                submit=Submit::danger("Remove member")
                preview
            >
                <p>
                    "The user "<strong>{user}</strong>
                    {format!(" will no longer hold the level and the policies of {group}.")}
                </p>
            </ConfirmDialog>
        }
    })
}

pub async fn remove(visit: Visit, PathNames(group, user): PathNames) -> Reply {
    visit.actor.remove_member(&group, &user).await?;
    reply::done(visit.back_or(paths::group(&group)), format!("Removed {user} from {group}."))
}
