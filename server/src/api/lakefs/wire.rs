//! The shapes that both of lakeFS's APIs use.

use axum::{
    extract::FromRequestParts,
    http::{header::CONTENT_TYPE, request::Parts},
    response::{IntoResponse, Response},
};
use serde::{Deserialize, Serialize};
use weir_model::{
    Name, Timestamp,
    paging::{ListQuery, MAX_AMOUNT, Page},
};
use weir_service::{AccessKey, GroupSummary};

use crate::api::{
    Api, Failure, Result, Server,
    extract::{Query, check_cursor},
};

const USUAL_AMOUNT: usize = 100;

pub struct Paging {
    pub query: ListQuery,
    /// The lakeFS server's `amount=-1`, after which it reads no second page.
    pub wants_all: bool,
}

impl FromRequestParts<Server> for Paging {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, server: &Server) -> Result<Self> {
        #[derive(Deserialize)]
        struct Asked {
            #[serde(default)]
            prefix: String,
            #[serde(default)]
            after: String,
            amount: Option<i64>,
        }

        let Query(Asked { prefix, after, amount }) = Query::from_request_parts(parts, server).await?;
        check_cursor(&after)?;
        let is_provider = server.api == Api::Provider;
        let wants_all = is_provider && amount == Some(-1);
        let amount = match amount {
            Some(-1 | 0) if is_provider => MAX_AMOUNT,
            None | Some(-1 | 0) => USUAL_AMOUNT,
            Some(amount) => usize::try_from(amount)
                .ok()
                .filter(|amount| *amount <= MAX_AMOUNT)
                .ok_or_else(|| Failure::bad_request(format!("“amount” must be from -1 to {MAX_AMOUNT}")))?,
        };
        Ok(Self { query: ListQuery { prefix, after, amount, search: String::new() }, wants_all })
    }
}

#[derive(Serialize)]
pub struct List<T> {
    pagination: Pagination,
    results: Vec<T>,
}

#[derive(Serialize)]
struct Pagination {
    has_more: bool,
    /// Empty on the last page: the lakeFS server reads on for as long as it is not.
    next_offset: String,
    results: usize,
    max_per_page: usize,
}

/// axum's `Json` writes through a buffer that starts tiny, which shows in the list that lakeFS asks for at each request.
impl<T: Serialize> IntoResponse for List<T> {
    fn into_response(self) -> Response {
        let mut body = Vec::with_capacity(8 * 1024);
        match serde_json::to_writer(&mut body, &self) {
            Ok(()) => ([(CONTENT_TYPE, "application/json")], body).into_response(),
            Err(cause) => Failure::from(weir_service::Error::internal(cause)).into_response(),
        }
    }
}

pub type Listed<T> = Result<List<T>>;

pub fn list<T, Shape>(page: Page<T>, shape: impl FnMut(T) -> Shape) -> Listed<Shape> {
    let Page { items, next, .. } = page.map(shape);
    let (has_more, next_offset) = (next.is_some(), next.unwrap_or_default());
    let pagination = Pagination { has_more, next_offset, results: items.len(), max_per_page: MAX_AMOUNT };
    Ok(List { pagination, results: items })
}

/// The id is the name, as that is the only choice that works in all of lakeFS.
#[derive(Serialize)]
pub struct Group {
    id: Name,
    name: Name,
    description: String,
    creation_date: Timestamp,
}

impl Group {
    pub fn new(name: Name, description: String, creation_date: Timestamp) -> Self {
        Self { id: name.clone(), name, description, creation_date }
    }
}

impl From<GroupSummary> for Group {
    fn from(group: GroupSummary) -> Self {
        Self::new(group.name, group.description, group.created_at)
    }
}

#[derive(Deserialize)]
pub struct NewGroup {
    pub id: String,
    pub description: Option<String>,
}

#[derive(Serialize)]
pub struct Key {
    access_key_id: String,
    creation_date: Timestamp,
}

impl Key {
    pub fn of(key: &AccessKey) -> Self {
        Self { access_key_id: key.id.clone(), creation_date: key.created_at }
    }
}
