//! Roles and scopes. A [`Grant`] gives a [`Role`] on a [`Resource`] and all below it, and expands to statements.

mod grant;
mod permission;
mod resource;
mod role;

pub use grant::{Grant, Grantee};
pub use permission::{FilterField, Permission, SCOPE_FILTER};
pub use resource::Resource;
pub use role::{Role, Roles};

use crate::{NameError, policy::StatementError};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum RoleError {
    #[error(
        "“{0}” is not a resource of Pachyderm, Arraylake or Weaviate, such as arn:weir:pachyderm:::cluster/project/P/repo/R"
    )]
    UnknownResource(String),
    #[error("a scope names one resource, and “{0}” does not: {1}")]
    ResourceName(String, NameError),
    #[error("there is no role named “{0}”: a role is written as SYSTEM:NAME, such as pachyderm:repoReader")]
    UnknownRole(String),
    #[error(
        "a role's name starts with a letter, goes on with letters, digits, “-” or “_”, and has at most 64 characters"
    )]
    RoleName,
    #[error("“{0}” is not a permission of {1}")]
    UnknownPermission(String, &'static str),
    #[error("{0} takes no filter on “{1}”")]
    UnknownFilter(String, String),
    #[error("the filter “{0}” is not valid: {1}")]
    Filter(String, String),
    #[error("the role “{0}” belongs to another system, and cannot be included")]
    ForeignRole(String),
    #[error("the role “{0}” would include itself")]
    IncludesItself(String),
    #[error(
        "a role can have at most {0} permissions, counting those of the roles that it includes and each alternative of a filter"
    )]
    TooManyPermissions(usize),
    #[error("a role can include at most {0} others, directly or not")]
    TooManyIncluded(usize),
    #[error("the scope is of the wrong kind: the role “{role}” can be granted on {kinds}, and not on {scope}")]
    WrongScope { role: String, kinds: String, scope: String },
    #[error("“{0}” is not a holder: write user:NAME, group:NAME or everyone")]
    Holder(String),
    #[error(transparent)]
    Expansion(#[from] StatementError),
}
