#!/usr/bin/env bash
# Usage: with-loopback-only.sh COMMAND...
# Runs the command in a network namespace from which nothing but loopback can be reached. Linux only.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

(($#)) || die "usage: $0 COMMAND..."
PATH=$PATH:/usr/sbin:/sbin
for tool in unshare ip; do
    has "$tool" || die "this needs $tool. On Debian, install util-linux and iproute2."
done

namespaces=(--net)
((EUID == 0)) || namespaces+=(--map-root-user)
exec unshare "${namespaces[@]}" sh -c 'ip link set lo up && exec "$@"' sh "$@"
