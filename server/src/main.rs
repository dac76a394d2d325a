//! The `weir` binary: the command line, and the HTTP server around the console.

mod assets;
mod cli;
mod commands;
mod demo;
mod environment;
mod http;
mod logging;
mod store;

use std::process::ExitCode;

use clap::Parser;
use cli::{Admin, Cli, Command};

#[tokio::main]
async fn main() -> ExitCode {
    let command = Cli::parse().command;
    match run(command).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            commands::complain(&error);
            ExitCode::from(2)
        }
    }
}

async fn run(command: Command) -> anyhow::Result<()> {
    logging::start()?;
    environment::warn_of_unknown_variables();
    match command {
        Command::Serve(options) => commands::serve::run(options).await,
        Command::Admin(Admin::Recover(options)) => commands::recover::run(options).await,
    }
}
