# shellcheck shell=bash disable=SC2034
# What the scripts in this folder share. Sourcing it changes nothing on the machine.

PROJECT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/weir
WASM=wasm32-unknown-unknown

workspace_field() { sed -n "s/^$1 = \"\(.*\)\"/\1/p" "$PROJECT/Cargo.toml"; }
MIN_RUST=$(workspace_field rust-version)

say() { echo "==> $*" >&2; }
die() { echo "error: $*" >&2 && exit 1; }
has() { command -v "$1" >/dev/null; }

# at_least MINIMUM VERSION
at_least() { printf '%s\n' "$1" "$2" | sort -CV; }

# rust_is_recent RUSTC: whether that compiler runs and can build this project.
rust_is_recent() { at_least "$MIN_RUST" "$("$1" -V 2>/dev/null | cut -d' ' -f2)"; }

# llvm_major RUSTC: the version of the linker that goes with that compiler.
llvm_major() { "$1" -vV | sed -n 's/^LLVM version: \([0-9]*\).*/\1/p'; }

# Prints the folder of PostgreSQL's server programs, which Debian keeps off the PATH.
postgres_bin() {
    local initdb
    initdb=$(command -v initdb || printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
    [[ -x $initdb ]] && dirname "$initdb"
}
