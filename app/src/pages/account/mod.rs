//! My account: what I can reach, my keys, my password and my sessions.

use icondata_lu::{LuCircleUser, LuKeyRound};
use leptos::prelude::*;
use weir_service::{Membership, Result, Session, needs};

use crate::{
    ui::{
        field::Field,
        modal::Modal,
        parts::{
            self, Tab, Tone, badge, button, empty_state, heading, link_if, named, paragraph, post_button, section, text,
        },
        table::{Row, framed, table},
        time,
    },
    views::{access, activity, keys, levels, password},
    web::{Page, Reply, Visit, paths},
};

const SECURITY: &str = "/account/security";

fn frame(visit: &Visit, content: impl IntoAny) -> Result<Reply> {
    let user = visit.actor.account()?.user;
    let subtitle = match user.display_name.as_str() {
        "" => format!("Signed in as {}.", user.name),
        display_name => format!("{display_name}, signed in as {}.", user.name),
    };
    let tabs = [
        Tab::new("Access", "/account", None),
        Tab::new("Access keys", "/account/keys", None),
        activity::tab("/account"),
        Tab::new("Security", SECURITY, None),
    ];
    Ok(Page::main(
        "My account",
        (heading(LuCircleUser, "My account", (), &subtitle, ()), parts::tabs(visit, tabs), content.into_any()),
    ))
}

pub async fn access(visit: &Visit) -> Result<Reply> {
    let own = visit.actor.own_access()?;
    let row = |Membership { group, description, acl: level }: &Membership| {
        let name = link_if(&visit.actor, needs::read_group(group), group, paths::group(group));
        Row::new([
            named(name, (), description),
            level.as_ref().map_or_else(|| parts::muted("None"), levels::level_and_scope),
        ])
    };
    let groups = (!own.groups.is_empty())
        .then(|| section("My groups", "", (), table("My groups", &["Group", "Level"], own.groups.iter().map(row))));
    let nothing = "Ask an administrator to add you to a group.";
    frame(
        visit,
        (access::reach("What I can reach", visit.own_name(), &own, nothing), groups, access::sources(visit, &own)),
    )
}

pub async fn keys(visit: &Visit) -> Result<Reply> {
    let name = visit.own_name();
    if visit.actor.may(&needs::list_keys(name)) {
        return frame(visit, keys::listing(visit, name).await?);
    }
    let explanation = "Seeing your keys comes with any level, or with the policy AuthManageOwnCredentials. Ask an administrator for it.";
    frame(
        visit,
        framed(empty_state(LuKeyRound, "You cannot list your keys", explanation, keys::new_button(visit, name))),
    )
}

pub async fn activity(visit: &Visit) -> Result<Reply> {
    let activity = visit.actor.user_activity(visit.own_name()).await?;
    frame(visit, activity::view(visit, activity::Subject::User, &activity))
}

pub async fn security(visit: &Visit) -> Result<Reply> {
    let (actor, now) = (&visit.actor, visit.actor.now());
    let (state, change) = match actor.account()?.has_password {
        true => ("Changing it signs you out everywhere else.", Some("Change password")),
        false if actor.may(&needs::set_password(visit.own_name())) => {
            ("You have none, and sign in with an access key.", Some("Set a password"))
        }
        false => ("You have none, and sign in with an access key. An administrator can invite you to set one.", None),
    };
    let sessions = actor.list_sessions().await?;
    let end_others = (sessions.len() > 1).then(|| post_button("End other sessions", "/account/sessions/end"));
    let row = |session: Session| {
        let is_current = actor.session_id() == Some(&session.id);
        let how = session.key_id.map_or_else(|| "With your password".to_owned(), |key| format!("With the key {key}"));
        let end = match is_current {
            true => post_button("Sign out", "/logout"),
            false => post_button("End session", paths::below("/account/sessions", &[&session.id, "end"])),
        };
        Row::new([
            named(text(browser(&session.user_agent)), is_current.then(|| badge(Tone::Accent, "This one")), &how),
            text(session.address),
            time::relative(now, session.created_at),
            time::relative(now, session.last_seen_at),
            end,
        ])
    };
    let sessions =
        table("Sessions", &["Browser", "Address", "Signed in", "Last seen", "End"], sessions.into_iter().map(row));
    let password = section("Password", state, change.map(|label| button(label, "/account/password")), ());
    frame(visit, (password, section("Sessions", "Where you are signed in.", end_others, sessions)))
}

fn browser(user_agent: &str) -> String {
    match woothee::parser::Parser::new().parse(user_agent) {
        Some(agent) if agent.name != "UNKNOWN" && agent.os != "UNKNOWN" => format!("{} on {}", agent.name, agent.os),
        _ => "Unknown browser".to_owned(),
    }
}

pub async fn password_form(visit: &Visit) -> Result<Reply> {
    let has_password = visit.actor.account()?.has_password;
    if !has_password {
        visit.actor.check(&needs::set_password(visit.own_name()))?;
    }
    let current = has_password
        .then(|| Field::new(visit, "current_password", "Current password").input("password", "current-password"));
    let title = if has_password { "Change password" } else { "Set a password" };
    Modal::panel(visit, title, SECURITY)
        .with(current)
        .with(password::new_password_fields(visit))
        .with(paragraph("Your other sessions will end."))
        .submit(title)
}

pub async fn change_password(visit: &Visit) -> Result<Reply> {
    let (current, new) = (visit.form.secret("current_password"), password::new_password(visit)?);
    let sign_in = visit.actor.change_password(&current, &new, &visit.client).await?;
    Ok(Reply::SignedIn { sign_in, to: SECURITY.into(), notice: Some("Your password is changed.".into()) })
}

pub async fn end_session(visit: &Visit) -> Result<Reply> {
    visit.actor.end_session(visit.name()).await?;
    Ok(Reply::done(SECURITY, "The session has ended."))
}

pub async fn end_other_sessions(visit: &Visit) -> Result<Reply> {
    visit.actor.end_other_sessions().await?;
    Ok(Reply::done(SECURITY, "Your other sessions have ended."))
}

pub async fn sign_out(visit: &Visit) -> Result<Reply> {
    visit.actor.sign_out().await?;
    Ok(Reply::SignedOut)
}
