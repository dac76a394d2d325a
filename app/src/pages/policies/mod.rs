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
use weir_service::{PolicySummary, Result, needs};

use crate::{
    navigation::POLICIES,
    shared::{findings::findings, summary},
    ui::{
        menu::Menu,
        parts::{self, Tab, button, code_block, copyable, heading, muted, text},
        table::{Listing, Row},
        time,
    },
    views::{audit, groups, policies, users},
    web::{Page, Reply, Visit, paths},
};

/// "2 groups and 1 user"; empty when nobody holds it.
pub fn holders(summary: &PolicySummary) -> String {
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

pub async fn list(visit: &Visit) -> Result<Reply> {
    let rows = visit.actor.list_policies(&visit.list_query())?.map(|summary| {
        let (policy, holders) = (&summary.policy, holders(&summary));
        let holders = if holders.is_empty() { muted("Nobody") } else { text(holders) };
        Row::new([policies::name_cell(visit, policy), holders, time::relative(visit.actor.now(), policy.updated_at)])
            .menu(menu(visit, policy))
    });
    let listing = Listing {
        noun: "policies",
        icon: LuScrollText,
        columns: &["Policy", "Attached to", "Changed"],
        purpose: "A policy allows or denies actions on resources.",
        action: parts::creation_button(&visit.actor, &POLICIES),
    };
    let subtitle = "Statements that allow or deny actions. A deny always wins.";
    Ok(Page::main("Policies", (heading(LuScrollText, "Policies", (), subtitle, ()), listing.view(visit, rows))))
}

pub fn frame(visit: &Visit, content: impl FnOnce(&Policy) -> Result<AnyView>) -> Result<Reply> {
    let PolicySummary { policy, groups, users } = visit.actor.policy(visit.name())?;
    let path = paths::policy(&policy.name);
    let tabs = [
        Tab::new("Summary", &path, None),
        Tab::new("JSON", paths::below(&path, &["json"]), None),
        Tab::new("Groups", paths::below(&path, &["groups"]), Some(groups)),
        Tab::new("Users", paths::below(&path, &["users"]), Some(users)),
    ];
    let history = (!policy.built_in).then(|| Tab::new("History", paths::below(&path, &["history"]), None));
    let main_action = edit_path(visit, &policy).map(|to| button("Edit policy", to));
    let main_action = main_action.or_else(|| copy_path(visit, &policy).map(|to| button("Make a copy", to)));
    let body = (
        heading(
            LuScrollText,
            &policy.name,
            policies::built_in(&policy),
            &policy.description,
            (main_action, menu(visit, &policy).view()),
        ),
        parts::properties([
            ("ARN", copyable("ARN", &arn::policy(&policy.name))),
            ("Changed", time::relative(visit.actor.now(), policy.updated_at)),
            ("Created", time::date(policy.created_at)),
        ]),
        parts::tabs(visit, tabs.into_iter().chain(history).chain(audit::tab(visit, &path))),
        content(&policy)?,
    );
    Ok(Page::main(policy.name.as_str(), body))
}

pub async fn summary(visit: &Visit) -> Result<Reply> {
    frame(visit, |policy| {
        Ok((findings(&policy::warnings(&policy.statements)), summary::summary(&policy.statements)).into_any())
    })
}

pub async fn audit(visit: &Visit) -> Result<Reply> {
    let entries = audit::about(visit, "policy").await?;
    frame(visit, |_| Ok(entries))
}

pub async fn json(visit: &Visit) -> Result<Reply> {
    frame(visit, |policy| {
        Ok(code_block("policy JSON", &policy::to_text(&policy.statements), Some(&format!("{}.json", policy.name))))
    })
}

pub async fn groups(visit: &Visit) -> Result<Reply> {
    frame(visit, |policy| {
        let rows = visit.actor.list_groups_holding(&policy.name, &visit.list_query())?.map(|group| {
            let menu = crate::views::attachments::detach_menu(
                visit,
                &group.name,
                &Holder::Group(group.name.clone()),
                &policy.name,
            );
            groups::row(visit, &group).menu(menu)
        });
        let purpose = "The groups that hold this policy show here, if you may see them. Attach it from a group's page.";
        Ok(Listing { noun: "groups", icon: LuUsers, columns: groups::columns(visit), purpose, action: None }
            .view(visit, rows))
    })
}

pub async fn users(visit: &Visit) -> Result<Reply> {
    frame(visit, |policy| {
        let rows = visit.actor.list_users_holding(&policy.name, &visit.list_query())?.map(|user| {
            let menu = crate::views::attachments::detach_menu(
                visit,
                &user.name,
                &Holder::User(user.name.clone()),
                &policy.name,
            );
            Row::new([users::name_cell(visit, &user), parts::text_or_dash(&user.email)]).menu(menu)
        });
        let purpose =
            "The users who hold this policy directly, and not through a group, show here if you may see them.";
        Ok(Listing { noun: "users", icon: LuUser, columns: &["User", "E-mail"], purpose, action: None }
            .view(visit, rows))
    })
}
