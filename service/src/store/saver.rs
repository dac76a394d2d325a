//! Taking the steps of a write to the database: each at once, or many together at the end.

use std::sync::Arc;

use weir_model::{
    directory::{Change, Policy},
    policy,
};

use super::{Author, Edit, Row, Step, Transaction, journal::JournalEntry, mapping, row, tables::policy_versions};
use crate::Result;

const STEPS_SAVED_AT_ONCE: usize = 10_000;

/// Is told what is being counted, such as "users read", and how far the count has come.
pub type Progress = Arc<dyn Fn(&str, usize) + Send + Sync>;

#[derive(Default)]
pub(super) struct Saver {
    pub unsaved: Vec<Step>,
    /// When set, steps wait for the commit.
    pub bulk: Option<Progress>,
}

impl Saver {
    pub async fn save(&mut self, transaction: &Transaction, journal: &mut JournalEntry, author: &Author) -> Result<()> {
        for (index, steps) in std::mem::take(&mut self.unsaved).chunks(STEPS_SAVED_AT_ONCE).enumerate() {
            if let Some(progress) = &self.bulk {
                progress("changes saved", index * STEPS_SAVED_AT_ONCE);
            }
            let mut edits = steps.iter().map(mapping::edit_for).collect::<Result<Vec<_>>>()?;
            journal.add(&edits)?;
            for step in steps {
                if let Step::Directory(Change::PutPolicy(policy)) = step {
                    edits.push(Edit::Put(version_row(policy, author)));
                }
            }
            row::save(transaction, edits).await?;
        }
        Ok(())
    }
}

fn version_row(policy: &Policy, author: &Author) -> Row {
    Row::PolicyVersion(policy_versions::Model {
        policy_name: policy.name.to_string(),
        revision: policy.revision,
        at: policy.updated_at,
        author: author.name.clone(),
        via: author.via.to_owned(),
        description: policy.description.clone(),
        statements: policy::to_text(&policy.statements),
    })
}
