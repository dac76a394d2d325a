//! How users, groups, policies and the rest are shown, wherever they appear.

pub mod access;
pub mod activity;
pub mod attachments;
pub mod audit;
pub mod client_settings;
pub mod expiry;
pub mod grants;
pub mod groups;
pub mod keys;
pub mod levels;
pub mod memberships;
pub mod names;
pub mod password;
pub mod policies;
pub mod preview;
pub mod resources;
pub mod users;
pub mod why;
