//! The rows that each write has changed, from which other processes catch up.
//!
//! Each revision has a random stamp, so that a database that was put back and has moved on is not taken for the one in memory.
//!
//! The entry of a write that is larger than the store leaves out the users whom it creates. It still tells all that the
//! write changes for everyone else, so a follower goes on answering rightly for them while it loads the whole store.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};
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
/// A write of up to this many steps is journalled whole, however small the store.
const FEW_STEPS: usize = 20_000;
/// Half of what either database takes in one value.
const MOST_BYTES: usize = 500_000_000;

/// What one write will leave in the journal.
#[derive(Default)]
pub(super) struct JournalEntry {
    /// As JSON, with commas between them.
    edits: Vec<u8>,
    extent: Extent,
}

#[derive(Default, Clone, Copy, PartialEq, Eq)]
enum Extent {
    #[default]
    Whole,
    WithoutNewUsers,
    /// Other processes can only load the whole store.
    Nothing,
}

impl JournalEntry {
    pub fn expect(&mut self, steps: usize, before: &Snapshot) {
        if self.extent == Extent::Whole && steps > FEW_STEPS.max(before.directory.users().len()) {
            self.extent = Extent::WithoutNewUsers;
        }
    }

    pub fn add(&mut self, edit: &Edit, before: &Snapshot) -> Result<()> {
        let is_wanted = match self.extent {
            Extent::Whole => true,
            // Where there was nobody, no group or policy concerns anyone else.
            Extent::WithoutNewUsers => !before.directory.users().is_empty() && !is_about_a_stranger(edit, before),
            Extent::Nothing => false,
        };
        if is_wanted {
            if !self.edits.is_empty() {
                self.edits.push(b',');
            }
            serde_json::to_writer(&mut self.edits, edit).map_err(Error::internal)?;
        }
        if self.edits.len() > MOST_BYTES {
            self.leave_out();
        }
        Ok(())
    }

    pub fn leave_out(&mut self) {
        *self = Self { edits: Vec::new(), extent: Extent::Nothing };
    }

    pub async fn save(self, transaction: &Transaction, from: &Snapshot, to: &Snapshot, at: Timestamp) -> Result<()> {
        let follows = match self.extent {
            Extent::Whole => from.stamp,
            // An earlier Weir takes this for a gap, and loads the whole store.
            Extent::WithoutNewUsers => !from.stamp,
            Extent::Nothing => return Ok(()),
        };
        let edits = format!("[{}]", String::from_utf8(self.edits).map_err(Error::internal)?);
        let row = Model { revision: to.revision, follows, stamp: to.stamp, at, edits };
        upsert(transaction, &[row]).await
    }
}

fn is_about_a_stranger(edit: &Edit, snapshot: &Snapshot) -> bool {
    let (Edit::Put(row) | Edit::Delete(row)) = edit;
    row.user().is_some_and(|user| snapshot.directory.user(user).is_none())
}

/// The entries that lead from one revision to another.
pub(super) struct Stretch(Vec<Entry>);

struct Entry {
    edits: String,
    is_whole: bool,
}

impl Stretch {
    /// `None` where the journal has a gap. The ends are each a revision and its stamp.
    pub async fn between(transaction: &Transaction, from: (i64, i64), to: (i64, i64)) -> Result<Option<Self>> {
        let ((mut revision, mut stamp), mut entries) = (from, Vec::new());
        let rows = Entity::find()
            .filter(Column::Revision.gt(revision))
            .filter(Column::Revision.lte(to.0))
            .order_by_asc(Column::Revision);
        for row in rows.all(transaction).await? {
            if row.revision != revision + 1 || ![stamp, !stamp].contains(&row.follows) {
                return Ok(None);
            }
            entries.push(Entry { edits: row.edits, is_whole: row.follows == stamp });
            (revision, stamp) = (row.revision, row.stamp);
        }
        Ok(((revision, stamp) == to).then_some(Self(entries)))
    }

    /// `None` if some are left out, or they take more than `most_bytes`.
    pub fn all_edits(&self, most_bytes: usize) -> Result<Option<Vec<Edit>>> {
        let bytes: usize = self.0.iter().map(|entry| entry.edits.len()).sum();
        if bytes > most_bytes || self.0.iter().any(|entry| !entry.is_whole) {
            return Ok(None);
        }
        let mut edits = Vec::new();
        for entry in &self.0 {
            edits.extend(entry.edits()?);
        }
        Ok(Some(edits))
    }

    /// Once a snapshot lacks some users, it takes in no new one: half of what they hold might be a deny short.
    pub fn replay(self, snapshot: &mut Snapshot) -> Result<()> {
        for entry in self.0 {
            snapshot.lacks_new_users |= !entry.is_whole;
            for edit in entry.edits()? {
                if !(snapshot.lacks_new_users && is_about_a_stranger(&edit, snapshot)) {
                    snapshot.take_in(edit)?;
                }
            }
        }
        Ok(())
    }
}

impl Entry {
    fn edits(&self) -> Result<Vec<Edit>> {
        serde_json::from_str(&self.edits).map_err(damaged("journal"))
    }
}

pub(super) async fn sweep(database: &Pool, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::At.lt(now - KEPT_SECONDS)).exec(database).await?;
    Ok(())
}
