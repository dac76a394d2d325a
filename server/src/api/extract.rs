//! What handlers take from a request. Each of these refuses bad input with the cause.

use std::net::IpAddr;

use axum::{
    Json,
    body::Bytes,
    extract::{self, FromRequest, FromRequestParts, RawPathParams, Request},
    http::{HeaderMap, StatusCode, header::USER_AGENT, request::Parts},
};
use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;
use weir_model::{
    Name,
    directory::{Holder, NameKind},
    roles::Resource,
    words::excerpt,
};
use weir_service::{Actor, Client, Error, Provider, formats::MAX_UPLOAD_BYTES};

use super::{Api, Failure, Result, Server};

/// Room for the largest policy, and for a full batch of decisions.
const MAX_BODY_BYTES: usize = 1024 * 1024;

/// Declares an extractor that needs no body.
macro_rules! from_parts {
    ($([$($generics:tt)+])? for $type:ty, |$parts:pat_param, $server:pat_param| $body:expr) => {
        impl$(<$($generics)+>)? FromRequestParts<Server> for $type {
            type Rejection = Failure;

            async fn from_request_parts($parts: &mut Parts, $server: &Server) -> Result<Self> {
                $body
            }
        }
    };
}

pub struct Caller(pub Actor);

from_parts!(for Caller, |parts, _| Ok(Self(parts.extensions.remove().ok_or(Error::Unauthenticated)?)));

/// The caller of the provider API.
pub struct LakeFsServer(pub Provider);

from_parts!(for LakeFsServer, |parts, _| Ok(Self(parts.extensions.remove().ok_or(Error::Unauthenticated)?)));

from_parts!(for Api, |_, server| Ok(server.api));

/// Where the request comes from.
pub struct Source(pub Client);

from_parts!(for Source, |parts, _| Ok(Self(client(address_of(parts)?, &parts.headers))));

/// Where the client reaches Weir.
pub struct Origin(pub String);

from_parts!(for Origin, |parts, server| Ok(Self(server.origin(&parts.headers))));

/// The values of the route's placeholders, in order.
pub struct Path<const COUNT: usize>(pub [String; COUNT]);

from_parts!([const COUNT: usize] for Path<COUNT>, |parts, server| {
    let values: Vec<_> = placeholders(parts, server).await?.into_iter().map(|(_, value)| value).collect();
    Ok(Self(values.try_into().map_err(|_| Error::internal("a handler does not fit its route"))?))
});

/// The `{user}` or the `{group}` with which the route starts.
pub struct PathHolder(pub Holder);

from_parts!(for PathHolder, |parts, server| {
    let first = placeholders(parts, server).await?.into_iter().next();
    let (kind, name) = first.ok_or_else(|| Error::internal("a handler does not fit its route"))?;
    let (kind, holder): (_, fn(_) -> _) = if kind == "user" { ("user", Holder::User) } else { ("group", Holder::Group) };
    Ok(Self(holder(Name::new(&name).map_err(|_| Error::not_found(kind, &name))?)))
});

/// Names come as they are stored.
pub async fn placeholders(parts: &mut Parts, Server { api, service, .. }: &Server) -> Result<Vec<(String, String)>> {
    let not_text = || Failure::bad_request("the path is not UTF-8 text");
    let params = RawPathParams::from_request_parts(parts, &()).await.map_err(|_| not_text())?;
    let decode = |(name, value): (&str, &str)| {
        let value = match api {
            // lakeFS and lakectl encode twice and the SDKs once. No name has a “%”, so decoding again suits them all.
            Api::Provider | Api::LakeFs => percent_decode_str(value).decode_utf8().map_err(|_| not_text())?,
            _ => value.into(),
        };
        let value = match (NameKind::named(name), api) {
            (Some(kind), Api::Provider) => service.spelling_for_lakefs(kind, &value),
            (Some(kind), _) => service.spelling(kind, &value),
            (None, _) => value.into_owned(),
        };
        Ok((name.to_owned(), value))
    };
    params.iter().map(decode).collect()
}

