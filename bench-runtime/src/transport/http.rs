//! A store behind HTTP: one client, whose connection stays open. It sends a request again only
//! if the store has refused it for want of a login, and then on a new clock.

use super::QueryRequest;
use super::auth::Credentials;
use super::client::{Built, HttpClient, causes};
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

const MOST_REDIRECTS: usize = 5;
const PROBE: &str = "ASK {}";
const EMPTY_UPDATE: &str = "# This changes nothing.";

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
        let parse = |url: &Option<String>| url.as_deref().and_then(|it| Url::parse(it).ok());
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

    pub(super) fn apart(&self) -> Result<Self> {
        Ok(Self { client: self.client.apart(&self.query_url)?, ..self.clone() })
    }

    pub fn address(&self) -> String {
        redact(self.query_url.as_str())
    }

    pub fn has_graph_store(&self) -> bool {
        self.graph_store_url.is_some()
    }

    pub(super) async fn ask(&mut self, ask: &QueryRequest<'_>) -> Result<Reply> {
        let outgoing = self.outgoing_again(ask);
        self.send(outgoing, ask.timeout).await
    }

    /// The status with which the store answers a query that needs no work. The connection stays open.
    pub async fn probe(&mut self, timeout: Duration) -> std::result::Result<StatusCode, String> {
        let mut outgoing = self.harmless(Form::Ask);
        let guarded = outgoing.clone();
        let request = self.build(&outgoing).map_err(|error| error.to_string())?;
        let response = tokio::time::timeout(timeout, self.follow(request, &mut outgoing)).await;
        let response = response
            .map_err(|_| format!("no answer within {}", humantime::format_duration(timeout)))?;
        let mut response = match response {
            Ok(response) => response,
            Err(Failure::Redirect(_)) => return Ok(StatusCode::FOUND),
            Err(Failure::Network(reason)) => return Err(reason),
        };
        drain(&mut response).await;
        if response.status() == StatusCode::UNAUTHORIZED {
            self.learn_login(&guarded, response.headers(), timeout).await;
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
        self.send(
            Outgoing { method: Method::POST, url, accept: "*/*".to_owned(), content, writes: true },
            timeout,
        )
        .await
    }

    /// A request that a store file spells out.
    pub async fn request(
        &mut self,
        request: &bench_dsl::store::Request,
        timeout: Duration,
    ) -> Result<Reply> {
        let url = Url::parse(&request.url)
            .map_err(|error| Error::Setup(format!("`{}` is not a URL: {error}", request.url)))?;
        let method = request
            .method
            .as_deref()
            .unwrap_or(if request.body.is_some() { "POST" } else { "GET" })
            .to_uppercase();
        let method = method
            .parse()
            .map_err(|_| Error::Setup(format!("`{method}` is not an HTTP method")))?;
        let media_type = request.content_type.clone().unwrap_or_else(|| "text/plain".to_owned());
        let content = request.body.clone().map(|body| (media_type, Content::Bytes(body.into())));
        self.send(
            Outgoing { method, url, accept: "*/*".to_owned(), content, writes: true },
            timeout,
        )
        .await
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
            Some((refused, headers)) if self.learn_login(&refused, &headers, timeout).await => {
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
            let mut response = match self.follow(request, &mut outgoing).await {
                Ok(response) => response,
                Err(failure) => {
                    failure.note(reply);
                    return Ok(());
                }
            };
            head = Some((response.status(), std::mem::take(response.headers_mut())));
            loop {
                match response.frame().await {
                    Some(Ok(frame)) => frame.data_ref().map_or(Ok(()), |it| reply.receive(it))?,
                    None => return Ok(()),
                    Some(Err(error)) => {
                        broken_off(reply, &error);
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
    fn harmless(&self, form: Form) -> Outgoing {
        let text = if form == Form::Update { EMPTY_UPDATE } else { PROBE };
        self.outgoing(&QueryRequest {
            text,
            form,
            timeout: Duration::from_secs(10),
            measured: false,
        })
    }

    /// After a refusal with these headers: whether there is a new Digest challenge to answer.
    async fn learn_login(
        &mut self,
        refused: &Outgoing,
        headers: &HeaderMap,
        timeout: Duration,
    ) -> bool {
        // Some stores make their challenge only to a request that has no login at all.
        self.credentials.notice(refused, headers)
            || self.credentials.may_use_digest()
                && !headers.contains_key(WWW_AUTHENTICATE)
                && self.fetch_challenge(refused, timeout).await
    }

    /// Sends a harmless twin of `outgoing` without a login, and says whether that got a challenge.
    async fn fetch_challenge(&mut self, outgoing: &Outgoing, timeout: Duration) -> bool {
        let twin = match &outgoing.content {
            _ if !outgoing.writes => self.harmless(Form::Ask),
            // An empty file adds nothing.
            Some((media_type, Content::File(_))) => {
                let content = Some((media_type.clone(), Content::Bytes(Default::default())));
                Outgoing { content, ..outgoing.clone() }
            }
            _ if outgoing.url.path() == self.update_url.path() => self.harmless(Form::Update),
            _ => Outgoing { method: Method::HEAD, content: None, ..outgoing.clone() },
        };
        let Ok(Ok(request)) = self.build_with(&twin, self.credentials.without_login()) else {
            return false;
        };
        let answer = tokio::time::timeout(timeout, Box::pin(self.client.execute(request))).await;
        let Ok(Ok(mut response)) = answer else { return false };
        drain(&mut response).await;
        self.credentials.notice(outgoing, response.headers())
    }

    /// Where it takes queries, updates and graphs.
    pub fn urls(&self) -> impl Iterator<Item = &Url> {
        [&self.query_url, &self.update_url].into_iter().chain(&self.graph_store_url)
    }

    fn is_own(&self, url: &Url) -> bool {
        let same = |own: &Url| {
            (own.scheme(), own.host(), own.port()) == (url.scheme(), url.host(), url.port())
                || url.scheme() == "https"
                    && url.port().or(own.port()).is_none()
                    && own.host() == url.host()
        };
        self.urls().any(same)
    }

    fn build(&mut self, outgoing: &Outgoing) -> Result<std::result::Result<Built, String>> {
        let credentials = self.credentials.headers(outgoing);
        self.build_with(outgoing, credentials)
    }

    fn build_with(
        &self,
        outgoing: &Outgoing,
        credentials: HeaderMap,
    ) -> Result<std::result::Result<Built, String>> {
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
        Ok(Built::new(outgoing.method.clone(), &outgoing.url, headers, body))
    }

    /// The client's own way would turn a POST into a GET without its query, and pass on our headers.
    async fn follow(
        &mut self,
        mut request: std::result::Result<Built, String>,
        outgoing: &mut Outgoing,
    ) -> std::result::Result<Response<Body>, Failure> {
        for _ in 0..=MOST_REDIRECTS {
            let built = request.map_err(Failure::Network)?;
            let response = self.client.execute(built).await.map_err(Failure::Network)?;
            let location = response
                .headers()
                .get(LOCATION)
                .and_then(|it| outgoing.url.join(it.to_str().ok()?).ok());
            let Some(location) = location.filter(|_| response.status().is_redirection()) else {
                return Ok(response);
            };
            if response.status() == StatusCode::SEE_OTHER {
                (outgoing.method, outgoing.content) = (Method::GET, None);
            } else if outgoing.writes && !self.is_own(&location) {
                return Err(Failure::Redirect(format!(
                    "the store redirects a write to another host: {location}"
                )));
            }
            outgoing.url = location;
            if !self.is_own(&outgoing.url) {
                outgoing.drop_secret_parameters();
            }
            request = self.build(outgoing).map_err(|error| Failure::Redirect(error.to_string()))?;
        }
        Err(Failure::Redirect(format!("more than {MOST_REDIRECTS} redirects")))
    }
}

enum Failure {
    Network(String),
    Redirect(String),
}

impl Failure {
    fn note(self, reply: &mut Reply) {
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

fn broken_off(reply: &mut Reply, error: &reqwest::Error) {
    let status =
        if sounds_like_timeout(&reply.body.tail()) { Status::Timeout } else { Status::Partial };
    reply.lost_contact = true;
    reply.fault = Some(Fault::new(
        status,
        format!(
            "the connection broke after {} bytes of the answer: {}",
            reply.body.len(),
            causes(error)
        ),
    ));
}
