//! The shapes that several of this API's subjects share.

use axum::{Json, extract::FromRequestParts, http::request::Parts};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use weir_model::paging::{ListQuery, MAX_AMOUNT, Page};

use crate::api::{
    Failure, Result, Server,
    describe::{Documented, Operation},
    extract::{Query, check_cursor, parse_query},
};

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

/// A list's paging, and the other parameters of its query.
pub struct Paged<T>(pub Paging, pub T);

impl<T: DeserializeOwned> FromRequestParts<Server> for Paged<T> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &Server) -> Result<Self> {
        let is_paging = |pair: &&str| {
            pair.split('=').next().is_some_and(|name| ["prefix", "search", "after", "amount"].contains(&name))
        };
        let (paging, others): (Vec<_>, Vec<_>) = parts.uri.query().unwrap_or_default().split('&').partition(is_paging);
        Ok(Self(parse_query(&paging.join("&"))?, parse_query(&others.join("&"))?))
    }
}

impl<T: JsonSchema> Documented for Paged<T> {
    fn document(operation: &mut Operation) {
        Query::<T>::document(operation);
        Query::<Paging>::document(operation);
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

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Joining {
    pub names: Vec<String>,
    /// When the new memberships end. Those that exist already keep theirs.
    pub expires_at: Option<weir_model::Timestamp>,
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
    use super::*;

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
