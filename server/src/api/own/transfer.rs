//! Export, import, and the migration to levels.

use axum::Json;
use schemars::JsonSchema;
use serde::Deserialize;
use weir_service::{ImportOptions, Report, Run, formats::Hints};

use crate::api::{
    Result,
    extract::{Body, Caller, Query, Upload},
    reply::File,
};

pub async fn export(Caller(actor): Caller) -> Result<File> {
    Ok(File { media_type: "application/json", body: actor.export().await?.into() })
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportQuery {
    /// Without it, this is a dry run.
    #[serde(default)]
    apply: bool,
    /// Also remove what an export of Weir lacks.
    #[serde(default)]
    prune: bool,
    /// Create the groups that users are in and nothing defines.
    #[serde(default)]
    create_groups: bool,
    /// For a policy.
    name: Option<String>,
    /// For Pachyderm's bindings: `cluster`, `PROJECT` or `PROJECT/REPO`.
    resource: Option<String>,
    /// For a file that is not Unicode, such as `windows-1250`.
    encoding: Option<String>,
}

pub async fn import(Query(query): Query<ImportQuery>, Upload(actor, bytes): Upload) -> Result<Json<Report>> {
    let ImportQuery { apply, prune, create_groups, name, resource, encoding } = query;
    let import = actor.read_file(bytes, Hints { name, file_name: None, resource, encoding }).await?;
    Ok(Json(actor.import(import, ImportOptions { prune, create_groups }, Run::quiet(apply)).await?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Migration {
    /// With `false`, this is a dry run.
    apply: bool,
}

pub async fn migrate(Caller(actor): Caller, Body(Migration { apply }): Body<Migration>) -> Result<Json<Report>> {
    Ok(Json(actor.migrate_to_levels(Run::quiet(apply)).await?))
}
