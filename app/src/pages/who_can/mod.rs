//! Everyone who can reach a repository or a resource, and through what.

pub mod matrix;

use icondata_lu::{LuGrid3x3, LuUsers};
use leptos::prelude::*;
use weir_model::{
    analysis::{Ability, Origin, Route},
    words,
};
use weir_service::{Error, Reached, Result, Subject, needs};

use crate::{
    shared::suggestion::Source,
    ui::{
        field::Field,
        parts::{
            self, Tab, Tone, download_button, empty_state, heading, inline_list, link, muted, named, notice, paragraph,
            text,
        },
        table::{Listing, Row, framed},
    },
    views::{access, grants},
    web::{Page, Reply, Visit, paths},
};

fn target(visit: &Visit) -> &str {
    visit.query.get("target").trim()
}

pub fn frame(visit: &Visit, content: impl IntoAny) -> Reply {
    let tab = |label, path| Tab::new(label, paths::with_query(path, [("target", target(visit))]), None);
    let users = visit.actor.may(&needs::list_users()).then(|| tab("Users", "/who-can"));
    let groups = visit
        .actor
        .may(&needs::list_groups())
        .then(|| [tab("Groups", "/who-can/groups"), tab("Matrix", "/who-can/matrix")]);
    let subtitle = "Who can read, write or administer something, and through what.";
    let tabs = parts::tabs(visit, users.into_iter().chain(groups.into_iter().flatten()));
    Page::main("Who can?", (heading(LuGrid3x3, "Who can?", (), subtitle, ()), tabs, content.into_any()))
}

pub fn abilities(abilities: &[Ability]) -> AnyView {
    access::class_badges(abilities.iter().map(|ability| (ability.class, ability.full)))
}

pub async fn users(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::list_users())?;
    show(visit, Subject::Users).await
}

pub async fn groups(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::list_groups())?;
    show(visit, Subject::Groups).await
}

async fn show(visit: &Visit, subject: Subject) -> Result<Reply> {
    let answer = match target(visit) {
        "" => framed(empty_state(
            LuGrid3x3,
            "Choose a repository",
            "Or give the ARN of any resource, such as one object.",
            (),
        )),
        target => match visit.actor.who_can(subject, target, &visit.list_query()).await {
            Ok(page) => listing(visit, subject, page),
            Err(Error::Invalid { message, .. }) => notice(Tone::Danger, paragraph(words::sentence(&message))),
            Err(other) => return Err(other),
        },
    };
    let form = view! {
        <form class="ask" method="get" action=visit.path.clone()>
            {Field::in_query(visit, "target", "Repository or ARN").suggested(Source::Repositories)}
            <button class="button primary">"Show"</button>
        </form>
    };
    Ok(frame(visit, (form, answer)))
}

fn listing(visit: &Visit, subject: Subject, page: weir_model::paging::Page<Reached>) -> AnyView {
    let (noun, first_column, path): (_, _, fn(&str) -> String) = match subject {
        Subject::Users => ("users", "User", paths::user),
        Subject::Groups => ("groups", "Group", paths::group),
    };

    let row = |Reached { reacher, hidden }| {
        let hidden =
            (hidden > 0).then(|| muted(format!("{} that you may not read", words::count(hidden, "route", "routes"))));
        let limits = if reacher.limited_by.is_empty() { muted("—") } else { routes(visit, &reacher.limited_by) };
        let name = named(link(reacher.name.as_str(), path(&reacher.name)), (), "");
        Row::new([name, abilities(&reacher.abilities), (routes(visit, &reacher.through), hidden).into_any(), limits])
    };
    let export = paths::with_query(&format!("{}/export", visit.path), [("target", target(visit))]);
    let action = (!page.items.is_empty()).then(|| download_button("CSV", export));
    let columns = [first_column, "Access", "Through", "Limited by"];
    Listing { noun, icon: LuUsers, columns: &columns, purpose: "Nobody whom you may see has any access there.", action }
        .view(visit, page.map(row))
}

/// A line for each group, with the level and the policies that come through it.
fn routes(visit: &Visit, routes: &[Route]) -> AnyView {
    let origin = |route: &Route| match &route.origin {
        Origin::Grant(grant) => grants::in_words(visit, grant),
        Origin::Root => text("root user"),
        Origin::Policy(name) => link(name.as_str(), paths::policy(name)),
        Origin::Acl(words) => text(format!("level {}", words.split(' ').next().unwrap_or_default())),
    };
    let line = |same: &[Route]| {
        let group = same.first().and_then(|route| route.group.as_ref());
        let holder = group.map_or_else(
            || muted("Directly"),
            |group| (muted("Group "), link(group.as_str(), paths::group(group))).into_any(),
        );
        view! { <div class="route"><span>{holder}":"</span>" "{inline_list(same.iter().map(origin))}</div> }
    };
    routes.chunk_by(|a, b| a.group == b.group).map(line).collect_view().into_any()
}

pub async fn export_users(visit: &Visit) -> Result<Reply> {
    Ok(Reply::csv("weir-users-who-can.csv", visit.actor.who_can_csv(Subject::Users, target(visit)).await?))
}

pub async fn export_groups(visit: &Visit) -> Result<Reply> {
    Ok(Reply::csv("weir-groups-who-can.csv", visit.actor.who_can_csv(Subject::Groups, target(visit)).await?))
}
