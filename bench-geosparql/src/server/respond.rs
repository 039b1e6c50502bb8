//! Sends an answer while it is being computed.
//!
//! A short answer, or an early failure, gets its proper status. After a later failure the
//! connection is broken, so that no client takes what it has for the whole. Warnings are
//! a header of a short answer, and a trailer of a long one.

use crate::error::{Error, Warnings};
use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use http_body_util::StreamBody;
use hyper::body::Frame;
use spareval::CancellationToken;
use std::io::{self, Write};
use tokio::sync::{mpsc, oneshot};

const CHUNK_BYTES: usize = 256 << 10;
const WARNING: &str = "X-SPARQL-Warning";

pub(super) struct Refusal {
    status: StatusCode,
    message: String,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl ToString) -> Self {
        Self { status, message: message.to_string() }
    }

    pub fn bad(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn failed(message: impl ToString) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, message)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid(message) => Self::bad(message),
            Error::Forbidden(message) => Self::new(StatusCode::FORBIDDEN, message),
            Error::Failed(message) => Self::failed(message),
        }
    }
}

/// The worker thread's end of a response.
pub(super) struct Responder {
    pub status: StatusCode,
    pub media_type: &'static str,
    /// This is cancelled when the client disconnects.
    pub cancellation: CancellationToken,
    pub warnings: Warnings,
    buffer: Vec<u8>,
    head: Option<oneshot::Sender<Response>>,
    /// `None` marks the proper end. A channel that closes without it breaks the connection.
    chunks: Option<mpsc::Sender<Option<Frame<Bytes>>>>,
}

/// The connection's end of a response.
pub(super) struct Pending {
    head: oneshot::Receiver<Response>,
    cancel: CancelOnDrop,
}

struct CancelOnDrop(Option<CancellationToken>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        if let Some(token) = &self.0 {
            token.cancel();
        }
    }
}

impl Pending {
    pub async fn response(mut self) -> Option<Response> {
        let response = self.head.await.ok();
        self.cancel.0 = None;
        response
    }
}

impl Responder {
    pub fn new() -> (Self, Pending) {
        let (sender, head) = oneshot::channel();
        let cancellation = CancellationToken::new();
        let pending = Pending { head, cancel: CancelOnDrop(Some(cancellation.clone())) };
        let responder = Self {
            status: StatusCode::OK,
            media_type: "text/plain",
            cancellation,
            warnings: Warnings::default(),
            buffer: Vec::new(),
            head: Some(sender),
            chunks: None,
        };
        (responder, pending)
    }

    pub fn serve(mut self, work: impl FnOnce(&mut Self) -> Result<(), Refusal>) {
        let outcome = work(&mut self);
        super::log::note(&self.warnings);
        let rest = std::mem::take(&mut self.buffer);
        match (outcome, self.head.take(), &self.chunks) {
            (Ok(()), Some(head), _) => {
                let _ =
                    head.send((self.warning_fields(), self.response(rest.into())).into_response());
            }
            (Err(Refusal { status, message }), Some(head), _) => {
                let _ = head.send((status, message + "\n").into_response());
            }
            (Ok(()), None, Some(chunks)) => {
                let trailers = Frame::trailers(self.warning_fields());
                for frame in [Some(Frame::data(rest.into())), Some(trailers), None] {
                    let _ = chunks.blocking_send(frame);
                }
            }
            _ => {}
        }
    }

    fn warning_fields(&self) -> HeaderMap {
        let warnings = self.warnings.all().join("; ");
        let value = HeaderValue::from_str(&warnings).ok().filter(|value| !value.is_empty());
        WARNING.parse().ok().zip(value).into_iter().collect()
    }

    fn response(&self, body: Body) -> Response {
        (self.status, [(header::CONTENT_TYPE, self.media_type)], body).into_response()
    }

    fn send_chunk(&mut self) -> io::Result<()> {
        if let Some(head) = self.head.take() {
            let (sender, mut receiver) = mpsc::channel(4);
            let cancel = CancelOnDrop(Some(self.cancellation.clone()));
            let chunks = futures_util::stream::poll_fn(move |context| {
                let _until_the_body_is_dropped = &cancel;
                receiver.poll_recv(context).map(|chunk| {
                    chunk.ok_or_else(|| io::Error::other("the query failed")).transpose()
                })
            });
            self.chunks = Some(sender);
            let response = self.response(Body::new(StreamBody::new(chunks)));
            let _ = head.send(([(header::TRAILER, WARNING)], response).into_response());
        }
        let next_buffer = Vec::with_capacity(CHUNK_BYTES + 4096);
        let chunk = Bytes::from(std::mem::replace(&mut self.buffer, next_buffer));
        let sent = self
            .chunks
            .as_ref()
            .is_some_and(|chunks| chunks.blocking_send(Some(Frame::data(chunk))).is_ok());
        if sent { Ok(()) } else { Err(io::ErrorKind::BrokenPipe.into()) }
    }
}

impl Write for Responder {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.extend_from_slice(bytes);
        if self.buffer.len() >= CHUNK_BYTES {
            self.send_chunk()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
