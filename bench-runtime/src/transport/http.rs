//! A store behind HTTP: one client, whose connection stays open. It sends a request again only
//! if the store has refused it for want of a login, and then on a new clock.

use super::QueryRequest;
use super::auth::Credentials;
use super::client::{HttpClient, ReadyRequest, root_cause};
use super::request::{Content, Outgoing, remove_default_graph};
use crate::adapter::{HttpSettings, Protocol, default_graph};
use crate::answer::{Fault, Reply, sounds_like_timeout};
use crate::error::{Error, IoContext, Result};
use crate::results::Status;
use crate::secrets::{excerpt, redact};
use bench_dsl::Mistake;
use bench_dsl::sparql::Form;
use http_body_util::BodyExt;
use hyper::header::{
    ACCEPT, CONTENT_LENGTH, CONTENT_TYPE, HeaderMap, HeaderValue, LOCATION, WWW_AUTHENTICATE,
};
use hyper::{Method, Response, StatusCode};
use reqwest::{Body, Url};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tokio_util::io::ReaderStream;

const MAX_REDIRECTS: usize = 5;
const PROBE: &str = "ASK {}";
const EMPTY_UPDATE: &str = "# This changes nothing.";

/// A store's URLs, settings and login, and the client that talks to it.
#[derive(Clone)]
pub(crate) struct Http {
    pub settings: HttpSettings,
    pub default_graph: Option<String>,
    pub(super) protocol: Protocol,
    pub(super) query_url: Url,
    pub(super) update_url: Url,
    graph_store_url: Option<Url>,
    credentials: Credentials,
    client: HttpClient,
    /// The first few short requests, by their text and timeout.
    pub(super) encoded: HashMap<(u128, Duration), Outgoing>,
    scratch: PathBuf,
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
        let client = HttpClient::new(&query_url, ca_file)?;
        Ok(Self {
            default_graph,
            settings,
            protocol,
            query_url,
            update_url,
            graph_store_url,
            credentials,
            client,
            encoded: HashMap::new(),
            scratch: scratch.to_owned(),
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
        };
        Self::new(protocol, HttpSettings::default(), Path::new(""), scratch)
    }

    pub(super) fn with_own_connection(&self) -> Result<Self> {
        Ok(Self { client: self.client.with_own_connection(&self.query_url)?, ..self.clone() })
    }

    pub fn address(&self) -> String {
        redact(self.query_url.as_str())
    }

    pub fn has_graph_store(&self) -> bool {
        self.graph_store_url.is_some()
    }

    pub(super) async fn ask(&mut self, request: &QueryRequest<'_>) -> Result<Reply> {
        let outgoing = self.outgoing_cached(request);
        self.send(outgoing, request.timeout).await
    }

    /// The status with which the store answers a query that needs no work. The connection stays open.
    pub async fn probe(&mut self, timeout: Duration) -> std::result::Result<StatusCode, String> {
        let mut outgoing = self.no_op_request(Form::Ask);
        let guarded = outgoing.clone();
        let request = self.build(&outgoing).map_err(|error| error.to_string())?;
        let response =
            tokio::time::timeout(timeout, self.follow_redirects(request, &mut outgoing)).await;
        let response = response
            .map_err(|_| format!("no answer within {}", humantime::format_duration(timeout)))?;
        let mut response = match response {
            Ok(response) => response,
            Err(SendError::Redirect(_)) => return Ok(StatusCode::FOUND),
            Err(SendError::Network(reason)) => return Err(reason),
        };
        drain(&mut response).await;
        if response.status() == StatusCode::UNAUTHORIZED {
            self.learn_challenge(&guarded, response.headers(), timeout).await;
        }
        Ok(response.status())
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
        let outgoing =
            Outgoing { method: Method::POST, url, accept: "*/*".to_owned(), content, writes: true };
        self.send(outgoing, timeout).await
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
        let outgoing = Outgoing { method, url, accept: "*/*".to_owned(), content, writes: true };
        self.send(outgoing, timeout).await
    }

