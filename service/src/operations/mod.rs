//! The operations, one subject a file.

mod access;
mod activity;
mod audit_log;
mod calls;
mod decisions;
mod exports;
mod findings;
mod gateway_use;
mod grants;
mod groups;
mod history;
mod keys;
mod lakefs_policies;
mod learnt_repositories;
mod memberships;
mod policies;
mod principals;
mod provider;
mod provider_tokens;
mod repositories;
mod resource_tree;
mod resources;
mod roles;
pub(crate) mod service_accounts;
mod set_up;
mod spelling;
mod systems;
mod tickets;
mod users;
mod who_can;
mod why;

pub use access::{Access, Held, HeldSource, Membership};
pub use activity::{Activity, NamedUsage, RecentRefusal, Usage};
pub use audit_log::{AuditPage, AuditQuery};
pub use calls::Unmet;
pub use decisions::{Check, Decider};
pub use findings::{Concern, Finding, Findings, FirstSteps};
pub use grants::{GrantFilter, GrantInput};
pub use groups::{AclEdit, GroupSummary};
pub use history::PolicyVersion;
pub use keys::{CreatedKey, KeyChanges, KeyDetails, KeyPair, KeyWithUse};
pub use lakefs_policies::{LakeFsPolicy, PolicySet};
pub use policies::{PolicyInput, PolicySummary};
pub use provider::{NewProviderUser, ProviderUser, UserFilter};
pub use provider_tokens::{CreatedProviderToken, ProviderTokenWithUse};
pub use repositories::RepositorySummary;
pub use resources::ResourceSummary;
pub use roles::{RoleInput, RoleSummary};
pub use set_up::{FirstAdministrator, Recovery};
pub use users::{Profile, UserFootprint, UserSummary};
pub use who_can::{Matrix, MatrixRow, Reached, Subject};
pub use why::Why;

pub(crate) use self::{
    grants::{check_holder, new_grant},
    keys::add_key,
    policies::new_policy,
    provider::{are_alike, password_owner},
    roles::{check_role_count, well_formed_role},
    systems::parse_resource,
    users::new_principal,
};
