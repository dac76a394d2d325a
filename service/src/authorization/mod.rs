//! Deciding who may act: the caller, what each operation needs, and the doors through which it reaches the data.

mod actor;
mod approval;
mod client;
mod guard;
mod heavy;
pub mod needs;
mod permission_check;
mod preview;
mod view;
mod visibility;
mod write;

pub use actor::Actor;
pub(crate) use client::known;
pub use client::{Client, UNKNOWN_ADDRESS, Via};
pub use heavy::Heavy;
pub(crate) use preview::Draft;
pub use preview::Preview;
pub(crate) use view::View;
pub(crate) use visibility::{may_follow, may_see_grant, may_see_role};
pub(crate) use write::Write;
