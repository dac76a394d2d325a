#!/usr/bin/env bash
# A cargo runner that runs only the tests of the packages that use a database. Choosing them with --package instead
# would unify features differently, and compile the dependencies again.
case $CARGO_PKG_NAME in
weir | weir-service) exec "$@" ;;
*) echo "Skipped: $CARGO_PKG_NAME does not run on PostgreSQL" ;;
esac
