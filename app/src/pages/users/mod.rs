//! The list of users, and one user's tabs.

pub mod forms;
pub mod keys;

use std::{collections::HashMap, sync::Arc};

use axum::body::Body;
use icondata_lu::{LuUser, LuUsers};
use leptos::prelude::*;
use weir_model::{
    Name, arn,
    directory::{Holder, User},
};
use weir_service::{UserSummary, needs};

use crate::{
    navigation::USERS,
    ui::{
        button::{AddButton, CreateButton, LinkButton},
        layout::{CopyableProperty, Heading, Properties, Property, Tab, Tabs},
        menu::Menu,
        notice::{Badge, Notice, Tone},
        table::{Listing, Row},
        text::{first_few, link, muted, number, text, text_or_dash, withheld},
        time,
    },
    views::{
        access::{Reach, Sources},
        activity::{ActivityOf, ActivityReport, ActivityTab},
        attachments::AttachedPolicies,
        audit::{AuditFilters, AuditLog, AuditTab},
        grants, groups,
        keys::KeyList,
        memberships, users,
    },
    web::{PathName, Query, Reply, Visit, paths, reply, use_visit},
};

pub async fn list(visit: Visit) -> Reply {
    let found = visit.actor.list_user_summaries(&visit.list_query()).await?;
    reply::page(move || {
        let mut readable_groups = HashMap::new();
        view! {
            <Heading icon=LuUser title="Users" subtitle="The people and programs that hold access." />
            <Listing
                noun="users"
                icon=LuUser
                columns=["User", "Groups", "Keys", "Last active", "Created"]
                purpose="A user is a person or a program that holds access."
                action=view! { <CreateButton section=&USERS /> }
                rows=found.map(|summary| row(&visit, &summary, &mut readable_groups))
            />
        }
    })
}

/// Rows share most of their groups, so `readable_groups` keeps the answer about each.
fn row(visit: &Visit, summary: &UserSummary, readable_groups: &mut HashMap<Name, bool>) -> Row {
    let group_link = |name: &Name| {
        let may_read = readable_groups.entry(name.clone()).or_insert_with(|| visit.actor.may(&needs::read_group(name)));
        if *may_read { link(name.as_str(), paths::group(name)) } else { text(name.as_str()) }
    };
    Row::new([
        users::name_cell(visit, &summary.user),
        summary.groups.as_ref().map_or_else(withheld, |names| first_few(names.iter().map(group_link))),
        number(summary.keys),
        time::relative_or_never(visit.actor.now(), summary.last_active_at),
        time::date(summary.user.created_at),
    ])
    .menu(menu(visit, summary))
}

fn may_send_link(visit: &Visit, user: &User) -> bool {
    let actor = &visit.actor;
    user.service_account.is_none()
        && !user.disabled
        && !actor.is(&user.name)
        && actor.may(&needs::set_password(&user.name))
}

fn menu(visit: &Visit, UserSummary { user, has_password, .. }: &UserSummary) -> Menu {
    let (actor, name, path) = (&visit.actor, user.name.as_str(), paths::user(&user.name));
    let to = |verb| visit.and_back(&paths::below(&path, &[verb]));
    let footprint = actor.user_footprint(name).ok();
    let obstacle = footprint.as_ref().and_then(|footprint| footprint.obstacle);
    Menu::new(name)
        .copy("Copy name", name)
        .link(actor.may(&needs::edit_user(name)) && actor.may(&needs::read_user(name)), "Edit", to("edit"))
        .link(may_send_link(visit, user), if *has_password { "Reset password" } else { "Invite" }, to("link"))
        .link(user.disabled && actor.may(&needs::enable_user(name)), "Enable", to("enable"))
        .danger_unless(obstacle, !user.disabled && footprint.is_some(), "Disable", to("disable"))
        .danger_unless(obstacle, footprint.is_some(), "Delete", to("delete"))
}

/// All that is above the content of a user's tab.
#[component]
fn UserHeading(summary: UserSummary) -> impl IntoView {
    let (visit, user) = (use_visit(), &summary.user);
    let (path, groups, keys) = (paths::user(&user.name), summary.groups.as_ref().map(Vec::len), summary.keys);
    let root = summary.is_root.then(|| view! { <Badge tone=Tone::Warning label="Root" /> });
    view! {
        <Heading
            icon=LuUser
            title=user.name.as_str()
            subtitle=&user.display_name
            badges=(users::badges(&visit, user).0, root)
            actions=menu(&visit, &summary).view()
        />
        {next_step(&visit, &summary)}
        <UserProperties summary />
        <Tabs>
            <Tab label="Access" to=&path />
            <Tab label="Groups" to=paths::below(&path, &["groups"]) count=groups />
            <Tab label="Direct policies" to=paths::below(&path, &["policies"]) offered=visit.actor.has_policies() />
            <Tab label="Access keys" to=paths::below(&path, &["keys"]) count=keys offered=keys.is_some() />
            <ActivityTab below=&path />
            <AuditTab below=path />
        </Tabs>
    }
}

