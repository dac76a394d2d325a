//! Roles, which may include others, and what each gives on a scope.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Deref,
    sync::{Arc, LazyLock},
};

use serde::Serialize;

use super::{Permission, Resource, RoleError};
use crate::{
    Acl, Level, Name, Pattern, Scope, Statement,
    catalog::{self, Action, Catalog, Holders, Kind},
    registry::Registry,
    words::{self, excerpt},
};

const MAX_NAME_CHARACTERS: usize = 64;
const MAX_PERMISSIONS: usize = 1000;
const MAX_INCLUDED: usize = 50;

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Role {
    /// `SYSTEM:NAME`.
    pub id: Name,
    pub description: String,
    pub includes: Vec<Name>,
    /// Its own, without those of the roles that it includes.
    pub permissions: Vec<Permission>,
    pub built_in: bool,
    /// The store's revision at the last edit. An edit that started from another one is refused.
    pub revision: i64,
}

impl Role {
    pub fn id_for(system: &Catalog, name: &str) -> Result<Name, RoleError> {
        let is_plain = |character: char| character.is_ascii_alphanumeric() || "-_".contains(character);
        let is_valid = name.starts_with(|first: char| first.is_ascii_alphabetic()) && name.chars().all(is_plain);
        let id = Name::new(&format!("{}:{name}", system.name))
            .ok()
            .filter(|_| is_valid && name.len() <= MAX_NAME_CHARACTERS);
        id.ok_or(RoleError::RoleName)
    }

    pub fn name(&self) -> &str {
        self.id.split_once(':').map_or("", |(_, name)| name)
    }

    pub fn system(&self) -> &'static Catalog {
        catalog::system_of(&self.id).unwrap_or_else(catalog::lakefs)
    }

    pub fn holders(&self) -> Holders {
        self.definition().map_or(Holders::Anyone, |definition| definition.holders)
    }

    fn definition(&self) -> Option<&'static catalog::BuiltInRole> {
        self.system().grantable.iter().find(|definition| self.built_in && definition.name == self.name())
    }
}

/// Every role by id. The built-in ones are always there.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Roles(pub(crate) Registry<Role>);

impl Default for Roles {
    fn default() -> Self {
        static BUILT_IN: LazyLock<Roles> = LazyLock::new(|| {
            let mut registry = Registry::default();
            for role in catalog::systems().iter().flat_map(built_in_roles) {
                registry.put(&role.id.clone(), Arc::new(role), &[]);
            }
            Roles(registry)
        });
        BUILT_IN.clone()
    }
}

fn built_in_roles(system: &Catalog) -> impl Iterator<Item = Role> {
    system.grantable.iter().filter_map(move |definition| {
        let patterns: Vec<_> = definition.actions.iter().map(|action| Pattern::new(action)).collect();
        let named = system.actions.iter().filter(|action| patterns.iter().any(|pattern| pattern.matches(&action.name)));
        Some(Role {
            id: Role::id_for(system, &definition.name).ok()?,
            description: definition.description.clone(),
            includes: definition.includes.clone(),
            permissions: named.map(|action| Permission::unfiltered(&action.name)).collect(),
            built_in: true,
            revision: 0,
        })
    })
}

impl Deref for Roles {
    type Target = Registry<Role>;

    fn deref(&self) -> &Registry<Role> {
        &self.0
    }
}

impl Roles {
    pub fn find(&self, id: &str) -> Result<&Arc<Role>, RoleError> {
        self.get(id).ok_or_else(|| RoleError::UnknownRole(excerpt(id)))
    }

    /// `role` first, then each role that it includes, however indirectly, once.
    pub fn closure<'a>(&'a self, role: &'a Role) -> Vec<&'a Role> {
        let (mut found, mut seen, mut waiting) = (Vec::new(), BTreeSet::from([&role.id]), vec![role]);
        while let Some(next) = waiting.pop() {
            found.push(next);
            waiting.extend(
                next.includes.iter().filter(|id| seen.insert(id)).filter_map(|id| self.get(id)).map(Arc::as_ref),
            );
        }
        found
    }

    /// The roles whose permissions depend on the role `id`, itself among them.
    pub fn built_on<'a>(&'a self, id: &'a str) -> impl Iterator<Item = &'a Arc<Role>> {
        self.iter().filter(move |role| self.closure(role).iter().any(|part| part.id.as_str() == id))
    }

    pub fn permissions_of<'a>(&'a self, role: &'a Role) -> BTreeSet<&'a Permission> {
        self.closure(role).into_iter().flat_map(|part| &part.permissions).collect()
    }

