//! Turning the systems beside lakeFS on and off.

use weir_model::{
    Directory,
    catalog::{self, Catalog},
    directory::Change,
    roles::{Grantee, Resource},
};

use super::grants::new_grant;
use crate::{Actor, Error, Result, audit::Entry, needs};

impl Actor {
    /// The systems beside lakeFS that are on.
    pub fn systems_on(&self) -> Vec<&'static Catalog> {
        let Ok(view) = self.read(needs::signed_in()) else { return Vec::new() };
        catalog::systems().iter().filter(|system| view.directory.is_on(&system.name)).collect()
    }

    /// While a system is off its roles and grants are kept, and every request about it is refused.
    pub async fn set_system(&self, name: &str, enabled: bool) -> Result<()> {
        self.write(needs::manage_systems(), async |mut write| {
            if name == catalog::lakefs().name {
                return if enabled { Ok(()) } else { Err(Error::invalid("enabled", "lakeFS is always on")) };
            }
            let system = catalog::system(name).ok_or_else(|| Error::not_found("system", name))?;
            if write.directory.is_on(name) == enabled {
                return Ok(());
            }
            let mut defaults = Vec::new();
            for default in system.default_grants.iter().filter(|_| !write.directory.has_been_on(name)) {
                let scope = Resource::parse(&default.scope).map_err(Error::internal)?;
                defaults.push(new_grant(Grantee::Everyone, default.role.clone(), scope, None, write.now)?);
            }
            write.apply(Change::SetSystem { name: &system.name, enabled }).await?;
            for grant in &defaults {
                write.apply(Change::PutGrant(grant.clone())).await?;
            }
            let after = serde_json::json!({ "enabled": enabled, "new_grants": defaults });
            write.commit(Entry::new(if enabled { "enable" } else { "disable" }, "system", name).after(&after)).await
        })
        .await
    }
}

pub(super) fn require_on(directory: &Directory, system: &Catalog) -> Result<()> {
    match directory.is_on(&system.name) {
        true => Ok(()),
        false => Err(Error::invalid("system", format!("{} is off: an administrator can turn it on", system.title))),
    }
}

pub(super) fn system_named(name: &str) -> Result<&'static Catalog> {
    catalog::system(name).ok_or_else(|| Error::not_found("system", name))
}

pub(crate) fn parse_resource(field: &'static str, text: &str) -> Result<Resource> {
    Resource::parse(text).map_err(|cause| Error::invalid(field, cause))
}
