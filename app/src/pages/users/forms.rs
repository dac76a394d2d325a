//! Creating, editing, inviting, disabling and deleting a user.

use leptos::prelude::*;
use secrecy::ExposeSecret;
use weir_model::words;
use weir_service::{Error, Link, LinkPurpose, Profile, Result, UserFootprint, needs};

use crate::{
    navigation::USERS,
    ui::{
        field::{Choice, Field},
        modal::{Modal, require_typed},
        parts::{Tone, bullets, code_block, notice, paragraph},
        time,
    },
    views::preview::preview,
    web::{Reply, Visit, paths},
};

fn profile_fields(visit: &Visit, display_name: &str, email: &str) -> AnyView {
    let display_name = Field::new(visit, "display_name", "Full name").optional().initial(display_name).text();
    (display_name, Field::new(visit, "email", "E-mail").optional().initial(email).text()).into_any()
}

fn profile(visit: &Visit) -> Profile {
    Profile { display_name: visit.form.get("display_name").into(), email: visit.form.get("email").into() }
}

fn user_page(visit: &Visit) -> String {
    paths::user(visit.name())
}

pub async fn create_form(visit: &Visit) -> Result<Reply> {
    USERS.check_creation(&visit.actor)?;
    let kinds = [
        Choice::new("person", "Person").described("Can sign in to the console."),
        Choice::new("service-account", "Service account").described("For a program: access keys only."),
    ];
    Modal::panel(visit, "New user", USERS.path)
        .with(
            Field::new(visit, "name", "User name")
                .hint("For signing in, and in policies. It cannot be changed later.")
                .text(),
        )
        .with(Field::new(visit, "kind", "Kind").initial("person").radios(kinds))
        .with(profile_fields(visit, "", ""))
        .submit("Create user")
}

pub async fn create(visit: &Visit) -> Result<Reply> {
    let name = visit.form.get("name");
    match visit.form.get("kind") {
        "service-account" => visit.actor.create_service_account(name, &profile(visit), None).await?,
        _ => visit.actor.create_user(name, &profile(visit)).await?,
    };
    let to = if visit.actor.may(&needs::read_user(name)) { paths::user(name) } else { USERS.path_for(&visit.actor) };
    Ok(Reply::done(to, format!("Created the user {name}.")))
}

pub async fn edit_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::edit_user(visit.name()))?;
    let user = visit.actor.user_summary(visit.name()).await?.user;
    Modal::panel(visit, format!("Edit {}", user.name), user_page(visit))
        .with(profile_fields(visit, &user.display_name, &user.email))
        .submit("Save user")
}

pub async fn edit(visit: &Visit) -> Result<Reply> {
    visit.actor.edit_user(visit.name(), &profile(visit)).await?;
    Ok(done(visit, "Saved"))
}

pub async fn link_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::set_password(visit.name()))?;
    Modal::dialog(visit, "Create a password link", user_page(visit))
        .about("Whoever opens the link chooses the password of", visit.name(), ", and is signed in.")
        .with(paragraph("It replaces any earlier link. A password that is already set works until the link is used."))
        .submit("Create link")
}

pub async fn create_link(visit: &Visit) -> Result<Reply> {
    let Link { token, purpose, expires_at } = visit.actor.create_link(visit.name()).await?;
    let title = match purpose {
        LinkPurpose::Invite => "Invitation link",
        LinkPurpose::Reset => "Password reset link",
    };
    let link = format!("{}{}", visit.origin, paths::password_link(token.expose_secret()));
    Modal::secret(visit, title, user_page(visit))
        .with(notice(Tone::Warning, paragraph("This is the only time that the link is shown.")))
        .about("Send it privately to", visit.name(), &format!(". It works once, until {}.", time::exactly(expires_at)))
        .with(code_block("link", &link, None))
        .close_with("Done")
}

/// What would go with the user, or the reason why they must stay.
fn footprint(visit: &Visit) -> Result<UserFootprint> {
    let footprint = visit.actor.user_footprint(visit.name())?;
    footprint.obstacle.map_or(Ok(footprint), |obstacle| Err(Error::Conflict(obstacle.to_owned())))
}

pub async fn disable_form(visit: &Visit) -> Result<Reply> {
    let keys = match footprint(visit)?.keys {
        0 => None,
        count => Some(format!("Their {} refused.", words::count(count, "access key is", "access keys are"))),
    };
    let preview = preview!(visit, set_user_disabled(visit.name(), true));
    let kept = "Their groups, policies and keys are kept, and count again if you enable them.".to_owned();
    Modal::dialog(visit, "Disable user", user_page(visit))
        .about("The user", visit.name(), " loses all access now.")
        .with(bullets(
            ["Their sessions end, and they cannot sign in.".to_owned()].into_iter().chain(keys).chain([kept]),
        ))
        .with_preview(preview)?
        .danger("Disable user")
}

pub async fn disable(visit: &Visit) -> Result<Reply> {
    visit.actor.set_user_disabled(visit.name(), true).await?;
    Ok(done(visit, "Disabled"))
}

pub async fn enable_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::enable_user(visit.name()))?;
    let preview = preview!(visit, set_user_disabled(visit.name(), false));
    Modal::dialog(visit, "Enable user", user_page(visit))
        .about("The user", visit.name(), " gets their access back, and their password and keys work again.")
        .with_preview(preview)?
        .submit("Enable user")
}

pub async fn enable(visit: &Visit) -> Result<Reply> {
    visit.actor.set_user_disabled(visit.name(), false).await?;
    Ok(done(visit, "Enabled"))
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

pub async fn delete_form(visit: &Visit) -> Result<Reply> {
    let losses = losses(&footprint(visit)?);
    let preview = preview!(visit, delete_user(visit.name()));
    let also = (!losses.is_empty()).then(|| paragraph(format!("This also removes {}.", words::list(&losses, "and"))));
    Modal::dialog(visit, "Delete user", user_page(visit))
        .about("The user", visit.name(), " is deleted for good, and their sessions end.")
        .with(also)
        .with_preview(preview)?
        .typed_confirmation(!losses.is_empty(), visit.name())
        .danger("Delete user")
}

pub async fn delete(visit: &Visit) -> Result<Reply> {
    require_typed(visit, footprint(visit).is_ok_and(|footprint| !losses(&footprint).is_empty()), visit.name())?;
    visit.actor.delete_user(visit.name()).await?;
    Ok(Reply::done(USERS.after_deleting(visit, &user_page(visit)), format!("Deleted the user {}.", visit.name())))
}

fn done(visit: &Visit, verb: &str) -> Reply {
    Reply::done(visit.back_or(user_page(visit)), format!("{verb} the user {}.", visit.name()))
}
