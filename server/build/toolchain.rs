//! Finds a compiler that can build for the browser.

use std::{
    env,
    ffi::OsStr,
    io::ErrorKind,
    path::Path,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, bail, ensure};

pub const TARGET: &str = "wasm32-unknown-unknown";

/// How `scripts/wasm-sysroot.sh` says that the packages it needs are not installed.
const NOT_INSTALLED: i32 = 3;

pub struct Toolchain {
    pub rustc: String,
    pub flags: Vec<String>,
}

/// The server's own compiler if it has the target, else Debian's with a standard library compiled on this machine.
pub fn find(workspace: &Path) -> Result<Option<Toolchain>> {
    let rustc = env::var("RUSTC")?;
    if has_target(&rustc)? { Ok(Some(Toolchain { rustc, flags: Vec::new() })) } else { debian(workspace) }
}

/// A command without the settings that cargo and clippy made for the server's build.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    const SERVER_ONLY: [&str; 5] =
        ["CARGO_CFG_", "CARGO_FEATURE_", "CLIPPY_", "LD_LIBRARY_PATH", "RUSTC_WORKSPACE_WRAPPER"];
    let mut command = Command::new(program);
    for (name, _) in env::vars_os() {
        if SERVER_ONLY.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            command.env_remove(name);
        }
    }
    command.stderr(Stdio::inherit());
    command
}

fn has_target(rustc: &str) -> Result<bool> {
    let output = Command::new(rustc).args(["--print", "target-libdir", "--target", TARGET]).output()?;
    Ok(Path::new(String::from_utf8(output.stdout)?.trim_end()).is_dir())
}

fn debian(workspace: &Path) -> Result<Option<Toolchain>> {
    if !cfg!(target_os = "linux") {
        return Ok(None);
    }
    let output = match command("bash").arg(workspace.join("scripts/wasm-sysroot.sh")).output() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        result => result.context("cannot run scripts/wasm-sysroot.sh")?,
    };
    if output.status.code() == Some(NOT_INSTALLED) {
        return Ok(None);
    }
    ensure!(output.status.success(), "cannot compile the standard library for {TARGET}; the cause is above");
    let answer = String::from_utf8(output.stdout)?;
    let [rustc, sysroot, linker] = answer.lines().collect::<Vec<_>>()[..] else {
        bail!("scripts/wasm-sysroot.sh printed {answer:?} instead of a compiler, a sysroot and a linker");
    };
    let flags = vec![format!("--sysroot={sysroot}"), format!("-Clinker={linker}")];
    Ok(Some(Toolchain { rustc: rustc.to_owned(), flags }))
}
