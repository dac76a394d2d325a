//! The shapes that several of this API's subjects share.

use std::collections::BTreeMap;

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use weir_model::paging::{ListQuery, MAX_AMOUNT, Page};

use crate::api::{Failure, Result, extract::check_cursor};

#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Paging {
    /// Only names that start with this.
    prefix: String,
    /// Only entries that contain this, in any case.
    search: String,
    /// The `next` of the page before.
    after: String,
    #[schemars(range(min = 1, max = MAX_AMOUNT))]
    amount: usize,
}

impl Default for Paging {
    fn default() -> Self {
        Self { prefix: String::new(), search: String::new(), after: String::new(), amount: 100 }
    }
}

impl Paging {
    pub fn query(self) -> Result<ListQuery> {
        let Self { prefix, search, after, amount } = self;
        check_cursor(&after)?;
        if !(1..=MAX_AMOUNT).contains(&amount) {
            return Err(Failure::bad_request(format!("“amount” must be from 1 to {MAX_AMOUNT}")));
        }
        Ok(ListQuery { prefix, search, after, amount })
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}List")]
pub struct List<T> {
    items: Vec<T>,
    /// Null on the last page.
    next: Option<String>,
}

pub type Listed<T> = Result<Json<List<T>>>;

pub fn page<T, Shape>(page: Page<T>, shape: impl FnMut(T) -> Shape) -> Listed<Shape> {
    let Page { items, next, .. } = page.map(shape);
    Ok(Json(List { items, next }))
}

pub fn whole<T, Shape: From<T>>(items: Vec<T>) -> Listed<Shape> {
    Ok(Json(List { items: items.into_iter().map(Shape::from).collect(), next: None }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Names {
    #[schemars(length(min = 1))]
    pub names: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Added {
    /// Those that were not there yet.
    added: Vec<String>,
}

pub fn added(names: &[impl ToString]) -> Result<Json<Added>> {
    Ok(Json(Added { added: texts(names) }))
}

pub fn texts(names: &[impl ToString]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

/// The schemas of types that `model` reads and writes by itself.
#[expect(dead_code, reason = "these are only described")]
pub mod schema {
    use serde_json::json;

    use super::*;

    #[derive(JsonSchema)]
    #[schemars(deny_unknown_fields, example = json!({"effect": "allow", "action": ["fs:Read*"], "resource": "*"}))]
    pub struct Statement {
        effect: Effect,
        action: Texts,
        resource: Texts,
        /// By operator, then by key.
        condition: Option<BTreeMap<String, BTreeMap<String, Texts>>>,
    }

    #[derive(JsonSchema)]
    #[schemars(rename_all = "lowercase")]
    enum Effect {
        Allow,
        Deny,
    }

    #[derive(JsonSchema)]
    #[schemars(untagged)]
    enum Texts {
        One(String),
        Several(Vec<String>),
    }

    #[derive(JsonSchema)]
    pub struct Acl {
        permission: Level,
        all_repositories: bool,
        repositories: Vec<String>,
    }

    #[derive(JsonSchema)]
    enum Level {
        Read,
        Write,
        Super,
        Admin,
    }
}