    async fn send(&mut self, outgoing: Outgoing, timeout: Duration) -> Result<Reply> {
        if !self.credentials.may_use_digest() {
            return Ok(self.send_once(outgoing, timeout).await?.0);
        }
        if self.credentials.wants_challenge(&outgoing) {
            self.fetch_challenge(&outgoing, timeout).await;
        }
        let (reply, refusal) = self.send_once(outgoing.clone(), timeout).await?;
        match refusal {
            Some((refused, headers)) if self.learn_challenge(&refused, &headers, timeout).await => {
                Ok(self.send_once(outgoing, timeout).await?.0)
            }
            _ => Ok(reply),
        }
    }

    /// If the store asks for a login, also gives the request after all redirects, and the answer's headers.
    async fn send_once(
        &mut self,
        mut outgoing: Outgoing,
        timeout: Duration,
    ) -> Result<(Reply, Option<(Outgoing, HeaderMap)>)> {
        let request = self.build(&outgoing)?;
        let mut head = None;
        let mut reply = Reply::begin(&self.scratch);
        let exchange = async |reply: &mut Reply| {
            let mut response = match self.follow_redirects(request, &mut outgoing).await {
                Ok(response) => response,
                Err(failure) => {
                    failure.record_in(reply);
                    return Ok(());
                }
            };
            head = Some((response.status(), std::mem::take(response.headers_mut())));
            loop {
                match response.frame().await {
                    Some(Ok(frame)) => {
                        if let Some(chunk) = frame.data_ref() {
                            reply.receive(chunk)?;
                        }
                    }
                    None => return Ok(()),
                    Some(Err(error)) => {
                        record_broken_connection(reply, &error);
                        return Ok(());
                    }
                }
            }
        };
        reply.within(timeout, exchange).await?;
        let Some((status, headers)) = head else { return Ok((reply, None)) };
        self.read_head(status, &headers, &mut reply);
        let wants_login = status == StatusCode::UNAUTHORIZED && self.is_own(&outgoing.url);
        Ok((reply, wants_login.then_some((outgoing, headers))))
    }

