//! The HTTP client as everything here uses it.

use super::loopback::Connections;
use bench_dsl::Mistake;
use hyper::header::{HeaderMap, HeaderValue, USER_AGENT};
use hyper::{Method, Response};
use reqwest::{Body, Certificate, Client, ClientBuilder, Url};
use std::error::Error;
use std::path::{Path, PathBuf};
use url::{Host, Position};

const AGENT: &str = concat!("rdf-bench/", env!("CARGO_PKG_VERSION"));
const UNSENDABLE: &str = "the request cannot be sent; is it too long for a URL?";

/// The client for a store. It keeps its connection, and neither redirects nor retries by itself.
#[derive(Clone)]
pub(super) struct HttpClient {
    local: Connections,
    general: Client,
    ca_file: Option<PathBuf>,
}

/// A request that is ready to send, over a loopback connection or by the general client.
pub(super) enum ReadyRequest {
    Local { address: String, request: hyper::Request<Body> },
    General(reqwest::Request),
}

impl ReadyRequest {
    pub fn new(
        method: Method,
        url: &Url,
        mut headers: HeaderMap,
        body: Option<Body>,
    ) -> Result<Self, String> {
        if !is_plain_and_local(url) {
            let mut request = reqwest::Request::new(method, url.clone());
            *request.headers_mut() = headers;
            *request.body_mut() = body;
            return Ok(Self::General(request));
        }
        headers.entry(USER_AGENT).or_insert(HeaderValue::from_static(AGENT));
        let mut request = hyper::Request::new(body.unwrap_or_default());
        *request.uri_mut() =
            url[Position::BeforePath..Position::AfterQuery].parse().map_err(|_| UNSENDABLE)?;
        *request.method_mut() = method;
        *request.headers_mut() = headers;
        let default_port = if url.port().is_none() { ":80" } else { "" };
        let address = [&url[Position::BeforeHost..Position::AfterPort], default_port].concat();
        Ok(Self::Local { address, request })
    }
}

impl HttpClient {
    pub fn new(url: &Url, ca_file: Option<PathBuf>) -> bench_dsl::Result<Self> {
        let extra_roots = ca_file.as_deref().map(certificates).transpose()?.unwrap_or_default();
        let general = client(url, extra_roots, |builder| {
            builder
                .redirect(reqwest::redirect::Policy::none())
                .retry(reqwest::retry::never())
                .pool_idle_timeout(None)
        })
        .map_err(|error| {
            Mistake::new(format!("cannot make an HTTP client: {}", root_cause(&error)))
        })?;
        Ok(Self { local: Connections::default(), general, ca_file })
    }

    /// A client that shares no connection to `url` with this one.
    pub fn with_own_connection(&self, url: &Url) -> bench_dsl::Result<Self> {
        if is_plain_and_local(url) {
            Ok(self.clone())
        } else {
            Self::new(url, self.ca_file.clone())
        }
    }

    pub async fn execute(&mut self, request: ReadyRequest) -> Result<Response<Body>, String> {
        match request {
            ReadyRequest::Local { address, request } => {
                self.local.send(address, request).await.map_err(|error| innermost(&*error))
            }
            ReadyRequest::General(request) => self
                .general
                .execute(request)
                .await
                .map(Into::into)
                .map_err(|error| root_cause(&error)),
        }
    }
}

fn certificates(file: &Path) -> bench_dsl::Result<Vec<Certificate>> {
    let unreadable = |reason: &dyn std::fmt::Display| {
        Mistake::new(format!("cannot read the `ca_file` {}: {reason}", file.display()))
    };
    let pem = std::fs::read(file).map_err(|error| unreadable(&error))?;
    let found = Certificate::from_pem_bundle(&pem).map_err(|error| unreadable(&error))?;
    if found.is_empty() { Err(unreadable(&"it holds no certificate")) } else { Ok(found) }
}

/// The innermost cause says what happened, and does not repeat the URL.
pub(crate) fn root_cause(error: &reqwest::Error) -> String {
    let status = error.status().map(|status| format!("HTTP {status}"));
    status.or_else(|| error.source().map(innermost)).unwrap_or_else(|| UNSENDABLE.to_owned())
}

fn innermost(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), innermost)
}

pub(crate) fn http_url(text: &str) -> Option<Url> {
    Url::parse(text).ok().filter(|url| ["http", "https"].contains(&url.scheme()))
}

/// Builds a client that trusts the certificates in `extra_roots` besides the machine's.
pub(crate) fn client(
    url: &Url,
    extra_roots: Vec<Certificate>,
    adjust: impl Fn(ClientBuilder) -> ClientBuilder,
) -> reqwest::Result<Client> {
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum ciphers, but builds in seconds with a C compiler alone"
    )]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let builder = || {
        let builder = adjust(Client::builder().user_agent(AGENT));
        if is_local(url) { builder.no_proxy() } else { builder }
    };
    // A machine without certificates of its own can still speak plain HTTP, or trust these.
    builder()
        .tls_certs_merge(extra_roots.clone())
        .build()
        .or_else(|_| builder().tls_certs_only(extra_roots).build())
}

fn is_local(url: &Url) -> bool {
    url.host().is_some_and(|host| match host {
        Host::Domain(name) => name == "localhost",
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    })
}

fn is_plain_and_local(url: &Url) -> bool {
    url.scheme() == "http" && is_local(url)
}
