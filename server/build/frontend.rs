//! Builds the browser half of the console.

use std::{
    env,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use wasm_bindgen_cli_support::Bindgen;

use crate::{
    Build, files,
    toolchain::{self, TARGET, Toolchain},
};

/// What the browser half is made from. The rest of `app` is for the server only.
const SOURCES: [&str; 10] = [
    "Cargo.lock",
    "Cargo.toml",
    "app/Cargo.toml",
    "app/src/lib.rs",
    "app/src/shared",
    "app/src/shared.rs",
    "app/src/widgets",
    "app/src/widgets.rs",
    "frontend",
    "model",
];

const NO_TOOLCHAIN: &str = "no Rust toolchain for WebAssembly was found. Get one with `rustup target add \
    wasm32-unknown-unknown`, or with `make setup` in Weir's source folder";

pub struct Frontend {
    pub bindings: Vec<u8>,
    pub wasm: Vec<u8>,
}

/// `None` when the binary is to serve the plain console.
pub fn build(build: &Build) -> Result<Option<Frontend>> {
    let Some(toolchain) = choose_toolchain(build)? else {
        // Watched only here: once the WASM is built, neither variable is a reason to build again.
        println!("cargo::rerun-if-env-changed=REQUIRE_WASM");
        println!("cargo::rerun-if-env-changed=SKIP_WASM");
        return Ok(None);
    };
    for source in SOURCES.map(|source| build.workspace.join(source)).iter().filter(|source| source.exists()) {
        files::watch(source);
    }
    bind(&compile(build, toolchain)?, &build.out.join("bindgen")).map(Some)
}

fn choose_toolchain(build: &Build) -> Result<Option<Toolchain>> {
    let is_set = |name| env::var(name).is_ok_and(|value| value == "1");
    let required = is_set("REQUIRE_WASM");
    if is_set("SKIP_WASM") && !required {
        return Ok(None);
    }
    let toolchain = toolchain::find(&build.workspace)?;
    if toolchain.is_none() {
        ensure!(!required, "{NO_TOOLCHAIN}");
        println!("cargo::warning=Building with the plain console only: {NO_TOOLCHAIN}. SKIP_WASM=1 silences this.");
        // This file never exists, so every build looks again, wherever a toolchain may be installed.
        files::watch(&build.out.join("no-toolchain"));
    }
    Ok(toolchain)
}

fn compile(build: &Build, Toolchain { rustc, mut flags }: Toolchain) -> Result<PathBuf> {
    // Erased views render other markers, so a page hydrates only if both halves agree.
    if env::var_os("CARGO_CFG_ERASE_COMPONENTS").is_some() {
        flags.push("--cfg=erase_components".to_owned());
    }
    let profile = if build.release { "wasm-release" } else { "wasm-dev" };
    // Above TARGET_DIR/PROFILE/build/PACKAGE/out, so that every kind of server build shares it.
    let target_dir = build.out.ancestors().nth(4).unwrap_or(&build.out).join("frontend");
    let status = toolchain::command(env::var("CARGO")?)
        .current_dir(&build.workspace)
        .args(["build", "--locked", "--package", "weir-frontend", "--target", TARGET, "--profile", profile])
        .arg("--target-dir")
        .arg(&target_dir)
        .env("RUSTC", rustc)
        .env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"))
        .status()
        .context("cannot run cargo")?;
    ensure!(status.success(), "weir-frontend does not compile; the cause is above");
    Ok(target_dir.join(TARGET).join(profile).join("weir_frontend.wasm"))
}

fn bind(module: &Path, out: &Path) -> Result<Frontend> {
    files::refresh(&out.with_extension("input"), &files::read(module)?, || {
        Bindgen::new()
            .input_path(module)
            .out_name("frontend")
            .web(true)?
            .typescript(false)
            .remove_producers_section(true)
            .generate(out)
            .context("wasm-bindgen failed")
    })?;
    ensure!(!out.join("snippets").exists(), "the frontend uses JavaScript snippets, which the server does not embed");
    Ok(Frontend { bindings: files::read(&out.join("frontend.js"))?, wasm: files::read(&out.join("frontend_bg.wasm"))? })
}
