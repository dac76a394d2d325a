//! Builds the console's WebAssembly and embeds it with the styles, so that plain `cargo build` yields one whole binary.
//!
//! Without a WebAssembly toolchain the binary gets the plain console and the build warns. `REQUIRE_WASM=1` makes that
//! an error, and `SKIP_WASM=1` does not even try, for a quick `cargo check`.

#[path = "build/bundle.rs"]
mod bundle;
#[path = "build/files.rs"]
mod files;
#[path = "build/frontend.rs"]
mod frontend;
#[path = "build/toolchain.rs"]
mod toolchain;

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result};

use crate::{bundle::Bundle, frontend::Frontend};

const JAVASCRIPT: &str = "text/javascript; charset=utf-8";

struct Build {
    workspace: PathBuf,
    out: PathBuf,
    release: bool,
}

fn main() -> ExitCode {
    // Printed by hand, since a backtrace would bury the compiler's messages.
    run().inspect_err(|error| eprintln!("error: {error:#}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<()> {
    let package = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let build = Build {
        workspace: package.parent().context("the server package is not in a workspace")?.to_owned(),
        out: env::var("OUT_DIR")?.into(),
        release: env::var("PROFILE")? == "release",
    };
    let style = build.workspace.join("style");
    files::watch(&style);

    let mut bundle = Bundle::new(&build);
    let stylesheet = bundle.add("weir", "css", "text/css; charset=utf-8", &join_css(&style)?)?;
    let favicon = bundle.add("favicon", "svg", "image/svg+xml", &files::read(&style.join("favicon.svg"))?)?;
    let script = frontend::build(&build)?.map(|frontend| add_frontend(&mut bundle, &frontend)).transpose()?;
    bundle.finish(&stylesheet, &favicon, script.as_deref())
}

/// Every stylesheet in `folder`, in the order of their names.
fn join_css(folder: &Path) -> Result<Vec<u8>> {
    let entries = fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "css"));
    paths.sort();
    Ok(paths.iter().map(|path| files::read(path)).collect::<Result<Vec<_>>>()?.join(&b'\n'))
}

/// Returns the URL of the loader, which is a file because the content security policy allows no inline script.
fn add_frontend(bundle: &mut Bundle, frontend: &Frontend) -> Result<String> {
    let bindings = bundle.add("bindings", "js", JAVASCRIPT, &frontend.bindings)?;
    let wasm = bundle.add("console", "wasm", "application/wasm", &frontend.wasm)?;
    let loader = format!(
        "import * as bindings from {bindings:?};\n\
         await bindings.default({{ module_or_path: {wasm:?} }});\n\
         bindings.start(bindings);\n"
    );
    bundle.add("loader", "js", JAVASCRIPT, loader.as_bytes())
}
