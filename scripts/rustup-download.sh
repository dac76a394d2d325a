#!/usr/bin/env bash
# Usage: rustup-download.sh ARGUMENT...
# Runs rustup, which hangs where its server is out of reach. A slow download may take its time; a stalled one is ended.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

PATIENCE=20

has rustup || exit 1
say "Installing with: rustup $*"
home=$(rustup show home)
rustup "$@" >&2 &
pid=$!
trap 'kill "$pid" 2>/dev/null || true' EXIT

last='' idle=0
while kill -0 "$pid" 2>/dev/null; do
    size=$(du -sk "$home/downloads" "$home/tmp" 2>/dev/null || true)
    if [[ $size != "$last" ]]; then
        last=$size idle=0
    elif ((++idle >= PATIENCE)); then
        say "rustup has received nothing for $PATIENCE seconds; giving up on it"
        exit 1
    fi
    sleep 1
done
wait "$pid"
