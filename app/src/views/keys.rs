//! A user's access keys, as their owner or an administrator sees them.

use icondata_lu::LuKeyRound;
use leptos::prelude::*;
use weir_model::{Timestamp, paging::Page};
use weir_service::{AccessKey, DAY, KeyStatus, KeyWithUse, needs};

use crate::{
    ui::{
        button::AddButton,
        menu::Menu,
        notice::{Badge, Tone},
        table::{Listing, NameCell, Row},
        time,
    },
    web::{Visit, paths, use_visit},
};

const EXPIRES_SOON: i64 = 7 * DAY;

/// The list that a key's forms come back to.
pub fn list_path(visit: &Visit, user: &str) -> String {
    if visit.actor.is(user) { "/account/keys".to_owned() } else { paths::below(&paths::user(user), &["keys"]) }
}

#[component]
pub fn NewKeyButton(#[prop(into)] user: String) -> impl IntoView {
    let visit = use_visit();
    let to = visit.and_back(&paths::new_key(&user));
    visit.actor.may(&needs::create_key(&user)).then(|| view! { <AddButton label="New access key" to /> })
}

#[component]
pub fn KeyList(#[prop(into)] user: String, keys: Page<KeyWithUse>) -> impl IntoView {
    let visit = use_visit();
    view! {
        <Listing
            noun="access keys"
            icon=LuKeyRound
            columns=["Access key ID", "Status", "Last used", "Expires", "Created"]
            purpose="A key lets lakectl, an S3 client or a script act as its owner."
            action=view! { <NewKeyButton user /> }
            rows=keys.map(|key| row(&visit, key))
        />
    }
}

fn row(visit: &Visit, KeyWithUse { key, last_used_at }: KeyWithUse) -> Row {
    let (actor, user, now) = (&visit.actor, key.user.as_str(), visit.actor.now());
    let status = key.status(now);
    let to = |verb| visit.and_back(&paths::below(&paths::key(user, &key.id), &[verb]));
    let may_change = actor.may(&needs::change_key(user)) && actor.may(&needs::read_key(user));
    let menu = Menu::new(&key.id)
        .copy("Copy ID", &key.id)
        .link(may_change, "Edit", to("edit"))
        .link(may_change, "Rotate", to("rotate"))
        .link(status == KeyStatus::Active && actor.may(&needs::deactivate_key(user)), "Deactivate", to("deactivate"))
        .post(status == KeyStatus::Inactive && actor.may(&needs::activate_key(user)), "Activate", to("activate"))
        .danger(actor.may(&needs::revoke_key(user)), "Revoke", to("revoke"));
    let in_use = (actor.key_id() == Some(&key.id)).then(|| view! { <Badge tone=Tone::Accent label="This session" /> });
    Row::new((
        view! { <NameCell name=id_link(visit, user, &key.id) badges=in_use remark=&key.description /> },
        status_badge(&key, now),
        time::relative_or_never(now, last_used_at),
        time::relative_or_never(now, key.expires_at),
        time::date(key.created_at),
    ))
    .menu(menu)
}

pub fn status_badge(key: &AccessKey, now: Timestamp) -> AnyView {
    let expires_soon = key.expires_at.is_some_and(|expiry| expiry - now <= EXPIRES_SOON);
    let (tone, label) = match key.status(now) {
        KeyStatus::Active if expires_soon => (Tone::Warning, "Expiring"),
        KeyStatus::Active => (Tone::Success, "Active"),
        KeyStatus::Inactive => (Tone::Neutral, "Inactive"),
        KeyStatus::Expired => (Tone::Danger, "Expired"),
    };
    view! { <Badge tone label /> }.into_any()
}

/// A key's id, which leads to its activity for those who may see that.
pub fn id_link(visit: &Visit, user: &str, id: &str) -> AnyView {
    let code = view! { <code>{id.to_owned()}</code> };
    match visit.actor.may(&needs::read_key_activity(&visit.actor, user)) {
        true => view! { <a href=paths::below(&paths::key(user, id), &["activity"])>{code}</a> }.into_any(),
        false => code.into_any(),
    }
}
