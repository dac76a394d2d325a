//! Signature Version 4. One canonical form serves both to check a client's request and to sign the one for lakeFS.

use std::{borrow::Cow, sync::Arc};

use arc_swap::ArcSwapOption;
use axum::http::{HeaderMap, HeaderValue, Method, header};
use data_encoding::HEXLOWER;
use hmac::{Hmac, KeyInit, Mac};
use secrecy::{ExposeSecret, SecretString};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use time::{OffsetDateTime, PrimitiveDateTime, format_description::BorrowedFormatItem, macros::format_description};
use weir_model::Timestamp;
use weir_service::Error;

use crate::{Gateway, failure::Result, upstream::Outgoing};

pub const ALGORITHM: &str = "AWS4-HMAC-SHA256";
pub const UNSIGNED_PAYLOAD: &str = "UNSIGNED-PAYLOAD";
pub const EMPTY_HASH: &str = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";
pub const PAYLOAD_HEADER: &str = "x-amz-content-sha256";
pub const DATE_HEADER: &str = "x-amz-date";
/// lakeFS takes any.
const UPSTREAM_REGION: &str = "us-east-1";
const TIME: &[BorrowedFormatItem] = format_description!("[year][month][day]T[hour][minute][second]Z");

pub fn parse_time(text: &str) -> Option<Timestamp> {
    Some(PrimitiveDateTime::parse(text, TIME).ok()?.assume_utc().unix_timestamp())
}

pub fn format_time(time: Timestamp) -> Option<String> {
    OffsetDateTime::from_unix_timestamp(time).ok()?.format(TIME).ok()
}

/// A secret, narrowed to one time and scope.
#[derive(Clone)]
pub struct Signer {
    key: Hmac<Sha256>,
    time: String,
    /// Such as `20260101/us-east-1/s3/aws4_request`.
    scope: String,
}

impl Signer {
    pub fn new(secret: &SecretString, time: &str, scope: &str) -> Option<Self> {
        let mut key = Hmac::<Sha256>::new_from_slice(["AWS4", secret.expose_secret()].concat().as_bytes()).ok()?;
        for part in scope.split('/') {
            key = Hmac::new_from_slice(&key.chain_update(part).finalize().into_bytes()).ok()?;
        }
        Some(Self { key, time: time.to_owned(), scope: scope.to_owned() })
    }

    /// Of the algorithm, the time, the scope and `lines`.
    pub fn sign(&self, algorithm: &str, lines: &[&str]) -> String {
        let mut mac = self.key.clone().chain_update(algorithm);
        for line in [self.time.as_str(), &self.scope].iter().chain(lines) {
            mac = mac.chain_update("\n").chain_update(line);
        }
        HEXLOWER.encode(&mac.finalize().into_bytes())
    }

    pub fn has_signed(&self, algorithm: &str, lines: &[&str], signature: &str) -> bool {
        self.sign(algorithm, lines).as_bytes().ct_eq(signature.as_bytes()).into()
    }
}

pub struct Canonical<'a> {
    pub method: &'a Method,
    pub path: Cow<'a, str>,
    pub query: &'a str,
    pub headers: &'a HeaderMap,
    /// The names of the headers that count, with `;` between them.
    pub signed: &'a str,
    pub payload: &'a str,
}

impl Canonical<'_> {
    pub fn hash(&self) -> String {
        let mut text = Vec::with_capacity(512);
        for line in [self.method.as_str(), &self.path, self.query] {
            text.extend_from_slice(line.as_bytes());
            text.push(b'\n');
        }
        for name in self.signed.split(';') {
            text.extend_from_slice(name.as_bytes());
            text.push(b':');
            for (index, value) in self.headers.get_all(name).iter().enumerate() {
                text.extend((index > 0).then_some(b','));
                let words = value.as_bytes().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
                for (index, word) in words.enumerate() {
                    text.extend((index > 0).then_some(b' '));
                    text.extend_from_slice(word);
                }
            }
            text.push(b'\n');
        }
        for line in [self.signed, self.payload] {
            text.push(b'\n');
            text.extend_from_slice(line.as_bytes());
        }
        HEXLOWER.encode(&Sha256::digest(text))
    }
}

/// The signer with lakeFS's key, which serves all the requests of one second.
#[derive(Default)]
pub struct UpstreamSigner(ArcSwapOption<(Timestamp, Signer)>);

impl UpstreamSigner {
    fn at(&self, now: Timestamp, secret: &SecretString) -> Option<Arc<(Timestamp, Signer)>> {
        if let Some(current) = self.0.load_full().filter(|kept| kept.0 == now) {
            return Some(current);
        }
        let time = format_time(now)?;
        let signer = Signer::new(secret, &time, &format!("{time:.8}/{UPSTREAM_REGION}/s3/aws4_request"))?;
        let made = Arc::new((now, signer));
        self.0.store(Some(made.clone()));
        Some(made)
    }
}

/// With lakeFS's key. The body's sums have been checked here, and it is cut off if they turn out wrong.
pub fn sign(gateway: &Gateway, mut request: Outgoing) -> Result<Outgoing> {
    let (key, cannot) = (&gateway.settings.upstream_key, || Error::internal("cannot sign a request for lakeFS"));
    let (_, signer) = &*gateway.upstream_signer.at(weir_service::system_time(), &key.secret).ok_or_else(cannot)?;
    let Signer { time, scope, .. } = signer;
    let headers = &mut request.headers;
    headers.insert(header::HOST, gateway.upstream.host.clone());
    headers.insert(PAYLOAD_HEADER, HeaderValue::from_static(UNSIGNED_PAYLOAD));
    headers.insert(DATE_HEADER, HeaderValue::try_from(time).map_err(|_| cannot())?);
    // Only what the client had to sign too.
    let mut names: Vec<_> =
        headers.keys().map(|name| name.as_str()).filter(|name| *name == "host" || name.starts_with("x-amz-")).collect();
    names.sort_unstable();
    let (signed, (path, query)) = (names.join(";"), request.target.split_once('?').unwrap_or((&request.target, "")));
    let canonical = Canonical {
        method: &request.method,
        path: path.into(),
        query,
        headers,
        signed: &signed,
        payload: UNSIGNED_PAYLOAD,
    };
    let signature = signer.sign(ALGORITHM, &[&canonical.hash()]);
    let value = format!("{ALGORITHM} Credential={}/{scope}, SignedHeaders={signed}, Signature={signature}", key.id);
    headers.insert(header::AUTHORIZATION, HeaderValue::try_from(value).map_err(|_| cannot())?);
    Ok(request)
}
