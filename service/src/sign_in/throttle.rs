//! Limits on failed attempts, counted in the database so that they hold across restarts and replicas.
//!
//! Every count lapses by itself, and a browser that has signed in before is counted apart from everyone else,
//! so a stranger's guesses cannot keep an administrator out.

use std::net::IpAddr;

use sea_orm::{
    ColumnTrait, EntityTrait, QueryFilter,
    sea_query::{Expr, ExprTrait},
};
use weir_model::Timestamp;

use crate::{
    Error, MINUTE, Result,
    rate_limit::{network, tally},
    secrets::Secrets,
    store::{
        Pool,
        tables::sign_in_attempts::{Column, Entity},
    },
};

pub(super) const WINDOW_SECONDS: i64 = 10 * MINUTE;
const NARROW_LIMIT: i64 = 10;
pub(super) const WIDE_LIMIT: i64 = 50;

pub(super) enum Bucket<'a> {
    Address(IpAddr),
    NameFromAddress(&'a str, IpAddr),
    Name(&'a str),
    KeysFromAddress(IpAddr),
    /// A known browser, or a session.
    Trusted(&'a str),
}

impl Bucket<'_> {
    /// Hashed, since what was typed as a name is sometimes a password.
    fn id_and_limit(&self, secrets: &Secrets) -> (String, i64) {
        let id = |parts: &[&str]| secrets.tag("throttle", parts);
        match self {
            Self::Address(address) => (id(&["address", &network(*address)]), WIDE_LIMIT),
            Self::NameFromAddress(name, address) => (id(&["pair", name, &network(*address)]), NARROW_LIMIT),
            Self::Name(name) => (id(&["name", name]), WIDE_LIMIT),
            Self::KeysFromAddress(address) => (id(&["keys", &network(*address)]), WIDE_LIMIT),
            Self::Trusted(token) => (id(&["trusted", token]), NARROW_LIMIT),
        }
    }
}

/// An attempt that counts as failed until it is forgiven. Counting first keeps parallel guesses within the limit.
pub(super) struct Attempt<'a> {
    database: &'a Pool,
    buckets: Vec<String>,
}

impl<'a> Attempt<'a> {
    /// Stops at the first full bucket, so a refused client cannot fill the later ones.
    pub async fn count(database: &'a Pool, secrets: &Secrets, buckets: &[Bucket<'_>], now: Timestamp) -> Result<Self> {
        let mut counted = Vec::new();
        for (id, limit) in buckets.iter().map(|bucket| bucket.id_and_limit(secrets)) {
            let row = tally(database, &id, WINDOW_SECONDS, now).await?;
            if row.count > limit {
                return Err(Error::Throttled { seconds: row.resets_at - now });
            }
            counted.push(id);
        }
        Ok(Self { database, buckets: counted })
    }

    pub async fn forgive(self) -> Result<()> {
        Entity::update_many()
            .col_expr(Column::Count, Expr::col(Column::Count).sub(1))
            .filter(Column::Bucket.is_in(self.buckets))
            .filter(Column::Count.gt(0))
            .exec(self.database)
            .await?;
        Ok(())
    }
}
