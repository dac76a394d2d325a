//! Requests to lakeFS. Nothing is sent twice, and a request that is dropped closes its connection.

mod early_answer;
mod pool;

use std::{error::Error, io, iter::successors, time::Duration};

use axum::{
    body::Body,
    http::{HeaderMap, HeaderValue, Method, Request, StatusCode, Uri, header, uri},
    response::Response,
};
use data_encoding::BASE64;
use hyper_rustls::HttpsConnectorBuilder;
use hyper_util::client::legacy::connect::HttpConnector;
use pool::{Pool, SendError};
use rustls_platform_verifier::BuilderVerifierExt;
use secrecy::ExposeSecret;
use tokio_rustls::rustls::{self, ClientConfig, RootCertStore, crypto::CryptoProvider};

use crate::{
    SetUpError, Settings,
    failure::{Failure, Result},
};

const LONGEST_CONNECT: Duration = Duration::from_secs(10);
/// Until an answer begins. A change has no limit, since its upload or its hooks may take any time.
const LONGEST_READ: Duration = Duration::from_secs(300);
/// Finds out a lakeFS that has vanished while it is waited for.
const KEEP_ALIVE: Duration = Duration::from_secs(30);

/// S3's names for the failures that the test of the connection tells apart.
pub const UNREACHABLE: &str = "UpstreamUnreachable";
pub const BAD_CERTIFICATE: &str = "UpstreamCertificate";
pub const KEY_REFUSED: &str = "UpstreamKeyRefused";

/// A request for lakeFS, without credentials.
pub struct Outgoing {
    pub method: Method,
    /// The path and query.
    pub target: String,
    pub headers: HeaderMap,
    pub body: Body,
}

impl Outgoing {
    pub fn get(target: impl Into<String>) -> Self {
        Self { method: Method::GET, target: target.into(), headers: HeaderMap::new(), body: Body::empty() }
    }
}

pub struct Upstream {
    pool: Pool,
    pub host: HeaderValue,
    basic: HeaderValue,
}

impl Upstream {
    pub fn new(settings: &Settings, crypto: CryptoProvider) -> Result<Self, SetUpError> {
        let origin: Uri = settings.upstream.parse().map_err(|_| SetUpError::NotHttp)?;
        let (scheme, authority) = origin.scheme().zip(origin.authority()).ok_or(SetUpError::NotHttp)?;
        let tls = ClientConfig::builder_with_provider(crypto.into()).with_safe_default_protocol_versions()?;
        // The system's certificates take memory, and a small container may have none.
        let tls = match *scheme == uri::Scheme::HTTPS {
            true => tls.with_platform_verifier()?,
            false => tls.with_root_certificates(RootCertStore::empty()),
        };
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        tcp.set_connect_timeout(Some(LONGEST_CONNECT));
        tcp.set_keepalive(Some(KEEP_ALIVE));
        let connector = HttpsConnectorBuilder::new().with_tls_config(tls.with_no_client_auth());
        let connector = connector.https_or_http().enable_http1().wrap_connector(tcp);

        let pair = format!("{}:{}", settings.upstream_key.id, settings.upstream_key.secret.expose_secret());
        let header = |text: &str| HeaderValue::try_from(text).map_err(|_| SetUpError::NotHttp);
        let mut basic = header(&format!("Basic {}", BASE64.encode(pair.as_bytes())))?;
        basic.set_sensitive(true);
        Ok(Self { host: header(authority.as_str())?, basic, pool: Pool::new(connector, origin) })
    }

    /// A REST request as lakeFS's administrator. Only a `Permit` and the gateway's own look-ups call this.
    pub async fn send_with_key(&self, mut request: Outgoing) -> Result<Response> {
        request.headers.insert(header::AUTHORIZATION, self.basic.clone());
        let response = self.send(request).await?;
        // Passed on, it would tell the caller that their own key is wrong.
        if response.status() == StatusCode::UNAUTHORIZED {
            return Err(Failure::new(StatusCode::BAD_GATEWAY, KEY_REFUSED, "lakeFS does not accept the gateway's key"));
        }
        Ok(response)
    }

