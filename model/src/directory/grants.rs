//! The grants of a directory, each with its statements, and found by holder, role or scope.

use std::{ops::Bound, sync::Arc};

use imbl::{OrdMap, OrdSet};

use super::relation::Relation;
use crate::{
    Name, Statement,
    roles::{Grant, Grantee, Resource, Role, Roles},
};

type Id = Arc<str>;

#[derive(Debug, PartialEq, Eq)]
struct Expanded {
    grant: Arc<Grant>,
    statements: Vec<Statement>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Grants {
    roles: Roles,
    by_id: OrdMap<Id, Arc<Expanded>>,
    by_user: Relation<Id>,
    by_group: Relation<Id>,
    to_everyone: OrdSet<Id>,
    by_role: Relation<Id>,
    by_scope: OrdMap<Resource, OrdSet<Id>>,
}

impl Grants {
    pub fn roles(&self) -> &Roles {
        &self.roles
    }

    pub fn get(&self, id: &str) -> Option<&Arc<Grant>> {
        self.by_id.get(id).map(|expanded| &expanded.grant)
    }

    pub fn is_empty(&self) -> bool {
        self.by_id.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arc<Grant>> {
        self.by_id.values().map(|expanded| &expanded.grant)
    }

    pub fn statements_of(&self, grant: &Grant) -> &[Statement] {
        self.by_id.get(&grant.id).map_or(&[], |expanded| &expanded.statements)
    }

    pub fn to_user<'a>(&'a self, user: &str) -> impl Iterator<Item = &'a Arc<Grant>> + use<'a> {
        self.each(self.by_user.by_left.get(user))
    }

    pub fn to_group<'a>(&'a self, group: &str) -> impl Iterator<Item = &'a Arc<Grant>> + use<'a> {
        self.each(self.by_group.by_left.get(group))
    }

    pub fn to_everyone(&self) -> impl Iterator<Item = &Arc<Grant>> {
        self.each(&self.to_everyone)
    }

    pub fn to_holder(&self, holder: &Grantee) -> Vec<&Arc<Grant>> {
        match holder {
            Grantee::User(user) => self.to_user(user).collect(),
            Grantee::Group(group) => self.to_group(group).collect(),
            Grantee::Everyone => self.to_everyone().collect(),
        }
    }

    pub fn find(&self, holder: &Grantee, role: &str, scope: &Resource) -> Option<&Arc<Grant>> {
        self.to_holder(holder).into_iter().find(|grant| grant.role.as_str() == role && grant.scope == *scope)
    }

    pub fn of_role<'a>(&'a self, role: &str) -> impl Iterator<Item = &'a Arc<Grant>> + use<'a> {
        self.each(self.by_role.by_left.get(role))
    }

    /// The grants of `role`, and of every role that includes it.
    pub fn built_on<'a>(&'a self, role: &'a str) -> impl Iterator<Item = &'a Arc<Grant>> {
        self.roles.built_on(role).flat_map(|role| self.of_role(&role.id))
    }

    /// Those whose scope is exactly `scope`.
    pub fn on<'a>(&'a self, scope: &Resource) -> impl Iterator<Item = &'a Arc<Grant>> + use<'a> {
        self.by_scope.get(scope).into_iter().flat_map(|ids| self.each(ids))
    }

    /// Those that can give something on `scope` or below it.
    pub(crate) fn above_and_below<'a>(&'a self, scope: &'a Resource) -> impl Iterator<Item = &'a Arc<Grant>> {
        let above = scope.lineage().skip(1).flat_map(|outer| self.on(&outer));
        // The top of Weaviate is `*`, which is not sure to sort before what is below it.
        let start = scope.as_str().trim_end_matches('*');
        let from = if start == scope.as_str() { Bound::Included(scope.clone()) } else { Bound::Unbounded };
        let later = self
            .by_scope
            .range((from, Bound::Unbounded))
            .skip_while(move |(other, _)| other.system.name != scope.system.name);
        let below = later.take_while(move |(other, _)| other.is_within(scope));
        above.chain(below.flat_map(|(_, ids)| self.each(ids)))
    }

    pub fn scopes(&self) -> impl Iterator<Item = &Resource> {
        self.by_scope.keys()
    }

    fn each<'a>(&'a self, ids: &'a OrdSet<Id>) -> impl Iterator<Item = &'a Arc<Grant>> {
        ids.iter().filter_map(|id| self.get(id))
    }

    pub(super) fn put(&mut self, grant: &Arc<Grant>) {
        self.remove(&grant.id);
        // A grant only ever allows, so one that cannot be expanded safely gives nothing.
        let statements = self.roles.get(&grant.role).and_then(|role| self.roles.statements(role, &grant.scope).ok());
        self.by_id.insert(
            grant.id.clone(),
            Arc::new(Expanded { grant: grant.clone(), statements: statements.unwrap_or_default() }),
        );
        self.index(grant, true);
    }

    pub(super) fn remove(&mut self, id: &str) {
        if let Some(expanded) = self.by_id.remove(id) {
            self.index(&expanded.grant, false);
        }
    }

    pub(super) fn put_role(&mut self, role: &Arc<Role>) {
        self.roles.0.put(&role.id, role.clone(), &[]);
        if self.by_id.is_empty() {
            return;
        }
        for grant in Vec::from_iter(self.built_on(&role.id).cloned()) {
            self.put(&grant);
        }
    }

    /// Its grants must have gone first.
    pub(super) fn remove_role(&mut self, id: &Name) {
        self.roles.0.remove(id);
    }

    fn index(&mut self, Grant { id, holder, role, scope, .. }: &Grant, present: bool) {
        let set = |ids: &mut OrdSet<Id>| _ = if present { ids.insert(id.clone()) } else { ids.remove(id) };
        match holder {
            Grantee::User(user) => self.by_user.set(user, id, present),
            Grantee::Group(group) => self.by_group.set(group, id, present),
            Grantee::Everyone => set(&mut self.to_everyone),
        }
        self.by_role.set(role, id, present);
        set(self.by_scope.entry(scope.clone()).or_default());
        if self.by_scope.get(scope).is_some_and(OrdSet::is_empty) {
            self.by_scope.remove(scope);
        }
    }
}
