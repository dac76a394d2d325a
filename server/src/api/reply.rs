//! What handlers answer with, besides `Json` for a 200 and `NoContent` for a 204.

use axum::{
    Json,
    body::Body,
    http::{StatusCode, header::CONTENT_TYPE},
    response::{IntoResponse, Response},
};
use futures_util::{Stream, StreamExt, stream};
use serde::Serialize;
use weir_service::AuditFormat;

pub struct Created<T>(pub T);

impl<T: Serialize> IntoResponse for Created<T> {
    fn into_response(self) -> Response {
        (StatusCode::CREATED, Json(self.0)).into_response()
    }
}

/// An export.
pub struct File {
    pub media_type: &'static str,
    pub body: Body,
}

impl File {
    pub fn csv(pieces: impl Stream<Item = weir_service::Result<String>> + Send + 'static) -> Self {
        Self { media_type: AuditFormat::Csv.media_type(), body: Body::from_stream(pieces) }
    }
}

impl IntoResponse for File {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, self.media_type)], self.body).into_response()
    }
}

/// A small file is sent whole, with its length. A larger one is made as it is read.
pub async fn body_of(
    pieces: impl Stream<Item = weir_service::Result<String>> + Send + 'static,
) -> weir_service::Result<Body> {
    const SMALL_BYTES: usize = 16 * 1024;
    let (mut pieces, mut start) = (Box::pin(pieces), String::new());
    while start.len() < SMALL_BYTES {
        match pieces.next().await {
            Some(piece) => start += &piece?,
            None => return Ok(start.into()),
        }
    }
    Ok(Body::from_stream(stream::iter([Ok(start)]).chain(pieces)))
}
