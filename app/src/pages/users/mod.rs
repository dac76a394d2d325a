//! The list of users, and one user's tabs.

pub mod forms;
pub mod keys;

use icondata_lu::{LuUser, LuUsers};
use leptos::prelude::*;
use weir_model::{
    arn,
    directory::{Holder, User},
};
use weir_service::{Result, UserSummary, needs};

use crate::{
    navigation::USERS,
    ui::{
        menu::Menu,
        parts::{self, Tab, Tone, add_button, badge, button, copyable, first_few, heading, link_if, notice, paragraph},
        table::{Listing, Row},
        time,
    },
    views::{access, activity, attachments, audit, grants, groups, memberships, users},
    web::{Page, Reply, Visit, paths},
};

pub async fn list(visit: &Visit) -> Result<Reply> {
    let (actor, now) = (&visit.actor, visit.actor.now());
    let row = |summary: UserSummary| {
        let group = |name: &weir_model::Name| link_if(actor, needs::read_group(name), name, paths::group(name));
        Row::new([
            users::name_cell(visit, &summary.user),
            summary.groups.as_ref().map_or_else(parts::withheld, |groups| first_few(groups.iter().map(group))),
            parts::number(summary.keys),
            time::relative_or_never(now, summary.last_active_at),
            time::date(summary.user.created_at),
        ])
        .menu(menu(visit, &summary))
    };
    let listing = Listing {
        noun: "users",
        icon: LuUser,
        columns: &["User", "Groups", "Keys", "Last active", "Created"],
        purpose: "A user is a person or a program that holds access.",
        action: parts::creation_button(actor, &USERS),
    };
    let rows = actor.list_user_summaries(&visit.list_query()).await?.map(row);
    let subtitle = "The people and programs that hold access.";
    Ok(Page::main("Users", (heading(LuUser, "Users", (), subtitle, ()), listing.view(visit, rows))))
}

fn may_send_link(visit: &Visit, user: &User) -> bool {
    let actor = &visit.actor;
    user.service_account.is_none()
        && !user.disabled
        && !actor.is(&user.name)
        && actor.may(&needs::set_password(&user.name))
}

fn menu(visit: &Visit, UserSummary { user, has_password, .. }: &UserSummary) -> Menu {
    let (actor, name) = (&visit.actor, user.name.as_str());
    let to = |verb| visit.and_back(&paths::below(&paths::user(name), &[verb]));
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

fn frame(visit: &Visit, summary: &UserSummary, content: impl IntoAny) -> Reply {
    let UserSummary { user, groups, keys, has_password, last_active_at, is_root } = summary;
    let below = |tab| paths::below(&paths::user(&user.name), &[tab]);
    let tabs = [
        Some(Tab::new("Access", paths::user(&user.name), None)),
        Some(Tab::new("Groups", below("groups"), groups.as_ref().map(Vec::len))),
        visit.actor.has_policies().then(|| Tab::new("Direct policies", below("policies"), None)),
        keys.map(|count| Tab::new("Access keys", below("keys"), Some(count))),
        Some(activity::tab(&paths::user(&user.name))),
        audit::tab(visit, &paths::user(&user.name)),
    ];
    let particulars = match &user.service_account {
        Some(account) => {
            Vec::from_iter(account.organization.as_ref().map(|one| ("Belongs to", grants::scope_link(visit, one))))
        }
        None => vec![
            ("E-mail", parts::text_or_dash(&user.email)),
            ("Password", if *has_password { parts::text("Set") } else { parts::muted("None") }),
        ],
    };
    let properties = parts::properties(
        [
            ("ARN", copyable("ARN", &arn::user(&user.name))),
            ("Last active", time::relative_or_never(visit.actor.now(), *last_active_at)),
            ("Created", time::date(user.created_at)),
        ]
        .into_iter()
        .chain(particulars),
    );
    let head = heading(
        LuUser,
        &user.name,
        (users::badges(visit, user), is_root.then(|| badge(Tone::Warning, "Root"))),
        &user.display_name,
        menu(visit, summary).view(),
    );
    let body = (
        head,
        next_step(visit, summary),
        properties,
        parts::tabs(visit, tabs.into_iter().flatten()),
        content.into_any(),
    );
    Page::main(user.name.as_str(), body)
}

fn next_step(visit: &Visit, UserSummary { user, keys, has_password, .. }: &UserSummary) -> Option<AnyView> {
    if user.disabled {
        let explanation =
            "This user is disabled: they cannot sign in, their keys are refused, and none of this access counts.";
        return Some(notice(Tone::Warning, paragraph(explanation)));
    }
    (!has_password && *keys == Some(0) && may_send_link(visit, user)).then(|| {
        let invite = button("Invite", visit.and_back(&paths::below(&paths::user(&user.name), &["link"])));
        let key = button("Create a key", visit.and_back(&crate::views::keys::new_path(&user.name)));
        let advice = paragraph("This user has no way to sign in yet. Invite a person, or create a key for a program.");
        notice(Tone::Accent, view! { {advice}<div class="buttons">{invite}{key}</div> })
    })
}

pub async fn access(visit: &Visit) -> Result<Reply> {
    let (summary, held) = (visit.actor.user_summary(visit.name()).await?, visit.actor.access_of(visit.name())?);
    let nothing = "Add this user to a group, or attach a policy.";
    Ok(frame(
        visit,
        &summary,
        (access::reach("What they can reach", visit.name(), &held, nothing), access::sources(visit, &held)),
    ))
}

pub async fn groups(visit: &Visit) -> Result<Reply> {
    let (actor, name) = (&visit.actor, visit.name());
    let summary = actor.user_summary(name).await?;
    let add = paths::below(&paths::user(name), &["groups", "add"]);
    let listing = Listing {
        noun: "groups",
        icon: LuUsers,
        columns: &[groups::columns(visit), &["Expires"]].concat(),
        purpose: "A user holds all that their groups give.",
        action: actor.may_ever("auth:AddGroupMember").then(|| add_button("Add to groups", add)),
    };
    let rows = actor.list_groups_of(name, &visit.list_query())?.map(|group| {
        let menu = memberships::removal_menu(visit, &group.name, &group.name, name);
        groups::row(visit, &group).and(memberships::expiry_cell(visit, &group.name, &summary.user.name)).menu(menu)
    });
    Ok(frame(visit, &summary, listing.view(visit, rows)))
}

pub async fn policies(visit: &Visit) -> Result<Reply> {
    let summary = visit.actor.user_summary(visit.name()).await?;
    Ok(frame(visit, &summary, attachments::listing(visit, &Holder::User(summary.user.name.clone()))?))
}

pub async fn activity(visit: &Visit) -> Result<Reply> {
    let summary = visit.actor.user_summary(visit.name()).await?;
    let activity = visit.actor.user_activity(visit.name()).await?;
    Ok(frame(visit, &summary, activity::view(visit, activity::Subject::User, &activity)))
}

pub async fn audit(visit: &Visit) -> Result<Reply> {
    let summary = visit.actor.user_summary(visit.name()).await?;
    Ok(frame(visit, &summary, audit::about(visit, "user").await?))
}

pub async fn export(visit: &Visit) -> Result<Reply> {
    Ok(Reply::csv("weir-access.csv", visit.actor.reach_csv(visit.name())?))
}

pub async fn keys(visit: &Visit) -> Result<Reply> {
    let summary = visit.actor.user_summary(visit.name()).await?;
    Ok(frame(visit, &summary, crate::views::keys::listing(visit, visit.name()).await?))
}
