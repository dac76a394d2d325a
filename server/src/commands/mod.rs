//! The commands, one a file.

pub mod audit;
pub mod backup;
pub mod check;
pub mod completions;
pub mod policy;
pub mod recover;
mod report;
pub mod roles;
pub mod serve;
pub mod transfer;

use std::{
    fmt::Display,
    io::{self, Write},
};

/// Prints a line for whoever ran the command. Unlike `println!`, it survives a closed pipe.
pub fn say(line: impl Display) {
    _ = writeln!(io::stdout(), "{line}");
}

/// Leaves out a cause that the message before it already quotes.
pub fn complain(error: &anyhow::Error) {
    let message = error.chain().map(ToString::to_string).reduce(|message, cause| match message.contains(&cause) {
        true => message,
        false => format!("{message}: {cause}"),
    });
    _ = writeln!(io::stderr(), "error: {}", message.unwrap_or_default());
}
