//! The proxy that makes a single-user lakeFS obey Weir. Its law: nobody gets, through lakeFS's one user, anything that
//! Weir would refuse them directly.
//!
//! A request is parsed into a typed value or refused. That value is decided, which yields a `Permit`, and the request
//! to lakeFS is built from it alone, so the two cannot read one request in two ways. Only object bytes pass as they came.

mod body;
mod encoding;
mod exchange;
mod failure;
mod hooks;
mod lookups;
mod permit;
mod rest;
mod s3;
mod session;
mod sigv4;
mod storage_address;
mod ui;
mod upload_id;
mod upstream;
mod xml;

use axum::{Router, extract::Request, response::Response};
pub use body::LONGEST_STALL;
use exchange::Exchange;
pub use exchange::{Door, Record, Subject, Visitor};
use tokio::sync::Mutex;
use tokio_rustls::rustls::{self, crypto::CryptoProvider};
use upstream::Upstream;
use weir_service::{KeyPair, Service};

pub struct Settings {
    /// lakeFS's address, without a path.
    pub upstream: String,
    pub upstream_key: KeyPair,
    /// Where clients reach the gateway.
    pub public_url: String,
    /// The host under which a repository is a subdomain.
    pub s3_domain: String,
    /// Where a refusal's link to Why? leads.
    pub console_url: String,
    /// Whether a [`Record`] names who asked for what.
    pub records_subjects: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum SetUpError {
    #[error("cannot prepare TLS for lakeFS: {0}")]
    Tls(#[from] rustls::Error),
    #[error("lakeFS's address or key holds characters that HTTP cannot carry")]
    NotHttp,
    #[error("the catalog of lakeFS's operations is damaged: {0}")]
    Catalog(String),
}

pub struct Gateway {
    service: Service,
    settings: Settings,
    upstream: Upstream,
    upstream_signer: sigv4::UpstreamSigner,
    /// Weir's answers to lakeFS's routes about users and signing in.
    user_api: Router,
    rest_routes: rest::Routes,
    s3_routes: s3::Routes,
    hooks: hooks::Cache,
    /// Held from checking that a storage namespace is free until its repository exists.
    creating_repository: Mutex<()>,
}

impl Gateway {
    /// Makes no connection, so lakeFS may be away.
    pub fn new(
        service: Service,
        settings: Settings,
        user_api: Router,
        crypto: CryptoProvider,
    ) -> Result<Self, SetUpError> {
        Ok(Self {
            upstream: Upstream::new(&settings, crypto)?,
            upstream_signer: sigv4::UpstreamSigner::default(),
            rest_routes: rest::Routes::load().map_err(SetUpError::Catalog)?,
            s3_routes: s3::Routes::load().map_err(SetUpError::Catalog)?,
            service,
            settings,
            user_api,
            hooks: hooks::Cache::default(),
            creating_repository: Mutex::new(()),
        })
    }

    pub async fn answer(&self, request: Request, visitor: Visitor) -> (Response, Record) {
        let (head, body) = request.into_parts();
        let door = if s3::is_meant(&head, &self.settings.s3_domain) {
            Door::S3
        } else if head.uri.path().starts_with("/api/") {
            Door::Rest
        } else {
            Door::Ui
        };
        let mut exchange = Exchange::new(self, head, body, visitor, door);
        let outcome = match door {
            Door::S3 => s3::answer(&mut exchange).await,
            Door::Rest => rest::answer(&mut exchange).await,
            Door::Ui => Box::pin(ui::answer(&mut exchange)).await,
        };
        exchange.finish(outcome)
    }
}

#[cfg(test)]
mod fuzz;
