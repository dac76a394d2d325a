//! An access key's activity, and making, changing and ending one.

use icondata_lu::LuKeyRound;
use leptos::prelude::*;
use secrecy::ExposeSecret;
use weir_model::{paging::ListQuery, words};
use weir_service::{
    CreatedKey, DAY, Error, HOUR, KeyChanges, KeyDetails, KeyWithUse, MINUTE, Result, needs, random_token,
};

use crate::{
    ui::{
        field::{Choice, Field, hidden},
        modal::Modal,
        parts::{self, Tone, copyable, heading, link, notice, paragraph, properties, secret},
        time,
    },
    views::{activity, client_settings, expiry, keys},
    web::{Page, Reply, Visit},
};

const OVERLAPS: [(i64, &str); 5] =
    [(0, "No longer: it stops now"), (HOUR, "1 hour"), (DAY, "1 day"), (7 * DAY, "7 days"), (30 * DAY, "30 days")];

const SAME_LIFETIME: &str = "same";

fn key_id(visit: &Visit) -> &str {
    visit.params.get("key")
}

fn home(visit: &Visit) -> String {
    keys::home(visit, visit.name())
}

fn description_field(visit: &Visit, description: &str) -> AnyView {
    Field::new(visit, "description", "Description").optional().initial(description).hint("What uses this key.").text()
}

/// A form that chooses no expiry leaves that to the key that it is about.
fn changes(visit: &Visit) -> Result<KeyChanges> {
    let expires_at = match visit.form.get("expires") {
        "" | SAME_LIFETIME => None,
        _ => Some(expiry::submitted(visit)?),
    };
    Ok(KeyChanges { description: Some(visit.form.get("description").to_owned()), expires_at })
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

fn details(visit: &Visit) -> Result<KeyDetails> {
    Ok(KeyDetails { description: visit.form.get("description").to_owned(), expires_at: expiry::submitted(visit)? })
}

/// Reloading the page with the secret sends the form again, and must not make another key.
fn request_field() -> Result<AnyView> {
    Ok(hidden("request", &random_token()?))
}

fn request_id(visit: &Visit) -> Option<&str> {
    Some(visit.form.get("request")).filter(|id| !id.is_empty())
}

pub async fn create_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::create_key(visit.name()))?;
    Modal::panel(visit, "New access key", home(visit))
        .about("The key can do all that", visit.name(), " can.")
        .with((description_field(visit, ""), expiry::fields(visit, None)))
        .with(request_field()?)
        .submit("Create key")
}

pub async fn create(visit: &Visit) -> Result<Reply> {
    show_secret(visit, visit.actor.create_key(visit.name(), &details(visit)?, request_id(visit)).await?)
}

fn show_secret(visit: &Visit, CreatedKey { key, secret: key_secret }: CreatedKey) -> Result<Reply> {
    let (id, key_secret) = (&key.id, key_secret.expose_secret());
    Modal::secret(visit, "Save the secret now", home(visit))
        .with(notice(Tone::Warning, paragraph("This is the only time that the secret is shown.")))
        .with(properties([
            ("Access key ID", copyable("access key ID", id)),
            ("Secret access key", secret("secret access key", key_secret)),
        ]))
        .with(client_settings::snippets(visit, id, key_secret))
        .close_with("Done")
}

pub async fn edit_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::change_key(visit.name()))?;
    let key = visit.actor.key(visit.name(), key_id(visit))?;
    Modal::panel(visit, "Edit access key", home(visit))
        .about("The key", &key.id, " keeps its secret.")
        .with((description_field(visit, &key.description), expiry::fields(visit, key.expires_at)))
        .submit("Save key")
}

pub async fn edit(visit: &Visit) -> Result<Reply> {
    visit.actor.change_key(visit.name(), key_id(visit), &changes(visit)?).await?;
    Ok(done(visit, "Saved"))
}

