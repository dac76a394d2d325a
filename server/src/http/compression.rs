//! Compressing pages. Assets are compressed when they are built, and the APIs' answers are mostly small.

use axum::http::{Extensions, HeaderMap, StatusCode, Version, header};
use tower_http::{
    CompressionLevel,
    compression::{CompressionLayer, Predicate},
};

/// Higher ones take much longer for a few percent.
const LEVEL: i32 = 3;

pub fn of_pages() -> CompressionLayer<impl Predicate> {
    CompressionLayer::new().quality(CompressionLevel::Precise(LEVEL)).compress_when(is_a_page_without_secrets)
}

/// A compressed page's length tells how much of it repeats, by which a secret beside chosen text can be guessed.
fn is_a_page_without_secrets(_: StatusCode, _: Version, headers: &HeaderMap, _: &Extensions) -> bool {
    let says =
        |name, word| headers.get_all(name).iter().any(|value| value.to_str().is_ok_and(|text| text.contains(word)));
    says(header::CONTENT_TYPE, "text/html") && !says(header::CACHE_CONTROL, "no-transform")
}
