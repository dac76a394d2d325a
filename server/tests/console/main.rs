//! The console and the command line, through the real binary.
#![cfg(test)]

mod changes;
mod defences;
mod every_route;
mod forms;
mod policy_commands;
mod server_functions;
mod start_up;
#[path = "../support/mod.rs"]
mod support;
