use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use weir_model::{
    Statement, Timestamp, directory,
    policy::{self, Severity, StatementDraft},
};
use weir_service::{Error, PolicyInput};

use super::{
    groups::Group,
    shapes::{Listed, Paging, page, whole},
    users::User,
};
use crate::api::{
    Result,
    extract::{Body, Caller, Path, Query},
    reply::Created,
};

#[derive(Serialize, JsonSchema)]
pub struct Policy {
    name: String,
    description: String,
    statement: Vec<Statement>,
    built_in: bool,
    /// Changes with each edit.
    revision: i64,
    created_at: Timestamp,
    updated_at: Timestamp,
}

impl Policy {
    pub fn of(policy: &directory::Policy) -> Self {
        let directory::Policy { name, description, statements, built_in, revision, created_at, updated_at } =
            policy.clone();
        Self {
            name: name.to_string(),
            description,
            statement: statements.to_vec(),
            built_in,
            revision,
            created_at,
            updated_at,
        }
    }
}

pub async fn list(Caller(actor): Caller, Query(paging): Query<Paging>) -> Listed<Policy> {
    page(actor.search(paging.query()?, |actor, query| actor.list_policies(query)).await?, |summary| {
        Policy::of(&summary.policy)
    })
}

pub async fn show(Caller(actor): Caller, Path([policy]): Path<1>) -> Result<Json<Policy>> {
    Ok(Json(Policy::of(&actor.policy(&policy)?.policy)))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(example = json!({"name": "ReadAll", "statement": [{"effect": "allow", "action": "fs:Read*", "resource": "*"}]}))]
pub struct NewPolicy {
    name: String,
    #[serde(default)]
    description: String,
    statement: Vec<StatementDraft>,
}

pub async fn create(Caller(actor): Caller, Body(new): Body<NewPolicy>) -> Result<Created<Policy>> {
    let input = PolicyInput { description: new.description, statements: new.statement };
    Ok(Created(Policy::of(&*actor.create_policy(&new.name, &input).await?)))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PolicyEdit {
    description: String,
    statement: Vec<StatementDraft>,
    /// The revision that the edit started from. If the policy has another by now, the answer is 409.
    revision: Option<i64>,
}

pub async fn update(
    Caller(actor): Caller,
    Path([policy]): Path<1>,
    Body(edit): Body<PolicyEdit>,
) -> Result<Json<Policy>> {
    let input = PolicyInput { description: edit.description, statements: edit.statement };
    Ok(Json(Policy::of(&*actor.update_policy(&policy, &input, edit.revision).await?)))
}

pub async fn list_groups(
    Caller(actor): Caller,
    Path([policy]): Path<1>,
    Query(paging): Query<Paging>,
) -> Listed<Group> {
    let found = actor.search(paging.query()?, move |actor, query| actor.list_groups_holding(&policy, query));
    page(found.await?, Group::from)
}

pub async fn list_users(Caller(actor): Caller, Path([policy]): Path<1>, Query(paging): Query<Paging>) -> Listed<User> {
    let found = actor.search(paging.query()?, move |actor, query| actor.list_users_holding(&policy, query));
    page(found.await?, |user| User::of(&user))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PolicyText {
    /// The document as text, so that a finding can point at a line.
    document: String,
}

#[derive(Serialize, JsonSchema)]
pub struct LintFinding {
    /// An error stops a save, and a warning does not.
    is_error: bool,
    /// Counts from 0.
    statement: Option<usize>,
    line: Option<usize>,
    message: String,
}

impl From<policy::Finding> for LintFinding {
    fn from(policy::Finding { severity, statement, line, message }: policy::Finding) -> Self {
        Self { is_error: severity == Severity::Error, statement, line, message }
    }
}

pub async fn lint(Body(text): Body<PolicyText>) -> Listed<LintFinding> {
    // A large document takes long enough to hold up decisions.
    whole(tokio::task::spawn_blocking(move || policy::lint(&text.document)).await.map_err(Error::internal)?)
}
