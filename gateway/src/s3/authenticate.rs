//! Who signed an S3 request. Nothing that is stale, or that the signature leaves out, gets further.

use std::time::UNIX_EPOCH;

use axum::http::{HeaderName, HeaderValue, StatusCode, header, request::Parts};
use secrecy::SecretString;
use time::{OffsetDateTime, format_description::well_known::Rfc2822};
use weir_model::{Timestamp, words::excerpt};
use weir_service::{DAY, Error, MINUTE};

use super::{request::Address, sigv2};
use crate::{
    encoding::{Query, decode, encode_path, single_header},
    exchange::Exchange,
    failure::{Failure, Result},
    permit::Caller,
    sigv4::{self, ALGORITHM, Canonical, DATE_HEADER, EMPTY_HASH, PAYLOAD_HEADER, Signer, UNSIGNED_PAYLOAD},
};

const LARGEST_SKEW: i64 = 15 * MINUTE;
const LONGEST_PRESIGNED: i64 = 7 * DAY;
/// The key with which lakeFS's web UI previews tables. It stands for the cookie.
const WEB_UI_KEY: &str = "use_swagger_credentials";

/// What a signature says about the body that is still to come.
pub struct Proof {
    /// A SHA-256, or one of S3's words for how the body is sent.
    pub payload: String,
    /// The signer and the request's signature, from which those of the chunks follow.
    pub chain: Option<(Signer, String)>,
}

pub async fn caller<'a>(exchange: &mut Exchange<'a>, address: &mut Address) -> Result<(Caller<'a>, Proof)> {
    let (service, head) = (&exchange.gateway.service, &exchange.head);
    let is_presigned = address.query.get("X-Amz-Credential").is_some();
    let claim = match single_header(&head.headers, header::AUTHORIZATION)? {
        Some(_) if is_presigned => return Err(Failure::invalid("sign a request in its header or its query, not both")),
        Some(value) => Claim::in_header(head, value)?,
        None if is_presigned => Claim::in_query(&mut address.query)?,
        None if address.query.get("AWSAccessKeyId").is_some() => {
            return Err(denied("a presigned URL needs Signature Version 4: in boto3, set signature_version=\"s3v4\""));
        }
        None => return Err(denied("this request is not signed")),
    };
    if claim.key_id == WEB_UI_KEY && head.method.is_safe() {
        let proof = Proof { payload: UNSIGNED_PAYLOAD.to_owned(), chain: None };
        return Ok((Box::pin(exchange.cookie_caller()).await?, proof));
    }
    claim.check_time(service.now())?;
    claim.check_headers(head)?;
    let verify = |secret: &SecretString| claim.verify(secret, head, address);
    let (actor, proof) = match service.authenticate_signature(&claim.key_id, exchange.visitor.address, verify) {
        Err(Error::WrongCredentials) => {
            let message = "the signature is not that of this key's secret";
            return Err(Failure::new(StatusCode::FORBIDDEN, "SignatureDoesNotMatch", message));
        }
        other => other?,
    };
    if is_presigned {
        lower_into_headers(&mut address.query, &mut exchange.head)?;
    }
    Ok((exchange.signed_in(actor)?, proof))
}

/// What a request says of its signature.
struct Claim {
    key_id: String,
    signature: String,
    time: Timestamp,
    /// Of a presigned URL.
    lifetime: Option<i64>,
    payload: String,
    /// `None` in Version 2.
    scope: Option<Scope>,
}

struct Scope {
    text: String,
    signed_headers: String,
}

impl Claim {
    fn in_header(head: &Parts, value: &str) -> Result<Self> {
        let payload = single_header(&head.headers, PAYLOAD_HEADER)?;
        match value.split_once(' ') {
            Some(("AWS", rest)) => {
                let (key_id, signature) = rest.rsplit_once(':').ok_or_else(malformed)?;
                let (key_id, signature) = (key_id.to_owned(), signature.to_owned());
                let payload = payload.unwrap_or(UNSIGNED_PAYLOAD).to_owned();
                Ok(Self { key_id, signature, time: time_of(head)?, lifetime: None, payload, scope: None })
            }
            Some((ALGORITHM, rest)) => {
                let field = |name| {
                    let value = rest.split(',').find_map(|part| part.trim().strip_prefix(name)?.strip_prefix('='));
                    value.ok_or_else(malformed)
                };
                let fields = [field("Credential")?, field("SignedHeaders")?, field("Signature")?];
                Self::version_4(fields, time_of(head)?, None, payload.unwrap_or(EMPTY_HASH))
            }
            _ => Err(denied("an S3 request must be signed with Signature Version 4 or 2")),
        }
    }

    fn in_query(query: &mut Query) -> Result<Self> {
        let signature = query.remove("X-Amz-Signature").ok_or_else(malformed)?;
        let field = |name| query.get(name).ok_or_else(malformed);
        let time = sigv4::parse_time(field("X-Amz-Date")?).ok_or_else(malformed)?;
        let lifetime = field("X-Amz-Expires")?.parse().map_err(|_| malformed())?;
        if field("X-Amz-Algorithm")? != ALGORITHM || lifetime > LONGEST_PRESIGNED {
            return Err(denied(format!("a presigned URL must use {ALGORITHM}, and last a week at most")));
        }
        let fields = [field("X-Amz-Credential")?, field("X-Amz-SignedHeaders")?, &signature];
        Self::version_4(fields, time, Some(lifetime), query.get("X-Amz-Content-Sha256").unwrap_or(UNSIGNED_PAYLOAD))
    }

