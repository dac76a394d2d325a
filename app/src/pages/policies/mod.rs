//! The list of policies, and one policy's tabs.

pub mod attachments;
pub mod forms;
pub mod history;

use icondata_lu::{LuScrollText, LuUser, LuUsers};
use leptos::prelude::*;
use weir_model::{
    arn,
    directory::{Holder, Policy},
    policy, words,
};
use weir_service::{PolicySummary, needs};

use crate::{
    navigation::POLICIES,
    shared::{findings::FindingList, summary::Statements},
    ui::{
        button::{CreateButton, LinkButton},
        copyable::CodeBlock,
        layout::{CopyableProperty, Heading, Properties, Property, Tab, Tabs},
        menu::Menu,
        notice::built_in_badge,
        table::{Listing, Row},
        text::{muted, text, text_or_dash},
        time,
    },
    views::{
        attachments::detach_menu,
        audit::{AuditFilters, AuditLog, AuditTab},
        groups, policies, users,
    },
    web::{PathName, Query, Reply, Visit, paths, reply, use_visit},
};

/// "2 groups and 1 user"; empty when nobody holds it.
fn holders(summary: &PolicySummary) -> String {
    let kinds = [(summary.groups, "group", "groups"), (summary.users, "user", "users")];
    words::list(
        kinds.into_iter().filter(|(count, ..)| *count > 0).map(|(count, one, many)| words::count(count, one, many)),
        "and",
    )
}

fn edit_path(visit: &Visit, policy: &Policy) -> Option<String> {
    let may_edit =
        visit.actor.may(&needs::update_policy(&policy.name)) && visit.actor.may(&needs::read_policy(&policy.name));
    (may_edit && !policy.built_in).then(|| paths::below(&paths::policy(&policy.name), &["edit"]))
}

fn copy_path(visit: &Visit, policy: &Policy) -> Option<String> {
    let creation =
        POLICIES.creation_for(&visit.actor).filter(|_| visit.actor.may(&needs::read_policy(&policy.name)))?;
    Some(paths::with_query(creation.path, [("copy", policy.name.as_str())]))
}

fn menu(visit: &Visit, policy: &Policy) -> Menu {
    let (name, edit, copy) = (policy.name.as_str(), edit_path(visit, policy), copy_path(visit, policy));
    let delete = visit.and_back(&paths::below(&paths::policy(name), &["delete"]));
    let obstacle = policy.built_in.then_some("a built-in policy cannot be deleted");
    Menu::new(name)
        .copy("Copy name", name)
        .link(edit.is_some(), "Edit", edit.unwrap_or_default())
        .link(copy.is_some(), "Make a copy", copy.unwrap_or_default())
        .danger_unless(obstacle, visit.actor.may(&needs::delete_policy(name)), "Delete", delete)
}

pub async fn list(visit: Visit) -> Reply {
    let found = visit.list(|actor, query| actor.list_policies(query)).await?;
    reply::page(move || {
        let rows = found.map(|summary| {
            let (policy, holders) = (&summary.policy, holders(&summary));
            let holders = if holders.is_empty() { muted("Nobody") } else { text(holders) };
            let changed = time::relative(visit.actor.now(), policy.updated_at);
            Row::new([policies::name_cell(&visit, policy), holders, changed]).menu(menu(&visit, policy))
        });
        view! {
            <Heading
                icon=LuScrollText
                title="Policies"
                subtitle="Statements that allow or deny actions. A deny always wins."
            />
            <Listing
                noun="policies"
                icon=LuScrollText
                columns=["Policy", "Attached to", "Changed"]
                purpose="A policy allows or denies actions on resources."
                action=view! { <CreateButton section=&POLICIES /> }
                rows
            />
        }
    })
}

