#!/usr/bin/env bash
# Usage: setup.sh build|dev|bench|lint|test
# Installs what that job needs and this machine lacks.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$PROJECT"

MIN_NODE=20.19
MIN_PYTHON=3.11

job=${1:-}
[[ $job =~ ^(build|dev|bench|lint|test)$ ]] || die "usage: $0 build|dev|bench|lint|test"

# Packages are gathered and installed together, so that a user who cannot install them has one command to pass on.
missing='' packages=()
want() {
    missing+=${missing:+, }$1
    local package
    for package in "${@:2}"; do
        [[ " ${packages[*]:-} " == *" $package "* ]] || packages+=("$package")
    done
}
install_wanted() {
    [[ -z $missing ]] || scripts/apt-install.sh "$missing" "${packages[@]}"
    missing='' packages=()
    hash -r
}

# After one failure rustup is not asked again, as each try costs a wait.
rustup_works=true
try_rustup() {
    $rustup_works && scripts/rustup-download.sh "$@" && return
    rustup_works=false
    false
}

has_rust() { rust_is_recent rustc && has cargo; }

has_wasm() {
    has_rust && [[ -d $(rustc --print target-libdir --target "$WASM") ]] && return
    scripts/wasm-sysroot.sh >/dev/null && return
    (($? == 3)) || die "cannot compile Rust's standard library for WebAssembly; the cause is above."
    false
}

has_node() { has npm && at_least "$MIN_NODE" "$(node -p process.versions.node)"; }

# Debian names its linkers by LLVM version. Until its compiler is there to ask, assume Debian 12's.
debian_linker() {
    if rust_is_recent /usr/bin/rustc; then echo "lld-$(llvm_major /usr/bin/rustc)"; else echo lld-22; fi
}

set_up_rust() {
    has cc || want "a C compiler" gcc libc6-dev
    # The override holds for this folder only, so other projects keep their toolchain.
    has_rust || { try_rustup toolchain install "$MIN_RUST" && rustup override set "$MIN_RUST"; } ||
        want "Rust $MIN_RUST or newer" rustc-web cargo-web ca-certificates
    has_wasm || try_rustup target add "$WASM" ||
        want "Rust's target $WASM" rustc-web cargo-web rust-web-src "$(debian_linker)"
}

set_up_linters() {
    cargo fmt --version &>/dev/null || try_rustup component add rustfmt || want rustfmt rustfmt-web
    cargo clippy --version &>/dev/null || try_rustup component add clippy || want Clippy rust-web-clippy
    has shellcheck || want ShellCheck shellcheck
    has node || want Node.js nodejs
    has npm || want npm npm
    python3 -c 'import ensurepip' 2>/dev/null || want Python python3 python3-venv
}

set_up_node_modules() {
    has_node || die "the browser tests need Node.js $MIN_NODE or newer, and this is $(node -v). Install a newer one."
    [[ end2end/node_modules/.package-lock.json -nt end2end/package-lock.json ]] && return
    say "Installing Playwright and the TypeScript linters into end2end/node_modules"
    (cd end2end && npm ci --no-audit) || die "npm could not install them; the cause is above."
}

set_up_python() {
    local venv=$1 requirements=$2 contents=$3
    cmp -s "$requirements" "$venv/requirements.txt" && return
    at_least "Python $MIN_PYTHON" "$(python3 -V)" ||
        die "the client tests need Python $MIN_PYTHON or newer, and this is $(python3 -V). Install a newer one."
    say "Installing $contents into $venv"
    python3 -m venv --clear "$venv"
    "$venv/bin/pip" install --quiet --disable-pip-version-check --requirement "$requirements" ||
        die "pip could not install them; the cause is above."
    cp "$requirements" "$venv/requirements.txt"
}

# Debian keeps these off an ordinary user's PATH.
has_daemon() { PATH=$PATH:/usr/sbin has "$1"; }

has_chromium() { [[ -n ${CHROMIUM_BIN:-} ]] || has chromium || has chromium-browser; }

set_up_rust
[[ $job =~ build|dev|bench ]] || set_up_linters
[[ $job != dev ]] || has entr || want entr entr
if [[ $job == bench ]]; then
    has wrk || want wrk wrk
    has sqlite3 || want SQLite sqlite3
    has_daemon nginx || want nginx nginx
    has python3 || want Python python3
    has ps || want ps procps
fi
if [[ $job == test ]]; then
    has curl || want curl curl
    has openssl || want OpenSSL openssl
    postgres_bin >/dev/null || want PostgreSQL postgresql
    has_daemon nginx || want nginx nginx
    has_daemon pgbouncer || want PgBouncer pgbouncer
    [[ -z ${LAKEFS_BIN:-} ]] || has rclone || want rclone rclone
    has_chromium || ! has apt-get || want Chromium chromium fonts-liberation
fi
install_wanted

has_rust || die "Weir needs Rust $MIN_RUST or newer, but $(command -v rustc) is older or broken. Update it, or put" \
    "a newer one first on the PATH."
# The compiler that apt has just installed may need another linker than the one guessed before.
has_wasm || { want "a WebAssembly linker" "$(debian_linker)" && install_wanted && has_wasm; } ||
    die "there is still no Rust toolchain for WebAssembly. Run: rustup target add $WASM"

[[ $job =~ build|dev|bench ]] || set_up_node_modules
[[ $job =~ build|dev|bench ]] || set_up_python .venv end2end/clients/requirements.txt "lakefs-sdk, Schemathesis, Ruff and mypy"
if [[ $job == test && -n ${LAKEFS_BIN:-} ]]; then
    # Apart from the rest, since s3fs needs an older botocore.
    set_up_python .venv-lakefs end2end/clients/with_lakefs/requirements.txt "lakeFS's clients and moto"
fi
if [[ $job == test ]] && ! has_chromium; then
    say "Using Playwright's own Chromium, and downloading it if need be"
    (cd end2end && npx playwright install chromium) || die "cannot get Chromium. Install it and set CHROMIUM_BIN."
fi
