//! An access key's activity, and making, changing and ending one.

use icondata_lu::LuKeyRound;
use leptos::prelude::*;
use secrecy::ExposeSecret;
use serde::Deserialize;
use weir_model::{Timestamp, paging::ListQuery, words};
use weir_service::{
    CreatedKey, DAY, Error, HOUR, KeyChanges, KeyDetails, KeyWithUse, MINUTE, Result, needs, random_token,
};

use crate::{
    ui::{
        copyable::Secret,
        field::{
            choice::{Choice, SelectField},
            input::{Hidden, TextField},
        },
        layout::{CopyableProperty, Heading, Properties, Property, Tabs},
        modal::{ModalForm, SecretModal, Submit},
        notice::{Notice, Tone},
        shell::Layout,
        text::link,
        time,
    },
    views::{
        activity::{ActivityOf, ActivityReport, ActivityTab},
        client_settings::ClientSettings,
        expiry::{self, ExpiryFields, ExpiryForm, SAME_LIFETIME},
        keys,
    },
    web::{Form, PathName, PathNames, Reply, Visit, fields, paths, reply, use_visit},
};

const OVERLAPS: [(i64, &str); 5] =
    [(0, "No longer: it stops now"), (HOUR, "1 hour"), (DAY, "1 day"), (7 * DAY, "7 days"), (30 * DAY, "30 days")];

