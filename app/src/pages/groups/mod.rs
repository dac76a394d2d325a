//! The list of groups, one group's tabs, and the forms that create, edit and delete one.

pub mod level;
pub mod memberships;

use icondata_lu::{LuShield, LuUser, LuUsers};
use leptos::prelude::*;
use weir_model::{arn, directory::Holder, words};
use weir_service::{GrantFilter, GroupSummary, Result, needs};

use crate::{
    navigation::GROUPS,
    ui::{
        field::Field,
        menu::Menu,
        modal::{Modal, require_typed},
        parts::{self, Tab, Tone, add_button, badge, copyable, heading, paragraph},
        table::{Listing, Row},
        time,
    },
    views::{attachments, audit, grants, groups, preview::preview, users},
    web::{Page, Reply, Visit, paths},
};

/// What the members of a group get from it, to follow "its".
pub fn holdings(visit: &Visit) -> &'static str {
    if visit.actor.has_policies() { "level and its policies" } else { "level" }
}

fn menu(visit: &Visit, group: &GroupSummary) -> Menu {
    let (actor, name) = (&visit.actor, group.name.as_str());
    let to = |verb| visit.and_back(&paths::below(&paths::group(name), &[verb]));
    Menu::new(name)
        .copy("Copy name", name)
        .link(actor.may(&needs::edit_group(name)) && group.members.is_some(), "Edit description", to("edit"))
        .link(level::is_changeable(visit, group), "Change level", to("level"))
        .danger(actor.may(&needs::delete_group(name)), "Delete", to("delete"))
}

pub async fn list(visit: &Visit) -> Result<Reply> {
    let rows =
        visit.actor.list_groups(&visit.list_query())?.map(|group| groups::row(visit, &group).menu(menu(visit, &group)));
    let listing = Listing {
        noun: "groups",
        icon: LuUsers,
        columns: groups::columns(visit),
        purpose: "A group gives its members access.",
        action: parts::creation_button(&visit.actor, &GROUPS),
    };
    let subtitle = &format!("Members hold their group's {}.", holdings(visit));
    Ok(Page::main("Groups", (heading(LuUsers, "Groups", (), subtitle, ()), listing.view(visit, rows))))
}

fn frame(visit: &Visit, group: &GroupSummary, content: AnyView) -> Reply {
    let path = paths::group(&group.name);
    let policies =
        visit.actor.has_policies().then(|| Tab::new("Policies", paths::below(&path, &["policies"]), group.policies));
    let tabs = [Tab::new("Members", &path, group.members)].into_iter().chain(policies);
    let roles =
        (!visit.actor.systems_on().is_empty()).then(|| Tab::new("Roles", paths::below(&path, &["grants"]), None));
    let built_in = group.fixed.then(|| badge(Tone::Neutral, "Built-in"));
    let body = (
        heading(LuUsers, &group.name, built_in, &group.description, menu(visit, group).view()),
        parts::properties([
            ("ARN", copyable("ARN", &arn::group(&group.name))),
            ("Created", time::date(group.created_at)),
        ]),
        level::card(visit, group),
        parts::tabs(visit, tabs.chain(roles).chain(audit::tab(visit, &path))),
        content,
    );
    Page::main(group.name.as_str(), body)
}

pub async fn members(visit: &Visit) -> Result<Reply> {
    let (actor, name) = (&visit.actor, visit.name());
    let group = actor.group(name)?;
    let add = paths::below(&paths::group(name), &["members", "add"]);
    let listing = Listing {
        noun: "members",
        icon: LuUser,
        columns: &["User", "E-mail", "Expires"],
        purpose: "Members hold all that this group gives.",
        action: actor.may(&needs::add_members(name)).then(|| add_button("Add members", add)),
    };
    let rows = actor.list_members(name, &visit.list_query())?.map(|user| {
        Row::new([
            users::name_cell(visit, &user),
            parts::text_or_dash(&user.email),
            crate::views::memberships::expiry_cell(visit, &group.name, &user.name),
        ])
        .menu(crate::views::memberships::removal_menu(visit, &user.name, name, &user.name))
    });
    Ok(frame(visit, &group, listing.view(visit, rows)))
}

