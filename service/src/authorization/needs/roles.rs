//! What managing systems, roles and grants requires: an action of Weir's, or the one by which a system delegates.

use weir_model::{
    catalog::{self, Kind, RoleManagement},
    roles::{Grantee, Resource},
};

use super::{ActionOnResource, Needs, create_user, list_users, manage_repositories, one};

pub fn manage_systems() -> Needs {
    one("auth:ManageSystems", "*")
}

pub fn list_grants() -> Needs {
    one("auth:ListGrants", "*")
}

pub fn manage_grants() -> Needs {
    one("auth:ManageGrants", "*")
}

pub fn manage_roles() -> Needs {
    one("auth:ManageRoles", "*")
}

/// The action that `pick` names for `resource` and for each resource above it, nearest first.
fn along(resource: &Resource, pick: fn(&'static Kind) -> &'static Option<String>) -> Vec<ActionOnResource> {
    resource.lineage().filter_map(|one| Some((pick(one.kind).as_deref()?, one.as_str().to_owned()))).collect()
}

pub fn manage_grants_on(scope: &Resource) -> Needs {
    manage_grants().or(along(scope, |kind| &kind.delegated_by))
}

pub fn manage_grant(scope: &Resource, holder: &Grantee) -> Needs {
    let on_holder = scope.system.assignment.as_ref().and_then(|assignment| match holder {
        Grantee::User(name) => on_named(&assignment.user, name),
        Grantee::Group(name) => on_named(&assignment.group, name),
        Grantee::Everyone => None,
    });
    manage_grants_on(scope).or(on_holder)
}

pub fn list_grants_on(scope: &Resource) -> Needs {
    list_grants()
        .or(along(scope, |kind| &kind.delegated_by))
        .or(along(scope, |kind| &kind.grants_shown_by))
        .or(manage_grants().all)
}

/// `None` for the top of a tree.
pub fn keep_resources_below(parent: Option<&Resource>) -> Needs {
    manage_repositories().or(parent.iter().flat_map(|parent| along(parent, |kind| &kind.delegated_by)))
}

pub fn create_service_account(name: &str, organization: Option<&Resource>) -> Needs {
    create_user(name)
        .or(organization.iter().flat_map(|organization| along(organization, |kind| &kind.accounts_managed_by)))
}

pub fn list_service_accounts(organization: &Resource) -> Needs {
    list_users().or(along(organization, |kind| &kind.accounts_managed_by))
}

/// `action` on the thing called `name`, of the kind that the action is checked on.
fn on_named(action: &'static str, name: &str) -> Option<ActionOnResource> {
    let system = catalog::system_of(action)?;
    Some((action, system.kinds_of(system.action_named(action)?).next()?.fill(|_| name)))
}

fn on_role(id: &str, pick: fn(&'static RoleManagement) -> &'static String) -> Option<ActionOnResource> {
    on_named(pick(catalog::system_of(id)?.role_management.as_ref()?), id.split_once(':')?.1)
}

pub fn read_role(id: &str) -> Needs {
    list_grants().or(on_role(id, |actions| &actions.read)).or(manage_grants().all)
}

pub fn create_role(id: &str) -> Needs {
    manage_roles().or(on_role(id, |actions| &actions.create))
}

pub fn update_role(id: &str) -> Needs {
    manage_roles().or(on_role(id, |actions| &actions.update))
}

pub fn delete_role(id: &str) -> Needs {
    manage_roles().or(on_role(id, |actions| &actions.delete))
}

/// What lifts the limit on the system's own action among `needs`, if it has one.
pub(crate) fn unbounded(needs: &Needs) -> Option<Needs> {
    let (action, role) = needs.or_any.first()?;
    Some(one(&catalog::system_of(action)?.unbounded(action)?.name, role.as_str()))
}