    /// The ids of the roles, and of lakeFS's levels, that give a permission. Its system and its case may be left out.
    pub fn giving(&self, permission: &str) -> Result<Vec<String>, RoleError> {
        let is_meant = |action: &&Action| {
            [action.name.as_str(), action.short_name()].iter().any(|name| name.eq_ignore_ascii_case(permission.trim()))
        };
        let action = catalog::all()
            .actions
            .iter()
            .find(is_meant)
            .ok_or_else(|| RoleError::UnknownPermission(excerpt(permission), "any system"))?;
        let names_it = |acl: &Acl| acl.statements().iter().any(|statement| statement.names_action(&action.name));
        let levels =
            Level::ALL.into_iter().filter(|level| Acl::new(*level, Scope::All).is_ok_and(|acl| names_it(&acl)));
        let roles = self.iter().filter(|role| self.gives(role, &action.name)).map(|role| role.id.to_string());
        Ok(levels.map(|level| format!("lakefs:{}", level.name())).chain(roles).collect())
    }

    pub fn gives(&self, role: &Role, action: &str) -> bool {
        self.permissions_of(role)
            .iter()
            .any(|permission| permission.actions(role.system()).iter().any(|one| one == action))
    }

    /// Whether `role` may be stored as it is, over any role of its id.
    pub fn check(&self, role: &Role) -> Result<(), RoleError> {
        let parts = self.closure(role);
        if parts.iter().any(|part| part.includes.contains(&role.id)) {
            return Err(RoleError::IncludesItself(role.id.to_string()));
        }
        if parts.len() > MAX_INCLUDED + 1 {
            return Err(RoleError::TooManyIncluded(MAX_INCLUDED));
        }
        for id in &role.includes {
            self.find(id)?;
            if catalog::system_of(id).is_none_or(|system| system.name != role.system().name) {
                return Err(RoleError::ForeignRole(id.to_string()));
            }
        }
        if self.permissions_of(role).iter().map(|permission| permission.breadth()).sum::<usize>() > MAX_PERMISSIONS {
            return Err(RoleError::TooManyPermissions(MAX_PERMISSIONS));
        }
        Ok(())
    }

    /// The kinds of resource that `role` can be granted on: for a custom role, those where it gives something.
    pub fn kinds_for(&self, role: &Role) -> Vec<&'static Kind> {
        let (system, permissions) = (role.system(), self.permissions_of(role));
        let checked_on = permissions
            .iter()
            .filter_map(|permission| system.kinds_of(system.action_named(&permission.action)?).next());
        let reached: BTreeSet<_> = checked_on
            .flat_map(|kind| std::iter::successors(Some(kind), |kind| system.parent_of(kind)))
            .map(|kind| &kind.name)
            .collect();
        let fits = |kind: &&Kind| match role.definition() {
            Some(definition) => definition.on.contains(&kind.name),
            None => permissions.is_empty() || reached.contains(&kind.name),
        };
        system.kinds.iter().filter(fits).collect()
    }

    pub fn check_scope(&self, role: &Role, scope: &Resource) -> Result<(), RoleError> {
        let kinds = self.kinds_for(role);
        if kinds.iter().any(|kind| kind.name == scope.kind.name) {
            return Ok(());
        }
        let kinds = format!("a {} {}", role.system().title, words::list(kinds.iter().map(|kind| &kind.noun), "or"));
        Err(RoleError::WrongScope { role: role.id.to_string(), kinds, scope: scope.to_string() })
    }

    /// What `role` allows on `scope` and below it: one statement for each set of resources.
    pub fn statements(&self, role: &Role, scope: &Resource) -> Result<Vec<Statement>, RoleError> {
        let mut actions_by_tops: BTreeMap<Vec<String>, BTreeSet<String>> = BTreeMap::new();
        for permission in self.permissions_of(role) {
            actions_by_tops.entry(permission.tops_within(scope)).or_default().extend(permission.actions(scope.system));
        }
        actions_by_tops.remove(&Vec::new());
        let statement = |(tops, actions): (Vec<String>, BTreeSet<String>)| {
            // A final `*` already reaches all that is below.
            let with_below = |top: String| {
                [(!top.ends_with('*')).then(|| format!("{top}/*")), Some(top)].into_iter().flatten().rev()
            };
            Statement::allowing_within_names(
                actions.into_iter().collect(),
                tops.into_iter().flat_map(with_below).collect(),
            )
        };
        Ok(actions_by_tops.into_iter().map(statement).collect::<Result<_, _>>()?)
    }
}