#[component]
fn UserProperties(summary: UserSummary) -> impl IntoView {
    let (visit, UserSummary { user, has_password, last_active_at, .. }) = (use_visit(), summary);
    let particulars = match &user.service_account {
        Some(account) => {
            let organization = account.organization.as_ref().map(|scope| grants::scope_link(&visit, scope));
            organization.map(|value| view! { <Property label="Belongs to" value /> }).into_any()
        }
        None => {
            let password = if has_password { text("Set") } else { muted("None") };
            view! {
                <Property label="E-mail" value=text_or_dash(&user.email) />
                <Property label="Password" value=password />
            }
            .into_any()
        }
    };
    view! {
        <Properties>
            <CopyableProperty label="ARN" value=arn::user(&user.name) />
            <Property label="Last active" value=time::relative_or_never(visit.actor.now(), last_active_at) />
            <Property label="Created" value=time::date(user.created_at) />
            {particulars}
        </Properties>
    }
}

fn next_step(visit: &Visit, UserSummary { user, keys, has_password, .. }: &UserSummary) -> Option<AnyView> {
    if user.disabled {
        let text =
            "This user is disabled: they cannot sign in, their keys are refused, and none of this access counts.";
        return Some(view! { <Notice tone=Tone::Warning text /> }.into_any());
    }
    (!has_password && *keys == Some(0) && may_send_link(visit, user)).then(|| {
        let invite = visit.and_back(&paths::below(&paths::user(&user.name), &["link"]));
        let new_key = visit.and_back(&paths::new_key(&user.name));
        let text = "This user has no way to sign in yet. Invite a person, or create a key for a program.";
        view! {
            <Notice tone=Tone::Accent text>
                <div class="buttons">
                    <LinkButton label="Invite" to=invite />
                    <LinkButton label="Create a key" to=new_key />
                </div>
            </Notice>
        }
        .into_any()
    })
}

pub async fn access(visit: Visit, PathName(user): PathName) -> Reply {
    let summary = visit.actor.user_summary(&user).await?;
    let name = user.clone();
    let access = Arc::new(visit.actor.heavy(move |heavy| heavy.access_of(&name)).await?);
    let advice = "Add this user to a group, or attach a policy.";
    reply::page(move || {
        view! {
            <UserHeading summary />
            <Reach title="What they can reach" user access=access.clone() advice />
            <Sources access />
        }
    })
}

pub async fn groups(visit: Visit, PathName(user): PathName) -> Reply {
    let summary = visit.actor.user_summary(&user).await?;
    let name = user.clone();
    let found = visit.list(move |actor, query| actor.list_groups_of(&name, query)).await?;
    reply::page(move || {
        let add = paths::below(&paths::user(&user), &["groups", "add"]);
        let may_add = visit.actor.may_ever("auth:AddGroupMember");
        let rows = found.map(|group| {
            let menu = memberships::removal_menu(&visit, &group.name, &group.name, &user);
            let expires = memberships::expiry_cell(&visit, &group.name, &summary.user.name);
            groups::row(&visit, &group).and([expires]).menu(menu)
        });
        view! {
            <UserHeading summary />
            <Listing
                noun="groups"
                icon=LuUsers
                columns=[groups::columns(&visit), vec!["Expires"]].concat()
                purpose="A user holds all that their groups give."
                action=may_add.then(|| view! { <AddButton label="Add to groups" to=add /> })
                rows
            />
        }
    })
}

pub async fn policies(visit: Visit, PathName(user): PathName) -> Reply {
    let summary = visit.actor.user_summary(&user).await?;
    let holder = Holder::User(summary.user.name.clone());
    let listed = holder.clone();
    let attached = visit.list(move |actor, query| actor.list_attached(&listed, query)).await?;
    reply::page(move || view! { <UserHeading summary /><AttachedPolicies holder attached /> })
}

pub async fn keys(visit: Visit, PathName(user): PathName) -> Reply {
    let summary = visit.actor.user_summary(&user).await?;
    let keys = visit.actor.list_keys(&user, &visit.list_query()).await?;
    reply::page(move || view! { <UserHeading summary /><KeyList user keys /> })
}

pub async fn activity(visit: Visit, PathName(user): PathName) -> Reply {
    let summary = visit.actor.user_summary(&user).await?;
    let activity = visit.actor.user_activity(&user).await?;
    reply::page(move || view! { <UserHeading summary /><ActivityReport of=ActivityOf::User activity /> })
}

pub async fn audit(visit: Visit, PathName(user): PathName, Query(filters): Query<AuditFilters>) -> Reply {
    let summary = visit.actor.user_summary(&user).await?;
    let found = filters.about("user", &user).load(&visit).await?;
    reply::page(move || view! { <UserHeading summary /><AuditLog found /> })
}

pub async fn export(visit: Visit, PathName(user): PathName) -> Reply {
    reply::csv("weir-access.csv", Body::from_stream(visit.actor.export_reach(&user).await?))
}
