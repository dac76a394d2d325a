//! Each system's tree of resources, and the frame of one resource's page.

pub mod grants;
pub mod service_accounts;
pub mod systems;

use icondata_lu::LuDatabase;
use leptos::prelude::*;
use weir_model::{
    catalog::{self, Catalog, Kind},
    roles::Resource,
    words,
};
use weir_service::{Error, ResourceSummary, Result, needs};

use crate::{
    navigation::REPOSITORIES,
    ui::{
        field::{Choice, Field},
        menu::Menu,
        modal::Modal,
        parts::{self, Tab, Tone, add_button, badge, copyable, heading, link, muted, named, paragraph},
        table::{Listing, Row},
    },
    views::resources,
    web::{Page, Reply, Visit, paths},
};

/// The resource that the query names.
pub fn current(visit: &Visit) -> Result<ResourceSummary> {
    visit.actor.resource(visit.query.get("arn"))
}

pub async fn first(visit: &Visit) -> Result<Reply> {
    Ok(Reply::go(
        visit
            .actor
            .systems_on()
            .first()
            .map_or_else(|| REPOSITORIES.path.to_owned(), |system| paths::resources(system)),
    ))
}

fn access_level(summary: &ResourceSummary) -> AnyView {
    if summary.own_access.is_empty() {
        muted("None")
    } else {
        parts::inline_list(summary.own_access.iter().map(parts::text))
    }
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

fn add_path(visit: &Visit, system: &'static Catalog, parent: Option<&Resource>) -> Option<(String, String)> {
    let noun = &kinds_below(system, parent).first()?.noun;
    let path = paths::with_query(
        &paths::below(&paths::resources(system), &["add"]),
        [("arn", parent.map_or("", Resource::as_str))],
    );
    visit.actor.may(&needs::keep_resources_below(parent)).then(|| (format!("Add {noun}"), path))
}

fn menu(visit: &Visit, ResourceSummary { resource, known, .. }: &ResourceSummary) -> Menu {
    let (label, add) = add_path(visit, resource.system, Some(resource)).unwrap_or_default();
    let may_forget = *known && visit.actor.may(&needs::keep_resources_below(resource.parent().as_ref()));
    Menu::new(&resource.to_string()).copy("Copy ARN", resource.as_str()).link(!add.is_empty(), label, add).danger(
        may_forget,
        "Forget",
        paths::resource(resource, "/forget"),
    )
}

pub async fn tree(visit: &Visit) -> Result<Reply> {
    let page = visit.actor.list_resources(visit.name(), &visit.list_query())?;
    let system = catalog::system(visit.name()).ok_or_else(|| Error::not_found("system", visit.name()))?;
    let row = |summary: ResourceSummary| {
        let resource = &summary.resource;
        let name = named(link(resource.name(), paths::resource(resource, "")), (), "");
        let name = view! { <div class="branch" data-depth=resource.lineage().count() - 1>{name}</div> };
        let kind = parts::text(words::capitalize(&resource.kind.noun));
        Row::new([name.into_any(), kind, access_level(&summary), parts::number(summary.grants)])
            .menu(menu(visit, &summary))
    };
    let listing = Listing {
        noun: "resources",
        icon: LuDatabase,
        columns: &["Resource", "Kind", "My access", "Grants"],
        purpose: "What you have access to, or manage, shows here.",
        action: add_path(visit, system, Resource::root_of(system).as_ref())
            .map(|(label, path)| add_button(&label, path)),
    };
    Ok(resources::overview(visit, listing.view(visit, page.map(row))))
}

pub fn frame(visit: &Visit, summary: &ResourceSummary, content: AnyView) -> Reply {
    let resource = &summary.resource;
    let mut above: Vec<_> = resource.lineage().skip(1).map(|one| link(one.name(), paths::resource(&one, ""))).collect();
    above.push(link(resource.system.title.as_str(), paths::resources(resource.system)));
    let has_accounts =
        resource.kind.accounts_managed_by.is_some() && visit.actor.may(&needs::list_service_accounts(resource));
    let accounts = has_accounts.then(|| Tab::new("API keys", paths::resource(resource, "/accounts"), None));
    let body = (
        heading(
            LuDatabase,
            resource.name(),
            badge(Tone::Neutral, resource.kind.noun.as_str()),
            "",
            menu(visit, summary).view(),
        ),
        parts::properties([
            ("ARN", copyable("ARN", resource.as_str())),
            ("In", parts::trail(above.into_iter().rev())),
            ("My access", access_level(summary)),
        ]),
        parts::tabs(visit, [Tab::new("Access", paths::resource(resource, ""), None)].into_iter().chain(accounts)),
        content,
    );
    Page::main(resource.name(), body)
}

fn place_to_add(visit: &Visit) -> Result<(&'static Catalog, Option<Resource>)> {
    let parent = Some(visit.query.get("arn")).filter(|arn| !arn.is_empty()).and_then(|arn| Resource::parse(arn).ok());
    visit.actor.check(&needs::keep_resources_below(parent.as_ref()))?;
    let system = catalog::system(visit.name()).ok_or_else(|| Error::not_found("system", visit.name()))?;
    Ok((system, parent.filter(|parent| parent.system.name == system.name).or_else(|| Resource::root_of(system))))
}

pub async fn add_form(visit: &Visit) -> Result<Reply> {
    let (system, parent) = place_to_add(visit)?;
    let kinds = kinds_below(system, parent.as_ref());
    let first = kinds.first().ok_or_else(|| Error::invalid("arn", "nothing can be added there"))?;
    let choice = (kinds.len() > 1).then(|| {
        Field::new(visit, "kind", "Kind").select(kinds.iter().map(|kind| Choice::new(&kind.name, &kind.noun)))
    });
    let title = format!("Add {}", first.noun);
    Modal::panel(visit, &title, paths::resources(system))
        .with(parent.map(|parent| paragraph(format!("In {parent}."))))
        .with(choice)
        .with(
            Field::new(visit, "name", "Name")
                .hint(format!("As it is in {}. This creates nothing there, and grants nothing.", system.title))
                .text(),
        )
        .submit(&title)
}

pub async fn add(visit: &Visit) -> Result<Reply> {
    let (system, parent) = place_to_add(visit)?;
    let kinds = kinds_below(system, parent.as_ref());
    let kind = kinds.iter().find(|kind| kind.name == visit.form.get("kind")).or(kinds.first());
    let kind = kind.ok_or_else(|| Error::invalid("arn", "nothing can be added there"))?;
    let resource = Resource::below(parent.as_ref(), kind, visit.form.get("name"))
        .map_err(|cause| Error::invalid("name", cause))?;
    visit.actor.add_resource(resource.as_str()).await?;
    Ok(Reply::done(paths::resource(&resource, ""), format!("Added {resource}.")))
}

pub async fn forget_form(visit: &Visit) -> Result<Reply> {
    let parent = Resource::parse(visit.query.get("arn")).ok().and_then(|resource| resource.parent());
    visit.actor.check(&needs::keep_resources_below(parent.as_ref()))?;
    let resource = current(visit)?.resource;
    Modal::dialog(visit, format!("Forget {}", resource.kind.noun), paths::resources(resource.system))
        .about("The name", resource.name(), " leaves the tree, unless a grant or something below it still names it.")
        .with(paragraph("Nobody's access changes."))
        .danger("Forget")
}

pub async fn forget(visit: &Visit) -> Result<Reply> {
    let resource = visit.actor.forget_resource(visit.query.get("arn")).await?;
    Ok(Reply::done(paths::resources(resource.system), format!("Forgot {resource}.")))
}
