#!/usr/bin/env bash
# Usage: apt-install.sh WHAT PACKAGE...
# Installs the Debian packages that provide WHAT, or says what stands in the way.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

what=$1
shift
has apt-get || die "missing: $what. Install with this system's package manager (on Debian: $*), then try again."

# Only someone at a terminal can answer a password prompt.
can_sudo() { has sudo && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; }

by_hand="apt-get update && apt-get install --no-install-recommends $*"
as_root=(env DEBIAN_FRONTEND=noninteractive)
say "Installing $what: $*"
if ((EUID != 0)); then
    can_sudo || die "that needs root, and $(id -un) cannot use sudo. Have an administrator run: $by_hand"
    as_root=(sudo "${as_root[@]}")
fi

# One unreachable source fails the update, though the others may well have the packages.
"${as_root[@]}" apt-get -qq update || say "Some package lists could not be updated; trying with those at hand"
# Debian's Rust packages conflict with each other, and the ones already there are not ours to remove.
"${as_root[@]}" apt-get -qq -o DPkg::Lock::Timeout=120 install --no-install-recommends --no-remove "$@" ||
    die "apt-get could not install $what; the cause is above. The command was: $by_hand"
