//! Why, who can, and what deserves a look.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use weir_model::{Request, paging::ListQuery};
use weir_service::{Findings, MatrixRow, Reached, Subject, Why};

use super::shapes::{Listed, Paged, page, texts, whole};
use crate::api::{
    Result,
    authzen::Facts,
    extract::{Body, Caller, Path, Query, check_cursor},
    reply::File,
};

/// The most repositories in one answer of the matrix.
const MATRIX_COLUMNS: usize = 100;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Question {
    user: String,
    action: String,
    resource: String,
    context: Option<Facts>,
}

pub async fn explain(Caller(actor): Caller, Body(question): Body<Question>) -> Result<Json<Why>> {
    let Question { user, action, resource, context } = question;
    let context = context.map(|facts| facts.0).unwrap_or_default();
    let why = actor
        .heavy(move |heavy| heavy.explain(&user, &Request { action: &action, resource: &resource, context: &context }));
    Ok(Json(why.await?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Audience {
    /// A repository's name, or an ARN.
    target: String,
    /// List groups instead of users.
    #[serde(default)]
    groups: bool,
}

impl Audience {
    fn subject(&self) -> Subject {
        if self.groups { Subject::Groups } else { Subject::Users }
    }
}

pub async fn who_can(Caller(actor): Caller, Paged(paging, audience): Paged<Audience>) -> Listed<Reached> {
    page(actor.who_can(audience.subject(), &audience.target, &paging.query()?).await?, |reached| reached)
}

pub async fn who_can_csv(Caller(actor): Caller, Query(audience): Query<Audience>) -> Result<File> {
    Ok(File::csv(actor.export_who_can(audience.subject(), &audience.target).await?))
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MatrixPart {
    groups_after: String,
    repositories_after: String,
}

#[derive(Serialize, JsonSchema)]
pub struct Matrix {
    repositories: Vec<String>,
    groups: Vec<MatrixRow>,
    /// The `groups_after` of the rows below.
    next_groups: Option<String>,
    /// The `repositories_after` of the columns to the right.
    next_repositories: Option<String>,
}

pub async fn matrix(Caller(actor): Caller, Query(part): Query<MatrixPart>) -> Result<Json<Matrix>> {
    let from = |after: String| {
        check_cursor(&after).map(|()| ListQuery { after, amount: MATRIX_COLUMNS, ..ListQuery::default() })
    };
    let weir_service::Matrix { repositories, groups } =
        actor.matrix(&from(part.groups_after)?, &from(part.repositories_after)?).await?;
    Ok(Json(Matrix {
        repositories: texts(&repositories.items),
        groups: groups.items,
        next_groups: groups.next,
        next_repositories: repositories.next,
    }))
}

pub async fn matrix_csv(Caller(actor): Caller) -> Result<File> {
    Ok(File::csv(actor.export_matrix().await?))
}

pub async fn reach_csv(Caller(actor): Caller, Path([user]): Path<1>) -> Result<File> {
    Ok(File::csv(actor.export_reach(&user).await?))
}

pub async fn findings(Caller(actor): Caller) -> Listed<Findings> {
    whole(actor.findings().await?)
}
