//! The pages: a folder for each section of the navigation. No section imports another; what they share is in `views`.
//! Pages only translate: every rule is in the service.

pub mod account;
pub mod audit;
pub mod connect;
pub mod groups;
pub mod home;
pub mod overview;
pub mod policies;
pub mod repositories;
pub mod resources;
pub mod roles;
pub mod sign_in;
pub mod suggest;
pub mod transfer;
pub mod users;
pub mod who_can;
pub mod why;
