//! Taking the steps of a write to the database: each at once, or many together at the end.

use std::sync::Arc;

use weir_model::{
    directory::{Change, Policy},
    policy,
};

use super::{Author, Edit, Row, Step, Transaction, mapping, row, sqlite, tables::policy_versions};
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
    /// `note` is shown each edit that another process would need.
    pub async fn save(
        &mut self,
        transaction: &Transaction,
        author: &Author,
        mut note: impl FnMut(&Edit) -> Result<()>,
    ) -> Result<()> {
        let steps = std::mem::take(&mut self.unsaved);
        let save_all = async {
            for (index, steps) in steps.chunks(STEPS_SAVED_AT_ONCE).enumerate() {
                if let Some(progress) = &self.bulk {
                    progress("changes saved", index * STEPS_SAVED_AT_ONCE);
                }
                row::save(transaction, edits_for(steps, author, &mut note)?).await?;
            }
            Ok(())
        };
        if steps.len() > STEPS_SAVED_AT_ONCE {
            sqlite::with_large_cache(transaction, save_all).await
        } else {
            save_all.await
        }
    }
}

fn edits_for(steps: &[Step], author: &Author, note: &mut impl FnMut(&Edit) -> Result<()>) -> Result<Vec<Edit>> {
    let (mut edits, mut versions) = (Vec::with_capacity(steps.len()), Vec::new());
    for step in steps {
        let edit = mapping::edit_for(step)?;
        note(&edit)?;
        edits.push(edit);
        if let Step::Directory(Change::PutPolicy(policy)) = step {
            versions.push(Edit::Put(version_row(policy, author)));
        }
    }
    edits.append(&mut versions);
    Ok(edits)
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