pub async fn rotate_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::change_key(visit.name()))?;
    let key = visit.actor.key(visit.name(), key_id(visit))?;
    let overlaps = OVERLAPS.map(|(seconds, label)| Choice::new(seconds.to_string(), label));
    let overlap = Field::new(visit, "overlap", "The old key works for").initial(&DAY.to_string());
    Modal::panel(visit, "Rotate access key", home(visit))
        .about("A new key takes over from", &key.id, ". Both work while you switch.")
        .with(overlap.hint("Never past its own expiry.").select(overlaps))
        .with(view! { <h2>"The new key"</h2> })
        .with(description_field(visit, &key.description))
        .with(expiry::fields_starting_with(visit, key.lifetime().map(same_lifetime)))
        .with(request_field()?)
        .submit("Rotate key")
}

pub async fn rotate(visit: &Visit) -> Result<Reply> {
    let overlap = visit
        .form
        .get("overlap")
        .parse()
        .map_err(|_| Error::invalid("overlap", "choose how long the old key works"))?;
    show_secret(
        visit,
        visit.actor.renew_key(visit.name(), key_id(visit), &changes(visit)?, overlap, request_id(visit)).await?,
    )
}

pub async fn activate(visit: &Visit) -> Result<Reply> {
    visit.actor.set_key_active(visit.name(), key_id(visit), true).await?;
    Ok(done(visit, "Activated"))
}

fn ending<'a>(visit: &'a Visit, title: &str, outlook: &str) -> Modal<'a> {
    let is_own = visit.actor.key_id() == Some(key_id(visit));
    Modal::dialog(visit, title, home(visit))
        .about("Whatever uses", key_id(visit), " is refused from now on, and sessions opened with it end.")
        .with(paragraph(outlook))
        .with(
            is_own.then(|| notice(Tone::Warning, paragraph("You signed in with this key, so you will be signed out."))),
        )
}

pub async fn deactivate_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::deactivate_key(visit.name()))?;
    ending(visit, "Deactivate access key", "It can be activated again.").danger("Deactivate key")
}

pub async fn deactivate(visit: &Visit) -> Result<Reply> {
    visit.actor.set_key_active(visit.name(), key_id(visit), false).await?;
    Ok(done(visit, "Deactivated"))
}

pub async fn revoke_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::revoke_key(visit.name()))?;
    ending(visit, "Revoke access key", "This cannot be undone. If you are unsure, deactivate it first.")
        .danger("Revoke key")
}

pub async fn revoke(visit: &Visit) -> Result<Reply> {
    visit.actor.revoke_key(visit.name(), key_id(visit)).await?;
    Ok(done(visit, "Revoked"))
}

fn done(visit: &Visit, verb: &str) -> Reply {
    Reply::done(visit.back_or(home(visit)), format!("{verb} the key {}.", key_id(visit)))
}

pub async fn activity(visit: &Visit) -> Result<Reply> {
    let (actor, user, id, now) = (&visit.actor, visit.name(), visit.params.get("key"), visit.actor.now());
    let activity = actor.key_activity(user, id).await?;
    let listed = actor.list_keys(user, &ListQuery { prefix: id.to_owned(), ..ListQuery::default() }).await?.items;
    let KeyWithUse { key, last_used_at } =
        listed.into_iter().find(|one| one.key.id == id).ok_or_else(|| Error::not_found("key", id))?;
    let body = (
        heading(LuKeyRound, id, keys::status_badge(&key, now), &key.description, ()),
        parts::properties([
            ("Owner", link(user, keys::home(visit, user))),
            ("Last used", time::relative_or_never(now, last_used_at)),
            ("Expires", time::relative_or_never(now, key.expires_at)),
            ("Created", time::date(key.created_at)),
        ]),
        parts::tabs(visit, [activity::tab(&keys::path(user, id))]),
        activity::view(visit, activity::Subject::Key, &activity),
    );
    Ok(Page::main(id, body))
}
