//! Times of last use, gathered in memory so that no request has to write one.

use std::sync::{
    Arc, Mutex, MutexGuard, PoisonError,
    atomic::{AtomicI64, Ordering},
};

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, sea_query::Expr};
use weir_model::{Name, Timestamp};

use super::{
    AccessKey, Pool, ProviderToken, listed,
    row::upsert,
    tables::{access_keys, provider_calls, users},
};
use crate::{MINUTE, Result};

/// Activity is written down at most this often.
pub(crate) const ACTIVITY_STEP_SECONDS: i64 = MINUTE;
const ROWS_AT_ONCE: usize = 5000;

#[derive(Clone, Copy)]
pub(crate) enum Used<'a> {
    Key(&'a Arc<AccessKey>),
    ProviderToken(&'a ProviderToken),
}

/// Until when a credential's use need not be noted again. It is no part of what the credential is.
#[derive(Debug, Default)]
pub(crate) struct NotedUntil(AtomicI64);

impl NotedUntil {
    fn renew(&self, now: Timestamp) -> bool {
        let next = |until| (until <= now).then_some(now + ACTIVITY_STEP_SECONDS);
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next).is_ok()
    }
}

impl Clone for NotedUntil {
    fn clone(&self) -> Self {
        Self(self.0.load(Ordering::Relaxed).into())
    }
}

impl PartialEq for NotedUntil {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for NotedUntil {}

#[derive(Default)]
pub(crate) struct LastUses(Mutex<Unsaved>);

#[derive(Default)]
struct Unsaved {
    keys: Vec<Arc<AccessKey>>,
    tokens: Vec<Name>,
}

impl LastUses {
    pub fn note(&self, used: Used, now: Timestamp) {
        match used {
            Used::Key(key) if key.noted.renew(now) => self.unsaved().keys.push(key.clone()),
            Used::ProviderToken(token) if token.noted.renew(now) => self.unsaved().tokens.push(token.name.clone()),
            _ => {}
        }
    }

    /// What fails to be saved is noted again at its first use after [`ACTIVITY_STEP_SECONDS`].
    pub async fn save(&self, database: &Pool, now: Timestamp) -> Result<()> {
        let Unsaved { keys, tokens } = std::mem::take(&mut *self.unsaved());
        for name in tokens {
            let row = provider_calls::Model { token_name: name.to_string(), at: now };
            upsert(database, &[row]).await?;
        }
        let (mut ids, mut names): (Vec<_>, Vec<_>) =
            keys.iter().map(|key| (key.id.as_str(), key.user.as_str())).unzip();
        // In order, each statement writes a few neighbouring pages rather than one for each row.
        ids.sort_unstable();
        names.sort_unstable();
        let backend = database.get_database_backend();
        for names in names.chunks(ROWS_AT_ONCE) {
            let active = users::Entity::update_many().col_expr(users::Column::LastActiveAt, Expr::value(now));
            active
                .filter(users::Column::Name.in_subquery(listed(backend, names.iter().copied())))
                .exec(database)
                .await?;
        }
        for ids in ids.chunks(ROWS_AT_ONCE) {
            let used = access_keys::Entity::update_many().col_expr(access_keys::Column::LastUsedAt, Expr::value(now));
            used.filter(access_keys::Column::Id.in_subquery(listed(backend, ids.iter().copied())))
                .exec(database)
                .await?;
        }
        Ok(())
    }

    fn unsaved(&self) -> MutexGuard<'_, Unsaved> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
