//! A store behind HTTP: its addresses, its login, and the requests that it gets.

use super::QueryRequest;
use super::auth::Credentials;
use super::connections::{Connections, NoResponse};
use super::dial::Dialer;
use super::exchange::Exchange;
use super::request::{Content, Outgoing, Purpose, remove_default_graph};
use super::throttle::Throttle;
use crate::adapter::{HttpSettings, Protocol, default_graph};
use crate::answer::Reply;
use crate::error::{Error, Result};
use crate::secrets::redact;
use bench_dsl::Mistake;
use bench_dsl::sparql::Form;
use hyper::header::{HeaderMap, WWW_AUTHENTICATE};
use hyper::{Method, StatusCode};
use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use url::Url;

const PROBE: &str = "ASK {}";
const EMPTY_UPDATE: &str = "# This changes nothing.";

/// A store's URLs, settings and login, and the connections to it. A clone opens its own.
#[derive(Clone)]
pub(crate) struct Http {
    pub settings: HttpSettings,
    pub default_graph: Option<String>,
    pub(super) protocol: Protocol,
    pub(super) query_url: Url,
    pub(super) update_url: Url,
    graph_store_url: Option<Url>,
    pub(super) credentials: Credentials,
    pub(super) connections: Connections,
    pub(super) throttle: Throttle,
    /// The first few short requests, by their text and timeout.
    pub(super) encoded: HashMap<(u128, Duration), Arc<Outgoing>>,
    pub(super) scratch: Arc<Path>,
}

impl Http {
    /// A relative `ca_file` starts from `folder`.
    pub fn new(
        protocol: Protocol,
        settings: HttpSettings,
        folder: &Path,
        scratch: &Path,
    ) -> bench_dsl::Result<Self> {
        let parse = |url: &Option<String>| url.as_deref().and_then(|text| Url::parse(text).ok());
        let mut query_url = parse(&protocol.query)
            .ok_or_else(|| Mistake::new("the store has no URL for queries"))?;
        let mut update_url = parse(&protocol.update).unwrap_or_else(|| query_url.clone());
        let default_graph = default_graph(&protocol, &settings);
        if default_graph.is_some() {
            remove_default_graph(&mut update_url);
        }
        let mut graph_store_url = parse(&protocol.graph_store);
        let urls = [&mut query_url, &mut update_url].into_iter().chain(&mut graph_store_url);
        let credentials = Credentials::new(&settings, urls).map_err(Mistake::new)?;
        let ca_file = settings.ca_file.as_ref().map(|file| folder.join(file));
        let connections = Connections::new(Dialer::new(ca_file.as_deref())?);
        Ok(Self {
            default_graph,
            settings,
            protocol,
            query_url,
            update_url,
            graph_store_url,
            credentials,
            connections,
            throttle: Throttle::default(),
            encoded: HashMap::new(),
            scratch: scratch.into(),
        })
    }

    /// A client without any settings.
    pub fn plain(url: &str, scratch: &Path) -> bench_dsl::Result<Self> {
        let protocol = Protocol {
            query: Some(url.to_owned()),
            update: None,
            graph_store: None,
            partial_headers: &[],
            parameters: Vec::new(),
            hooks: Default::default(),
        };
        Self::new(protocol, HttpSettings::default(), Path::new(""), scratch)
    }

    /// A `Retry-After` of up to this long is waited out.
    pub fn set_patience(&mut self, patience: Duration) {
        self.throttle.patience = patience;
    }

    pub fn address(&self) -> String {
        redact(self.query_url.as_str())
    }

    pub fn has_graph_store(&self) -> bool {
        self.graph_store_url.is_some()
    }

    pub(super) async fn ask(&mut self, request: &QueryRequest) -> Result<Reply> {
        let outgoing = self.outgoing_cached(request)?;
        self.send(&outgoing, request.timeout).await
    }

    /// The status with which the store answers a query that needs no work. The connection stays open.
    pub async fn probe(&mut self, timeout: Duration) -> std::result::Result<StatusCode, String> {
        let probe = self.no_op_request(Form::Ask).map_err(|error| error.to_string())?;
        let probe = Outgoing { purpose: Purpose::Probe, ..probe };
        let exchange = self.deliver(&mut Cow::Borrowed(&probe), timeout).await;
        let Exchange { reply, head, no_response } = exchange.map_err(|error| error.to_string())?;
        let Some(head) = head else {
            return match (no_response, reply.fault) {
                (Some(NoResponse::Stale(reason) | NoResponse::Failed(reason)), _) => Err(reason),
                (_, fault) => Err(fault.map(|fault| fault.message).unwrap_or_default()),
            };
        };
        if head.status == StatusCode::UNAUTHORIZED {
            self.learn_challenge(&probe, &head.headers, timeout).await;
        }
        Ok(head.status)
    }

    /// Adds a file to a graph by the graph store protocol. Quads go to the store as a whole.
    pub async fn post_file(
        &mut self,
        file: &bench_dsl::store::LoadFile,
        timeout: Duration,
    ) -> Result<Reply> {
        let mut url = self
            .graph_store_url
            .clone()
            .ok_or_else(|| Error::Setup("the store has no graph store URL".to_owned()))?;
        let is_quads = file.format == "nq";
        match &file.graph {
            _ if is_quads => {}
            Some(graph) => drop(url.query_pairs_mut().append_pair("graph", graph)),
            None => drop(url.query_pairs_mut().append_key_only("default")),
        }
        let media_type = if is_quads { "application/n-quads" } else { "application/n-triples" };
        let content = Some((media_type.to_owned(), Content::File(file.path.clone())));
        self.send(&Outgoing::write(Method::POST, url, content), timeout).await
    }

