//! The list of groups, and one group's tabs.

pub mod forms;
pub mod level;
pub mod memberships;

use icondata_lu::{LuShield, LuUser, LuUsers};
use leptos::prelude::*;
use weir_model::{arn, directory::Holder};
use weir_service::{GrantFilter, GroupSummary, needs};

use self::level::LevelCard;
use crate::{
    navigation::GROUPS,
    ui::{
        button::{AddButton, CreateButton},
        layout::{CopyableProperty, Heading, Properties, Property, Tab, Tabs},
        menu::Menu,
        notice::built_in_badge,
        table::{Listing, Row},
        text::{text, text_or_dash},
        time,
    },
    views::{
        attachments::AttachedPolicies,
        audit::{AuditFilters, AuditLog, AuditTab},
        grants, groups,
        memberships::{expiry_cell, removal_menu},
        users,
    },
    web::{PathName, Query, Reply, Visit, paths, reply, use_visit},
};

/// What the members of a group get from it, to follow "its".
fn holdings(visit: &Visit) -> &'static str {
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

pub async fn list(visit: Visit) -> Reply {
    let found = visit.list(|actor, query| actor.list_groups(query)).await?;
    reply::page(move || {
        view! {
            <Heading icon=LuUsers title="Groups" subtitle=format!("Members hold their group's {}.", holdings(&visit)) />
            <Listing
                noun="groups"
                icon=LuUsers
                columns=groups::columns(&visit)
                purpose="A group gives its members access."
                action=view! { <CreateButton section=&GROUPS /> }
                rows=found.map(|group| groups::row(&visit, &group).menu(menu(&visit, &group)))
            />
        }
    })
}

/// All that is above the content of a group's tab.
#[component]
fn GroupHeading(group: GroupSummary) -> impl IntoView {
    let (visit, path) = (use_visit(), paths::group(&group.name));
    let (arn, created, members, policies) = (arn::group(&group.name), group.created_at, group.members, group.policies);
    view! {
        <Heading
            icon=LuUsers
            title=group.name.as_str()
            subtitle=&group.description
            badges=built_in_badge(group.fixed)
            actions=menu(&visit, &group).view()
        />
        <Properties>
            <CopyableProperty label="ARN" value=arn />
            <Property label="Created" value=time::date(created) />
        </Properties>
        <LevelCard group />
        <Tabs>
            <Tab label="Members" to=&path count=members />
            <Tab
                label="Policies"
                to=paths::below(&path, &["policies"])
                count=policies
                offered=visit.actor.has_policies()
            />
            <Tab label="Roles" to=paths::below(&path, &["grants"]) offered=!visit.actor.systems_on().is_empty() />
            <AuditTab below=path />
        </Tabs>
    }
}

pub async fn members(visit: Visit, PathName(name): PathName) -> Reply {
    let group = visit.actor.group(&name)?;
    let listed = name.clone();
    let members = visit.list(move |actor, query| actor.list_members(&listed, query)).await?;
    reply::page(move || {
        let add = paths::below(&paths::group(&name), &["members", "add"]);
        let may_add = visit.actor.may(&needs::add_members(&name));
        let rows = members.map(|user| {
            let expires = expiry_cell(&visit, &group.name, &user.name);
            Row::new([users::name_cell(&visit, &user), text_or_dash(&user.email), expires])
                .menu(removal_menu(&visit, &user.name, &name, &user.name))
        });
        view! {
            <GroupHeading group />
            <Listing
                noun="members"
                icon=LuUser
                columns=["User", "E-mail", "Expires"]
                purpose="Members hold all that this group gives."
                action=may_add.then(|| view! { <AddButton label="Add members" to=add /> })
                rows
            />
        }
    })
}

pub async fn policies(visit: Visit, PathName(name): PathName) -> Reply {
    let group = visit.actor.group(&name)?;
    let holder = Holder::Group(group.name.clone());
    let listed = holder.clone();
    let attached = visit.list(move |actor, query| actor.list_attached(&listed, query)).await?;
    reply::page(move || view! { <GroupHeading group /><AttachedPolicies holder attached /> })
}

pub async fn grants(visit: Visit, PathName(name): PathName) -> Reply {
    let group = visit.actor.group(&name)?;
    let filter = GrantFilter { holder: Some(format!("group:{}", group.name)), ..GrantFilter::default() };
    let found = visit.heavy_list(move |heavy, query| heavy.list_grants(&filter, query)).await?;
    reply::page(move || {
        let rows = found.map(|grant| {
            let expires = time::relative_or_never(visit.actor.now(), grant.expires_at);
            Row::new([grants::in_words(&visit, &grant), text(grant.scope.system.title.as_str()), expires])
                .menu(grants::menu(&visit, &grant))
        });
        let purpose = "Grant this group a role from a resource's page. Only the grants that you may see show here.";
        view! {
            <GroupHeading group />
            <Listing noun="roles" icon=LuShield columns=["Role", "System", "Expires"] purpose rows />
        }
    })
}

pub async fn audit(visit: Visit, PathName(name): PathName, Query(filters): Query<AuditFilters>) -> Reply {
    let group = visit.actor.group(&name)?;
    let found = filters.about("group", &name).load(&visit).await?;
    reply::page(move || view! { <GroupHeading group /><AuditLog found /> })
}
