//! `weir serve`

use std::{sync::Arc, time::Duration};

use anyhow::{Context, Result, bail};
use futures_util::FutureExt;
use hyper_util::service::TowerToHyperService;
use secrecy::ExposeSecret;
use tokio::net::TcpListener;
use weir_app::{Site, paths};
use weir_service::{Service, Settings};

use super::say;
use crate::{
    assets, background,
    cli::Serve,
    demo::Demo,
    environment,
    gateway::Listening,
    http::{self, Connections, Metrics, Surroundings, Tls, Workers, local_origin},
    signals,
    store::{self, IfMissing},
};

const LONGEST_CLOSE: Duration = Duration::from_secs(3);

pub async fn run(options: Serve) -> Result<()> {
    let tls = match (options.tls_cert.clone(), options.tls_key.clone()) {
        (Some(certificate), Some(key)) => Some(Tls::load(certificate, key)?),
        (None, None) => None,
        _ => bail!("--tls-cert and --tls-key (WEIR_TLS_CERT and WEIR_TLS_KEY) must be set together"),
    };
    signals::reload_at_hangup(tls.clone())?;
    let listener =
        TcpListener::bind(options.listen).await.with_context(|| format!("cannot listen on {}", options.listen))?;
    let (address, scheme) = (listener.local_addr()?, if tls.is_some() { "https" } else { "http" });
    let origin = options.public.origin.clone().unwrap_or_else(|| local_origin(scheme, address));

    let gateway = Listening::start(&options.gateway, tls.clone()).await?;

    let demo = if options.demo { Some(Demo::create(options.escalation_guard).await?) } else { None };
    demo.iter().for_each(|demo| say(demo.instructions(&origin)));
    let service = match &demo {
        Some(demo) => demo.service.clone(),
        None => open(&options, &origin).await?,
    };
    if let Some(token) = environment::secret(environment::PROVIDER_TOKEN)? {
        service.configure_provider_token(&token).context(environment::PROVIDER_TOKEN)?;
    }
    if assets::SCRIPT.is_none() {
        say("This build has no WebAssembly, so it serves the plain console: no pickers, palette or live checks.");
    }
    service.catch_up().await?;
    service.limit_staleness(options.max_staleness);

    let (client_timeout, metrics) = (options.client_timeout, Metrics::new(service.clone()));
    let surroundings = Arc::new(Surroundings { trusted_proxies: options.trusted_proxies, client_timeout, metrics });
    let site = Site {
        stylesheet: assets::STYLESHEET,
        favicon: assets::FAVICON,
        script: assets::SCRIPT,
        public_origin: options.public.origin,
        serves_tls: tls.is_some(),
        lakefs_url: options.lakefs_url,
    };
    let gateway = gateway.map(|gateway| gateway.open(&service, &site, &origin, &surroundings)).transpose()?;
    let router = http::router(service.clone(), site, gateway.as_ref().map(|gateway| gateway.site()), surroundings);
    let console = Connections {
        service: TowerToHyperService::new(router),
        tls: tls.clone(),
        workers: Workers::shared(),
        client_timeout,
        stall_timeout: client_timeout,
    };
    let stop = signals::stop()?.shared();
    if let Some(gateway) = &gateway {
        say(format!("The gateway is listening on {scheme}://{}", gateway.address));
    }
    let gateway = async {
        if let Some(gateway) = gateway {
            gateway.serve(stop.clone()).await;
        }
    };
    say(format!("Weir is listening on {scheme}://{address}"));
    tokio::select! {
        _ = async { tokio::join!(console.serve(listener, stop.clone()), gateway) } => {}
        () = background::run(&service) => {}
    }
    // All that is left to save is when keys were last used, which is not worth waiting for a database that is away.
    if !matches!(tokio::time::timeout(LONGEST_CLOSE, service.close()).await, Ok(Ok(()))) {
        tracing::warn!("stopping without having closed the database");
    }
    Ok(())
}

async fn open(options: &Serve, origin: &str) -> Result<Service> {
    let settings =
        Settings { guards_escalation: options.escalation_guard, ..store::settings(&options.store, IfMissing::Create)? };
    let service = store::open(&options.store, settings).await?;
    set_up(&service, origin).await?;
    for absent in options.store.root_users.0.iter().filter(|name| !service.local().knows_user(name)) {
        tracing::warn!("the root user “{absent}” does not exist yet: whoever gets that name holds every permission");
    }
    if !service.needs_set_up() && !service.has_administrator() {
        say("No administrator can sign in. Make one with: weir admin recover NAME");
    }
    Ok(service)
}

async fn set_up(service: &Service, origin: &str) -> Result<()> {
    if let Some(administrator) = environment::first_administrator()? {
        let name = administrator.name.clone();
        if service.create_first_administrator(administrator).await.context("cannot create the first administrator")? {
            say(format!("Created the first administrator, “{name}”."));
        }
    }
    if let Some(link) = service.create_set_up_link().await? {
        let path = paths::set_up_link(link.token.expose_secret());
        say(format!("Create the first administrator with this one-time link:\n\n  {origin}{path}\n"));
    }
    Ok(())
}
