//! Each system's tree of resources, and the heading of one resource's page.

pub mod grants;
pub mod service_accounts;
pub mod systems;

use icondata_lu::LuDatabase;
use leptos::prelude::*;
use serde::Deserialize;
use weir_model::{
    catalog::{Catalog, Kind},
    roles::Resource,
    words,
};
use weir_service::{Error, ResourceSummary, Result, needs};

use crate::{
    navigation::REPOSITORIES,
    ui::{
        button::AddButton,
        field::{
            choice::{Choice, SelectField},
            input::TextField,
        },
        layout::{CopyableProperty, Heading, Properties, Property, Tab, Tabs, Trail},
        menu::Menu,
        modal::{ModalForm, Submit},
        notice::{Badge, Tone},
        shell::Layout,
        table::{Listing, NameCell, Row},
        text::{inline_list, link, muted, number, text},
    },
    views::resources::{self, ResourcesHeading},
    web::{Form, PathName, Query, Reply, Visit, paths, reply, use_visit},
};

/// The resource that a page is about.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ResourceQuery {
    arn: String,
}

impl ResourceQuery {
    async fn load(self, visit: &Visit) -> Result<ResourceSummary> {
        visit.actor.heavy(move |heavy| heavy.resource(&self.arn)).await
    }
}

pub async fn first(visit: Visit) -> Reply {
    match visit.actor.systems_on().first() {
        Some(system) => reply::redirect(paths::resources(system)),
        None => reply::redirect(REPOSITORIES.path),
    }
}

fn access_level(summary: &ResourceSummary) -> AnyView {
    if summary.own_access.is_empty() { muted("None") } else { inline_list(summary.own_access.iter().map(text)) }
}

