//! Export, import, and the migration to levels.

use std::fmt;

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de};
use weir_service::{
    ImportOptions, Report, Run,
    formats::{ColumnChoice, Hints},
};

use crate::api::{
    Result,
    extract::{Body, Caller, Query, Upload},
    reply::{File, body_of},
};

pub async fn export(Caller(actor): Caller) -> Result<File> {
    Ok(File { media_type: "application/json", body: body_of(actor.export_in_pieces().await?).await? })
}

#[derive(Deserialize, JsonSchema)]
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
    /// For Weaviate's `user-assignments` and `group-assignments`: the role that they are of.
    role: Option<String>,
    /// For a file that is not Unicode, such as `windows-1250`.
    encoding: Option<String>,
    #[serde(flatten)]
    columns: ColumnParameters,
}

/// Read by hand, since a derived struct takes each parameter only once.
#[derive(Default, JsonSchema)]
struct ColumnParameters {
    /// For a list of people: what a column means, as in `end_date=expires`. May be repeated.
    #[schemars(with = "Option<Vec<String>>")]
    column: Vec<ColumnChoice>,
    /// For a list of people: the title of a column to leave out. May be repeated.
    #[schemars(with = "Option<Vec<String>>")]
    ignore_column: Vec<ColumnChoice>,
}

impl<'de> Deserialize<'de> for ColumnParameters {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> de::Visitor<'de> for ColumnParameters {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("parameters")
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut parameters: A) -> std::result::Result<Self, A::Error> {
        while let Some((name, value)) = parameters.next_entry::<String, String>()? {
            match name.as_str() {
                "column" => self.column.push(value.parse().map_err(de::Error::custom)?),
                "ignore_column" => self.ignore_column.push(ColumnChoice::ignore(&value)),
                _ => return Err(de::Error::custom(format_args!("unknown field `{name}`"))),
            }
        }
        Ok(self)
    }
}

pub async fn import(Query(query): Query<ImportQuery>, Upload(actor, bytes): Upload) -> Result<Json<Report>> {
    let ImportQuery { apply, prune, create_groups, name, resource, role, encoding, columns } = query;
    let columns = [columns.column, columns.ignore_column].concat();
    let import = actor.read_file(bytes, Hints { name, file_name: None, resource, role, encoding, columns }).await?;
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
