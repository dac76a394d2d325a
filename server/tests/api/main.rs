//! The APIs and `weir check`, through the real binary.
#![cfg(test)]

mod authorize;
mod authzen;
mod branch_conditions;
mod client;
mod command_line;
mod credentials;
mod every_route;
mod hard_cases;
mod key_expiry;
mod names;
mod provider;
mod provider_acls;
mod public;
#[path = "../support/mod.rs"]
mod support;
mod weir;
