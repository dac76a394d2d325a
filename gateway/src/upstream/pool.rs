//! Connections to lakeFS, kept open between requests.
//!
//! A connection has no task of its own, as it would in `hyper-util`'s client: the request that uses it drives it. That
//! spares two changes of task for each request, and lets a small answer leave in one write with its headers.

use std::{
    collections::{HashMap, VecDeque},
    future::poll_fn,
    pin::Pin,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    task::{Context, Poll, Waker},
    time::{Duration, Instant},
};

use axum::{
    BoxError,
    body::{Body, Bytes},
    http::{Request, Uri},
    response::Response,
};
use futures_util::FutureExt;
use hyper::{
    body::{Frame, Incoming, SizeHint},
    client::conn::{TrySendError, http1},
};
use hyper_rustls::{HttpsConnector, MaybeHttpsStream};
use hyper_util::{client::legacy::connect::HttpConnector, rt::TokioIo};
use tokio::{net::TcpStream, runtime, task::unconstrained};
use tower_service::Service;

use super::early_answer::KeepsReading;

const LONGEST_IDLE: Duration = Duration::from_secs(50);

pub enum SendError {
    /// Nothing was sent.
    Connect(BoxError),
    BrokenOff(hyper::Error),
}

pub struct Pool {
    connector: HttpsConnector<HttpConnector>,
    origin: Uri,
    idle: Idle,
}

impl Pool {
    pub fn new(connector: HttpsConnector<HttpConnector>, origin: Uri) -> Self {
        Self { connector, origin, idle: Idle::default() }
    }

    pub async fn send(&self, mut request: Request<Body>) -> Result<Response, SendError> {
        loop {
            let (mut connection, is_new) = match self.idle.take() {
                Some(connection) => (connection, false),
                None => (Box::pin(self.connect()).await.map_err(SendError::Connect)?, true),
            };
            let mut error = match connection.send(request).await {
                Ok(response) => {
                    let (connection, idle) = (Some(connection), self.idle.clone());
                    return Ok(response.map(|body| Body::new(Answer { body, connection, idle })));
                }
                Err(error) => error,
            };
            // lakeFS may have closed it while it was idle. hyper hands a request back only if none of it has left.
            match error.take_message() {
                Some(unsent) if !is_new => request = unsent,
                _ => return Err(SendError::BrokenOff(error.into_error())),
            }
        }
    }

    async fn connect(&self) -> Result<Box<Connection>, BoxError> {
        let mut connector = self.connector.clone();
        poll_fn(|context| connector.poll_ready(context)).await?;
        let stream = connector.call(self.origin.clone()).await?;
        let (sender, driver) = http1::handshake(KeepsReading(stream)).await?;
        Ok(Box::new(Connection { sender, driver: Some(driver) }))
    }
}

/// The newest last. A socket wakes the runtime that opened it, so each runtime keeps to its own.
#[derive(Clone, Default)]
struct Idle(Arc<Mutex<HashMap<runtime::Id, Waiting>>>);

type Waiting = VecDeque<(Instant, Box<Connection>)>;

impl Idle {
    fn take(&self) -> Option<Box<Connection>> {
        let (mut all, now) = (self.lock(), Instant::now());
        for waiting in all.values_mut() {
            while waiting.front().is_some_and(|(since, _)| now - *since > LONGEST_IDLE) {
                waiting.pop_front();
            }
        }
        let (_, connection) = all.get_mut(&runtime::Handle::try_current().ok()?.id())?.pop_back()?;
        Some(connection)
    }

    fn put(&self, connection: Box<Connection>) {
        if let Ok(runtime) = runtime::Handle::try_current() {
            self.lock().entry(runtime.id()).or_default().push_back((Instant::now(), connection));
        }
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<runtime::Id, Waiting>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Connection {
    sender: http1::SendRequest<Body>,
    /// Does the reading and writing. `None` once the connection has ended.
    driver: Option<http1::Connection<KeepsReading<MaybeHttpsStream<TokioIo<TcpStream>>>, Body>>,
}

impl Connection {
    async fn send(&mut self, request: Request<Body>) -> Result<Response<Incoming>, TrySendError<Request<Body>>> {
        // Unconstrained, or tokio could put it off, and would then wake nobody.
        let mut answer = std::pin::pin!(unconstrained(self.sender.try_send_request(request)));
        poll_fn(|context| self.drive_until(context, |context| answer.as_mut().poll(context))).await
    }

    /// What `poll` waits for comes only from the driver, so it needs no waker of its own while that runs.
    fn drive_until<T>(&mut self, context: &mut Context, poll: impl FnOnce(&mut Context) -> Poll<T>) -> Poll<T> {
        self.drive(context);
        if self.driver.is_some() { poll(&mut without_waker()) } else { poll(context) }
    }

    fn drive(&mut self, context: &mut Context) {
        // Its errors reach whoever waits for the answer.
        if self.driver.as_mut().is_some_and(|driver| driver.poll_unpin(context).is_ready()) {
            self.driver = None;
        }
    }
}

fn without_waker() -> Context<'static> {
    Context::from_waker(Waker::noop())
}

/// An answer's body, which holds its connection until it is dropped.
struct Answer {
    body: Incoming,
    connection: Option<Box<Connection>>,
    idle: Idle,
}

impl hyper::body::Body for Answer {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        let Self { body, connection, .. } = self.get_mut();
        let mut next_frame = |context: &mut Context| Pin::new(&mut *body).poll_frame(context);
        match (next_frame(&mut without_waker()), connection) {
            (Poll::Pending, Some(connection)) => connection.drive_until(context, next_frame),
            (frame, _) => frame,
        }
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for Answer {
    fn drop(&mut self) {
        let Some(mut connection) = self.connection.take() else { return };
        connection.drive(&mut without_waker());
        // Only when the request and its answer have both passed whole. Otherwise it closes here.
        if connection.driver.is_some() && connection.sender.is_ready() {
            self.idle.put(connection);
        }
    }
}
