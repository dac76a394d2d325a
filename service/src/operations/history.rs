//! Every version of a policy. They go with the policy when it is deleted; the audit log keeps them.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use serde::Serialize;
use weir_model::{
    Timestamp,
    directory::Policy,
    policy::{self, StatementDraft},
};

use super::PolicyInput;
use crate::{
    Actor, Error, Result, needs,
    store::tables::policy_versions::{Column, Entity, Model},
};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, schemars::JsonSchema)]
pub struct PolicyVersion {
    /// The [`Policy::revision`] that it had.
    pub revision: i64,
    pub at: Timestamp,
    /// `None` when no user acted, or the caller may not read who did.
    pub author: Option<String>,
    pub via: String,
    pub description: String,
    #[serde(rename = "statement")]
    pub statements: Vec<StatementDraft>,
}

impl Actor {
    /// The newest first, from the revision `up_to` down. A built-in policy has none.
    pub async fn list_policy_versions(
        &self,
        name: &str,
        up_to: Option<i64>,
        amount: usize,
    ) -> Result<Vec<PolicyVersion>> {
        let view = self.read(needs::read_policy(name))?;
        view.policy(name)?;
        let rows =
            Entity::find().filter(Column::PolicyName.eq(name)).filter(Column::Revision.lte(up_to.unwrap_or(i64::MAX)));
        let rows = rows.order_by_desc(Column::Revision).limit(amount as u64).all(view.database()).await?;
        let version = |Model { revision, at, author, via, description, statements, .. }| {
            let author = Some(author)
                .filter(|name: &String| !name.is_empty() && (self.is(name) || view.allows(needs::read_user(name))));
            Ok(PolicyVersion {
                revision,
                at,
                author,
                via,
                description,
                statements: policy::read(&statements).map_err(Error::internal)?,
            })
        };
        rows.into_iter().map(version).collect()
    }

    pub async fn policy_version(&self, name: &str, revision: i64) -> Result<PolicyVersion> {
        let found =
            self.list_policy_versions(name, Some(revision), 1).await?.pop().filter(|found| found.revision == revision);
        found.ok_or_else(|| Error::not_found("version", &revision.to_string()))
    }

    /// Saves an earlier version as the newest. `seen` is as for [`Self::update_policy`].
    pub async fn restore_policy(&self, name: &str, revision: i64, seen: Option<i64>) -> Result<Arc<Policy>> {
        let PolicyVersion { description, statements, .. } = self.policy_version(name, revision).await?;
        self.update_policy(name, &PolicyInput { description, statements }, seen).await
    }
}
