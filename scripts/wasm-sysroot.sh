#!/usr/bin/env bash
# Gives Debian's Rust compiler a WebAssembly standard library, for machines where rustup cannot add one. It is compiled
# once per compiler version, into the user's cache folder.
#
# Prints three lines for the server's build script: the compiler, the sysroot and the linker.
# Exits with 3 when Debian's packages are not there.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# The library source compiles only with the compiler of the same release, so rustup's will not do.
rustc=/usr/bin/rustc
rust_is_recent $rustc && [[ -x /usr/bin/cargo && -f /usr/lib/rustlib/src/rust/library/Cargo.toml ]] || exit 3
linker=$(command -v "wasm-ld-$(llvm_major "$rustc")") || exit 3
sysroot=$CACHE/wasm-sysroot-$("$rustc" -V | cut -d' ' -f2)

if [[ ! -d $sysroot ]]; then
    say "Compiling Rust's standard library for WebAssembly into $sysroot (once, a minute or two)"
    mkdir -p "$CACHE"
    work=$(mktemp -d "$CACHE/build.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    cd "$work"
    printf '[package]\nname = "empty"\nedition = "2024"\n[lib]\npath = "lib.rs"\n[workspace]\n' >Cargo.toml
    touch lib.rs
    # The bitcode lets release builds optimise across the standard library.
    RUSTC=$rustc RUSTC_BOOTSTRAP=1 CARGO_ENCODED_RUSTFLAGS=-Cembed-bitcode=yes \
        /usr/bin/cargo build --quiet --release -Zbuild-std=std,panic_abort --target "$WASM" --target-dir target >&2
    lib=staged/${sysroot##*/}/lib/rustlib/$WASM/lib
    mkdir -p "$lib"
    rm "target/$WASM/release/deps"/libempty-*
    cp "target/$WASM/release/deps"/*.{rlib,rmeta} "$lib"
    # One rename, so that no build sees half a sysroot. It fails harmlessly if another build got there first.
    mv staged/* "$CACHE" || [[ -d $sysroot ]]
fi

printf '%s\n' "$rustc" "$sysroot" "$linker"
