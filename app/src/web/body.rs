//! Reading a submitted form. An uploaded file becomes two more fields, so that it is carried from step to step like any other.

use std::io::{Read, Write};

use axum::{
    body::to_bytes,
    extract::{DefaultBodyLimit, FromRequest, Multipart, Request},
    http::{StatusCode, header::CONTENT_TYPE},
};
use data_encoding::BASE64URL_NOPAD;
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use weir_service::{Error, Result, formats::MAX_UPLOAD_BYTES};

use super::fields::{FILE_NAME, Fields, PACKED_FILE};

/// Room for the largest policy with every byte escaped.
pub const MAX_FORM_BYTES: usize = 1024 * 1024;
/// So that strangers cannot make the server hold much.
pub const MAX_STRANGERS_FORM_BYTES: usize = 32 * 1024;

pub async fn read(mut request: Request, limit: usize) -> Result<Fields, StatusCode> {
    let content_type = request.headers().get(CONTENT_TYPE).map_or(&[][..], |value| value.as_bytes());
    if !content_type.starts_with(b"multipart/") {
        let bytes = to_bytes(request.into_body(), limit).await.map_err(|_| StatusCode::PAYLOAD_TOO_LARGE)?;
        return Ok(Fields::parse(&bytes));
    }
    DefaultBodyLimit::max(limit).apply(&mut request);
    let mut parts = Multipart::from_request(request, &()).await.map_err(|refusal| refusal.status())?;
    let (mut fields, mut upload) = (Vec::new(), Vec::new());
    let status =
        |refusal: axum::extract::multipart::MultipartError| refusal.status().min(StatusCode::PAYLOAD_TOO_LARGE);
    while let Some(part) = parts.next_field().await.map_err(status)? {
        match (part.name().unwrap_or_default().to_owned(), part.file_name().map(str::to_owned)) {
            (name, None) => fields.push((name, part.text().await.map_err(status)?)),
            // A browser sends a nameless file where none was chosen.
            (_, Some(file_name)) if file_name.is_empty() => {}
            (_, Some(file_name)) => {
                let bytes = part.bytes().await.map_err(status)?;
                let packed = tokio::task::spawn_blocking(move || pack(&bytes)).await.ok().flatten();
                upload = vec![
                    (PACKED_FILE.to_owned(), packed.ok_or(StatusCode::INTERNAL_SERVER_ERROR)?),
                    (FILE_NAME.to_owned(), file_name),
                ];
            }
        }
    }
    fields.retain(|(name, _)| upload.iter().all(|(newer, _)| newer != name));
    Ok(fields.into_iter().chain(upload).collect())
}

fn pack(bytes: &[u8]) -> Option<String> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).ok()?;
    Some(BASE64URL_NOPAD.encode(&encoder.finish().ok()?))
}

pub async fn uploaded_file(form: &Fields) -> Result<Vec<u8>> {
    let packed = BASE64URL_NOPAD.decode(form.get(PACKED_FILE).as_bytes()).ok().filter(|packed| !packed.is_empty());
    let unpack = move || {
        let mut bytes = Vec::new();
        DeflateDecoder::new(packed?.as_slice()).take(MAX_UPLOAD_BYTES as u64 + 1).read_to_end(&mut bytes).ok()?;
        Some(bytes).filter(|bytes| bytes.len() <= MAX_UPLOAD_BYTES)
    };
    tokio::task::spawn_blocking(unpack)
        .await
        .map_err(Error::internal)?
        .ok_or_else(|| Error::invalid("file", "choose a file"))
}
