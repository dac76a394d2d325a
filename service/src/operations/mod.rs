//! The operations, one subject a file.

mod access;
mod account;
mod cookies;
mod groups;
mod keys;
mod links;
mod policies;
mod repositories;
mod set_up;
mod users;

pub use access::{Access, Held, HeldSource, Membership};
pub use account::{Account, Session};
pub use groups::{AclEdit, GroupSummary};
pub use keys::{CreatedKey, KeyDetails, KeyPair, KeyWithUse};
pub use links::{Link, LinkPurpose};
pub use policies::{PolicyInput, PolicySummary};
pub use repositories::RepositorySummary;
pub use set_up::{FirstAdministrator, Recovery};
pub use users::{Profile, UserFootprint, UserSummary};
