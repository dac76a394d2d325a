#!/usr/bin/env bash
# Usage: dist.sh BINARY
# Packs the binary, its documents and a systemd unit into dist/weir-VERSION-TARGET.tar.gz, with a checksum beside it.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$PROJECT"

binary=${1:?usage: $0 BINARY}
name=weir-$(workspace_field version)-$(rustc --print host-tuple)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

mkdir -p dist "$work/$name"
cp -R "$binary" LICENSE README.md docs packaging/weir.service "$work/$name"
cd dist
tar -czf "$name.tar.gz" -C "$work" "$name"
if has sha256sum; then sha256sum "$name.tar.gz"; else shasum -a 256 "$name.tar.gz"; fi >"$name.tar.gz.sha256"
say "Packed dist/$name.tar.gz"
