//! Accepting connections, with limits on how many and how slow they may be.

use std::{convert::Infallible, net::SocketAddr, pin::pin, sync::Arc, time::Duration};

use axum::{extract::ConnectInfo, response::Response};
use hyper::{Request, body::Incoming, server::conn::http1, service::Service};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::{GracefulShutdown, Watcher},
};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream},
    sync::Semaphore,
    time::timeout,
};
use tokio_io_timeout::TimeoutStream;

use super::{Tls, Workers};

/// Further ones wait in the kernel's queue.
const MAX_CONNECTIONS: usize = 4096;
const MAX_HEADER_BYTES: usize = 128 * 1024;
const LONGEST_DRAIN: Duration = Duration::from_secs(25);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub struct Connections<S> {
    pub service: S,
    pub tls: Option<Tls>,
    pub workers: Workers,
    /// For a handshake, and for the next request's headers.
    pub client_timeout: Duration,
    /// For taking in a part of an answer.
    pub stall_timeout: Duration,
}

impl<S> Connections<S>
where
    S: Service<Request<Incoming>, Response = Response, Error = Infallible, Future: Send>
        + Clone
        + Send
        + Sync
        + 'static,
{
    /// After `stop`, it finishes the requests that have begun.
    pub async fn serve(self, listener: TcpListener, stop: impl Future<Output = ()>) {
        let (graceful, places, mut stop) =
            (GracefulShutdown::new(), Arc::new(Semaphore::new(MAX_CONNECTIONS)), pin!(stop));
        for worker in self.workers.in_turn() {
            let next = async { (places.clone().acquire_owned().await, listener.accept().await) };
            let (place, accepted) = tokio::select! {
                next = next => next,
                () = &mut stop => break,
            };
            // Handed over unregistered, so that the socket wakes the worker that serves it.
            match accepted.and_then(|(stream, peer)| Ok((stream.into_std()?, peer))) {
                Ok((stream, peer)) => {
                    let (this, watcher) = (self.clone(), graceful.watcher());
                    worker.spawn(async move {
                        this.open(stream, peer, watcher).await;
                        drop(place);
                    });
                }
                // Such as too many open files, which passes as connections end.
                Err(cause) => {
                    tracing::warn!(%cause, "cannot accept a connection");
                    tokio::time::sleep(PAUSE_AFTER_FAILURE).await;
                }
            }
        }
        drop(listener);
        if timeout(LONGEST_DRAIN, graceful.shutdown()).await.is_err() {
            tracing::warn!("stopping with requests still under way");
        }
    }

    async fn open(self, stream: std::net::TcpStream, peer: SocketAddr, watcher: Watcher) {
        let Ok(stream) = TcpStream::from_std(stream) else { return };
        // Without this, each small response waits some 40 ms for an acknowledgement.
        _ = stream.set_nodelay(true);
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(self.stall_timeout));
        let stream = Box::pin(stream);
        match &self.tls {
            None => self.converse(stream, peer, watcher).await,
            Some(tls) => {
                if let Ok(Ok(stream)) = timeout(self.client_timeout, tls.acceptor().accept(stream)).await {
                    self.converse(stream, peer, watcher).await;
                }
            }
        }
    }

    async fn converse(
        self,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        peer: SocketAddr,
        watcher: Watcher,
    ) {
        let service = hyper::service::service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(ConnectInfo(peer));
            self.service.call(request)
        });
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(self.client_timeout).max_buf_size(MAX_HEADER_BYTES);
        // A client that hangs up, stalls or speaks nonsense is nothing to report.
        _ = watcher.watch(builder.serve_connection(TokioIo::new(stream), service)).await;
    }
}
