//! The audit log, and the versions of a policy.

use axum::{Json, body};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use weir_model::paging::MAX_AMOUNT;
use weir_service::{AuditEntry, AuditFormat, AuditPage, AuditQuery, Error, PolicyVersion};

use super::{
    moment::Moment,
    policies::Policy,
    shapes::{Listed, whole},
};
use crate::api::{
    Result,
    extract::{Caller, Path, Query},
    reply::File,
};

const USUAL_AMOUNT: usize = 100;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct AuditFilter {
    actor: String,
    /// One action, or `change` for all that change something.
    action: String,
    via: String,
    /// Only entries about a `user`, `group`, `policy` or `role`.
    kind: String,
    /// Only entries about something of this name.
    name: String,
    /// Seconds since 1970, a time as in RFC 3339, or a date, which stands for its start in UTC.
    since: Option<Moment>,
    /// Exclusive, and written as `since` is.
    until: Option<Moment>,
    /// The `next` of the page before.
    before: Option<i64>,
    /// Not for an export, which holds all.
    #[schemars(range(min = 1, max = MAX_AMOUNT))]
    amount: Option<usize>,
}

impl From<AuditFilter> for AuditQuery {
    fn from(AuditFilter { actor, action, via, kind, name, since, until, before, .. }: AuditFilter) -> Self {
        let [since, until] = [since, until].map(|moment| moment.map(|Moment(at)| at));
        Self { actor, action, via, kind, name, since, until, before }
    }
}

#[derive(Serialize, JsonSchema)]
pub struct AuditEntries {
    /// The newest first.
    items: Vec<AuditEntry>,
    next: Option<i64>,
}

pub async fn audit(Caller(actor): Caller, Query(filter): Query<AuditFilter>) -> Result<Json<AuditEntries>> {
    let amount = filter.amount.unwrap_or(USUAL_AMOUNT);
    let AuditPage { entries, next } = actor.list_audit_entries(&filter.into(), amount).await?;
    Ok(Json(AuditEntries { items: entries, next }))
}

fn export(Caller(actor): Caller, filter: AuditFilter, format: AuditFormat) -> Result<File> {
    Ok(File {
        media_type: format.media_type(),
        body: body::Body::from_stream(actor.export_audit_log(filter.into(), format)?),
    })
}

pub async fn audit_csv(caller: Caller, Query(filter): Query<AuditFilter>) -> Result<File> {
    export(caller, filter, AuditFormat::Csv)
}

pub async fn audit_jsonl(caller: Caller, Query(filter): Query<AuditFilter>) -> Result<File> {
    export(caller, filter, AuditFormat::Jsonl)
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct VersionRange {
    /// The newest revision to list. An answer holds up to 100 versions.
    up_to: Option<i64>,
}

pub async fn versions(
    Caller(actor): Caller,
    Path([policy]): Path<1>,
    Query(range): Query<VersionRange>,
) -> Listed<PolicyVersion> {
    whole(actor.list_policy_versions(&policy, range.up_to, USUAL_AMOUNT).await?)
}

pub async fn restore(Caller(actor): Caller, Path([policy, revision]): Path<2>) -> Result<Json<Policy>> {
    let revision = revision.parse().map_err(|_| Error::not_found("version", &revision))?;
    Ok(Json(Policy::of(&*actor.restore_policy(&policy, revision, None).await?)))
}
