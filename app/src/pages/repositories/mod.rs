//! The repository names that Weir knows, and the groups scoped to each.

use icondata_lu::{LuDatabase, LuUsers};
use leptos::prelude::*;
use weir_model::arn;
use weir_service::{GroupSummary, RepositorySummary, Result, needs};

use crate::{
    navigation::{REPOSITORIES, WHO_CAN},
    ui::{
        field::Field,
        menu::Menu,
        modal::Modal,
        parts::{
            self, Tab, Tone, badge, copyable, empty_state, first_few, heading, link, link_if, muted, named, paragraph,
            section,
        },
        table::{Listing, Row, framed, table},
    },
    views::{access, activity, groups, names::names_or_count, resources},
    web::{Page, Reply, Visit, paths},
};

fn not_known(repository: &RepositorySummary) -> Option<AnyView> {
    (!repository.known).then(|| badge(Tone::Warning, "Only in a scope"))
}

fn menu(visit: &Visit, repository: &RepositorySummary) -> Menu {
    let (name, may_manage) = (repository.name.as_str(), visit.actor.may(&needs::manage_repositories()));
    Menu::new(name)
        .copy("Copy name", name)
        .link(
            may_manage && !repository.known,
            "Add to the known names",
            paths::with_query("/new/repository", [("name", name)]),
        )
        .danger(
            may_manage && repository.known,
            "Forget",
            visit.and_back(&paths::below(&paths::repository(name), &["forget"])),
        )
}

pub async fn list(visit: &Visit) -> Result<Reply> {
    let scoped = |group: &GroupSummary| {
        let level = group.acl.iter().flatten().map(|acl| muted(format!(" ({})", acl.level().name()))).collect_view();
        (link_if(&visit.actor, needs::read_group(&group.name), &group.name, paths::group(&group.name)), level)
            .into_any()
    };
    let rows = visit.actor.list_repositories(&visit.list_query())?.map(|repository| {
        let name = link(repository.name.as_str(), paths::repository(&repository.name));
        Row::new([
            named(name, not_known(&repository), ""),
            first_few(repository.groups.iter().map(scoped)),
            access::strongest(&repository.own_access),
        ])
        .menu(menu(visit, &repository))
    });
    let listing = Listing {
        noun: "repositories",
        icon: LuDatabase,
        columns: &["Repository", "Groups scoped to it", "My access"],
        purpose: "Names added here are offered wherever you choose a repository.",
        action: parts::creation_button(&visit.actor, &REPOSITORIES),
    };
    Ok(resources::overview(visit, listing.view(visit, rows)))
}

pub async fn show(visit: &Visit) -> Result<Reply> {
    let repository = visit.actor.repository(visit.name())?;
    let title = "Groups scoped to it";
    let scoped = match repository.groups.as_slice() {
        [] => framed(empty_state(
            LuUsers,
            "No groups",
            "Choose this repository in a group's level to see the group here.",
            (),
        )),
        scoped => table(title, groups::columns(visit), scoped.iter().map(|group| groups::row(visit, group))),
    };
    let unscoped = visit.actor.list_unscoped_groups(&visit.list_query())?.map(|group| groups::row(visit, &group));
    let purpose = "A level on all repositories holds here too.";
    let unscoped = Listing { noun: "groups", icon: LuUsers, columns: groups::columns(visit), purpose, action: None }
        .view(visit, unscoped);
    let content = (
        section(title, "", (), scoped),
        section("Groups with a level on all repositories", "Policies can give or deny access here too.", (), unscoped),
    );
    Ok(frame(visit, &repository, content))
}

pub async fn activity(visit: &Visit) -> Result<Reply> {
    let activity = visit.actor.repository_activity(visit.name()).await?;
    let repository = visit.actor.repository(visit.name())?;
    Ok(frame(visit, &repository, activity::view(visit, activity::Subject::Repository, &activity)))
}

fn frame(visit: &Visit, repository: &RepositorySummary, content: impl IntoAny) -> Reply {
    let path = paths::repository(&repository.name);
    let who_can = paths::with_query(WHO_CAN.path, [("target", repository.name.as_str())]);
    let who_can = (WHO_CAN.is_offered)(&visit.actor).then(|| parts::button("Who can reach it?", who_can));
    let body = (
        heading(LuDatabase, &repository.name, not_known(repository), "", (who_can, menu(visit, repository).view())),
        parts::properties([("ARN", copyable("ARN", &arn::repository(&repository.name)))]),
        parts::tabs(visit, [Tab::new("Groups", &path, None), activity::tab(&path)]),
        content.into_any(),
    );
    Page::main(repository.name.as_str(), body)
}

pub async fn add_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::manage_repositories())?;
    let names = Field::new(visit, "names", "Names, one a line").initial(visit.query.get("name"));
    Modal::panel(visit, "Add repositories", REPOSITORIES.path)
        .with(names.hint("As they are in lakeFS. This creates nothing there, and grants nothing.").lines())
        .submit("Add repositories")
}

pub async fn add(visit: &Visit) -> Result<Reply> {
    let notice = match visit.actor.add_repositories(&visit.form.list("names")).await?.as_slice() {
        [] => "They were already known.".to_owned(),
        added => format!("Added {}.", names_or_count(added, "repository", "repositories")),
    };
    Ok(Reply::done(REPOSITORIES.path, notice))
}

pub async fn forget_form(visit: &Visit) -> Result<Reply> {
    visit.actor.check(&needs::manage_repositories())?;
    Modal::dialog(visit, "Forget repository", REPOSITORIES.path)
        .about("The name", visit.name(), " leaves the list of known repositories.")
        .with(paragraph(
            "Nobody's access changes: scopes and policies that name it stay, and so does its data in lakeFS.",
        ))
        .danger("Forget repository")
}

pub async fn forget(visit: &Visit) -> Result<Reply> {
    let name = visit.name();
    visit.actor.forget_repository(name).await?;
    Ok(Reply::done(
        REPOSITORIES.after_deleting(visit, &paths::repository(name)),
        format!("Forgot the repository {name}."),
    ))
}
