//! The real binary on a database of its own, and a client that behaves like a browser without scripts.
#![allow(dead_code, unused_imports, reason = "each test binary uses a part of this")]

mod browser;
pub mod caller;
#[path = "../../../service/tests/service/database.rs"]
pub mod database;
mod server;

pub use browser::{Answer, Browser, http_client};
pub use server::*;
