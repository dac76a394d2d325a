//! A client's body, read only as fast as lakeFS takes it.

use std::time::Duration;

use axum::{
    body::{Body, BodyDataStream, Bytes, HttpBody},
    http::StatusCode,
};
use futures_util::{Stream, StreamExt, stream};
use tokio::{runtime::Handle, time::timeout};

use crate::failure::{Failure, Result};

/// A transfer may take any time, as long as it never stands still for longer than this.
pub const LONGEST_STALL: Duration = Duration::from_secs(300);
/// For JSON and XML: room for 1,000 long keys, or 10,000 parts.
const MAX_DOCUMENT_BYTES: usize = 4 << 20;
const LONGEST_DOCUMENT: Duration = Duration::from_secs(60);
const LONGEST_DISCARD: Duration = Duration::from_secs(10);

/// Bytes that come in pieces. `None` says that all have come, and are sound.
pub trait Pieces: Send + Sized + 'static {
    fn next_piece(&mut self) -> impl Future<Output = Result<Option<Bytes>>> + Send;

    fn into_stream(self) -> impl Stream<Item = Result<Bytes>> + Send + 'static {
        stream::try_unfold(self, async |mut pieces: Self| Ok(pieces.next_piece().await?.map(|piece| (piece, pieces))))
    }

    fn whole(self) -> impl Future<Output = Result<Vec<u8>>> + Send {
        self.at_most(MAX_DOCUMENT_BYTES)
    }

    fn at_most(mut self, limit: usize) -> impl Future<Output = Result<Vec<u8>>> + Send {
        let read = async move {
            let mut whole = Vec::new();
            while let Some(piece) = self.next_piece().await? {
                if whole.len() + piece.len() > limit {
                    let message = format!("this request's body can be at most {} KiB", limit / 1024);
                    return Err(Failure::new(StatusCode::PAYLOAD_TOO_LARGE, "MaxMessageLengthExceeded", message));
                }
                whole.extend_from_slice(&piece);
            }
            Ok(whole)
        };
        async { timeout(LONGEST_DOCUMENT, read).await.map_err(|_| too_slow())? }
    }
}

pub struct ClientBody {
    pub length: Option<u64>,
    pieces: BodyDataStream,
    /// It has been asked for, and more may be on its way.
    is_under_way: bool,
}

impl ClientBody {
    pub fn new(body: Body) -> Self {
        Self { length: body.size_hint().exact(), pieces: body.into_data_stream(), is_under_way: false }
    }
}

impl Pieces for ClientBody {
    async fn next_piece(&mut self) -> Result<Option<Bytes>> {
        self.is_under_way = true;
        let piece = timeout(LONGEST_STALL, self.pieces.next()).await;
        self.is_under_way = matches!(piece, Ok(Some(Ok(_))));
        piece.map_err(|_| too_slow())?.transpose().map_err(|_| incomplete("the body ended early"))
    }
}

impl Drop for ClientBody {
    fn drop(&mut self) {
        if self.is_under_way {
            discard(std::mem::replace(&mut self.pieces, Body::empty().into_data_stream()));
        }
    }
}

/// Many clients read no answer until they have sent everything, and would report a broken connection instead.
pub fn discard(mut pieces: BodyDataStream) {
    if let Ok(runtime) = Handle::try_current() {
        runtime.spawn(timeout(LONGEST_DISCARD, async move { while let Some(Ok(_)) = pieces.next().await {} }));
    }
}

pub fn incomplete(message: &str) -> Failure {
    Failure::new(StatusCode::BAD_REQUEST, "IncompleteBody", format!("{message}, and nothing was stored"))
}

fn too_slow() -> Failure {
    Failure::new(StatusCode::REQUEST_TIMEOUT, "RequestTimeout", "the body did not arrive in time")
}
