//! The resources that were added, that a grant names or that a service account belongs to, and all above them.

use imbl::OrdMap;

use super::{Directory, User};
use crate::{
    catalog::{self, Kind},
    roles::Resource,
};

/// Resources by their [sort keys](Resource::sort_key), each with how many reasons there are to list it.
pub type Resources = OrdMap<String, (Resource, usize)>;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ResourceTree {
    by_kind: OrdMap<&'static str, Resources>,
}

impl ResourceTree {
    pub fn of_kind(&self, kind: &Kind) -> Option<&Resources> {
        self.by_kind.get(kind.name.as_str())
    }

    pub fn with_key(&self, key: &str) -> Option<&Resource> {
        self.by_kind.values().find_map(|resources| resources.get(key)).map(|(resource, _)| resource)
    }

    /// One more reason to list `resource`, or one less.
    pub(super) fn count(&mut self, resource: &Resource, present: bool) {
        for one in resource.lineage() {
            let (kind, key) = (one.kind.name.as_str(), one.sort_key());
            let resources = self.by_kind.entry(kind).or_default();
            let (_, reasons) = resources.entry(key.clone()).or_insert((one, 0));
            *reasons = if present { *reasons + 1 } else { reasons.saturating_sub(1) };
            if *reasons == 0 {
                resources.remove(&key);
            }
            if resources.is_empty() {
                self.by_kind.remove(kind);
            }
        }
    }
}

impl Directory {
    pub fn resource_tree(&self) -> &ResourceTree {
        self.tree.get_or_build(|| {
            let roots = Vec::from_iter(catalog::systems().iter().filter_map(Resource::root_of));
            let named = self.known_resources.iter().chain(self.grants.iter().map(|grant| &grant.scope));
            let mut tree = ResourceTree::default();
            for resource in named.chain(self.users.iter().filter_map(|user| organization_of(user))).chain(&roots) {
                tree.count(resource, true);
            }
            tree
        })
    }

    /// Something that named `old` now names `new`.
    pub(super) fn index_resource(&mut self, old: Option<&Resource>, new: Option<&Resource>) {
        let Some(tree) = self.tree.if_built() else { return };
        old.into_iter().for_each(|resource| tree.count(resource, false));
        new.into_iter().for_each(|resource| tree.count(resource, true));
    }
}

pub(super) fn organization_of(user: &User) -> Option<&Resource> {
    user.service_account.as_ref()?.organization.as_ref()
}
