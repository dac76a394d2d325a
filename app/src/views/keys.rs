//! A user's access keys, as their owner or an administrator sees them.

use icondata_lu::LuKeyRound;
use leptos::prelude::*;
use weir_model::Timestamp;
use weir_service::{AccessKey, DAY, KeyStatus, KeyWithUse, Result, needs};

use crate::{
    ui::{
        menu::Menu,
        parts::{Tone, add_button, badge, named},
        table::{Listing, Row},
        time,
    },
    web::{Visit, paths},
};

const EXPIRES_SOON: i64 = 7 * DAY;

/// The list that a key's forms come back to.
pub fn home(visit: &Visit, user: &str) -> String {
    if visit.actor.is(user) { "/account/keys".to_owned() } else { paths::below(&paths::user(user), &["keys"]) }
}

pub fn new_path(user: &str) -> String {
    paths::below(&paths::user(user), &["keys", "new"])
}

pub fn new_button(visit: &Visit, user: &str) -> Option<AnyView> {
    visit.actor.may(&needs::create_key(user)).then(|| add_button("New access key", visit.and_back(&new_path(user))))
}

pub async fn listing(visit: &Visit, user: &str) -> Result<AnyView> {
    let keys = visit.actor.list_keys(user, &visit.list_query()).await?;
    let listing = Listing {
        noun: "access keys",
        icon: LuKeyRound,
        columns: &["Access key ID", "Status", "Last used", "Expires", "Created"],
        purpose: "A key lets lakectl, an S3 client or a script act as its owner.",
        action: new_button(visit, user),
    };
    Ok(listing.view(visit, keys.map(|key| row(visit, key))))
}

fn row(visit: &Visit, KeyWithUse { key, last_used_at }: KeyWithUse) -> Row {
    let (actor, user, now) = (&visit.actor, key.user.as_str(), visit.actor.now());
    let status = key.status(now);
    let to = |verb| visit.and_back(&paths::below(&path(user, &key.id), &[verb]));
    let may_change = actor.may(&needs::change_key(user)) && actor.may(&needs::read_key(user));
    let menu = Menu::new(&key.id)
        .copy("Copy ID", &key.id)
        .link(may_change, "Edit", to("edit"))
        .link(may_change, "Rotate", to("rotate"))
        .link(status == KeyStatus::Active && actor.may(&needs::deactivate_key(user)), "Deactivate", to("deactivate"))
        .post(status == KeyStatus::Inactive && actor.may(&needs::activate_key(user)), "Activate", to("activate"))
        .danger(actor.may(&needs::revoke_key(user)), "Revoke", to("revoke"));
    let in_use = (actor.key_id() == Some(&key.id)).then(|| badge(Tone::Accent, "This session"));
    Row::new([
        named(id_link(visit, user, &key.id), in_use, &key.description),
        status_badge(&key, now),
        time::relative_or_never(now, last_used_at),
        time::relative_or_never(now, key.expires_at),
        time::date(key.created_at),
    ])
    .menu(menu)
}

pub fn status_badge(key: &AccessKey, now: Timestamp) -> AnyView {
    match key.status(now) {
        KeyStatus::Active if key.expires_at.is_some_and(|expiry| expiry - now <= EXPIRES_SOON) => {
            badge(Tone::Warning, "Expiring")
        }
        KeyStatus::Active => badge(Tone::Success, "Active"),
        KeyStatus::Inactive => badge(Tone::Neutral, "Inactive"),
        KeyStatus::Expired => badge(Tone::Danger, "Expired"),
    }
}

pub fn path(user: &str, id: &str) -> String {
    paths::below(&paths::user(user), &["keys", id])
}

/// A key's id, which leads to its activity for those who may see that.
pub fn id_link(visit: &Visit, user: &str, id: &str) -> AnyView {
    let code = view! { <code>{id.to_owned()}</code> };
    match visit.actor.may(&needs::read_key_activity(&visit.actor, user)) {
        true => view! { <a href=paths::below(&path(user, id), &["activity"])>{code}</a> }.into_any(),
        false => code.into_any(),
    }
}
