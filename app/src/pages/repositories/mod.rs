//! The repository names that Weir knows, and the groups scoped to each.

use icondata_lu::{LuDatabase, LuUsers};
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::arn;
use weir_service::{GroupSummary, RepositorySummary, Result, needs};

use crate::{
    navigation::{REPOSITORIES, WHO_CAN},
    ui::{
        button::{CreateButton, LinkButton},
        field::input::TextAreaField,
        layout::{CopyableProperty, Heading, Properties, Section, Tab, Tabs},
        menu::Menu,
        modal::{ModalForm, Submit},
        notice::{Badge, EmptyState, Tone},
        shell::Layout,
        table::{Listing, NameCell, Row, Table},
        text::{first_few, link, muted},
    },
    views::{
        access,
        activity::{ActivityOf, ActivityReport, ActivityTab},
        groups,
        names::{NamesForm, names_or_count},
        resources::ResourcesHeading,
    },
    web::{Form, PathName, Query, Reply, Visit, paths, reply, use_visit},
};

fn not_known(repository: &RepositorySummary) -> Option<AnyView> {
    (!repository.known).then(|| view! { <Badge tone=Tone::Warning label="Only in a scope" /> }.into_any())
}

fn menu(visit: &Visit, repository: &RepositorySummary) -> Menu {
    let (name, may_manage) = (repository.name.as_str(), visit.actor.may(&needs::manage_repositories()));
    let add = paths::with_query("/new/repository", [("name", name)]);
    let forget = visit.and_back(&paths::below(&paths::repository(name), &["forget"]));
    Menu::new(name).copy("Copy name", name).link(may_manage && !repository.known, "Add to the known names", add).danger(
        may_manage && repository.known,
        "Forget",
        forget,
    )
}

pub async fn list(visit: Visit) -> Reply {
    let found = visit.heavy_list(|heavy, query| heavy.list_repositories(query)).await?;
    reply::page(move || {
        view! {
            <ResourcesHeading />
            <Listing
                noun="repositories"
                icon=LuDatabase
                columns=["Repository", "Groups scoped to it", "My access"]
                purpose="Names added here are offered wherever you choose a repository."
                action=view! { <CreateButton section=&REPOSITORIES /> }
                rows=found.map(|repository| row(&visit, &repository))
            />
        }
    })
}

fn row(visit: &Visit, repository: &RepositorySummary) -> Row {
    let scoped = |group: &GroupSummary| {
        let level = group.acl.iter().flatten().map(|acl| muted(format!(" ({})", acl.level().name()))).collect_view();
        (groups::name_link(visit, &group.name), level).into_any()
    };
    let name = link(repository.name.as_str(), paths::repository(&repository.name));
    Row::new((
        view! { <NameCell name badges=not_known(repository) /> },
        first_few(repository.groups.iter().map(scoped)),
        access::strongest(&repository.own_access),
    ))
    .menu(menu(visit, repository))
}

/// All that is above the content of a repository's tab.
#[component]
fn RepositoryHeading(repository: RepositorySummary) -> impl IntoView {
    let (visit, name) = (use_visit(), repository.name.as_str());
    let (path, arn) = (paths::repository(name), arn::repository(name));
    let to = paths::with_query(WHO_CAN.path, [("target", name)]);
    let who_can = (WHO_CAN.is_offered)(&visit.actor).then(|| view! { <LinkButton label="Who can reach it?" to /> });
    let actions = (who_can, menu(&visit, &repository).view());
    view! {
        <Heading icon=LuDatabase title=name badges=not_known(&repository) actions />
        <Properties><CopyableProperty label="ARN" value=arn /></Properties>
        <Tabs><Tab label="Groups" to=&path /><ActivityTab below=path /></Tabs>
    }
}

async fn load(visit: &Visit, name: String) -> Result<RepositorySummary> {
    visit.actor.heavy(move |heavy| heavy.repository(&name)).await
}

pub async fn show(visit: Visit, PathName(name): PathName) -> Reply {
    let repository = load(&visit, name).await?;
    let unscoped = visit.heavy_list(|heavy, query| heavy.list_unscoped_groups(query)).await?;
    reply::page(move || {
        let title = "Groups scoped to it";
        let scoped = if repository.groups.is_empty() {
            let explanation = "Choose this repository in a group's level to see the group here.";
            view! { <EmptyState icon=LuUsers title="No groups" explanation /> }.into_any()
        } else {
            let rows = repository.groups.iter().map(|group| groups::row(&visit, group)).collect();
            view! { <Table label=title columns=groups::columns(&visit) rows /> }.into_any()
        };
        view! {
            <RepositoryHeading repository />
            <Section title>{scoped}</Section>
            <Section
                title="Groups with a level on all repositories"
                subtitle="Policies can give or deny access here too."
            >
                <Listing
                    noun="groups"
                    icon=LuUsers
                    columns=groups::columns(&visit)
                    purpose="A level on all repositories holds here too."
                    rows=unscoped.map(|group| groups::row(&visit, &group))
                />
            </Section>
        }
    })
}

pub async fn activity(visit: Visit, PathName(name): PathName) -> Reply {
    let activity = visit.actor.repository_activity(&name).await?;
    let repository = load(&visit, name).await?;
    reply::page(move || view! { <RepositoryHeading repository /><ActivityReport of=ActivityOf::Repository activity /> })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct AddQuery {
    name: String,
}

pub async fn add_form(visit: Visit, Query(query): Query<AddQuery>) -> Reply {
    visit.actor.check(&needs::manage_repositories())?;
    let hint = "As they are in lakeFS. This creates nothing there, and grants nothing.";
    reply::page(move || {
        view! {
            <ModalForm title="Add repositories" back=REPOSITORIES.path submit="Add repositories">
                <TextAreaField name="names" label="Names, one a line" hint initial=query.name />
            </ModalForm>
        }
    })
}

pub async fn add(visit: Visit, Form(form): Form<NamesForm>) -> Reply {
    let toast = match visit.actor.add_repositories(&form.names).await?.as_slice() {
        [] => "They were already known.".to_owned(),
        added => format!("Added {}.", names_or_count(added, "repository", "repositories")),
    };
    reply::done(REPOSITORIES.path, toast)
}

pub async fn forget_form(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.check(&needs::manage_repositories())?;
    let submit = Submit::danger("Forget repository");
    reply::page(move || {
        view! {
            <ModalForm title="Forget repository" back=REPOSITORIES.path submit layout=Layout::Dialog>
                <p>"The name "<strong>{name}</strong>" leaves the list of known repositories."</p>
                <p>"Nobody's access changes: scopes and policies that name it stay, and so does its data in lakeFS."</p>
            </ModalForm>
        }
    })
}

pub async fn forget(visit: Visit, PathName(name): PathName) -> Reply {
    visit.actor.forget_repository(&name).await?;
    let to = REPOSITORIES.after_deleting(&visit, &paths::repository(&name));
    reply::done(to, format!("Forgot the repository {name}."))
}
