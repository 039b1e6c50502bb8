//! One request and its response, on the clock.

use super::Http;
use super::client::innermost;
use super::clock::Clock;
use super::connections::NoResponse;
use super::head::note_warning;
use super::request::{Content, Outgoing, Purpose};
use crate::answer::{self, Fault, Reply, sounds_like_timeout};
use crate::error::{IoContext, Result};
use crate::results::Status;
use crate::secrets::excerpt;
use http_body_util::BodyExt;
use hyper::Request;
use hyper::body::Incoming;
use hyper::header::{ACCEPT, CONTENT_LENGTH, CONTENT_TYPE, HeaderMap, HeaderName, HeaderValue};
use hyper::http::response::Parts;
use reqwest::Body;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio_util::io::ReaderStream;

/// A body that nobody needs is read only to free its connection.
const NEEDLESS_BODY_WITHIN: Duration = Duration::from_secs(1);

/// What came of one request.
pub(super) struct Exchange {
    pub reply: Reply,
    /// The status and the headers, if they came.
    pub head: Option<Parts>,
    pub no_response: Option<NoResponse>,
}

impl Exchange {
    pub fn failed(reason: &str) -> Self {
        Self { reply: Reply::failed(no_answer(reason)), head: None, no_response: None }
    }
}

pub(super) fn no_answer(reason: &str) -> Fault {
    Fault::error(format!("no answer: {}", excerpt(reason)))
}

impl Http {
    /// `timeout` includes connecting, though the reply's times do not.
    pub(super) async fn exchange(
        &mut self,
        outgoing: &Outgoing,
        credentials: HeaderMap,
        timeout: Duration,
    ) -> Result<Exchange> {
        let may_send = credentials.is_empty() || self.is_own(&outgoing.url);
        let headers = if may_send { credentials } else { HeaderMap::new() };
        let request = match build(outgoing, headers)? {
            Ok(request) => request,
            Err(reason) => return Ok(Exchange::failed(&reason)),
        };
        let connections = &mut self.connections;
        connections.clock.reset();
        let mut head = None;
        let mut no_response = None;
        let mut reply = Reply::begin(answer::Body::spilling_to(Arc::clone(&self.scratch)));
        let work = async |reply: &mut Reply| {
            let response = connections.send(&outgoing.url, request).await;
            let Ok(response) = response.map_err(|why| no_response = Some(why)) else {
                return Ok(());
            };
            let (parts, body) = response.into_parts();
            let is_needed = outgoing.purpose != Purpose::Probe && !parts.status.is_redirection();
            head = Some(parts);
            let received = receive(body, reply, &connections.clock);
            if is_needed {
                return received.await;
            }
            tokio::time::timeout(NEEDLESS_BODY_WITHIN, received).await.unwrap_or(Ok(()))
        };
        reply.within(timeout, work).await?;
        if let Some(NoResponse::Stale(reason) | NoResponse::Failed(reason)) = &no_response {
            reply.lost_contact = true;
            reply.fault = Some(no_answer(reason));
        }
        set_times(&mut reply, &self.connections.clock);
        if let Some(head) = &head {
            self.read_head(head.status, &head.headers, &mut reply);
            let is_an_answer = outgoing.purpose != Purpose::Probe && !head.status.is_redirection();
            if let Some(hook) = self.protocol.hooks.reply.as_ref().filter(|_| is_an_answer) {
                let (status, headers) = (head.status.as_u16(), &head.headers);
                hook(&mut crate::adapter::Reply { status, headers, reply: &mut reply });
            }
        }
        Ok(Exchange { reply, head, no_response })
    }
}

/// Narrows the times of a reply to those of its bytes. One that failed lasts until that was known.
fn set_times(reply: &mut Reply, clock: &Clock) {
    let moments = clock.read();
    let Some(sent) = moments.first_sent else { return };
    let end = moments.last_received.filter(|_| reply.fault.is_none());
    reply.total = end.unwrap_or(reply.sent + reply.total).saturating_duration_since(sent);
    reply.connecting = sent.saturating_duration_since(reply.sent);
    reply.sent = sent;
}

async fn receive(mut body: Incoming, reply: &mut Reply, clock: &Clock) -> Result<()> {
    while let Some(frame) = body.frame().await {
        let chunk = match frame {
            Ok(frame) => {
                if let Some(trailers) = frame.trailers_ref() {
                    note_warning(trailers, reply);
                }
                frame.into_data().unwrap_or_default()
            }
            Err(error) => {
                record_broken_connection(reply, &error);
                break;
            }
        };
        if reply.first_byte.is_none() {
            let moments = clock.read();
            let between = |(sent, received): (Instant, Instant)| received.duration_since(sent);
            reply.first_byte = moments.first_sent.zip(moments.last_received).map(between);
        }
        reply.body.append(&chunk)?;
    }
    Ok(())
}

fn record_broken_connection(reply: &mut Reply, error: &hyper::Error) {
    let status =
        if sounds_like_timeout(&reply.body.tail()) { Status::Timeout } else { Status::Partial };
    let bytes = reply.body.len();
    let cause = innermost(error);
    reply.lost_contact = true;
    reply.fault = Some(Fault::new(
        status,
        format!("the connection broke after {bytes} bytes of the answer: {cause}"),
    ));
}

/// The inner error says why it cannot be sent. `headers` win over those that it would have otherwise.
fn build(
    outgoing: &Outgoing,
    mut headers: HeaderMap,
) -> Result<std::result::Result<Request<Body>, String>> {
    let media_type = outgoing.content.as_ref().map(|(media_type, _)| (CONTENT_TYPE, media_type));
    for (name, text) in [(ACCEPT, &outgoing.accept)].into_iter().chain(media_type) {
        let Ok(value) = HeaderValue::from_str(text) else {
            let reason = format!("the header `{name}` has a character that HTTP does not allow");
            return Ok(Err(reason));
        };
        headers.entry(name).or_insert(value);
    }
    for (name, value) in &outgoing.headers {
        let (Ok(key), Ok(value)) = (HeaderName::try_from(name), HeaderValue::try_from(value))
        else {
            return Ok(Err(format!("the adapter's header `{name}` cannot be sent")));
        };
        headers.append(key, value);
    }
    let body = match outgoing.content.as_ref().map(|(_, content)| content) {
        Some(Content::Bytes(bytes)) => bytes.clone().into(),
        Some(Content::File(path)) => stream(path, &mut headers)?,
        Some(Content::Spooled(path)) => stream(path, &mut headers)?,
        None => Body::default(),
    };
    let mut request = Request::new(body);
    *request.method_mut() = outgoing.method.clone();
    *request.headers_mut() = headers;
    Ok(Ok(request))
}

fn stream(path: &Path, headers: &mut HeaderMap) -> Result<Body> {
    let file = std::fs::File::open(path).cannot("read", path)?;
    headers.insert(CONTENT_LENGTH, file.metadata().cannot("read", path)?.len().into());
    let file = tokio::fs::File::from_std(file);
    Ok(Body::wrap_stream(ReaderStream::with_capacity(file, 1 << 20)))
}
