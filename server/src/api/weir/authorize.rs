//! lakeFS's whole authorization process in one call: from a request to what it needs, and a decision on each.

use std::collections::BTreeMap;

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use weir_model::operation::{Call, Enforcer, OperationError};
use weir_service::Check;

use crate::api::{
    Failure, Result,
    authzen::{Facts, Reason},
    extract::{Body, Caller},
};

/// Give `method` and `path`, or `operation`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(example = json!({"user": "ann", "method": "GET", "path": "/repositories/sales/refs/main/objects?path=q1.csv"}))]
pub struct LakeFsRequest {
    user: String,
    /// Of a REST request, such as `GET`.
    method: Option<String>,
    /// With its query, and percent-encoded as it was sent. For S3, `/REPOSITORY/REF/KEY`.
    path: Option<String>,
    /// An S3 operation such as `GetObject`, or a REST operation's id such as `getObject`.
    operation: Option<String>,
    /// What the path does not say, such as the `repository` and `storageNamespace` of a new repository.
    #[serde(default)]
    parameters: BTreeMap<String, Values>,
    context: Option<Facts>,
    /// Whether to ask for all that the gateway does, which is more than lakeFS asks.
    #[serde(default)]
    gateway: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
enum Values {
    One(String),
    Several(Vec<String>),
}

#[derive(Serialize, JsonSchema)]
pub struct Authorization {
    operation: &'static str,
    /// Whether every check passes.
    decision: bool,
    checks: Vec<Checked>,
}

#[derive(Serialize, JsonSchema)]
pub struct Checked {
    action: String,
    resource: String,
    decision: bool,
    #[serde(flatten)]
    reason: Reason,
}

impl From<Check> for Checked {
    fn from(check: Check) -> Self {
        let decision = check.is_allowed();
        let Check { action, resource, verdict, sentence } = check;
        Self { action, resource, decision, reason: Reason { reason: verdict, message: sentence } }
    }
}

pub async fn lakefs_request(Caller(actor): Caller, Body(request): Body<LakeFsRequest>) -> Result<Json<Authorization>> {
    let LakeFsRequest { user, method, path, operation, parameters, context, gateway } = request;
    let as_list = |(name, values)| match values {
        Values::One(value) => (name, vec![value]),
        Values::Several(values) => (name, values),
    };
    let parameters = parameters.into_iter().map(as_list).collect();
    let call = match (operation, method, path) {
        (Some(name), None, path) => Call::named(&name, path.as_deref(), parameters),
        (None, Some(method), Some(path)) => Call::rest(&method, &path, parameters),
        _ => return Err(Failure::bad_request("give either “method” and “path”, or “operation”")),
    };
    let unclear = |cause: OperationError| Failure::bad_request(cause.to_string());
    let call = call.map_err(unclear)?;
    let requirements =
        call.requirements(if gateway { Enforcer::Gateway } else { Enforcer::LakeFs }).map_err(unclear)?;
    let context = context.map(|facts| facts.0).unwrap_or_default();
    let checks = actor.decide_call(user, requirements, context).await?;
    Ok(Json(Authorization {
        operation: &call.operation().name,
        decision: !checks.is_empty() && checks.iter().all(Check::is_allowed),
        checks: checks.into_iter().map(Checked::from).collect(),
    }))
}
