//! Each system's tree of resources: those that were added, and those that a grant names. Adding one grants nothing.

use std::collections::BTreeSet;

use imbl::OrdMap;
use weir_model::{
    Request, Source,
    catalog::{Action, Catalog},
    directory::Change,
    evaluate,
    paging::{ListQuery, Page, Sorted},
    roles::Resource,
};

use super::systems::{parse_resource, require_on, system_named};
use crate::{Actor, Error, Result, audit::Entry, authorization::View, needs};

#[derive(Debug, Clone)]
pub struct ResourceSummary {
    pub resource: Resource,
    /// Whether it was added, as opposed to only named by a grant.
    pub known: bool,
    /// The caller's roles there, or `policy` or `root` for access that comes from no grant.
    pub own_access: Vec<String>,
    /// The grants on exactly this resource. `None` when the caller may not list them.
    pub grants: Option<usize>,
}

impl Actor {
    /// Those that the caller can see, each just before what is below it.
    pub fn list_resources(&self, system: &str, query: &ListQuery) -> Result<Page<ResourceSummary>> {
        let (view, system) = (self.read(needs::signed_in())?, system_named(system)?);
        require_on(&view.directory, system)?;
        let tree: OrdMap<String, Resource> =
            visible_tree(&view, system).into_iter().map(|resource| (resource.sort_key(), resource)).collect();
        let page = tree.page(query, |key, search| {
            tree.get(key).is_some_and(|resource| resource.lineage().any(|one| search.finds(one.name())))
        });
        Ok(page.filter_map(|key| Some(summarize(&view, tree.get(key)?))))
    }

    /// Any resource that the caller could see, whether or not it is in the tree yet.
    pub fn resource(&self, arn: &str) -> Result<ResourceSummary> {
        let (view, resource) = (self.read(needs::signed_in())?, parse_resource("resource", arn)?);
        require_on(&view.directory, resource.system)?;
        if !can_see(&view, &resource) && !visible_tree(&view, resource.system).contains(&resource) {
            return Err(Error::not_found("resource", arn));
        }
        Ok(summarize(&view, &resource))
    }

    pub async fn add_resource(&self, arn: &str) -> Result<Resource> {
        self.set_resource(arn, true).await
    }

    /// Grants that name it stay as they are.
    pub async fn forget_resource(&self, arn: &str) -> Result<Resource> {
        self.set_resource(arn, false).await
    }

    async fn set_resource(&self, arn: &str, present: bool) -> Result<Resource> {
        let resource = parse_resource("name", arn);
        let needs = needs::keep_resources_below(resource.as_ref().ok().and_then(Resource::parent).as_ref());
        self.admit(&needs).await?;
        let resource = &resource?;
        self.write(needs, async |mut write| {
            require_on(&write.directory, resource.system)?;
            match (present, write.directory.known_resources().contains(resource)) {
                (true, true) => return Ok(resource.clone()),
                (false, false) => return Err(Error::not_found("resource", arn)),
                _ => write.apply(Change::SetResource { resource: resource.clone(), present }).await?,
            }
            write.commit(Entry::new(if present { "create" } else { "forget" }, "resource", arn)).await?;
            Ok(resource.clone())
        })
        .await
    }
}

fn visible_tree(view: &View, system: &'static Catalog) -> BTreeSet<Resource> {
    let (directory, root) = (&view.directory, Resource::root_of(system));
    let organizations =
        directory.users().iter().filter_map(|user| user.service_account.as_ref()?.organization.as_ref());
    let named = directory.known_resources().iter().chain(directory.grants().scopes()).chain(organizations).chain(&root);
    let all: BTreeSet<_> =
        named.filter(|resource| resource.system.name == system.name).flat_map(Resource::lineage).collect();
    all.iter().filter(|resource| can_see(view, resource)).flat_map(Resource::lineage).collect()
}

fn can_see(view: &View, resource: &Resource) -> bool {
    let listing = resource.kind.listed_by.as_deref().zip(resource.parent());
    view.allows(needs::manage_repositories())
        || view.allows(needs::list_grants_on(resource))
        || listing.is_some_and(|(action, parent)| view.allows(needs::one(action, parent.as_str())))
        || !own_access(view, resource).is_empty()
}

fn own_access(view: &View, resource: &Resource) -> Vec<String> {
    let Some(user) = view.caller() else { return Vec::new() };
    let allowed: Vec<_> = resource
        .system
        .actions_within(resource.kind)
        .map(|(action, _)| action)
        .filter(|action| view.allows(needs::one(&action.name, resource.as_str())))
        .collect();
    let names = view.directory.holdings(user).filter_map(|holding| {
        let gives = |action: &&Action| {
            evaluate(
                user,
                [holding],
                &Request { action: &action.name, resource: resource.as_str(), context: view.context() },
            )
            .is_allowed()
        };
        let is_placeholder =
            holding.statements.is_empty() && matches!(holding.source, Source::Grant(grant) if grant.scope == *resource);
        (is_placeholder || allowed.iter().any(gives)).then(|| match holding.source {
            Source::Grant(grant) => grant.role_name().to_owned(),
            Source::Root => "root".to_owned(),
            Source::Policy(_) | Source::Acl(_) => "policy".to_owned(),
        })
    });
    names.collect::<BTreeSet<_>>().into_iter().collect()
}

fn summarize(view: &View, resource: &Resource) -> ResourceSummary {
    ResourceSummary {
        known: view.directory.known_resources().contains(resource),
        own_access: own_access(view, resource),
        grants: view.allows(needs::list_grants_on(resource)).then(|| view.directory.grants().on(resource).count()),
        resource: resource.clone(),
    }
}
