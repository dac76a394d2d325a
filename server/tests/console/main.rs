//! The console and the command line, through the real binary.
#![cfg(test)]

mod changes;
mod defences;
mod every_route;
mod policy_commands;
mod start_up;
#[path = "../support/mod.rs"]
mod support;
