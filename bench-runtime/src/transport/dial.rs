//! Opening a connection: by TCP, through the proxy that the environment names, and with TLS.

use super::client::{is_local, ring};
use bench_dsl::Mistake;
use hyper::Uri;
use hyper::rt::{Read, Write};
use hyper_rustls::HttpsConnector;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::proxy::Tunnel;
use hyper_util::client::proxy::matcher::{Intercept, Matcher};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use rustls_platform_verifier::Verifier;
use std::error::Error;
use std::fmt::Display;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use tower_service::Service;
use url::Url;

/// Keeps a firewall from dropping the connection of a query that takes long.
const KEEP_ALIVE_EVERY: Duration = Duration::from_secs(15);

pub(super) type Failure = Box<dyn Error + Send + Sync>;

pub(super) trait Stream: Read + Write + Send + Unpin {}
impl<T: Read + Write + Send + Unpin> Stream for T {}

/// An open connection.
pub(super) struct Line {
    pub stream: Box<dyn Stream>,
    /// Set if it leads to a proxy that is to pass each request on.
    pub forwarder: Option<Intercept>,
}

/// What all connections to one store have in common.
pub(super) struct Dialer {
    proxies: Matcher,
    extra_roots: Vec<CertificateDer<'static>>,
    /// Reading the machine's certificates takes time, so it waits until they are needed.
    tls: OnceLock<Result<Arc<ClientConfig>, rustls::Error>>,
}

impl Dialer {
    /// The certificates in `ca_file` are trusted besides the machine's.
    pub fn new(ca_file: Option<&Path>) -> bench_dsl::Result<Self> {
        let extra_roots = ca_file.map(certificates).transpose()?.unwrap_or_default();
        Ok(Self { proxies: Matcher::from_env(), extra_roots, tls: OnceLock::new() })
    }

    pub async fn open(&self, url: &Url) -> Result<Line, Failure> {
        let origin: Uri = url.origin().ascii_serialization().parse()?;
        let proxy = if is_local(url) { None } else { self.proxies.intercept(&origin) };
        let Some(proxy) = proxy else {
            return Ok(Line { stream: self.directly(origin).await?, forwarder: None });
        };
        if url.scheme() == "http" {
            let stream = self.directly(proxy.uri().clone()).await?;
            return Ok(Line { stream, forwarder: Some(proxy) });
        }
        let mut tunnel = Tunnel::new(proxy.uri().clone(), self.with_tls(tcp())?);
        if let Some(login) = proxy.basic_auth() {
            tunnel = tunnel.with_auth(login.clone());
        }
        Ok(Line { stream: Box::new(self.with_tls(tunnel)?.call(origin).await?), forwarder: None })
    }

    async fn directly(&self, origin: Uri) -> Result<Box<dyn Stream>, Failure> {
        if origin.scheme_str() == Some("http") {
            return Ok(Box::new(tcp().call(origin).await?));
        }
        Ok(Box::new(self.with_tls(tcp())?.call(origin).await?))
    }

    fn with_tls<Connector>(
        &self,
        connector: Connector,
    ) -> Result<HttpsConnector<Connector>, Failure> {
        let config = self.tls.get_or_init(|| tls_config(&self.extra_roots).map(Arc::new));
        Ok((connector, config.clone()?).into())
    }
}

fn tcp() -> HttpConnector {
    let mut connector = HttpConnector::new();
    connector.enforce_http(false);
    connector.set_nodelay(true);
    connector.set_keepalive(Some(KEEP_ALIVE_EVERY));
    connector
}

fn tls_config(extra_roots: &[CertificateDer<'static>]) -> Result<ClientConfig, rustls::Error> {
    let provider = Arc::new(ring());
    let builder = ClientConfig::builder_with_provider(Arc::clone(&provider));
    let builder = builder.with_safe_default_protocol_versions()?;
    let builder = match Verifier::new_with_extra_roots(extra_roots.to_vec(), provider) {
        Ok(verifier) => builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier)),
        // A machine without certificates of its own can still trust these.
        Err(_) => {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(extra_roots.to_vec());
            builder.with_root_certificates(roots)
        }
    };
    Ok(builder.with_no_client_auth())
}

fn certificates(file: &Path) -> bench_dsl::Result<Vec<CertificateDer<'static>>> {
    let unreadable = |reason: &dyn Display| {
        Mistake::new(format!("cannot read the `ca_file` {}: {reason}", file.display()))
    };
    let pem = std::fs::read(file).map_err(|error| unreadable(&error))?;
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&pem).collect();
    let found = found.map_err(|error| unreadable(&error))?;
    for certificate in &found {
        RootCertStore::empty().add(certificate.clone()).map_err(|error| unreadable(&error))?;
    }
    if found.is_empty() { Err(unreadable(&"it holds no certificate")) } else { Ok(found) }
}