pub async fn activity(visit: Visit, PathNames(user, id): PathNames) -> Reply {
    let activity = visit.actor.key_activity(&user, &id).await?;
    let listed = visit.actor.list_keys(&user, &ListQuery { prefix: id.clone(), ..ListQuery::default() }).await?.items;
    let KeyWithUse { key, last_used_at } =
        listed.into_iter().find(|one| one.key.id == id).ok_or_else(|| Error::not_found("key", &id))?;
    let (now, path) = (visit.actor.now(), paths::key(&user, &id));
    reply::page(move || {
        view! {
            <Heading icon=LuKeyRound title=id subtitle=&key.description badges=keys::status_badge(&key, now) />
            <Properties>
                <Property label="Owner" value=link(&user, keys::list_path(&visit, &user)) />
                <Property label="Last used" value=time::relative_or_never(now, last_used_at) />
                <Property label="Expires" value=time::relative_or_never(now, key.expires_at) />
                <Property label="Created" value=time::date(key.created_at) />
            </Properties>
            <Tabs><ActivityTab below=path /></Tabs>
            <ActivityReport of=ActivityOf::Key activity />
        }
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct KeyForm {
    description: String,
    /// Reloading the page with the secret sends the form again, which by this is known and makes no other key.
    request: Option<String>,
    /// How long a rotated key goes on working, in seconds.
    #[serde(deserialize_with = "fields::number_or_none")]
    overlap: Option<i64>,
}

impl KeyForm {
    fn changes(&self, expiry: &ExpiryForm, now: Timestamp) -> Result<KeyChanges> {
        let expires_at = if expiry.is_left_to_the_key() { None } else { Some(expiry.expires_at(now)?) };
        Ok(KeyChanges { description: Some(self.description.clone()), expires_at })
    }
}

#[component]
fn DescriptionField(#[prop(optional, into)] initial: String) -> impl IntoView {
    view! { <TextField name="description" label="Description" optional=true hint="What uses this key." initial /> }
}

fn same_lifetime(seconds: i64) -> Choice {
    let count = |unit: i64| usize::try_from((seconds + unit / 2) / unit).unwrap_or(0);
    let span = match seconds {
        ..HOUR => words::count(count(MINUTE), "minute", "minutes"),
        HOUR..DAY => words::count(count(HOUR), "hour", "hours"),
        _ => words::count(count(DAY), "day", "days"),
    };
    Choice::new(SAME_LIFETIME, format!("In {span}, the old key's lifetime"))
}

pub async fn create_form(visit: Visit, PathName(user): PathName) -> Reply {
    visit.actor.check(&needs::create_key(&user))?;
    let request = random_token()?;
    reply::page(move || {
        view! {
            <ModalForm title="New access key" back=keys::list_path(&visit, &user) submit="Create key">
                <p>"The key can do all that "<strong>{user}</strong>" can."</p>
                <DescriptionField />
                <ExpiryFields />
                <Hidden name="request" value=request />
            </ModalForm>
        }
    })
}

pub async fn create(
    visit: Visit,
    PathName(user): PathName,
    Form(form): Form<KeyForm>,
    Form(expiry): Form<ExpiryForm>,
) -> Reply {
    let details = KeyDetails { description: form.description, expires_at: expiry.expires_at(visit.actor.now())? };
    let created = visit.actor.create_key(&user, &details, form.request.as_deref()).await?;
    reply::page(move || view! { <NewKey created back=keys::list_path(&visit, &user) /> })
}

#[component]
fn NewKey(created: CreatedKey, back: String) -> impl IntoView {
    let (id, secret) = (created.key.id.to_string(), created.secret.expose_secret().to_owned());
    let settings = view! { <ClientSettings id=id.clone() secret=secret.clone() /> };
    view! {
        <SecretModal title="Save the secret now" back what="secret">
            <Properties>
                <CopyableProperty label="Access key ID" what="access key ID" value=id />
                <Property label="Secret access key" value=view! { <Secret what="secret access key" value=secret /> } />
            </Properties>
            {settings}
        </SecretModal>
    }
}

pub async fn edit_form(visit: Visit, PathNames(user, id): PathNames) -> Reply {
    visit.actor.check(&needs::change_key(&user))?;
    let key = visit.actor.key(&user, &id)?;
    reply::page(move || {
        view! {
            <ModalForm title="Edit access key" back=keys::list_path(&visit, &user) submit="Save key">
                <p>"The key "<strong>{id}</strong>" keeps its secret."</p>
                <DescriptionField initial=&key.description />
                <ExpiryFields first=key.expires_at.map(expiry::keep) />
            </ModalForm>
        }
    })
}

pub async fn edit(
    visit: Visit,
    PathNames(user, id): PathNames,
    Form(form): Form<KeyForm>,
    Form(expiry): Form<ExpiryForm>,
) -> Reply {
    visit.actor.change_key(&user, &id, &form.changes(&expiry, visit.actor.now())?).await?;
    done(&visit, "Saved", &user, &id)
}

pub async fn rotate_form(visit: Visit, PathNames(user, id): PathNames) -> Reply {
    visit.actor.check(&needs::change_key(&user))?;
    let (key, request) = (visit.actor.key(&user, &id)?, random_token()?);
    let choices = OVERLAPS.map(|(seconds, label)| Choice::new(seconds.to_string(), label));
    reply::page(move || {
        view! {
            <ModalForm title="Rotate access key" back=keys::list_path(&visit, &user) submit="Rotate key">
                <p>"A new key takes over from "<strong>{id}</strong>". Both work while you switch."</p>
                <SelectField
                    name="overlap"
                    label="The old key works for"
                    hint="Never past its own expiry."
                    choices
                    initial=DAY.to_string()
                />
                <h2>"The new key"</h2>
                <DescriptionField initial=&key.description />
                <ExpiryFields first=key.lifetime().map(same_lifetime) />
                <Hidden name="request" value=request />
            </ModalForm>
        }
    })
}

pub async fn rotate(
    visit: Visit,
    PathNames(user, id): PathNames,
    Form(form): Form<KeyForm>,
    Form(expiry): Form<ExpiryForm>,
) -> Reply {
    let overlap = form.overlap.and_then(|seconds| u32::try_from(seconds).ok());
    let overlap = overlap.ok_or_else(|| Error::invalid("overlap", "choose how long the old key works"))?;
    let changes = form.changes(&expiry, visit.actor.now())?;
    let created = visit.actor.renew_key(&user, &id, &changes, overlap, form.request.as_deref()).await?;
    reply::page(move || view! { <NewKey created back=keys::list_path(&visit, &user) /> })
}

pub async fn activate(visit: Visit, PathNames(user, id): PathNames) -> Reply {
    visit.actor.set_key_active(&user, &id, true).await?;
    done(&visit, "Activated", &user, &id)
}

#[component]
fn EndKeyDialog(verb: &'static str, outlook: &'static str, user: String, id: String) -> impl IntoView {
    let visit = use_visit();
    let (back, submit) = (keys::list_path(&visit, &user), Submit::danger(format!("{verb} key")));
    let warning = (visit.actor.key_id() == Some(&id)).then(
        || view! { <Notice tone=Tone::Warning text="You signed in with this key, so you will be signed out." /> },
    );
    view! {
        <ModalForm title=format!("{verb} access key") back submit layout=Layout::Dialog>
            <p>"Whatever uses "<strong>{id}</strong>" is refused from now on, and sessions opened with it end."</p>
            <p>{outlook}</p>
            {warning}
        </ModalForm>
    }
}

pub async fn deactivate_form(visit: Visit, PathNames(user, id): PathNames) -> Reply {
    visit.actor.check(&needs::deactivate_key(&user))?;
    reply::page(move || view! { <EndKeyDialog verb="Deactivate" outlook="It can be activated again." user id /> })
}

pub async fn deactivate(visit: Visit, PathNames(user, id): PathNames) -> Reply {
    visit.actor.set_key_active(&user, &id, false).await?;
    done(&visit, "Deactivated", &user, &id)
}

pub async fn revoke_form(visit: Visit, PathNames(user, id): PathNames) -> Reply {
    visit.actor.check(&needs::revoke_key(&user))?;
    let outlook = "This cannot be undone. If you are unsure, deactivate it first.";
    reply::page(move || view! { <EndKeyDialog verb="Revoke" outlook user id /> })
}

pub async fn revoke(visit: Visit, PathNames(user, id): PathNames) -> Reply {
    visit.actor.revoke_key(&user, &id).await?;
    done(&visit, "Revoked", &user, &id)
}

fn done(visit: &Visit, verb: &str, user: &str, id: &str) -> Reply {
    reply::done(visit.back_or(keys::list_path(visit, user)), format!("{verb} the key {id}."))
}
