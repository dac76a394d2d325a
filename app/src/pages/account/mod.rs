//! My account: what I can reach, my keys, my password and my sessions.

use std::sync::Arc;

use icondata_lu::{LuCircleUser, LuKeyRound};
use leptos::prelude::*;
use serde::Deserialize;
use weir_service::{Access, Membership, Session, needs};

use crate::{
    ui::{
        button::{LinkButton, PostButton},
        field::input::TextField,
        layout::{Heading, Section, Tab, Tabs},
        modal::ModalForm,
        notice::{Badge, EmptyState, Tone},
        table::{NameCell, Row, Table},
        text::{muted, text},
        time,
    },
    views::{
        access::{Reach, Sources},
        activity::{ActivityOf, ActivityReport, ActivityTab},
        groups,
        keys::{KeyList, NewKeyButton},
        levels,
        password::{NewPassword, NewPasswordFields},
    },
    web::{Form, PathName, Reply, Visit, paths, reply, session, use_visit},
};

const SECURITY: &str = "/account/security";

/// `tab` builds what is below the tabs.
fn account_page<V: IntoView + 'static>(visit: &Visit, tab: impl FnOnce() -> V + Send + 'static) -> Reply {
    let user = visit.actor.account()?.user;
    let subtitle = match user.display_name.as_str() {
        "" => format!("Signed in as {}.", user.name),
        display_name => format!("{display_name}, signed in as {}.", user.name),
    };
    reply::page(move || {
        view! {
            <Heading icon=LuCircleUser title="My account" subtitle />
            <Tabs>
                <Tab label="Access" to="/account" />
                <Tab label="Access keys" to="/account/keys" />
                <ActivityTab below="/account" />
                <Tab label="Security" to=SECURITY />
            </Tabs>
            {tab()}
        }
    })
}

pub async fn access(visit: Visit) -> Reply {
    let user = visit.own_name().to_owned();
    let access = Arc::new(visit.actor.heavy(|heavy| heavy.own_access()).await?);
    let advice = "Ask an administrator to add you to a group.";
    account_page(&visit, move || {
        view! {
            <Reach title="What I can reach" user access=access.clone() advice />
            <OwnGroups access=access.clone() />
            <Sources access />
        }
    })
}

#[component]
fn OwnGroups(access: Arc<Access>) -> impl IntoView {
    let (title, visit) = ("My groups", use_visit());
    let row = |Membership { group, description, acl }: &Membership| {
        let name = view! { <NameCell name=groups::name_link(&visit, group) remark=description /> };
        Row::new((name, acl.as_ref().map_or_else(|| muted("None"), levels::level_and_scope)))
    };
    let rows: Vec<_> = access.groups.iter().map(row).collect();
    (!rows.is_empty()).then(|| view! { <Section title><Table label=title columns=["Group", "Level"] rows /></Section> })
}

pub async fn keys(visit: Visit) -> Reply {
    let user = visit.own_name().to_owned();
    if visit.actor.may(&needs::list_keys(&user)) {
        let keys = visit.actor.list_keys(&user, &visit.list_query()).await?;
        return account_page(&visit, move || view! { <KeyList user keys /> });
    }
    let explanation = "Seeing your keys comes with any level, or with the policy AuthManageOwnCredentials. \
                       Ask an administrator for it.";
    account_page(&visit, move || {
        let action = view! { <NewKeyButton user /> };
        view! { <EmptyState icon=LuKeyRound title="You cannot list your keys" explanation action /> }
    })
}

pub async fn activity(visit: Visit) -> Reply {
    let activity = visit.actor.user_activity(visit.own_name()).await?;
    account_page(&visit, move || view! { <ActivityReport of=ActivityOf::User activity /> })
}

pub async fn security(visit: Visit) -> Reply {
    let (subtitle, change) = match visit.actor.account()?.has_password {
        true => ("Changing it signs you out everywhere else.", Some("Change password")),
        false if visit.actor.may(&needs::set_password(visit.own_name())) => {
            ("You have none, and sign in with an access key.", Some("Set a password"))
        }
        false => ("You have none, and sign in with an access key. An administrator can invite you to set one.", None),
    };
    let sessions = visit.actor.list_sessions().await?;
    account_page(&visit, move || {
        let actions = change.map(|label| view! { <LinkButton label to="/account/password" /> });
        view! { <Section title="Password" subtitle actions /><Sessions sessions /> }
    })
}

#[component]
fn Sessions(sessions: Vec<Session>) -> impl IntoView {
    let actor = use_visit().actor;
    let actions =
        (sessions.len() > 1).then(|| view! { <PostButton label="End other sessions" to="/account/sessions/end" /> });
    let row = |session: Session| {
        let is_current = actor.session_id() == Some(&session.id);
        let badges = is_current.then(|| view! { <Badge tone=Tone::Accent label="This one" /> });
        let how = session.key_id.map_or_else(|| "With your password".to_owned(), |key| format!("With the key {key}"));
        let (label, to) = match is_current {
            true => ("Sign out", "/logout".to_owned()),
            false => ("End session", paths::below("/account/sessions", &[&session.id, "end"])),
        };
        Row::new((
            view! { <NameCell name=text(browser(&session.user_agent)) badges remark=how /> },
            text(session.address),
            time::relative(actor.now(), session.created_at),
            time::relative(actor.now(), session.last_seen_at),
            view! { <PostButton label to /> },
        ))
    };
    let rows = sessions.into_iter().map(row).collect();
    view! {
        <Section title="Sessions" subtitle="Where you are signed in." actions>
            <Table label="Sessions" columns=["Browser", "Address", "Signed in", "Last seen", "End"] rows />
        </Section>
    }
}

fn browser(user_agent: &str) -> String {
    match woothee::parser::Parser::new().parse(user_agent) {
        Some(agent) if agent.name != "UNKNOWN" && agent.os != "UNKNOWN" => format!("{} on {}", agent.name, agent.os),
        _ => "Unknown browser".to_owned(),
    }
}

pub async fn password_form(visit: Visit) -> Reply {
    let has_password = visit.actor.account()?.has_password;
    if !has_password {
        visit.actor.check(&needs::set_password(visit.own_name()))?;
    }
    let title = if has_password { "Change password" } else { "Set a password" };
    let current = || {
        view! {
            <TextField
                name="current_password"
                label="Current password"
                kind="password"
                autocomplete="current-password"
            />
        }
    };
    reply::page(move || {
        view! {
            <ModalForm title back=SECURITY submit=title>
                {has_password.then(current)}
                <NewPasswordFields />
                <p>"Your other sessions will end."</p>
            </ModalForm>
        }
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct CurrentPassword {
    current_password: String,
}

pub async fn change_password(visit: Visit, Form(form): Form<CurrentPassword>, Form(new): Form<NewPassword>) -> Reply {
    let sign_in = visit.actor.change_password(&form.current_password.into(), &new.confirmed()?, &visit.client).await?;
    session::start(&visit, sign_in, reply::done(SECURITY, "Your password is changed.")).await
}

pub async fn end_session(visit: Visit, PathName(id): PathName) -> Reply {
    visit.actor.end_session(&id).await?;
    reply::done(SECURITY, "The session has ended.")
}

pub async fn end_other_sessions(visit: Visit) -> Reply {
    visit.actor.end_other_sessions().await?;
    reply::done(SECURITY, "Your other sessions have ended.")
}

pub async fn sign_out(visit: Visit) -> Reply {
    visit.actor.sign_out().await?;
    session::end(&visit).await?;
    reply::redirect("/login")
}
