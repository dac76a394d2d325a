//! Signature Version 2, in a header.

use axum::http::{HeaderValue, header, request::Parts};
use data_encoding::BASE64;
use hmac::{Hmac, KeyInit, Mac};
use secrecy::{ExposeSecret, SecretString};
use sha1::Sha1;

use super::request::Address;
use crate::sigv4::DATE_HEADER;

/// The query keys that it covers, besides those that start with `response-`.
const SUBRESOURCES: [&str; 15] = [
    "acl",
    "cors",
    "delete",
    "lifecycle",
    "location",
    "logging",
    "notification",
    "partNumber",
    "policy",
    "tagging",
    "uploadId",
    "uploads",
    "versionId",
    "versioning",
    "versions",
];

pub fn has_signed(secret: &SecretString, head: &Parts, address: &Address, signature: &str) -> bool {
    let (Ok(signature), Ok(mut mac)) =
        (BASE64.decode(signature.as_bytes()), Hmac::<Sha1>::new_from_slice(secret.expose_secret().as_bytes()))
    else {
        return false;
    };
    let value = |name: &str| head.headers.get(name).map_or(&[][..], HeaderValue::as_bytes);
    let date = if head.headers.contains_key(DATE_HEADER) { &[] } else { value(header::DATE.as_str()) };
    for line in [head.method.as_str().as_bytes(), value("content-md5"), value("content-type"), date] {
        mac = mac.chain_update(line).chain_update("\n");
    }
    let mut names: Vec<_> =
        head.headers.keys().map(|name| name.as_str()).filter(|name| name.starts_with("x-amz-")).collect();
    names.sort_unstable();
    for name in names {
        let values: Vec<_> = head.headers.get_all(name).iter().map(|value| value.as_bytes().trim_ascii()).collect();
        mac = mac.chain_update(name).chain_update(":").chain_update(values.join(&b',')).chain_update("\n");
    }
    resources(head, address).iter().any(|resource| mac.clone().chain_update(resource).verify_slice(&signature).is_ok())
}

/// Clients differ on whether a bucket ends with a slash.
fn resources(head: &Parts, address: &Address) -> Vec<String> {
    let paths = match (address.bucket.as_str(), address.key.as_str()) {
        ("", _) => vec!["/".to_owned()],
        (bucket, "") => vec![format!("/{bucket}"), format!("/{bucket}/")],
        (bucket, _) if address.is_virtual_host => vec![format!("/{bucket}{}", head.uri.path())],
        _ => vec![head.uri.path().to_owned()],
    };
    let mut covered: Vec<_> = address
        .query
        .0
        .iter()
        .filter(|(key, _)| SUBRESOURCES.contains(&key.as_str()) || key.starts_with("response-"))
        .collect();
    covered.sort_unstable();
    let pairs: Vec<_> = covered
        .iter()
        .map(|(key, value)| if value.is_empty() { key.clone() } else { format!("{key}={value}") })
        .collect();
    let query = if pairs.is_empty() { String::new() } else { format!("?{}", pairs.join("&")) };
    paths.into_iter().map(|path| path + &query).collect()
}