    pub async fn send(&self, Outgoing { method, target, headers, body }: Outgoing) -> Result<Response> {
        let mut request = Request::new(body);
        *request.uri_mut() = Uri::try_from(target).map_err(|_| Failure::invalid("the address is too long"))?;
        *request.headers_mut() = headers;
        request.headers_mut().insert(header::HOST, self.host.clone());
        let is_read = method.is_safe();
        *request.method_mut() = method;
        let answer = self.pool.send(request);
        let answer = match is_read {
            true => tokio::time::timeout(LONGEST_READ, answer).await.map_err(|_| timed_out())?,
            false => answer.await,
        };
        let mut response = answer.map_err(|error| explain(&error))?;
        keep_to_ourselves(response.headers_mut());
        Ok(response)
    }
}

/// What concerns only this connection, and what would sign a browser in as the administrator.
fn keep_to_ourselves(headers: &mut HeaderMap) {
    for name in [
        header::CONNECTION,
        header::TRANSFER_ENCODING,
        header::UPGRADE,
        header::SET_COOKIE,
        header::WWW_AUTHENTICATE,
        header::HeaderName::from_static("keep-alive"),
    ] {
        headers.remove(name);
    }
}

fn explain(failure: &SendError) -> Failure {
    let error: &(dyn Error + 'static) = match failure {
        SendError::Connect(error) => error.as_ref(),
        SendError::BrokenOff(error) => error,
    };
    // An I/O error hides the one that it wraps from `source`.
    let causes = || {
        successors(Some(error), |&cause| match cause.downcast_ref::<io::Error>() {
            Some(io) => io.get_ref().map(|inner| inner as _),
            None => cause.source(),
        })
    };
    // The client's own body broke the request off.
    if let Some(Failure::Other { status, code, message }) = causes().find_map(|cause| cause.downcast_ref()) {
        return Failure::new(*status, code, message);
    }
    if causes().filter_map(|cause| cause.downcast_ref::<io::Error>()).any(|io| io.kind() == io::ErrorKind::TimedOut) {
        return timed_out();
    }
    let cause = causes().last().map(ToString::to_string).unwrap_or_default();
    let (code, what) = match causes().find_map(|cause| cause.downcast_ref()) {
        Some(rustls::Error::InvalidCertificate(_)) => {
            (BAD_CERTIFICATE, "the gateway does not trust lakeFS's certificate")
        }
        _ if matches!(failure, SendError::Connect(_)) => (UNREACHABLE, "the gateway cannot reach lakeFS"),
        _ => (UNREACHABLE, "lakeFS broke off before it answered, so a change may or may not have been made"),
    };
    Failure::new(StatusCode::BAD_GATEWAY, code, format!("{what}: {cause}"))
}

fn timed_out() -> Failure {
    Failure::new(StatusCode::GATEWAY_TIMEOUT, UNREACHABLE, "lakeFS did not answer the gateway in time")
}

/// The whole of an answer that has to be changed before it is passed on.
pub async fn read(response: Response) -> Result<axum::body::Bytes> {
    const MAX_BYTES: usize = 32 << 20;
    let whole = tokio::time::timeout(LONGEST_READ, axum::body::to_bytes(response.into_body(), MAX_BYTES));
    whole.await.map_err(|_| timed_out())?.map_err(|_| Failure::bad_gateway("lakeFS's answer broke off, or is too long"))
}

pub async fn read_json<T: serde::de::DeserializeOwned>(response: Response) -> Result<T> {
    serde_json::from_slice(&read(response).await?)
        .map_err(|_| Failure::bad_gateway("the gateway's upstream does not answer as lakeFS does"))
}
