//! Each system's tree of resources: those that were added, and those that a grant names. Adding one grants nothing.

use weir_model::{
    directory::Change,
    paging::{ListQuery, Page},
    roles::Resource,
};

use super::{
    resource_tree::{VisibleTree, can_see, own_access},
    systems::{parse_resource, require_on, system_named},
};
use crate::{Actor, Error, Heavy, Result, audit::Entry, authorization::View, needs};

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

impl Heavy {
    /// Those that the caller can see, each just before what is below it.
    pub fn list_resources(&self, system: &str, query: &ListQuery) -> Result<Page<ResourceSummary>> {
        let (view, system) = (self.read(needs::signed_in())?, system_named(system)?);
        require_on(&view.directory, system)?;
        Ok(VisibleTree::new(&view, system).page(query).map(|resource| summarize(&view, resource)))
    }

    /// Any resource that the caller could see, whether or not it is in the tree yet.
    pub fn resource(&self, arn: &str) -> Result<ResourceSummary> {
        let (view, resource) = (self.read(needs::signed_in())?, parse_resource("resource", arn)?);
        require_on(&view.directory, resource.system)?;
        if !can_see(&view, &resource) && !VisibleTree::new(&view, resource.system).shows(&resource) {
            return Err(Error::not_found("resource", arn));
        }
        Ok(summarize(&view, &resource))
    }
}

impl Actor {
    pub fn list_resources(&self, system: &str, query: &ListQuery) -> Result<Page<ResourceSummary>> {
        self.on_this_thread().list_resources(system, query)
    }

    pub fn resource(&self, arn: &str) -> Result<ResourceSummary> {
        self.on_this_thread().resource(arn)
    }

    /// Whether the caller can see `resource` itself, so that a link to it works.
    pub fn knows_resource(&self, resource: &Resource) -> bool {
        let view = self.read(needs::signed_in());
        view.is_ok_and(|view| view.directory.is_on(&resource.system.name) && can_see(&view, resource))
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

fn summarize(view: &View, resource: &Resource) -> ResourceSummary {
    ResourceSummary {
        known: view.directory.known_resources().contains(resource),
        own_access: own_access(view, resource),
        grants: view.allows(needs::list_grants_on(resource)).then(|| view.directory.grants().on(resource).count()),
        resource: resource.clone(),
    }
}
