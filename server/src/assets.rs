//! Serves the stylesheet, icon, scripts and WebAssembly that the build script embedded.

use axum::{
    extract::Path,
    http::{
        HeaderMap, StatusCode,
        header::{ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_TYPE, VARY},
    },
    response::{IntoResponse, Response},
};

// Defines `ASSETS` and the URL paths `STYLESHEET`, `FAVICON` and `SCRIPT`, which is `None` in a build without WASM.
include!(concat!(env!("OUT_DIR"), "/assets.rs"));

pub const ROUTE: &str = "/assets/{file}";

struct Asset {
    /// Holds a hash of the content, so browsers may keep the file for good.
    file: &'static str,
    content_type: &'static str,
    plain: &'static [u8],
    brotli: &'static [u8],
    gzip: &'static [u8],
}

pub async fn serve(Path(file): Path<String>, request: HeaderMap) -> Response {
    let Some(asset) = ASSETS.iter().find(|asset| asset.file == file) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let headers = [
        (CONTENT_TYPE, asset.content_type),
        (CACHE_CONTROL, "public, max-age=31536000, immutable"),
        (VARY, "Accept-Encoding"),
    ];
    match [("br", asset.brotli), ("gzip", asset.gzip)].into_iter().find(|(encoding, _)| accepts(&request, encoding)) {
        Some((encoding, body)) => (headers, [(CONTENT_ENCODING, encoding)], body).into_response(),
        None => (headers, asset.plain).into_response(),
    }
}

/// Whether the request names `encoding`, other than to refuse it with `q=0`.
fn accepts(request: &HeaderMap, encoding: &str) -> bool {
    let values = request.get_all(ACCEPT_ENCODING).iter().filter_map(|value| value.to_str().ok());
    values.flat_map(|value| value.split(',')).any(|offer| {
        let (name, weight) = offer.split_once(';').unwrap_or((offer, ""));
        let refused = weight.split_once('=').is_some_and(|(_, weight)| weight.trim().parse() == Ok(0.0));
        name.trim().eq_ignore_ascii_case(encoding) && !refused
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    async fn get(url: &str, accept_encoding: &str) -> Response {
        let file = url.strip_prefix("/assets/").unwrap().to_owned();
        serve(Path(file), HeaderMap::from_iter([(ACCEPT_ENCODING, accept_encoding.parse().unwrap())])).await
    }

    #[tokio::test]
    async fn every_linked_asset_is_served_with_its_type_and_cached() {
        let script = SCRIPT.map(|url| (url, "text/javascript; charset=utf-8"));
        let linked = [(STYLESHEET, "text/css; charset=utf-8"), (FAVICON, "image/svg+xml")].into_iter().chain(script);
        for (url, content_type) in linked {
            let response = get(url, "").await;
            assert_eq!(response.status(), StatusCode::OK, "{url}");
            assert_eq!(response.headers()[CONTENT_TYPE], content_type);
            assert_eq!(response.headers()[CACHE_CONTROL], "public, max-age=31536000, immutable");
            assert_eq!(response.headers()[VARY], "Accept-Encoding");
        }
    }

    #[tokio::test]
    async fn the_smallest_accepted_encoding_is_sent() {
        for (accepted, expected) in [
            ("gzip, deflate, br", Some("br")),
            ("GZIP;q=0.5", Some("gzip")),
            ("br; q=0, gzip", Some("gzip")),
            ("br;q=0.0, gzip;q=0", None),
            ("brand-new, identity", None),
            ("", None),
        ] {
            let response = get(STYLESHEET, accepted).await;
            let sent = response.headers().get(CONTENT_ENCODING).map(|value| value.to_str().unwrap());
            assert_eq!(sent, expected, "{accepted}");
        }
    }

    #[tokio::test]
    async fn a_name_without_the_current_hash_is_not_found() {
        for url in ["/assets/weir.css", "/assets/weir-0000000000000000.css"] {
            assert_eq!(get(url, "br").await.status(), StatusCode::NOT_FOUND);
        }
    }
}