pub async fn policies(visit: &Visit) -> Result<Reply> {
    let group = visit.actor.group(visit.name())?;
    Ok(frame(visit, &group, attachments::listing(visit, &Holder::Group(group.name.clone()))?))
}

pub async fn grants(visit: &Visit) -> Result<Reply> {
    let group = visit.actor.group(visit.name())?;
    let filter = GrantFilter { holder: Some(format!("group:{}", group.name)), ..GrantFilter::default() };
    let rows = visit.actor.list_grants(&filter, &visit.list_query())?.map(|grant| {
        let expires = time::relative_or_never(visit.actor.now(), grant.expires_at);
        Row::new([grants::in_words(visit, &grant), parts::text(grant.scope.system.title.as_str()), expires])
            .menu(grants::menu(visit, &grant))
    });
    let purpose = "Grant this group a role from a resource's page. Only the grants that you may see show here.";
    let listing =
        Listing { noun: "roles", icon: LuShield, columns: &["Role", "System", "Expires"], purpose, action: None };
    Ok(frame(visit, &group, listing.view(visit, rows)))
}

pub async fn audit(visit: &Visit) -> Result<Reply> {
    let group = visit.actor.group(visit.name())?;
    Ok(frame(visit, &group, audit::about(visit, "group").await?))
}

pub async fn create_form(visit: &Visit) -> Result<Reply> {
    GROUPS.check_creation(&visit.actor)?;
    Modal::panel(visit, "New group", GROUPS.path)
        .with(Field::new(visit, "name", "Group name").hint("It cannot be changed later.").text())
        .with(Field::new(visit, "description", "Description").optional().text())
        .submit("Create group")
}

pub async fn create(visit: &Visit) -> Result<Reply> {
    let name = visit.form.get("name");
    visit.actor.create_group(name, visit.form.get("description")).await?;
    let to = if visit.actor.may(&needs::read_group(name)) { paths::group(name) } else { GROUPS.path_for(&visit.actor) };
    Ok(Reply::done(to, format!("Created the group {name}.")))
}

pub async fn edit_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::edit_group(visit.name()))?;
    let group = visit.actor.group(visit.name())?;
    Modal::panel(visit, format!("Edit {}", group.name), paths::group(&group.name))
        .with(Field::new(visit, "description", "Description").optional().initial(&group.description).text())
        .submit("Save group")
}

pub async fn edit(visit: &Visit) -> Result<Reply> {
    let name = visit.name();
    visit.actor.edit_group(name, visit.form.get("description")).await?;
    Ok(Reply::done(visit.back_or(paths::group(name)), format!("Saved the group {name}.")))
}

/// How many members a deletion touches; `None` for a caller who may delete the group but not read it.
fn members_at_stake(visit: &Visit) -> Result<Option<usize>> {
    let (actor, name) = (&visit.actor, visit.name());
    actor.check(&needs::delete_group(name))?;
    if actor.may(&needs::read_group(name)) { Ok(actor.group(name)?.members) } else { Ok(None) }
}

pub async fn delete_form(visit: &Visit) -> Result<Reply> {
    let members = members_at_stake(visit)?;
    let preview = preview!(visit, delete_group(visit.name()));
    let consequence = match members {
        Some(0) => "It has no members.".to_owned(),
        Some(count) => {
            format!("Its {} its {}.", words::count(count, "member loses", "members lose"), holdings(visit))
        }
        None => format!("Its members lose its {}.", holdings(visit)),
    };
    Modal::dialog(visit, "Delete group", paths::group(visit.name()))
        .about("The group", visit.name(), " is deleted for good. Its members stay users.")
        .with(paragraph(consequence))
        .with_preview(preview)?
        .typed_confirmation(members != Some(0), visit.name())
        .danger("Delete group")
}

pub async fn delete(visit: &Visit) -> Result<Reply> {
    let name = visit.name();
    require_typed(visit, members_at_stake(visit).is_ok_and(|members| members != Some(0)), name)?;
    visit.actor.delete_group(name).await?;
    Ok(Reply::done(GROUPS.after_deleting(visit, &paths::group(name)), format!("Deleted the group {name}.")))
}
