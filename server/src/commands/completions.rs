//! `weir completions`

use clap::CommandFactory;
use clap_complete::Shell;

use super::say;
use crate::cli::Cli;

pub fn run(shell: Shell) {
    // The generator panics when it cannot write, so it does not get the real output.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "weir", &mut script);
    say(String::from_utf8_lossy(&script).trim_end());
}
