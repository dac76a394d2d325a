//! Everyone who can reach a repository or a resource, and through what.

pub mod matrix;

use axum::body::Body;
use icondata_lu::{LuGrid3x3, LuUsers};
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{
    analysis::{Origin, Route},
    paging::Page,
    words,
};
use weir_service::{Reached, Subject, needs};

use crate::{
    shared::suggestion::Source,
    ui::{
        button::DownloadButton,
        field::picker::SuggestField,
        layout::{Heading, Tab, Tabs},
        notice::{EmptyState, Notice, Tone},
        table::{Listing, NameCell, Row},
        text::{inline_list, link, muted, text},
    },
    views::{access, grants, why},
    web::{Query, Reply, Visit, fields, paths, reply, use_visit},
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct WhoCanQuery {
    /// A repository's name, or an ARN.
    #[serde(deserialize_with = "fields::trimmed")]
    target: String,
}

#[component]
fn WhoCanHeading(target: String) -> impl IntoView {
    let actor = use_visit().actor;
    let (lists_users, lists_groups) = (actor.may(&needs::list_users()), actor.may(&needs::list_groups()));
    let to = move |path| paths::with_query(path, [("target", target.as_str())]);
    view! {
        <Heading
            icon=LuGrid3x3
            title="Who can?"
            subtitle="Who can read, write or administer something, and through what."
        />
        <Tabs>
            <Tab label="Users" to=to("/who-can") offered=lists_users />
            <Tab label="Groups" to=to("/who-can/groups") offered=lists_groups />
            <Tab label="Matrix" to=to("/who-can/matrix") offered=lists_groups />
        </Tabs>
    }
}

pub async fn users(visit: Visit, Query(query): Query<WhoCanQuery>) -> Reply {
    visit.actor.check(&needs::list_users())?;
    show(visit, Subject::Users, query.target).await
}

pub async fn groups(visit: Visit, Query(query): Query<WhoCanQuery>) -> Reply {
    visit.actor.check(&needs::list_groups())?;
    show(visit, Subject::Groups, query.target).await
}

async fn show(visit: Visit, subject: Subject, target: String) -> Reply {
    let answer = match target.as_str() {
        "" => None,
        target => Some(why::or_mistake(visit.actor.who_can(subject, target, &visit.list_query()).await)?),
    };
    reply::page(move || {
        let answer = match answer {
            None => {
                let explanation = "Or give the ARN of any resource, such as one object.";
                view! { <EmptyState icon=LuGrid3x3 title="Choose a repository" explanation /> }.into_any()
            }
            Some(Ok(found)) => view! { <Reachers subject target=target.clone() found /> }.into_any(),
            Some(Err(text)) => view! { <Notice tone=Tone::Danger text /> }.into_any(),
        };
        view! {
            <WhoCanHeading target=target.clone() />
            <form class="ask" method="get" action=visit.path.clone()>
                <SuggestField name="target" label="Repository or ARN" source=Source::Repositories initial=target />
                <button class="button primary">"Show"</button>
            </form>
            {answer}
        }
    })
}

#[component]
fn Reachers(subject: Subject, target: String, found: Page<Reached>) -> impl IntoView {
    let visit = use_visit();
    let (noun, first_column, path): (_, _, fn(&str) -> String) = match subject {
        Subject::Users => ("users", "User", paths::user),
        Subject::Groups => ("groups", "Group", paths::group),
    };
    let row = |Reached { reacher, hidden }| {
        let hidden =
            (hidden > 0).then(|| muted(format!("{} that you may not read", words::count(hidden, "route", "routes"))));
        let limits = if reacher.limited_by.is_empty() { muted("—") } else { routes(&visit, &reacher.limited_by) };
        let name = view! { <NameCell name=link(reacher.name.as_str(), path(&reacher.name)) /> };
        let abilities = access::class_badges(reacher.abilities.iter().map(|ability| (ability.class, ability.full)));
        Row::new((name, abilities, (routes(&visit, &reacher.through), hidden), limits))
    };
    let export = paths::with_query(&format!("{}/export", visit.path), [("target", target.as_str())]);
    view! {
        <Listing
            noun
            icon=LuUsers
            columns=[first_column, "Access", "Through", "Limited by"]
            purpose="Nobody whom you may see has any access there."
            action=(!found.items.is_empty()).then(|| view! { <DownloadButton label="CSV" to=export /> })
            rows=found.map(row)
        />
    }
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

pub async fn export_users(visit: Visit, Query(query): Query<WhoCanQuery>) -> Reply {
    reply::csv(
        "weir-users-who-can.csv",
        Body::from_stream(visit.actor.export_who_can(Subject::Users, &query.target).await?),
    )
}

pub async fn export_groups(visit: Visit, Query(query): Query<WhoCanQuery>) -> Reply {
    reply::csv(
        "weir-groups-who-can.csv",
        Body::from_stream(visit.actor.export_who_can(Subject::Groups, &query.target).await?),
    )
}
