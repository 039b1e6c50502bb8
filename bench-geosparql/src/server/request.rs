//! A request as a blocking thread reads it.

use super::respond::Refusal;
use axum::extract::Request;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use futures_util::TryStreamExt;
use oxrdf::NamedNode;
use std::io::{self, Read};
use tokio_util::io::{StreamReader, SyncIoBridge};

/// The size limit for a query or an update. Data is streamed, and bounded by memory alone.
const MAX_TEXT_BYTES: u64 = 256 << 20;

pub(super) struct Incoming {
    head: Parts,
    pub body: Box<dyn Read + Send>,
    /// Those of the URL, and those of a form once it has been read.
    parameters: Vec<(String, String)>,
}

impl From<Request> for Incoming {
    fn from(request: Request) -> Self {
        let (head, body) = request.into_parts();
        let body =
            SyncIoBridge::new(StreamReader::new(body.into_data_stream().map_err(io::Error::other)));
        let parameters = form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes())
            .into_owned()
            .collect();
        Self { head, body: Box::new(body), parameters }
    }
}

impl Incoming {
    pub fn method(&self) -> Method {
        self.head.method.clone()
    }

    pub fn path(&self) -> &str {
        self.head.uri.path()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.headers.get(name)?.to_str().ok()
    }

    pub fn media_type(&self) -> String {
        self.header("content-type")
            .and_then(|value| value.split(';').next())
            .unwrap_or_default()
            .trim()
            .to_lowercase()
    }

    pub fn parameters<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.parameters.iter().filter(move |(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn graphs(&self, name: &str) -> Result<Vec<NamedNode>, Refusal> {
        let iri = |text: &str| {
            NamedNode::new(text)
                .map_err(|error| Refusal::bad(format!("`{name}` is not an IRI: {error}")))
        };
        self.parameters(name).map(iri).collect()
    }

    /// Takes the body as a form, or as the value of the parameter `name`.
    pub fn read_parameters(&mut self, name: Option<&str>) -> Result<(), Refusal> {
        let mut bytes = Vec::new();
        self.body
            .by_ref()
            .take(MAX_TEXT_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(Refusal::bad)?;
        if bytes.len() as u64 > MAX_TEXT_BYTES {
            return Err(Refusal::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("the limit for a request is {} MiB", MAX_TEXT_BYTES >> 20),
            ));
        }
        match name {
            Some(name) => self
                .parameters
                .push((name.to_owned(), String::from_utf8(bytes).map_err(Refusal::bad)?)),
            None => self.parameters.extend(form_urlencoded::parse(&bytes).into_owned()),
        }
        Ok(())
    }

    /// Any web page can post a form to 127.0.0.1, or have its own name point there.
    pub fn refuse_other_origins(&self) -> Result<(), Refusal> {
        let host = self.header("host").unwrap_or("127.0.0.1");
        let is_local = matches!(
            host.rsplit_once(':').map_or(host, |(name, _)| name),
            "127.0.0.1" | "localhost"
        );
        let other_origin = self
            .head
            .headers
            .get("origin")
            .is_some_and(|origin| *origin != format!("http://{host}"));
        let other_site = self
            .header("sec-fetch-site")
            .is_some_and(|site| !matches!(site, "same-origin" | "none"));
        if !is_local || other_origin || other_site {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "requests for another host or from another origin are refused",
            ));
        }
        Ok(())
    }

    /// Picks the offer that the client prefers. Among equals the earlier wins.
    pub fn negotiate<T: Copy>(&self, offers: &[(&'static str, T)]) -> Result<T, Refusal> {
        let accept = self
            .header("accept")
            .filter(|value| !value.trim().is_empty())
            .unwrap_or("*/*")
            .to_lowercase();
        let quality = |offer: &str| {
            let ranges = accept.split(',').filter_map(|range| {
                let mut parts = range.split(';').map(str::trim);
                let name = parts.next()?;
                let fits = name == offer
                    || name == "*/*"
                    || name.strip_suffix('*').is_some_and(|kind| offer.starts_with(kind));
                let quality = parts
                    .find_map(|part| part.strip_prefix("q=")?.parse::<f32>().ok())
                    .unwrap_or(1.0);
                fits.then_some((name.matches('*').count(), quality))
            });
            ranges.min_by_key(|(wildcards, _)| *wildcards).map_or(0.0, |(_, quality)| quality)
        };
        let rated = offers
            .iter()
            .rev()
            .map(|(name, format)| (quality(name), *format))
            .filter(|(quality, _)| *quality > 0.0);
        rated.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, format)| format).ok_or_else(|| {
            let names: Vec<&str> = offers.iter().map(|(name, _)| *name).collect();
            Refusal::new(
                StatusCode::NOT_ACCEPTABLE,
                format!("this answer can be had as {}", names.join(", ")),
            )
        })
    }
}
