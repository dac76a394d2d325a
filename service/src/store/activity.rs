//! Times of last use, gathered in memory so that no request has to write one.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
};

use sea_orm::{ColumnTrait, DatabaseConnection, EntityTrait, IntoActiveModel, QueryFilter, sea_query::Expr};
use weir_model::{Name, Timestamp};

use super::{
    row::upsert,
    tables::{access_keys, provider_calls, users},
};
use crate::{Result, sign_in::ACTIVITY_STEP_SECONDS};

const ROWS_AT_ONCE: usize = 500;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Used {
    Key { id: String, user: Name },
    ProviderToken(Name),
}

#[derive(Default)]
pub(crate) struct Activity(Mutex<Notes>);

#[derive(Default)]
struct Notes {
    recent: HashMap<Used, Timestamp>,
    unsaved: Vec<Used>,
}

impl Activity {
    pub fn note(&self, used: Used, now: Timestamp) {
        let mut notes = self.notes();
        if !notes.recent.contains_key(&used) {
            notes.recent.insert(used.clone(), now);
            notes.unsaved.push(used);
        }
    }

    /// What fails to be saved is noted again at its first use after [`ACTIVITY_STEP_SECONDS`].
    pub async fn save(&self, database: &DatabaseConnection, now: Timestamp) -> Result<()> {
        let unsaved = {
            let mut notes = self.notes();
            notes.recent.retain(|_, at| now - *at < ACTIVITY_STEP_SECONDS);
            std::mem::take(&mut notes.unsaved)
        };
        let mut keys = Vec::new();
        for used in unsaved {
            match used {
                Used::Key { id, user } => keys.push((id, user)),
                Used::ProviderToken(name) => {
                    let row = provider_calls::Model { token_name: name.to_string(), at: now };
                    upsert(database, vec![row.into_active_model()]).await?;
                }
            }
        }
        for keys in keys.chunks(ROWS_AT_ONCE) {
            let active = users::Entity::update_many().col_expr(users::Column::LastActiveAt, Expr::value(now));
            active.filter(users::Column::Name.is_in(keys.iter().map(|(_, user)| user.as_str()))).exec(database).await?;
            let used = access_keys::Entity::update_many().col_expr(access_keys::Column::LastUsedAt, Expr::value(now));
            used.filter(access_keys::Column::Id.is_in(keys.iter().map(|(id, _)| id.as_str()))).exec(database).await?;
        }
        Ok(())
    }

    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