/// The kinds that can be added just below `parent`: those that access is granted on.
fn kinds_below(system: &'static Catalog, parent: Option<&Resource>) -> Vec<&'static Kind> {
    let is_scope = |kind: &Kind| system.grantable.iter().any(|role| role.on.contains(&kind.name));
    let is_below = |kind: &Kind| kind.parent.as_ref() == parent.map(|parent| &parent.kind.name);
    system
        .kinds
        .iter()
        .filter(|kind| is_below(kind) && is_scope(kind) && system.own_placeholder(kind).is_some())
        .collect()
}

/// The label and the path of the link that adds something below `parent`.
fn add_link(visit: &Visit, system: &'static Catalog, parent: Option<&Resource>) -> Option<(String, String)> {
    let noun = &kinds_below(system, parent).first()?.noun;
    let path = paths::with_query(
        &paths::below(&paths::resources(system), &["add"]),
        [("arn", parent.map_or("", Resource::as_str))],
    );
    visit.actor.may(&needs::keep_resources_below(parent)).then(|| (format!("Add {noun}"), path))
}

fn menu(visit: &Visit, ResourceSummary { resource, known, .. }: &ResourceSummary) -> Menu {
    let (label, add) = add_link(visit, resource.system, Some(resource)).unwrap_or_default();
    let may_forget = *known && visit.actor.may(&needs::keep_resources_below(resource.parent().as_ref()));
    let menu = Menu::new(&resource.to_string()).copy("Copy ARN", resource.as_str());
    menu.link(!add.is_empty(), label, add).danger(may_forget, "Forget", paths::resource(resource, "/forget"))
}

pub async fn tree(visit: Visit, PathName(name): PathName) -> Reply {
    let system = resources::system_named(&name)?;
    let found = visit.heavy_list(move |heavy, query| heavy.list_resources(&name, query)).await?;
    reply::page(move || {
        let add = add_link(&visit, system, Resource::root_of(system).as_ref());
        view! {
            <ResourcesHeading />
            <Listing
                noun="resources"
                icon=LuDatabase
                columns=["Resource", "Kind", "My access", "Grants"]
                purpose="What you have access to, or manage, shows here."
                action=add.map(|(label, to)| view! { <AddButton label to /> })
                rows=found.map(|summary| row(&visit, &summary))
            />
        }
    })
}

fn row(visit: &Visit, summary: &ResourceSummary) -> Row {
    let resource = &summary.resource;
    let (name, depth) = (link(resource.name(), paths::resource(resource, "")), resource.lineage().count() - 1);
    let name = view! { <div class="branch" data-depth=depth><NameCell name /></div> };
    Row::new((name, words::capitalize(&resource.kind.noun), access_level(summary), number(summary.grants)))
        .menu(menu(visit, summary))
}

/// All that is above the content of a resource's tab.
#[component]
fn ResourceHeading(summary: ResourceSummary) -> impl IntoView {
    let (visit, resource) = (use_visit(), summary.resource.clone());
    let mut steps: Vec<_> = resource.lineage().skip(1).map(|one| link(one.name(), paths::resource(&one, ""))).collect();
    steps.push(link(resource.system.title.as_str(), paths::resources(resource.system)));
    steps.reverse();
    let has_accounts =
        resource.kind.accounts_managed_by.is_some() && visit.actor.may(&needs::list_service_accounts(&resource));
    let badges = view! { <Badge tone=Tone::Neutral label=resource.kind.noun.as_str() /> };
    view! {
        <Heading icon=LuDatabase title=resource.name() badges actions=menu(&visit, &summary).view() />
        <Properties>
            <CopyableProperty label="ARN" value=summary.resource.as_str() />
            <Property label="In" value=view! { <Trail steps /> } />
            <Property label="My access" value=access_level(&summary) />
        </Properties>
        <Tabs>
            <Tab label="Access" to=paths::resource(&resource, "") />
            <Tab label="API keys" to=paths::resource(&resource, "/accounts") offered=has_accounts />
        </Tabs>
    }
}

/// The system, and the parent of what is to be added.
fn where_to_add(visit: &Visit, system: &str, parent: &str) -> Result<(&'static Catalog, Option<Resource>)> {
    let parent = Resource::parse(parent).ok();
    visit.actor.check(&needs::keep_resources_below(parent.as_ref()))?;
    let system = resources::system_named(system)?;
    Ok((system, parent.filter(|parent| parent.system.name == system.name).or_else(|| Resource::root_of(system))))
}

fn nothing_to_add() -> Error {
    Error::invalid("arn", "nothing can be added there")
}

pub async fn add_form(visit: Visit, PathName(system): PathName, Query(query): Query<ResourceQuery>) -> Reply {
    let (system, parent) = where_to_add(&visit, &system, &query.arn)?;
    let kinds = kinds_below(system, parent.as_ref());
    let title = format!("Add {}", kinds.first().ok_or_else(nothing_to_add)?.noun);
    let choices: Vec<_> = kinds.iter().map(|kind| Choice::new(&kind.name, &kind.noun)).collect();
    let hint = format!("As it is in {}. This creates nothing there, and grants nothing.", system.title);
    reply::page(move || {
        let kind = (choices.len() > 1).then(|| view! { <SelectField name="kind" label="Kind" choices /> });
        view! {
            <ModalForm title=&title back=paths::resources(system) submit=title.as_str()>
                {parent.map(|parent| view! { <p>{format!("In {parent}.")}</p> })}
                {kind}
                <TextField name="name" label="Name" hint />
            </ModalForm>
        }
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct NewResource {
    kind: String,
    name: String,
}

pub async fn add(
    visit: Visit,
    PathName(system): PathName,
    Query(query): Query<ResourceQuery>,
    Form(form): Form<NewResource>,
) -> Reply {
    let (system, parent) = where_to_add(&visit, &system, &query.arn)?;
    let kinds = kinds_below(system, parent.as_ref());
    let kind = kinds.iter().find(|kind| kind.name == form.kind).or(kinds.first()).ok_or_else(nothing_to_add)?;
    let resource = Resource::below(parent.as_ref(), kind, &form.name).map_err(|cause| Error::invalid("name", cause))?;
    visit.actor.add_resource(resource.as_str()).await?;
    reply::done(paths::resource(&resource, ""), format!("Added {resource}."))
}

pub async fn forget_form(visit: Visit, Query(query): Query<ResourceQuery>) -> Reply {
    let parent = Resource::parse(&query.arn).ok().and_then(|resource| resource.parent());
    visit.actor.check(&needs::keep_resources_below(parent.as_ref()))?;
    let resource = query.load(&visit).await?.resource;
    let (title, back) = (format!("Forget {}", resource.kind.noun), paths::resources(resource.system));
    reply::page(move || {
        view! {
            <ModalForm title back submit=Submit::danger("Forget") layout=Layout::Dialog>
                <p>
                    "The name "<strong>{resource.name().to_owned()}</strong>
                    " leaves the tree, unless a grant or something below it still names it."
                </p>
                <p>"Nobody's access changes."</p>
            </ModalForm>
        }
    })
}

pub async fn forget(visit: Visit, Query(query): Query<ResourceQuery>) -> Reply {
    let resource = visit.actor.forget_resource(&query.arn).await?;
    reply::done(paths::resources(resource.system), format!("Forgot {resource}."))
}
