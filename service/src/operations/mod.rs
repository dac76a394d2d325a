//! The operations, one subject a file.

mod access;
mod account;
mod audit_log;
mod cookies;
mod findings;
mod groups;
pub(crate) mod history;
mod keys;
mod links;
mod policies;
mod repositories;
mod set_up;
mod users;
mod who_can;
mod why;

pub use access::{Access, Held, HeldSource, Membership};
pub use account::{Account, Session};
pub use audit_log::{AuditPage, AuditQuery};
pub use findings::{Concern, Finding, Findings, FirstSteps};
pub use groups::{AclEdit, GroupSummary};
pub use history::PolicyVersion;
pub use keys::{CreatedKey, KeyDetails, KeyPair, KeyWithUse};
pub use links::{Link, LinkPurpose};
pub use policies::{PolicyInput, PolicySummary};
pub use repositories::RepositorySummary;
pub use set_up::{FirstAdministrator, Recovery};
pub use users::{Profile, UserFootprint, UserSummary};
pub use who_can::{Matrix, MatrixRow, Reached, Subject};
pub use why::Why;