    /// A request of this form that asks for no work and changes nothing.
    fn no_op_request(&self, form: Form) -> Outgoing {
        let text = if form == Form::Update { EMPTY_UPDATE } else { PROBE };
        self.outgoing(&QueryRequest {
            text,
            form,
            timeout: Duration::from_secs(10),
            measured: false,
        })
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
            _ if !outgoing.writes => self.no_op_request(Form::Ask),
            // An empty file adds nothing.
            Some((media_type, Content::File(_))) => {
                let content = Some((media_type.clone(), Content::Bytes(Default::default())));
                Outgoing { content, ..outgoing.clone() }
            }
            _ if outgoing.url.path() == self.update_url.path() => self.no_op_request(Form::Update),
            _ => Outgoing { method: Method::HEAD, content: None, ..outgoing.clone() },
        };
        let Ok(Ok(request)) = self.build_with(&no_op, self.credentials.without_login()) else {
            return false;
        };
        let answer = tokio::time::timeout(timeout, Box::pin(self.client.execute(request))).await;
        let Ok(Ok(mut response)) = answer else { return false };
        drain(&mut response).await;
        self.credentials.note_challenge(outgoing, response.headers())
    }

    /// The URLs at which the store takes queries, updates and graphs.
    pub fn urls(&self) -> impl Iterator<Item = &Url> {
        [&self.query_url, &self.update_url].into_iter().chain(&self.graph_store_url)
    }

    fn is_own(&self, url: &Url) -> bool {
        self.urls().any(|own| {
            let is_same_origin =
                (own.scheme(), own.host(), own.port()) == (url.scheme(), url.host(), url.port());
            let has_default_ports = url.port().is_none() && own.port().is_none();
            let is_https_upgrade =
                url.scheme() == "https" && has_default_ports && own.host() == url.host();
            is_same_origin || is_https_upgrade
        })
    }

    fn build(&mut self, outgoing: &Outgoing) -> Result<std::result::Result<ReadyRequest, String>> {
        let credentials = self.credentials.headers(outgoing);
        self.build_with(outgoing, credentials)
    }

    fn build_with(
        &self,
        outgoing: &Outgoing,
        credentials: HeaderMap,
    ) -> Result<std::result::Result<ReadyRequest, String>> {
        let mut texts = vec![(ACCEPT, &outgoing.accept)];
        texts.extend(outgoing.content.iter().map(|(media_type, _)| (CONTENT_TYPE, media_type)));
        let mut headers = HeaderMap::with_capacity(6);
        for (name, text) in texts {
            let Ok(value) = HeaderValue::from_str(text) else {
                return Ok(Err(format!(
                    "the header `{name}` has a character that HTTP does not allow"
                )));
            };
            headers.insert(name, value);
        }
        let body = match &outgoing.content {
            Some((_, Content::Bytes(bytes))) => Some(bytes.clone().into()),
            Some((_, Content::File(path))) => {
                let file = std::fs::File::open(path).cannot("read", path)?;
                headers.insert(CONTENT_LENGTH, file.metadata().cannot("read", path)?.len().into());
                let file = tokio::fs::File::from_std(file);
                Some(Body::wrap_stream(ReaderStream::with_capacity(file, 1 << 20)))
            }
            None => None,
        };
        if self.is_own(&outgoing.url) {
            headers.extend(credentials);
        }
        Ok(ReadyRequest::new(outgoing.method.clone(), &outgoing.url, headers, body))
    }

    /// Follows redirects by hand: reqwest would turn a POST into a GET without its query, and would
    /// pass our headers on to other hosts.
    async fn follow_redirects(
        &mut self,
        mut request: std::result::Result<ReadyRequest, String>,
        outgoing: &mut Outgoing,
    ) -> std::result::Result<Response<Body>, SendError> {
        for _ in 0..=MAX_REDIRECTS {
            let built = request.map_err(SendError::Network)?;
            let response = self.client.execute(built).await.map_err(SendError::Network)?;
            let location = response
                .headers()
                .get(LOCATION)
                .and_then(|value| outgoing.url.join(value.to_str().ok()?).ok());
            let Some(location) = location.filter(|_| response.status().is_redirection()) else {
                return Ok(response);
            };
            if response.status() == StatusCode::SEE_OTHER {
                outgoing.method = Method::GET;
                outgoing.content = None;
            } else if outgoing.writes && !self.is_own(&location) {
                return Err(SendError::Redirect(format!(
                    "the store redirects a write to another host: {location}"
                )));
            }
            outgoing.url = location;
            if !self.is_own(&outgoing.url) {
                outgoing.drop_secret_parameters();
            }
            request =
                self.build(outgoing).map_err(|error| SendError::Redirect(error.to_string()))?;
        }
        Err(SendError::Redirect(format!("more than {MAX_REDIRECTS} redirects")))
    }
}

/// Why a request got no response.
enum SendError {
    Network(String),
    Redirect(String),
}

impl SendError {
    fn record_in(self, reply: &mut Reply) {
        reply.lost_contact = matches!(self, Self::Network(_));
        let (Self::Network(reason) | Self::Redirect(reason)) = self;
        reply.fault = Some(Fault::error(format!("no answer: {}", excerpt(&reason))));
    }
}

/// Frees the connection for the next request.
async fn drain(response: &mut Response<Body>) {
    let rest = async { while let Some(Ok(_)) = response.frame().await {} };
    let _ = tokio::time::timeout(Duration::from_secs(1), rest).await;
}

fn record_broken_connection(reply: &mut Reply, error: &reqwest::Error) {
    let status =
        if sounds_like_timeout(&reply.body.tail()) { Status::Timeout } else { Status::Partial };
    reply.lost_contact = true;
    reply.fault = Some(Fault::new(
        status,
        format!(
            "the connection broke after {} bytes of the answer: {}",
            reply.body.len(),
            root_cause(error)
        ),
    ));
}
