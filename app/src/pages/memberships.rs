//! Adding users to groups and removing them, from either end.

use weir_service::{Result, needs};

use super::{
    names_or_count,
    preview::{self, preview},
};
use crate::{
    shared::suggestion::Source,
    ui::{
        field::Field,
        menu::Menu,
        sheet::{Sheet, Step},
    },
    web::{Reply, Visit, paths},
};

pub fn removal_menu(visit: &Visit, subject: &str, group: &str, user: &str) -> Menu {
    let remove = visit.and_back(&paths::below(&paths::group(group), &["members", user, "remove"]));
    Menu::new(subject).copy("Copy name", subject).danger(
        visit.actor.may(&needs::remove_member(group)),
        "Remove from group",
        remove,
    )
}

pub async fn add_form(visit: &Visit) -> Result<Reply> {
    let group = visit.name();
    visit.actor.check(&needs::add_members(group))?;
    Sheet::panel(visit, "Add members", paths::group(group))
        .about("They will hold the level and the policies of", group, ".")
        .with(Field::new(visit, "names", "Users").picker(Source::Users, Vec::new()))
        .submit("Review")
}

pub async fn add(visit: &Visit) -> Result<Reply> {
    let (group, users) = (visit.name(), visit.form.list("names"));
    match Step::of(visit) {
        Step::Edit => return add_form(visit).await,
        Step::Review => {
            let change = format!("{} will be added to {group}.", names_or_count(&users, "user", "users"));
            let preview = preview!(visit, add_members(group, &users))?;
            return preview::sheet(visit, paths::group(group), change).with(preview).review("Add members");
        }
        Step::Save => {}
    }
    let notice = match visit.actor.add_members(group, &users).await?.as_slice() {
        [] => format!("They were already in {group}."),
        added => format!("Added {} to {group}.", names_or_count(added, "user", "users")),
    };
    Ok(Reply::done(visit.back_or(paths::group(group)), notice))
}

fn groups_tab(user: &str) -> String {
    paths::below(&paths::user(user), &["groups"])
}

pub async fn join_form(visit: &Visit) -> Result<Reply> {
    let user = visit.name();
    visit.actor.check(&needs::read_user(user))?;
    Sheet::panel(visit, "Add to groups", groups_tab(user))
        .about("The user", user, " will hold the level and the policies of each.")
        .with(Field::new(visit, "names", "Groups").picker(Source::Groups, Vec::new()))
        .submit("Review")
}

pub async fn join(visit: &Visit) -> Result<Reply> {
    let (user, groups) = (visit.name(), visit.form.list("names"));
    match Step::of(visit) {
        Step::Edit => return join_form(visit).await,
        Step::Review => {
            let change = format!("{user} will be added to {}.", names_or_count(&groups, "group", "groups"));
            let preview = preview!(visit, join_groups(user, &groups))?;
            return preview::sheet(visit, groups_tab(user), change).with(preview).review("Add to groups");
        }
        Step::Save => {}
    }
    let notice = match visit.actor.join_groups(user, &groups).await?.as_slice() {
        [] => format!("{user} was already in them."),
        joined => format!("Added {user} to {}.", names_or_count(joined, "group", "groups")),
    };
    Ok(Reply::done(visit.back_or(groups_tab(user)), notice))
}

pub async fn remove_form(visit: &Visit) -> Result<Reply> {
    let (group, user) = (visit.name(), visit.params.get("user"));
    visit.actor.check(&needs::remove_member(group))?;
    let preview = preview!(visit, remove_member(group, user));
    Sheet::dialog(visit, "Remove from group", paths::group(group))
        .about("The user", user, &format!(" will no longer hold the level and the policies of {group}."))
        .with_preview(preview)?
        .danger("Remove member")
}

pub async fn remove(visit: &Visit) -> Result<Reply> {
    let (group, user) = (visit.name(), visit.params.get("user"));
    visit.actor.remove_member(group, user).await?;
    Ok(Reply::done(visit.back_or(paths::group(group)), format!("Removed {user} from {group}.")))
}
