//! Starting the gateway, on a listener of its own: what lakeFS serves never shares an origin with the console.

use std::{
    net::SocketAddr,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use anyhow::{Context, Result};
use tokio::{net::TcpListener, time::sleep};
use weir_app::{GatewaySite, Site};
use weir_gateway::{Gateway, LONGEST_STALL, Settings};
use weir_service::{KeyPair, Service};

use crate::{
    background, cli, environment,
    http::{self, AccessLog, Connections, Front, Surroundings, Tls, Workers},
};

const LEARN_REPOSITORIES_EVERY: Duration = Duration::from_secs(30);
/// While lakeFS is away, which it often is as the two start together.
const TRY_AGAIN_AFTER: Duration = Duration::from_secs(3);

/// A gateway whose settings are sound and whose port is taken, before the store is opened.
pub struct Listening {
    listener: TcpListener,
    tls: Option<Tls>,
    options: cli::Gateway,
    upstream: String,
    upstream_key: KeyPair,
}

impl Listening {
    /// `None` if the gateway is off.
    pub async fn start(options: &cli::Gateway, tls: Option<Tls>) -> Result<Option<Self>> {
        let Some(upstream) = options.upstream.clone() else { return Ok(None) };
        let (upstream_key, address) = (environment::gateway_key()?, options.listen);
        let listener =
            TcpListener::bind(address).await.with_context(|| format!("the gateway cannot listen on {address}"))?;
        Ok(Some(Self { listener, tls, options: options.clone(), upstream, upstream_key }))
    }

    pub fn open(
        self,
        service: &Service,
        site: &Site,
        console_url: &str,
        surroundings: &Arc<Surroundings>,
    ) -> Result<Running> {
        let Self { listener, tls, options, upstream, upstream_key } = self;
        let (address, scheme) = (listener.local_addr()?, if tls.is_some() { "https" } else { "http" });
        let url = options.public_url.clone().unwrap_or_else(|| http::local_origin(scheme, address));
        let access_log = options.access_log.map(|path| AccessLog::open(&path, &surroundings.metrics)).transpose()?;
        let settings = Settings {
            upstream: upstream.clone(),
            upstream_key,
            public_url: url.clone(),
            s3_domain: options.s3_domain.to_ascii_lowercase(),
            console_url: console_url.to_owned(),
            records_subjects: access_log.is_some(),
        };
        let user_api = http::user_api(service, site, surroundings.clone());
        let gateway = Gateway::new(service.clone(), settings, user_api, http::crypto_provider())?;
        let front = Front { gateway, surroundings: surroundings.clone(), public_url: options.public_url, access_log };
        let workers = Workers::one_for_each_core("weir-gateway").context("cannot start the gateway's threads")?;
        Ok(Running { address, listener, tls, workers, front: Arc::new(front), url, upstream })
    }
}

pub struct Running {
    pub address: SocketAddr,
    listener: TcpListener,
    tls: Option<Tls>,
    workers: Workers,
    front: Arc<Front>,
    url: String,
    upstream: String,
}

impl Running {
    pub fn site(&self) -> GatewaySite {
        let front = self.front.clone();
        GatewaySite {
            url: self.url.clone(),
            upstream: self.upstream.clone(),
            test: Arc::new(move || {
                let front = front.clone();
                Box::pin(async move { front.gateway.test_upstream().await })
            }),
        }
    }

    pub async fn serve(self, stop: impl Future<Output = ()>) {
        let Self { listener, tls, workers, front, .. } = self;
        let (client_timeout, answering) = (front.surroundings.client_timeout, front.clone());
        let service = hyper::service::service_fn(move |request| answering.clone().answer(request));
        let connections =
            Connections { service, tls, workers, client_timeout, stall_timeout: LONGEST_STALL.max(client_timeout) };
        tokio::select! {
            () = connections.serve(listener, stop) => {}
            () = learn_repositories(&front.gateway) => {}
        }
    }
}

/// Never ends.
async fn learn_repositories(gateway: &Gateway) {
    let is_working = AtomicBool::new(false);
    let learn = async || {
        let outcome = gateway.learn_repositories().await;
        is_working.store(outcome.is_ok(), Ordering::Relaxed);
        outcome
    };
    let pause = || sleep(if is_working.load(Ordering::Relaxed) { LEARN_REPOSITORIES_EVERY } else { TRY_AGAIN_AFTER });
    background::repeat("list lakeFS's repositories", learn, pause).await;
}
