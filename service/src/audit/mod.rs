//! The record of a write, appended in the write's own transaction.

use std::net::IpAddr;

use sea_orm::{ActiveModelTrait, DatabaseTransaction, EntityTrait, IntoActiveModel, QueryOrder};
use serde::Serialize;
use weir_model::Timestamp;

use crate::{Result, store::tables::audit_log};

/// Who writes, and from where.
#[derive(Debug, Clone)]
pub(crate) struct Author {
    /// Empty when no user acts, as on the command line.
    pub name: String,
    pub via: &'static str,
    pub address: Option<IpAddr>,
}

#[derive(Debug)]
pub(crate) struct Entry {
    action: &'static str,
    target_kind: &'static str,
    target: String,
    before: Option<String>,
    after: Option<String>,
}

impl Entry {
    pub fn new(action: &'static str, target_kind: &'static str, target: &str) -> Self {
        Self { action, target_kind, target: target.to_owned(), before: None, after: None }
    }

    pub fn before(self, state: &impl Serialize) -> Self {
        Self { before: serde_json::to_string(state).ok(), ..self }
    }

    pub fn after(self, state: &impl Serialize) -> Self {
        Self { after: serde_json::to_string(state).ok(), ..self }
    }

    /// The caller holds the revision lock, so ids have no gaps.
    pub async fn append(self, transaction: &DatabaseTransaction, author: &Author, at: Timestamp) -> Result<()> {
        let last = audit_log::Entity::find().order_by_desc(audit_log::Column::Id).one(transaction).await?;
        let row = audit_log::Model {
            id: last.map_or(1, |last| last.id + 1),
            at,
            actor: author.name.clone(),
            via: author.via.to_owned(),
            address: author.address.map(|address| address.to_string()),
            action: self.action.to_owned(),
            target_kind: self.target_kind.to_owned(),
            target: self.target,
            before: self.before,
            after: self.after,
        };
        row.into_active_model().insert(transaction).await?;
        Ok(())
    }
}
