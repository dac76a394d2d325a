//! `weir serve`

use std::{net::SocketAddr, time::Duration};

use anyhow::{Context, Result};
use axum::serve::ListenerExt;
use secrecy::ExposeSecret;
use tokio::{net::TcpListener, time::MissedTickBehavior};
use weir_app::{Site, paths};
use weir_service::{Service, Settings};

use super::say;
use crate::{
    assets,
    cli::Serve,
    demo::Demo,
    environment, http,
    store::{self, IfMissing},
};

const FOLLOW_EVERY: Duration = Duration::from_millis(250);
const SAVE_ACTIVITY_EVERY: Duration = Duration::from_secs(1);
const SWEEP_EVERY: Duration = Duration::from_secs(600);

pub async fn run(options: Serve) -> Result<()> {
    let Serve { listen, store, public, trusted_proxies, lakefs_url, escalation_guard, demo } = options;
    let listener = TcpListener::bind(listen).await.with_context(|| format!("cannot listen on {listen}"))?;
    let address = listener.local_addr()?;
    let origin = public.origin.clone().unwrap_or_else(|| local_origin(address));

    let demo = if demo { Some(Demo::create(escalation_guard).await?) } else { None };
    let service = match &demo {
        Some(demo) => {
            say(demo.instructions(&origin));
            demo.service.clone()
        }
        None => {
            let settings = store::settings(&store, IfMissing::Create)?;
            let service = Service::open(Settings { guards_escalation: escalation_guard, ..settings }).await?;
            set_up(&service, &origin).await?;
            for absent in store.root_users.0.iter().filter(|name| service.local().access_of(name).is_err()) {
                tracing::warn!(
                    "the root user “{absent}” does not exist yet: whoever gets that name holds every permission"
                );
            }
            service
        }
    };
    if let Some(token) = environment::secret(environment::PROVIDER_TOKEN)? {
        service.configure_provider_token(&token).context(environment::PROVIDER_TOKEN)?;
    }
    if assets::SCRIPT.is_none() {
        say("This build has no WebAssembly, so it serves the plain console: no pickers, palette or live checks.");
    }
    let site = Site {
        stylesheet: assets::STYLESHEET,
        favicon: assets::FAVICON,
        script: assets::SCRIPT,
        public_origin: public.origin,
        lakefs_url,
    };
    let app = http::router(service.clone(), site, trusted_proxies).into_make_service_with_connect_info::<SocketAddr>();
    // Without this, each small response waits some 40 ms for an acknowledgement.
    let listener = listener.tap_io(|stream| _ = stream.set_nodelay(true));
    let serving = axum::serve(listener, app).with_graceful_shutdown(stop_signal()?);
    say(format!("Weir is listening on http://{address}"));

    tokio::select! {
        outcome = serving => outcome?,
        () = repeat(FOLLOW_EVERY, "follow the store", || service.catch_up()) => {}
        () = repeat(SAVE_ACTIVITY_EVERY, "record which keys were used", || service.save_activity()) => {}
        () = repeat(SWEEP_EVERY, "delete what has expired", || service.sweep()) => {}
    }
    Ok(service.close().await?)
}

/// An address such as 0.0.0.0 can be listened on, but not opened.
fn local_origin(address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        format!("http://localhost:{}", address.port())
    } else {
        format!("http://{address}")
    }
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

/// Logs the first failure of a run of them, and keeps trying.
async fn repeat<F: Future<Output = weir_service::Result<()>>>(period: Duration, what: &str, task: impl Fn() -> F) {
    let (mut ticks, mut was_failing) = (tokio::time::interval(period), false);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        ticks.tick().await;
        let failure = task().await.err();
        if let Some(error) = failure.as_ref().filter(|_| !was_failing) {
            tracing::error!(cause = std::error::Error::source(error), "cannot {what}");
        }
        was_failing = failure.is_some();
    }
}

#[cfg(unix)]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
