//! Built-in and custom roles.

use std::{collections::BTreeSet, sync::Arc};

use weir_model::{
    Name,
    catalog::{self, Kind},
    directory::Change,
    paging::{ListQuery, Page},
    roles::{Permission, Resource, Role, RoleError},
    words,
};

use super::systems::{require_on, system_named};
use crate::{
    Actor, Error, Result,
    audit::Entry,
    authorization::{View, Write, may_see_role},
    input,
    needs::{self, Needs},
};

const MAX_ROLES: usize = 1000;

#[derive(Debug, Clone, Default)]
pub struct RoleInput {
    pub description: String,
    /// By id, or by name within the same system.
    pub includes: Vec<String>,
    pub permissions: Vec<Permission>,
}

#[derive(Debug, Clone)]
pub struct RoleSummary {
    pub role: Arc<Role>,
    /// Its own, and those of the roles that it includes.
    pub permissions: Vec<Permission>,
    pub kinds: Vec<&'static Kind>,
    /// `None` when the caller may not list every grant.
    pub grants: Option<usize>,
}

impl Actor {
    /// The roles of one system that the caller may see.
    pub fn list_roles(&self, system: &str, query: &ListQuery) -> Result<Page<RoleSummary>> {
        let view = self.read(needs::signed_in())?;
        let query = ListQuery { prefix: format!("{}:{}", system_named(system)?.name, query.prefix), ..query.clone() };
        let page = view
            .directory
            .grants()
            .roles()
            .page(&query, |role, search| search.finds(role.name()) && may_see_role(&view, role));
        Ok(page.map(|role| summarize(&view, role)))
    }

    pub fn role(&self, id: &str) -> Result<RoleSummary> {
        let view = self.read(needs::signed_in())?;
        let role = view.directory.grants().roles().get(id).filter(|role| may_see_role(&view, role));
        Ok(summarize(&view, role.ok_or_else(|| Error::not_found("role", id))?))
    }

    /// The ids of the roles, and of lakeFS's levels, that give a permission.
    pub fn roles_for_permission(&self, permission: &str) -> Result<Vec<String>> {
        let view = self.read(needs::signed_in())?;
        let roles = view.directory.grants().roles();
        let mut giving = roles.giving(permission).map_err(|cause| Error::invalid("permission", cause))?;
        giving.retain(|id| roles.get(id).is_none_or(|role| may_see_role(&view, role)));
        Ok(giving)
    }

    pub async fn create_role(&self, system: &str, name: &str, input: &RoleInput) -> Result<Arc<Role>> {
        let needs = needs::create_role(&format!("{system}:{name}"));
        self.write(needs.clone(), async |mut write| {
            let system = catalog::system(system).ok_or_else(|| {
                Error::invalid("name", "a role belongs to pachyderm, arraylake or weaviate, as in pachyderm:loader")
            })?;
            let id = Role::id_for(system, name).map_err(|cause| Error::invalid("name", cause))?;
            let id = input::free_name(&write, "role", &id, write.directory.grants().roles())?;
            let role = checked(&write, id, input)?;
            self.bound(&mut write, &needs, &[&role])?;
            put_role(&mut write, &role).await?;
            write.commit(Entry::new("create", "role", &role.id).after(&role)).await?;
            Ok(role)
        })
        .await
    }

    /// With `seen`, the [`Role::revision`] that the edit started from, it refuses to overwrite someone else's edit.
    pub async fn update_role(&self, id: &str, input: &RoleInput, seen: Option<i64>) -> Result<Arc<Role>> {
        self.write(needs::update_role(id), async |mut write| {
            let before = changeable(&write, id)?;
            let after = checked(&write, before.id.clone(), input)?;
            if *before == (Role { revision: before.revision, ..(*after).clone() }) {
                return Ok(before);
            }
            if seen.is_some_and(|seen| seen != before.revision) {
                return Err(Error::Conflict(format!("someone else changed the role “{id}” while you were editing it")));
            }
            self.bound(&mut write, &needs::update_role(id), &[&before, &after])?;
            put_role(&mut write, &after).await?;
            write.commit(Entry::new("edit", "role", id).before(&before).after(&after)).await?;
            Ok(after)
        })
        .await
    }

