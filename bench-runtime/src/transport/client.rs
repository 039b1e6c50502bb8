//! The HTTP client for what is no store: downloads and the webhook.

use reqwest::{Client, ClientBuilder};
use rustls::crypto::CryptoProvider;
use std::error::Error;
use url::{Host, Url};

pub(super) const AGENT: &str = concat!("rdf-bench/", env!("CARGO_PKG_VERSION"));

/// The innermost cause says what happened, and does not repeat the URL.
pub(crate) fn root_cause(error: &reqwest::Error) -> String {
    let status = error.status().map(|status| format!("HTTP {status}"));
    status
        .or_else(|| error.source().map(innermost))
        .unwrap_or_else(|| "the request cannot be sent".to_owned())
}

pub(super) fn innermost(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), innermost)
}

pub(crate) fn http_url(text: &str) -> Option<Url> {
    Url::parse(text).ok().filter(|url| ["http", "https"].contains(&url.scheme()))
}

pub(crate) fn client(
    url: &Url,
    adjust: impl Fn(ClientBuilder) -> ClientBuilder,
) -> reqwest::Result<Client> {
    let _ = ring().install_default();
    let builder = || {
        let builder = adjust(Client::builder().user_agent(AGENT));
        if is_local(url) { builder.no_proxy() } else { builder }
    };
    // A machine without certificates can still speak plain HTTP.
    builder().build().or_else(|_| builder().tls_certs_only([]).build())
}

pub(super) fn ring() -> CryptoProvider {
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum ciphers, but builds in seconds with a C compiler alone"
    )]
    rustls::crypto::ring::default_provider()
}

pub(super) fn is_local(url: &Url) -> bool {
    url.host().is_some_and(|host| match host {
        Host::Domain(name) => name == "localhost",
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    })
}