/// All that is above the content of a policy's tab.
#[component]
fn PolicyHeading(summary: PolicySummary) -> impl IntoView {
    let (visit, PolicySummary { policy, groups, users }) = (use_visit(), summary);
    let (path, is_built_in) = (paths::policy(&policy.name), policy.built_in);
    let main_action = match edit_path(&visit, &policy) {
        Some(to) => Some(("Edit policy", to)),
        None => copy_path(&visit, &policy).map(|to| ("Make a copy", to)),
    };
    let actions = (main_action.map(|(label, to)| view! { <LinkButton label to /> }), menu(&visit, &policy).view());
    view! {
        <Heading
            icon=LuScrollText
            title=policy.name.as_str()
            subtitle=&policy.description
            badges=built_in_badge(is_built_in)
            actions
        />
        <Properties>
            <CopyableProperty label="ARN" value=arn::policy(&policy.name) />
            <Property label="Changed" value=time::relative(visit.actor.now(), policy.updated_at) />
            <Property label="Created" value=time::date(policy.created_at) />
        </Properties>
        <Tabs>
            <Tab label="Summary" to=&path />
            <Tab label="JSON" to=paths::below(&path, &["json"]) />
            <Tab label="Groups" to=paths::below(&path, &["groups"]) count=Some(groups) />
            <Tab label="Users" to=paths::below(&path, &["users"]) count=Some(users) />
            <Tab label="History" to=paths::below(&path, &["history"]) offered=!is_built_in />
            <AuditTab below=path />
        </Tabs>
    }
}

pub async fn summary(visit: Visit, PathName(name): PathName) -> Reply {
    let summary = visit.actor.policy(&name)?;
    let statements = summary.policy.statements.to_vec();
    reply::page(move || {
        view! {
            <PolicyHeading summary />
            <FindingList findings=policy::warnings(&statements) />
            <Statements statements />
        }
    })
}

pub async fn json(visit: Visit, PathName(name): PathName) -> Reply {
    let summary = visit.actor.policy(&name)?;
    let code = policy::to_text(&summary.policy.statements);
    reply::page(
        move || view! { <PolicyHeading summary /><CodeBlock what="policy JSON" code file=format!("{name}.json") /> },
    )
}

pub async fn groups(visit: Visit, PathName(name): PathName) -> Reply {
    let summary = visit.actor.policy(&name)?;
    let held = name.clone();
    let found = visit.list(move |actor, query| actor.list_groups_holding(&held, query)).await?;
    reply::page(move || {
        let rows = found.map(|group| {
            groups::row(&visit, &group).menu(detach_menu(
                &visit,
                &group.name,
                &Holder::Group(group.name.clone()),
                &name,
            ))
        });
        let purpose = "The groups that hold this policy show here, if you may see them. Attach it from a group's page.";
        view! {
            <PolicyHeading summary />
            <Listing noun="groups" icon=LuUsers columns=groups::columns(&visit) purpose rows />
        }
    })
}

pub async fn users(visit: Visit, PathName(name): PathName) -> Reply {
    let summary = visit.actor.policy(&name)?;
    let held = name.clone();
    let found = visit.list(move |actor, query| actor.list_users_holding(&held, query)).await?;
    reply::page(move || {
        let rows = found.map(|user| {
            let menu = detach_menu(&visit, &user.name, &Holder::User(user.name.clone()), &name);
            Row::new([users::name_cell(&visit, &user), text_or_dash(&user.email)]).menu(menu)
        });
        let purpose =
            "The users who hold this policy directly, and not through a group, show here if you may see them.";
        view! { <PolicyHeading summary /><Listing noun="users" icon=LuUser columns=["User", "E-mail"] purpose rows /> }
    })
}

pub async fn audit(visit: Visit, PathName(name): PathName, Query(filters): Query<AuditFilters>) -> Reply {
    let found = filters.about("policy", &name).load(&visit).await?;
    let summary = visit.actor.policy(&name)?;
    reply::page(move || view! { <PolicyHeading summary /><AuditLog found /> })
}
