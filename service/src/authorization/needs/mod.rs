//! What each operation requires of its caller. The console asks the same functions what to offer.

mod roles;

pub use roles::*;
use weir_model::{acl::POLICY_PREFIX, arn, directory::Holder};

use super::Actor;

type ActionOnResource = (&'static str, String);

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Needs {
    pub(crate) all: Vec<ActionOnResource>,
    /// Any one of these does instead, unless something is denied outright. This is how a system delegates.
    pub(crate) or_any: Vec<ActionOnResource>,
}

impl Needs {
    /// A group's level is checked as a policy too, and is not meant here.
    pub(crate) fn concerns_policies(&self) -> bool {
        let is_level = |resource: &str| resource.starts_with(&arn::policy(POLICY_PREFIX));
        self.all.iter().any(|(action, resource)| is_about_policies(action) && !is_level(resource))
    }

    pub(crate) fn and(mut self, other: Self) -> Self {
        self.all.extend(other.all);
        self
    }

    fn or(mut self, others: impl IntoIterator<Item = ActionOnResource>) -> Self {
        self.or_any.extend(others);
        self
    }
}

pub(crate) fn is_about_policies(action: &str) -> bool {
    action.ends_with("Policy") || action.ends_with("Policies")
}

pub(crate) fn one(action: &'static str, resource: impl Into<String>) -> Needs {
    Needs { all: vec![(action, resource.into())], or_any: Vec::new() }
}

/// For what concerns only the caller, such as their own sessions.
pub(crate) fn signed_in() -> Needs {
    Needs::default()
}

macro_rules! single_action {
    ($($function:ident: $action:literal on $resource:path;)*) => {$(
        pub fn $function(name: &str) -> Needs {
            one($action, $resource(name))
        }
    )*};
}

single_action! {
    read_user: "auth:ReadUser" on arn::user;
    create_user: "auth:CreateUser" on arn::user;
    edit_user: "auth:CreateUser" on arn::user;
    delete_user: "auth:DeleteUser" on arn::user;
    disable_user: "auth:DeleteUser" on arn::user;

    check_access: "auth:CheckAccess" on arn::user;
    link_principal: "auth:CreateUserExternalPrincipal" on arn::user;
    unlink_principal: "auth:DeleteUserExternalPrincipal" on arn::user;
    read_principal: "auth:ReadExternalPrincipal" on arn::external_principal;

    list_keys: "auth:ListCredentials" on arn::user;
    read_key: "auth:ReadCredentials" on arn::user;
    create_key: "auth:CreateCredentials" on arn::user;
    activate_key: "auth:CreateCredentials" on arn::user;
    revoke_key: "auth:DeleteCredentials" on arn::user;
    deactivate_key: "auth:DeleteCredentials" on arn::user;
    set_password: "auth:CreateCredentials" on arn::user;

    read_group: "auth:ReadGroup" on arn::group;
    create_group: "auth:CreateGroup" on arn::group;
    edit_group: "auth:CreateGroup" on arn::group;
    delete_group: "auth:DeleteGroup" on arn::group;
    add_members: "auth:AddGroupMember" on arn::group;
    remove_member: "auth:RemoveGroupMember" on arn::group;

    read_policy: "auth:ReadPolicy" on arn::policy;
    create_policy: "auth:CreatePolicy" on arn::policy;
    update_policy: "auth:UpdatePolicy" on arn::policy;
    delete_policy: "auth:DeletePolicy" on arn::policy;

    list_repository: "fs:ListRepositories" on arn::repository;
    read_repository: "fs:ReadRepository" on arn::repository;
    list_objects: "fs:ListObjects" on arn::repository;
}

pub fn list_users() -> Needs {
    one("auth:ListUsers", "*")
}

pub fn list_groups() -> Needs {
    one("auth:ListGroups", "*")
}

pub fn list_policies() -> Needs {
    one("auth:ListPolicies", "*")
}

pub fn read_audit_log() -> Needs {
    one("auth:ReadAuditLog", "*")
}

pub(crate) fn grant_any_access() -> Needs {
    one("auth:GrantAnyAccess", "*")
}

/// Turning every group's policies into a level.
pub fn simplify() -> Needs {
    manage_systems().and(grant_any_access())
}

pub fn manage_repositories() -> Needs {
    one("auth:ManageRepositories", "*")
}

pub fn manage_provider_tokens() -> Needs {
    one("auth:ManageProviderTokens", "*")
}

/// Whoever holds a provider token can give anyone any access.
pub fn create_provider_token() -> Needs {
    manage_provider_tokens().and(grant_any_access())
}

/// Enabling brings back keys and access, so being able to create users is not enough.
pub fn enable_user(name: &str) -> Needs {
    disable_user(name).and(create_user(name))
}

/// Rotating a key, or moving its expiry, both gives and takes a credential.
pub fn change_key(user: &str) -> Needs {
    create_key(user).and(revoke_key(user))
}

/// Anyone may see their own.
pub fn read_activity(caller: &Actor, user: &str) -> Needs {
    if caller.is(user) { signed_in() } else { read_user(user) }
}

pub fn read_key_activity(caller: &Actor, user: &str) -> Needs {
    read_activity(caller, user).and(list_keys(user))
}

pub fn read_holder(holder: &Holder) -> Needs {
    match holder {
        Holder::User(name) => read_user(name),
        Holder::Group(name) => read_group(name),
    }
}

pub fn attach_policy(holder: &Holder) -> Needs {
    one("auth:AttachPolicy", holder.arn())
}

pub fn detach_policy(holder: &Holder) -> Needs {
    one("auth:DetachPolicy", holder.arn())
}

pub fn read_acl(group: &str) -> Needs {
    read_group(group).and(read_policy(&format!("{POLICY_PREFIX}{group}")))
}

pub fn set_acl(group: &str) -> Needs {
    let policy = format!("{POLICY_PREFIX}{group}");
    read_group(group).and(one("auth:AttachPolicy", arn::policy(&policy))).and(update_policy(&policy))
}

/// Moving the end of a membership can both lengthen and shorten it.
pub fn change_membership(group: &str) -> Needs {
    add_members(group).and(remove_member(group))
}

pub fn join_groups(groups: &[String]) -> Needs {
    groups.iter().map(|group| add_members(group)).fold(signed_in(), Needs::and)
}