    /// Its grants go with it.
    pub async fn delete_role(&self, id: &str) -> Result<()> {
        self.write(needs::delete_role(id), async |mut write| {
            let (role, grants) = (changeable(&write, id)?, write.directory.grants());
            let including = grants.roles().iter().filter(|other| other.includes.contains(&role.id)).count();
            if including > 0 {
                let others = words::count(including, "other role includes", "other roles include");
                return Err(Error::Conflict(format!("{others} “{id}”: take it out of them first")));
            }
            let entry = Entry::new("delete", "role", id)
                .before(&serde_json::json!({ "role": role, "grants": Vec::from_iter(grants.of_role(id)) }));
            self.bound(&mut write, &needs::delete_role(id), &[&role])?;
            write.apply(Change::RemoveRole(role.id.clone())).await?;
            write.commit(entry).await
        })
        .await
    }

    /// Under a system's own role management, `match` holds the caller to roles that they hold, and `all` does not.
    fn bound(&self, write: &mut Write<'_>, needs: &Needs, roles: &[&Role]) -> Result<()> {
        if !write.is_delegated {
            return Ok(());
        }
        if needs::unbounded(needs).is_some_and(|lifted| self.may(&lifted)) {
            write.guard = None;
        }
        for (role, root) in roles.iter().filter_map(|role| Some((role, Resource::root_of(role.system())?))) {
            let stored = write.directory.grants().roles();
            let statements = stored.statements(role, &root).map_err(|cause| Error::invalid("permissions", cause))?;
            let parts = stored.closure(role).into_iter().map(|part| part.id.clone()).collect();
            if let Some(guard) = &mut write.guard {
                guard.note_role(parts, statements);
            }
        }
        Ok(())
    }
}

async fn put_role(write: &mut Write<'_>, role: &Arc<Role>) -> Result<()> {
    write.apply(Change::PutRole(role.clone())).await?;
    check_role_count(write)?;
    // Each role that is built on it must still fit the limits.
    let roles = write.directory.grants().roles();
    roles
        .built_on(&role.id)
        .try_for_each(|role| roles.check(role))
        .map_err(|cause| Error::invalid("permissions", cause))
}

pub(crate) fn check_role_count(write: &Write) -> Result<()> {
    match write.directory.grants().roles().len() {
        ..=MAX_ROLES => Ok(()),
        _ => Err(Error::Conflict(format!("there can be at most {MAX_ROLES} roles: delete one first"))),
    }
}

fn checked(write: &Write, id: Name, input: &RoleInput) -> Result<Arc<Role>> {
    let role = well_formed_role(write, id, input)?;
    require_on(&write.directory, role.system())?;
    write.directory.grants().roles().check(&role).map_err(|cause| Error::invalid("includes", cause))?;
    Ok(Arc::new(role))
}

/// Not yet held against the roles that it includes.
pub(crate) fn well_formed_role(write: &Write, id: Name, input: &RoleInput) -> Result<Role> {
    let system = system_named(id.split(':').next().unwrap_or_default())?;
    let included = |text: &String| {
        let id = if text.contains(':') { text.clone() } else { format!("{}:{text}", system.name) };
        Name::new(&id).map_err(|_| Error::invalid("includes", RoleError::UnknownRole(words::excerpt(text))))
    };
    let permission =
        |permission: &Permission| permission.checked(system).map_err(|cause| Error::invalid("permissions", cause));
    Ok(Role {
        id,
        description: input::line("description", &input.description)?,
        includes: input.includes.iter().map(included).collect::<Result<BTreeSet<_>>>()?.into_iter().collect(),
        permissions: input.permissions.iter().map(permission).collect::<Result<BTreeSet<_>>>()?.into_iter().collect(),
        built_in: false,
        revision: write.next_revision(),
    })
}

fn changeable(write: &Write, id: &str) -> Result<Arc<Role>> {
    match write.directory.grants().roles().get(id) {
        None => Err(Error::not_found("role", id)),
        Some(role) if role.built_in => {
            Err(Error::Conflict(format!("the built-in role “{id}” cannot be changed or deleted: make a copy")))
        }
        Some(role) => Ok(role.clone()),
    }
}

fn summarize(view: &View, role: &Arc<Role>) -> RoleSummary {
    let grants = view.directory.grants();
    RoleSummary {
        permissions: grants.roles().permissions_of(role).into_iter().cloned().collect(),
        kinds: grants.roles().kinds_for(role),
        grants: view.allows(needs::list_grants()).then(|| grants.of_role(&role.id).count()),
        role: role.clone(),
    }
}
