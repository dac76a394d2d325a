//! The log, which goes to standard error.

use std::io::{self, IsTerminal};

use anyhow::{Result, anyhow, bail};
use tracing::Level;
use tracing_subscriber::{filter::Targets, fmt, prelude::*};

use crate::environment::{self, LOG, LOG_FORMAT};

pub fn start() -> Result<()> {
    let level = match environment::plain(LOG)? {
        Some(name) => {
            name.parse().map_err(|_| anyhow!("{LOG} must be error, warn, info, debug or trace, not “{name}”"))?
        }
        None => Level::INFO,
    };
    // Libraries log queries, cookies and headers when they are let, so only Weir's own level can be raised.
    let targets = Targets::new().with_target("weir", level).with_default(Level::ERROR);
    let lines = fmt::layer().with_writer(io::stderr).with_target(false);
    let lines = match environment::plain(LOG_FORMAT)?.as_deref() {
        None | Some("text") => lines.with_ansi(io::stderr().is_terminal()).boxed(),
        Some("json") => lines.json().flatten_event(true).with_span_list(false).boxed(),
        Some(other) => bail!("{LOG_FORMAT} must be text or json, not “{other}”"),
    };
    Ok(tracing_subscriber::registry().with(lines).with(targets).try_init()?)
}