pub struct Query<T>(pub T);

from_parts!([T: DeserializeOwned] for Query<T>, |parts, _| parse_query(parts.uri.query().unwrap_or_default()).map(Self));

pub fn parse_query<T: DeserializeOwned>(query: &str) -> Result<T> {
    let not_text = || Failure::bad_request("the query is not UTF-8 text");
    percent_decode_str(query).decode_utf8().map_err(|_| not_text())?;
    let uri = format!("/?{query}").parse().map_err(|_| not_text())?;
    Ok(extract::Query::try_from_uri(&uri).map_err(|refusal| not_valid("query", &refusal.body_text()))?.0)
}

/// A JSON body, whatever its content type says.
pub struct Body<T>(pub T);

impl<T: DeserializeOwned> FromRequest<Server> for Body<T> {
    type Rejection = Failure;

    async fn from_request(request: Request, server: &Server) -> Result<Self> {
        let bytes = read_body(request, server, MAX_BODY_BYTES).await?;
        // serde would also fill a struct from a list, by position.
        if !bytes.trim_ascii_start().starts_with(b"{") {
            return Err(Failure::bad_request("the body must be a JSON object"));
        }
        // axum's reading names the field at fault, at a cost that only a bad body need pay.
        let parsed = serde_json::from_slice(&bytes).or_else(|_| Json::from_bytes(&bytes).map(|json| json.0));
        Ok(Self(parsed.map_err(|refusal| not_valid("body", &refusal.body_text()))?))
    }
}

/// A file to import, with the caller: it is not read for someone who could not use it.
pub struct Upload(pub Actor, pub Vec<u8>);

impl FromRequest<Server> for Upload {
    type Rejection = Failure;

    async fn from_request(mut request: Request, server: &Server) -> Result<Self> {
        let actor: Actor = request.extensions_mut().remove().ok_or(Error::Unauthenticated)?;
        actor.admit_import().await?;
        Ok(Self(actor, read_body(request, server, MAX_UPLOAD_BYTES).await?.into()))
    }
}

async fn read_body(mut request: Request, server: &Server, limit: usize) -> Result<Bytes> {
    extract::DefaultBodyLimit::max(limit).apply(&mut request);
    Bytes::from_request(request, server).await.map_err(|refusal| match refusal.status() {
        status @ StatusCode::PAYLOAD_TOO_LARGE => {
            Failure::new(status, format!("the body can be at most {} KiB", limit / 1024))
        }
        _ => Failure::bad_request("the body did not arrive whole, or not in time"),
    })
}

/// axum's own words, which come before the first colon, speak of Rust types.
fn not_valid(part: &str, rejection: &str) -> Failure {
    let cause = rejection.split_once(": ").map_or(rejection, |(_, cause)| cause);
    Failure::bad_request(format!("the {part} is not valid: {}", excerpt(cause)))
}

/// A cursor is the last name of a page, so what no name could be is a mistake.
pub fn check_cursor(after: &str) -> Result<()> {
    const MAX_BYTES: usize = 2048;
    if after.len() > MAX_BYTES
        || after.contains(|character: char| character.is_control() && character != Resource::SORT_SEPARATOR)
    {
        return Err(Failure::bad_request("“after” is not a cursor that this list gave out"));
    }
    Ok(())
}

pub fn address_of(parts: &Parts) -> Result<IpAddr> {
    Ok(*parts.extensions.get().ok_or_else(|| Error::internal("the request has no address"))?)
}

pub fn client(address: IpAddr, headers: &HeaderMap) -> Client {
    let user_agent = headers.get(USER_AGENT).and_then(|value| value.to_str().ok()).unwrap_or_default();
    Client { address, user_agent: user_agent.to_owned(), device: None }
}
