# Each target first installs what it needs and this machine lacks.

.DEFAULT_GOAL := help
.PHONY: help setup run dev demo build dist bench lint test test-sqlite test-postgres test-clients test-releases test-browser freeze-release setup-dev setup-lint setup-test setup-bench
.NOTPARALLEL:

# Fail rather than build a binary with only the plain console.
export REQUIRE_WASM := 1

TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-14s %s\n", $$1, $$2 }' Makefile

setup: ## Install what a build needs: a C compiler, Rust and its WebAssembly target
	@scripts/setup.sh build

setup-dev setup-lint setup-test setup-bench: setup-%:
	@scripts/setup.sh $*

run: setup ## Build and serve; ARGS="..." goes to `weir serve`
	cargo run --locked --bin weir -- serve $(ARGS)

dev: setup-dev ## Serve a store in target/dev, and rebuild and restart on each change; ARGS="--demo" serves the sample
	@scripts/dev.sh $(or $(ARGS),--data-dir "$(TARGET_DIR)/dev")

demo: override ARGS += --demo
demo: run ## Serve a throw-away sample organisation

build: setup ## Build target/release/weir
	cargo build --locked --release --bin weir

dist: build ## Pack the release binary and the manual into dist/
	@scripts/dist.sh "$(TARGET_DIR)/release/weir"

freeze-release: setup-test build ## Record what this commit writes and offers, for test-releases to hold later ones to
	PYTHONPATH=end2end/clients scripts/with-postgres.sh \
		.venv/bin/python end2end/releases/freeze.py "$(TARGET_DIR)/release/weir" $$(git rev-parse --short HEAD)

bench: setup-bench build ## Measure against the targets; ARGS="--quick" leaves out a million users
	cargo build --locked --release --package weir-bench --features peers
	python3 bench/run.py "$(TARGET_DIR)/release" $(ARGS)

lint: setup-lint ## Check formatting and run the linters
	cargo fmt --all --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --package weir-frontend --package weir-bench -- -D warnings
	shellcheck .ci/run $$(find . \( -name target -o -name node_modules -o -name '.?*' \) -prune -o -name '*.sh' -print)
	cd end2end && npm run --silent lint
	.venv/bin/ruff check --no-cache bench end2end/clients end2end/releases
	.venv/bin/ruff format --no-cache --check bench end2end/clients end2end/releases
	.venv/bin/mypy --strict --cache-dir "$(TARGET_DIR)/mypy" bench
	MYPYPATH=end2end/clients .venv/bin/mypy --strict --cache-dir "$(TARGET_DIR)/mypy" end2end/releases

test: setup-test lint test-sqlite test-postgres test-clients test-releases test-browser ## Run the linters and every test

test-sqlite: setup ## Run the Rust tests on SQLite
	env -u TEST_POSTGRES_URL cargo test --locked

test-postgres: setup-test ## Run the service and server tests on a throw-away PostgreSQL
	scripts/with-postgres.sh cargo test --locked --tests \
		--config 'target."cfg(all())".runner = "scripts/run-database-tests.sh"'

# --all-targets selects the features that the Rust tests were built with, so the dependencies are not compiled again.
test-clients: setup-test ## Run lakefs-sdk, boto3 and Schemathesis; with LAKEFS_BIN and LAKECTL_BIN, those and more clients
	cargo build --locked --all-targets
	WEIR_BIN=$$(cd "$(TARGET_DIR)" && pwd)/debug/weir $(if $(LAKEFS_BIN),scripts/with-loopback-only.sh) \
		.venv/bin/pytest end2end/clients $(if $(LAKEFS_BIN),--ignore end2end/clients/with_lakefs) $(ARGS)
ifneq ($(LAKEFS_BIN),)
	WEIR_BIN=$$(cd "$(TARGET_DIR)" && pwd)/debug/weir scripts/with-loopback-only.sh \
		.venv-lakefs/bin/pytest end2end/clients/with_lakefs $(ARGS)
endif

test-releases: setup-test ## Check that what earlier releases wrote still opens, and that all they offered is there
	cargo build --locked --all-targets
	WEIR_BIN=$$(cd "$(TARGET_DIR)" && pwd)/debug/weir scripts/with-postgres.sh .venv/bin/pytest end2end/releases $(ARGS)

test-browser: setup-test ## Run Playwright against the debug binary; ARGS="..." goes to `playwright test`
	cargo build --locked --all-targets
	binary=$$(cd "$(TARGET_DIR)" && pwd)/debug/weir && cd end2end && WEIR_BIN=$$binary npx playwright test $(ARGS)
