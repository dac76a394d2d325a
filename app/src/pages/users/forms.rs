//! Creating, editing, inviting, disabling and deleting a user.

use leptos::prelude::*;
use secrecy::ExposeSecret;
use serde::Deserialize;
use weir_model::words;
use weir_service::{Error, Link, LinkPurpose, Profile, Result, UserFootprint, needs};

use crate::{
    navigation::USERS,
    ui::{
        copyable::CodeBlock,
        field::{
            choice::{Choice, RadioField},
            input::TextField,
        },
        form::Confirmation,
        layout::Bullets,
        modal::{ModalForm, SecretModal, Submit},
        shell::Layout,
        time,
    },
    views::preview::{ConfirmDialog, or_obstacle, preview},
    web::{Form, PathName, Reply, Visit, paths, reply},
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct UserForm {
    name: String,
    kind: UserKind,
    display_name: String,
    email: String,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum UserKind {
    ServiceAccount,
    #[default]
    #[serde(other)]
    Person,
}

impl UserForm {
    fn profile(&self) -> Profile {
        Profile { display_name: self.display_name.clone(), email: self.email.clone() }
    }
}

#[component]
fn ProfileFields(#[prop(optional, into)] display_name: String, #[prop(optional, into)] email: String) -> impl IntoView {
    view! {
        <TextField name="display_name" label="Full name" optional=true initial=display_name />
        <TextField name="email" label="E-mail" optional=true initial=email />
    }
}

pub async fn create_form(visit: Visit) -> Reply {
    USERS.check_creation(&visit.actor)?;
    let choices = [
        Choice::new("person", "Person").described("Can sign in to the console."),
        Choice::new("service-account", "Service account").described("For a program: access keys only."),
    ];
    reply::page(move || {
        view! {
            <ModalForm title="New user" back=USERS.path submit="Create user">
                <TextField
                    name="name"
                    label="User name"
                    hint="For signing in, and in policies. It cannot be changed later."
                />
                <RadioField name="kind" label="Kind" choices initial="person" />
                <ProfileFields />
            </ModalForm>
        }
    })
}

pub async fn create(visit: Visit, Form(form): Form<UserForm>) -> Reply {
    let (actor, name) = (&visit.actor, &form.name);
    match form.kind {
        UserKind::ServiceAccount => actor.create_service_account(name, &form.profile(), None).await?,
        UserKind::Person => actor.create_user(name, &form.profile()).await?,
    };
    let to = if actor.may(&needs::read_user(name)) { paths::user(name) } else { USERS.path_for(actor) };
    reply::done(to, format!("Created the user {name}."))
}

pub async fn edit_form(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.check(&needs::edit_user(&name))?;
    let user = visit.actor.user_summary(&name).await?.user;
    reply::page(move || {
        view! {
            <ModalForm title=format!("Edit {name}") back=paths::user(&name) submit="Save user">
                <ProfileFields display_name=&user.display_name email=&user.email />
            </ModalForm>
        }
    })
}

pub async fn edit(visit: Visit, PathName(name): PathName, Form(form): Form<UserForm>) -> Reply {
    visit.actor.edit_user(&name, &form.profile()).await?;
    done(&visit, "Saved", &name)
}

pub async fn link_form(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.check(&needs::set_password(&name))?;
    reply::page(move || {
        view! {
            <ModalForm
                title="Create a password link"
                back=paths::user(&name)
                submit="Create link"
                layout=Layout::Dialog
            >
                <p>"Whoever opens the link chooses the password of "<strong>{name}</strong>", and is signed in."</p>
                <p>"It replaces any earlier link. A password that is already set works until the link is used."</p>
            </ModalForm>
        }
    })
}

pub async fn create_link(visit: Visit, PathName(name): PathName) -> Reply {
    let Link { token, purpose, expires_at } = visit.actor.create_link(&name).await?;
    let title = match purpose {
        LinkPurpose::Invite => "Invitation link",
        LinkPurpose::Reset => "Password reset link",
    };
    let link = format!("{}{}", visit.origin, paths::password_link(token.expose_secret()));
    reply::page(move || {
        view! {
            <SecretModal title back=paths::user(&name) what="link">
                <p>
                    "Send it privately to "<strong>{name}</strong>
                    {format!(". It works once, until {}.", time::exactly(expires_at))}
                </p>
                <CodeBlock what="link" code=link />
            </SecretModal>
        }
    })
}

/// What would go with the user, or the reason why they must stay.
fn footprint(visit: &Visit, name: &str) -> Result<UserFootprint> {
    let footprint = visit.actor.user_footprint(name)?;
    footprint.obstacle.map_or(Ok(footprint), |obstacle| Err(Error::Conflict(obstacle.to_owned())))
}

pub async fn disable_form(visit: Visit, PathName(name): PathName) -> Reply {
    let keys = footprint(&visit, &name)?.keys;
    let preview = or_obstacle(preview!(visit, set_user_disabled(&name, true)))?;
    let mut items = vec!["Their sessions end, and they cannot sign in.".to_owned()];
    if keys > 0 {
        items.push(format!("Their {} refused.", words::count(keys, "access key is", "access keys are")));
    }
    items.push("Their groups, policies and keys are kept, and count again if you enable them.".to_owned());
    reply::page(move || {
        view! {
            <ConfirmDialog title="Disable user" back=paths::user(&name) submit=Submit::danger("Disable user") preview>
                <p>"The user "<strong>{name}</strong>" loses all access now."</p>
                <Bullets items />
            </ConfirmDialog>
        }
    })
}

pub async fn disable(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.set_user_disabled(&name, true).await?;
    done(&visit, "Disabled", &name)
}

pub async fn enable_form(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.check(&needs::enable_user(&name))?;
    let preview = or_obstacle(preview!(visit, set_user_disabled(&name, false)))?;
    reply::page(move || {
        view! {
            <ConfirmDialog title="Enable user" back=paths::user(&name) submit="Enable user" preview>
                <p>
                    "The user "
                    <strong>{name}</strong>
                    " gets their access back, and their password and keys work again."
                </p>
            </ConfirmDialog>
        }
    })
}

pub async fn enable(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.set_user_disabled(&name, false).await?;
    done(&visit, "Enabled", &name)
}

fn losses(footprint: &UserFootprint) -> Vec<String> {
    let parts = [
        (footprint.keys, "access key", "access keys"),
        (footprint.groups, "group membership", "group memberships"),
        (footprint.policies, "policy attachment", "policy attachments"),
        (footprint.grants, "grant", "grants"),
    ];
    parts
        .into_iter()
        .filter(|(count, ..)| *count > 0)
        .map(|(count, one, many)| words::count(count, one, many))
        .collect()
}

pub async fn delete_form(visit: Visit, PathName(name): PathName) -> Reply {
    let losses = losses(&footprint(&visit, &name)?);
    let preview = or_obstacle(preview!(visit, delete_user(&name)))?;
    let also = (!losses.is_empty()).then(|| format!("This also removes {}.", words::list(&losses, "and")));
    let (submit, confirm) = (Submit::danger("Delete user"), also.is_some().then(|| name.clone()));
    reply::page(move || {
        view! {
            <ConfirmDialog title="Delete user" back=paths::user(&name) submit confirm preview>
                <p>"The user "<strong>{name}</strong>" is deleted for good, and their sessions end."</p>
                {also.map(|also| view! { <p>{also}</p> })}
            </ConfirmDialog>
        }
    })
}

pub async fn delete(visit: Visit, PathName(name): PathName, Form(confirmation): Form<Confirmation>) -> Reply {
    if footprint(&visit, &name).is_ok_and(|footprint| !losses(&footprint).is_empty()) {
        confirmation.require(&name)?;
    }
    visit.actor.delete_user(&name).await?;
    reply::done(USERS.after_deleting(&visit, &paths::user(&name)), format!("Deleted the user {name}."))
}

fn done(visit: &Visit, verb: &str, name: &str) -> Reply {
    reply::done(visit.back_or(paths::user(name)), format!("{verb} the user {name}."))
}
