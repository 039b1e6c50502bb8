//! The open connections of one client. There is no pool, and nothing is sent twice or elsewhere unasked.

use super::client::{AGENT, innermost};
use super::clock::{Clock, Clocked};
use super::dial::{Dialer, Failure, Line};
use hyper::body::Incoming;
use hyper::client::conn::http1::{Builder, SendRequest};
use hyper::header::{HOST, HeaderValue, PROXY_AUTHORIZATION, USER_AGENT};
use hyper::{Request, Response, Uri};
use hyper_util::client::proxy::matcher::Intercept;
use reqwest::Body;
use std::sync::Arc;
use url::{Position, Url};

/// One connection for each origin. A clone opens its own.
pub(super) struct Connections {
    dialer: Arc<Dialer>,
    open: Vec<Connection>,
    pub clock: Clock,
}

struct Connection {
    /// The scheme, the host and the port.
    origin: String,
    host: HeaderValue,
    forwarder: Option<Intercept>,
    sender: SendRequest<Body>,
    /// Of the latest request, as text and parsed. The next one often has the same.
    target: (String, Uri),
}

/// Why a request got no response.
pub(super) enum NoResponse {
    /// No byte of it went out, since the store had closed the connection.
    Unsent,
    /// The connection had served an earlier request, and ended during this one.
    Stale(String),
    Failed(String),
}

impl Clone for Connections {
    fn clone(&self) -> Self {
        Self { dialer: Arc::clone(&self.dialer), open: Vec::new(), clock: Clock::default() }
    }
}

impl Connections {
    pub fn new(dialer: Dialer) -> Self {
        Self { dialer: Arc::new(dialer), open: Vec::new(), clock: Clock::default() }
    }

    pub async fn send(
        &mut self,
        url: &Url,
        mut request: Request<Body>,
    ) -> Result<Response<Incoming>, NoResponse> {
        let failed = |error: Failure| NoResponse::Failed(innermost(&*error));
        let kept = self.take_kept(url).await;
        let was_used = kept.is_some();
        let mut connection = match kept {
            Some(connection) => connection,
            None => Box::pin(self.connect(url)).await.map_err(failed)?,
        };
        connection.address(&mut request, url)?;
        match connection.sender.try_send_request(request).await {
            Ok(response) => {
                self.open.push(connection);
                Ok(response)
            }
            Err(error) if !was_used => Err(failed(error.into_error().into())),
            Err(error) if error.message().is_some() => Err(NoResponse::Unsent),
            Err(error) if error.error().is_parse() => Err(failed(error.into_error().into())),
            Err(error) => Err(NoResponse::Stale(innermost(error.error()))),
        }
    }

    /// A connection leaves the list while in use, so that a cancelled request closes it.
    async fn take_kept(&mut self, url: &Url) -> Option<Connection> {
        let place = self.open.iter().position(|open| open.origin == url[..Position::AfterPort])?;
        let mut connection = self.open.swap_remove(place);
        connection.sender.ready().await.ok()?;
        Some(connection)
    }

    async fn connect(&self, url: &Url) -> Result<Connection, Failure> {
        let Line { stream, forwarder } = self.dialer.open(url).await?;
        let stream = Clocked { stream, clock: self.clock.clone() };
        let (sender, traffic) = Builder::new().writev(false).handshake(stream).await?;
        tokio::spawn(traffic);
        Ok(Connection {
            origin: url[..Position::AfterPort].to_owned(),
            host: url[Position::BeforeHost..Position::AfterPort].try_into()?,
            forwarder,
            sender,
            target: Default::default(),
        })
    }
}

impl Connection {
    /// A proxy is told the whole URL, and a server only the path.
    fn address(&mut self, request: &mut Request<Body>, url: &Url) -> Result<(), NoResponse> {
        let from =
            if self.forwarder.is_some() { Position::BeforeScheme } else { Position::BeforePath };
        let target = &url[from..Position::AfterQuery];
        if target != self.target.0 {
            let reason = "the request cannot be sent; is it too long for a URL?";
            let parsed = target.parse().map_err(|_| NoResponse::Failed(reason.to_owned()))?;
            self.target = (target.to_owned(), parsed);
        }
        *request.uri_mut() = self.target.1.clone();
        let headers = request.headers_mut();
        headers.entry(USER_AGENT).or_insert(const { HeaderValue::from_static(AGENT) });
        headers.entry(HOST).or_insert_with(|| self.host.clone());
        if let Some(login) = self.forwarder.as_ref().and_then(Intercept::basic_auth) {
            headers.insert(PROXY_AUTHORIZATION, login.clone());
        }
        Ok(())
    }
}
