//! The `weir` binary: the command line, and the HTTP server around the console.

mod api;
mod assets;
mod background;
mod cli;
mod commands;
mod data_folder;
mod demo;
mod environment;
mod gateway;
mod http;
mod key_file;
mod logging;
mod remote;
mod signals;
mod store;
mod text_file;

use std::process::ExitCode;

use clap::CommandFactory;
use cli::{Admin, Audit, Cli, Command, Migrate, Policy};

#[tokio::main]
async fn main() -> ExitCode {
    let command = Cli::read().command;
    match run(command).await {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            commands::complain(&error);
            ExitCode::from(2)
        }
    }
}

/// Whether the answer, for a command that gives one, is the good one.
async fn run(command: Command) -> anyhow::Result<bool> {
    logging::start()?;
    environment::warn_of_unknown_variables(&Cli::command());
    // For reading from other servers. It fails only if there is one already.
    _ = http::crypto_provider().install_default();
    match command {
        Command::Serve(options) => commands::serve::run(*options).await.map(|()| true),
        Command::Check(options) => commands::check::run(options).await,
        Command::RolesForPermission(options) => commands::roles::run(options).await.map(|()| true),
        Command::Export(store) => commands::transfer::export(&store).await.map(|()| true),
        Command::Import(options) => commands::transfer::import(*options).await.map(|()| true),
        Command::Migrate(Migrate::AuthAcl(change)) => commands::transfer::migrate(change).await.map(|()| true),
        Command::Backup(options) => commands::backup::back_up(options).await.map(|()| true),
        Command::Restore(options) => commands::backup::restore(options).await.map(|()| true),
        Command::RotateSecretKey(change) => commands::backup::rotate(change).await.map(|()| true),
        Command::Completions { shell } => {
            commands::completions::run(shell);
            Ok(true)
        }
        Command::Admin(Admin::Recover(options)) => commands::recover::run(options).await.map(|()| true),
        Command::Policy(Policy::Diff { old, new, json }) => commands::policy::diff(&old, &new, json),
        Command::Policy(Policy::Lint { file, strict, json }) => commands::policy::lint(&file, strict, json),
        Command::Audit(Audit::Verify(store)) => commands::audit::verify(&store).await,
    }
}