    fn version_4(fields: [&str; 3], time: Timestamp, lifetime: Option<i64>, payload: &str) -> Result<Self> {
        let [credential, signed_headers, signature] = fields;
        let parts: Vec<_> = credential.rsplitn(5, '/').collect();
        // A signature that was made for another service says nothing about this one.
        let ["aws4_request", "s3", region, date, key_id] = parts[..] else { return Err(malformed()) };
        if sigv4::format_time(time).is_none_or(|time| time.get(..8) != Some(date)) {
            return Err(malformed());
        }
        let scope =
            Scope { text: format!("{date}/{region}/s3/aws4_request"), signed_headers: signed_headers.to_owned() };
        let (key_id, signature, payload) = (key_id.to_owned(), signature.to_owned(), payload.to_owned());
        Ok(Self { key_id, signature, time, lifetime, payload, scope: Some(scope) })
    }

    fn check_time(&self, now: Timestamp) -> Result<()> {
        match self.lifetime {
            Some(lifetime) if now >= self.time.saturating_add(lifetime) => {
                Err(denied("this presigned URL has expired"))
            }
            _ if self.time > now + LARGEST_SKEW || (self.lifetime.is_none() && self.time < now - LARGEST_SKEW) => {
                let message = "the request's time is more than 15 minutes from the gateway's";
                Err(Failure::new(StatusCode::FORBIDDEN, "RequestTimeTooSkewed", message))
            }
            _ => Ok(()),
        }
    }

    /// Or whoever holds a URL for an upload could add a source to copy from.
    fn check_headers(&self, head: &Parts) -> Result<()> {
        let Some(Scope { signed_headers, .. }) = &self.scope else { return Ok(()) };
        let must_be_signed = |name: &&str| name.starts_with("x-amz-") && *name != PAYLOAD_HEADER;
        let mut names = head.headers.keys().map(HeaderName::as_str).filter(must_be_signed).chain(["host"]);
        match names.find(|name| !signed_headers.split(';').any(|signed| signed == *name)) {
            Some(name) => Err(denied(format!("the header {} is not signed", excerpt(name)))),
            None => Ok(()),
        }
    }

    fn verify(&self, secret: &SecretString, head: &Parts, address: &Address) -> Option<Proof> {
        let payload = self.payload.clone();
        let Some(scope) = &self.scope else {
            return sigv2::has_signed(secret, head, address, &self.signature).then_some(Proof { payload, chain: None });
        };
        let signer = Signer::new(secret, &sigv4::format_time(self.time)?, &scope.text)?;
        let mut canonical = Canonical {
            method: &head.method,
            path: head.uri.path().into(),
            query: &address.query.canonical(),
            headers: &head.headers,
            signed: &scope.signed_headers,
            payload: &self.payload,
        };
        let is_right = |canonical: &Canonical| signer.has_signed(ALGORITHM, &[&canonical.hash()], &self.signature);
        // Some clients sign the path as they send it, and some as S3 would encode it. Both decode alike.
        if !is_right(&canonical) {
            canonical.path = encode_path(&decode(head.uri.path()).ok()?).to_string().into();
            is_right(&canonical).then_some(())?;
        }
        Some(Proof { payload, chain: Some((signer, self.signature.clone())) })
    }
}

fn time_of(head: &Parts) -> Result<Timestamp> {
    let text = single_header(&head.headers, DATE_HEADER)?.or(single_header(&head.headers, header::DATE)?);
    let read = |text: &str| {
        sigv4::parse_time(text).or_else(|| Some(OffsetDateTime::parse(text, &Rfc2822).ok()?.unix_timestamp())).or_else(
            || httpdate::parse_http_date(text).ok()?.duration_since(UNIX_EPOCH).ok()?.as_secs().try_into().ok(),
        )
    };
    text.and_then(read).ok_or_else(|| denied("a signed request needs a valid Date or x-amz-date header"))
}

/// Takes the signature's own keys out of a presigned URL. Its other `x-amz-` keys stand for headers.
fn lower_into_headers(query: &mut Query, head: &mut Parts) -> Result<()> {
    let is_header = |key: &str| key.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("x-amz-"));
    for (key, value) in query.0.extract_if(.., |(key, _)| is_header(key)) {
        let header = HeaderName::try_from(&key).ok().zip(HeaderValue::try_from(value).ok());
        let (name, value) = header.ok_or_else(|| Failure::invalid(format!("“{}” is no header", excerpt(&key))))?;
        head.headers.insert(name, value);
    }
    Ok(())
}

fn denied(message: impl Into<String>) -> Failure {
    Failure::new(StatusCode::FORBIDDEN, "AccessDenied", message)
}

fn malformed() -> Failure {
    denied("the signature's fields are incomplete or malformed")
}