    /// Sends a request that a store file spells out.
    pub async fn request(
        &mut self,
        request: &bench_dsl::store::Request,
        timeout: Duration,
    ) -> Result<Reply> {
        let url = Url::parse(&request.url)
            .map_err(|error| Error::Setup(format!("`{}` is not a URL: {error}", request.url)))?;
        let default_method = if request.body.is_some() { "POST" } else { "GET" };
        let method = request.method.as_deref().unwrap_or(default_method).to_uppercase();
        let method = method
            .parse()
            .map_err(|_| Error::Setup(format!("`{method}` is not an HTTP method")))?;
        let media_type = request.content_type.clone().unwrap_or_else(|| "text/plain".to_owned());
        let content = request.body.clone().map(|body| (media_type, Content::Bytes(body.into())));
        self.send(&Outgoing::write(method, url, content), timeout).await
    }

    /// A request that is refused for want of a Digest login is sent again, on a new clock.
    async fn send(&mut self, outgoing: &Outgoing, timeout: Duration) -> Result<Reply> {
        if !self.credentials.may_use_digest() {
            return Ok(self.deliver(&mut Cow::Borrowed(outgoing), timeout).await?.reply);
        }
        Box::pin(self.send_with_digest(outgoing, timeout)).await
    }

    async fn send_with_digest(&mut self, outgoing: &Outgoing, timeout: Duration) -> Result<Reply> {
        if self.credentials.wants_challenge(outgoing) {
            self.fetch_challenge(outgoing, timeout).await;
        }
        let mut redirected = Cow::Borrowed(outgoing);
        let Exchange { reply, head, .. } = self.deliver(&mut redirected, timeout).await?;
        if let Some(head) = head.filter(|head| head.status == StatusCode::UNAUTHORIZED)
            && self.is_own(&redirected.url)
            && self.learn_challenge(&redirected, &head.headers, timeout).await
        {
            // A write may have been done before its redirect.
            let writes = outgoing.purpose == Purpose::Write;
            let mut again = if writes { redirected } else { Cow::Borrowed(outgoing) };
            return Ok(self.deliver(&mut again, timeout).await?.reply);
        }
        Ok(reply)
    }

    /// A request of this form that asks for no work and changes nothing.
    fn no_op_request(&self, form: Form) -> Result<Outgoing> {
        let text = if form == Form::Update { EMPTY_UPDATE } else { PROBE }.into();
        let timeout = Duration::from_secs(10);
        self.outgoing(&QueryRequest { text, form, timeout, measured: false })
    }

    /// Says whether a refusal with these headers has led to a new Digest challenge.
    async fn learn_challenge(
        &mut self,
        refused: &Outgoing,
        headers: &HeaderMap,
        timeout: Duration,
    ) -> bool {
        // Some stores make their challenge only to a request that has no login at all.
        self.credentials.note_challenge(refused, headers)
            || self.credentials.may_use_digest()
                && !headers.contains_key(WWW_AUTHENTICATE)
                && self.fetch_challenge(refused, timeout).await
    }

    /// Sends a request like `outgoing`, with no effect and no login, and says whether it got a challenge.
    async fn fetch_challenge(&mut self, outgoing: &Outgoing, timeout: Duration) -> bool {
        let no_op = match &outgoing.content {
            _ if outgoing.purpose != Purpose::Write => self.no_op_request(Form::Ask),
            // An empty file adds nothing.
            Some((media_type, Content::File(_))) => {
                let content = Some((media_type.clone(), Content::Bytes(Default::default())));
                Ok(Outgoing { content, ..outgoing.clone() })
            }
            _ if outgoing.url.path() == self.update_url.path() => self.no_op_request(Form::Update),
            _ => Ok(Outgoing { method: Method::HEAD, content: None, ..outgoing.clone() }),
        };
        let (Ok(no_op), Ok(_)) = (no_op, self.throttle.wait().await) else { return false };
        let no_op = Outgoing { purpose: Purpose::Probe, ..no_op };
        let exchange = self.exchange(&no_op, self.credentials.without_login(), timeout).await;
        let head = exchange.ok().and_then(|exchange| exchange.head);
        head.is_some_and(|head| self.credentials.note_challenge(outgoing, &head.headers))
    }

    /// The URLs at which the store takes queries, updates and graphs.
    pub fn urls(&self) -> impl Iterator<Item = &Url> {
        [&self.query_url, &self.update_url].into_iter().chain(&self.graph_store_url)
    }

    pub(super) fn is_own(&self, url: &Url) -> bool {
        self.urls().any(|own| {
            let is_same_origin =
                (own.scheme(), own.host(), own.port()) == (url.scheme(), url.host(), url.port());
            let has_default_ports = url.port().is_none() && own.port().is_none();
            let is_https_upgrade =
                url.scheme() == "https" && has_default_ports && own.host() == url.host();
            is_same_origin || is_https_upgrade
        })
    }
}
