//! The suggestions of the pickers and the palette, as plain JSON.

use axum::{Json, response::IntoResponse};
use weir_service::Error;

use crate::{
    shared::suggestion::Source,
    web::{PathName, Reply, Visit},
};

pub async fn suggest(visit: Visit, PathName(name): PathName) -> Reply {
    let source = Source::named(&name).ok_or_else(|| Error::not_found("list", &name))?;
    let query = visit.list_query();
    Ok(Json(crate::suggestions::find(visit, source, query).await?).into_response())
}
