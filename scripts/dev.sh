#!/usr/bin/env bash
# Usage: dev.sh [ARGUMENT...]
# Runs `weir serve` with those arguments, and rebuilds and restarts it whenever a source file changes.
set -uo pipefail
cd "$(dirname "$0")/.." || exit

sources() {
    echo Cargo.toml
    find model migrations service gateway app frontend server style -name tests -prune -o -type f ! -name '.*' -print
}

# entr ends with 2 when a folder changes, and with 1 when a file has gone. It is then given the new list.
while true; do
    watched=$(sources)
    entr -ddnr cargo run --locked --bin weir -- serve "$@" <<<"$watched"
    status=$?
    ((status == 2)) || [[ $status == 1 && $(sources) != "$watched" ]] || exit "$status"
done
