//! Finding out who is calling: passwords, keys, tokens, sessions and one-time links.

mod account;
mod api;
mod cookies;
mod key_guesses;
mod links;
mod sessions;
mod throttle;

pub use account::{Account, Session};
pub(crate) use account::{end_sessions_and_links, replace_password};
pub use api::{Credentials, LoginToken, Provider};
pub(crate) use key_guesses::KeyGuesses;
pub use links::{Link, LinkPurpose};
pub(crate) use links::{add_link, find_link};
pub(crate) use sessions::require_person;
pub use sessions::{SESSION_IDLE_SECONDS, SESSION_LIFETIME_SECONDS, SignIn};
use weir_model::Timestamp;

use crate::{Result, store::Pool};

/// Deletes what has expired.
pub(crate) async fn sweep(database: &Pool, now: Timestamp) -> Result<()> {
    sessions::sweep(database, now).await?;
    cookies::sweep(database, now).await?;
    links::sweep(database, now).await
}
