//! The HTTP client as everything here uses it.

use bench_dsl::Mistake;
use reqwest::{Certificate, Client, ClientBuilder, Url};
use std::path::PathBuf;

/// The innermost cause says what happened, and does not repeat the URL.
pub(crate) fn causes(error: &reqwest::Error) -> String {
    let innermost =
        std::iter::successors(std::error::Error::source(error), |cause| cause.source()).last();
    innermost.map_or_else(
        || "the request cannot be sent; is it too long for a URL?".to_owned(),
        ToString::to_string,
    )
}

pub(crate) fn client_builder(url: &Url) -> ClientBuilder {
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum ciphers, but builds in seconds with a C compiler alone"
    )]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let is_local = matches!(url.host_str(), Some("localhost" | "[::1]"))
        || url.host_str().is_some_and(|it| it.starts_with("127."));
    let builder = Client::builder().user_agent(concat!("rdf-bench/", env!("CARGO_PKG_VERSION")));
    if is_local { builder.no_proxy() } else { builder }
}

/// For a store: it keeps its connection, and follows no redirect and repeats no request by itself.
pub(super) fn client(url: &Url, ca_file: Option<PathBuf>) -> bench_dsl::Result<Client> {
    let read = |file: PathBuf| {
        let pem = std::fs::read(&file).map_err(|error| error.to_string());
        let found = pem
            .and_then(|pem| Certificate::from_pem_bundle(&pem).map_err(|error| error.to_string()));
        let found = found.and_then(|it| {
            if it.is_empty() { Err("it holds no certificate".to_owned()) } else { Ok(it) }
        });
        found.map_err(|reason| {
            Mistake::new(format!("cannot read the `ca_file` {}: {reason}", file.display()))
        })
    };
    let own = ca_file.map(read).transpose()?.unwrap_or_default();
    let builder = || {
        client_builder(url)
            .redirect(reqwest::redirect::Policy::none())
            .retry(reqwest::retry::never())
            .pool_idle_timeout(None)
    };
    // A machine without certificates of its own can still speak plain HTTP, or trust `ca_file`.
    let client = builder()
        .tls_certs_merge(own.clone())
        .build()
        .or_else(|_| builder().tls_certs_only(own).build());
    client.map_err(|error| Mistake::new(format!("cannot make an HTTP client: {}", causes(&error))))
}
