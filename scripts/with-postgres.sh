#!/usr/bin/env bash
# Usage: with-postgres.sh COMMAND...
# Runs the command with TEST_POSTGRES_URL naming a superuser of a throw-away PostgreSQL on a loopback port,
# and TEST_POSTGRES_CONTROL naming a program that takes "stop" and "start".
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

(($#)) || die "usage: $0 COMMAND..."
bin=$(postgres_bin) || die "PostgreSQL's server is not installed. Run: scripts/setup.sh test"

# PostgreSQL refuses to run as root.
as_owner=(env)
((EUID != 0)) || as_owner=(env "PATH=$PATH:/usr/sbin:/sbin" runuser -u nobody --)
pg() { (cd "$work" && "${as_owner[@]}" "$bin/$1" -D data "${@:2}"); }

write_control() {
    {
        echo '#!/usr/bin/env bash'
        declare -p work bin as_owner
        declare -f pg
        echo "pg pg_ctl \"\$1\" --silent --mode immediate --log log --options '-p $port'"
    } >"$work/control"
    chmod +x "$work/control"
}

clean_up() {
    [[ ! -f $work/data/postmaster.pid ]] || pg pg_ctl stop --silent --mode immediate || true
    rm -rf "$work"
}

# Not under TMPDIR, which may be closed to the cluster's owner.
work=$(mktemp -d /tmp/weir-postgres.XXXXXX)
trap clean_up EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 143' TERM
((EUID != 0)) || chown nobody "$work"

pg initdb --username weir --auth trust --encoding UTF8 --no-locale --no-sync >/dev/null
cat >>"$work/data/postgresql.conf" <<CONF
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
max_connections = 300
fsync = off
full_page_writes = off
CONF

# Only binding shows that a port is free, so try a few, below the range that the kernel hands to clients.
for _ in 1 2 3 4 5; do
    port=$((20000 + RANDOM % 10000))
    if pg pg_ctl start --silent --log log --options "-p $port"; then
        write_control
        TEST_POSTGRES_CONTROL=$work/control TEST_POSTGRES_URL=postgres://weir@127.0.0.1:$port/postgres "$@"
        exit
    fi
done
cat "$work/log" >&2
die "PostgreSQL did not start; its log is above."
