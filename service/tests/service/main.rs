//! Runs on SQLite, or on PostgreSQL when `TEST_POSTGRES_URL` is set. Every test has a database of its own.
#![cfg(test)]
#![expect(clippy::disallowed_methods, reason = "a test holds up nobody")]

mod activity;
mod analysis;
mod analysis_work;
mod api_callers;
mod audit;
mod backup;
mod built_in_groups;
mod database;
mod directory;
mod dormant_access;
mod escalation;
mod expiry;
mod formats;
mod fuzz;
mod gateway;
mod generated;
mod heavy;
mod import;
mod import_limits;
mod input;
mod keys;
mod links;
mod lock_out;
mod long_guard;
mod mixed;
mod people;
mod permissions;
mod policies;
mod refusal_words;
mod replicas;
mod sessions;
mod set_up;
mod store;
mod support;
mod throttling;
