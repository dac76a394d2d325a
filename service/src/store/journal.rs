//! The rows that each write has changed, from which other processes catch up.
//!
//! Each revision has a random stamp, so that a database that was put back and has moved on is not taken for the one in memory.

use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder};
use weir_model::Timestamp;

use super::{
    Edit, Pool, Snapshot, Transaction,
    mapping::damaged,
    tables::journal::{Column, Entity, Model},
    upsert,
};
use crate::{Error, MINUTE, Result};

/// A process that has been away for longer loads the whole store.
const KEPT_SECONDS: i64 = 10 * MINUTE;
/// A larger write is not journalled, and others load the whole store instead.
const MOST_EDITS: usize = 20_000;

/// What one write will leave in the journal.
pub(super) struct JournalEntry {
    /// Each as JSON. `None` once they would not tell another process all that it needs.
    edits: Option<Vec<String>>,
}

impl JournalEntry {
    pub fn new() -> Self {
        Self { edits: Some(Vec::new()) }
    }

    pub fn add(&mut self, more: &[Edit]) -> Result<()> {
        self.edits.take_if(|edits| edits.len() + more.len() > MOST_EDITS);
        let Some(edits) = &mut self.edits else { return Ok(()) };
        for edit in more {
            edits.push(serde_json::to_string(edit).map_err(Error::internal)?);
        }
        Ok(())
    }

    /// Other processes will load the whole store again.
    pub fn leave_out(&mut self) {
        self.edits = None;
    }

    pub async fn save(self, transaction: &Transaction, from: &Snapshot, to: &Snapshot, at: Timestamp) -> Result<()> {
        let Some(edits) = self.edits else { return Ok(()) };
        let edits = format!("[{}]", edits.join(","));
        let row = Model { revision: to.revision, follows: from.stamp, stamp: to.stamp, at, edits };
        upsert(transaction, vec![row.into_active_model()]).await
    }
}

/// `None` if the journal does not lead from the one revision and stamp to the other.
pub(super) async fn edits_between(
    transaction: &Transaction,
    from: (i64, i64),
    to: (i64, i64),
) -> Result<Option<Vec<Edit>>> {
    let ((mut revision, mut stamp), mut edits) = (from, Vec::new());
    let entries = Entity::find().filter(Column::Revision.gt(revision)).order_by_asc(Column::Revision);
    for entry in entries.all(transaction).await? {
        if (entry.revision, entry.follows) != (revision + 1, stamp) {
            return Ok(None);
        }
        edits.extend(serde_json::from_str::<Vec<Edit>>(&entry.edits).map_err(damaged("journal"))?);
        (revision, stamp) = (entry.revision, entry.stamp);
    }
    Ok(((revision, stamp) == to).then_some(edits))
}

pub(super) async fn sweep(database: &Pool, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::At.lt(now - KEPT_SECONDS)).exec(database).await?;
    Ok(())
}
