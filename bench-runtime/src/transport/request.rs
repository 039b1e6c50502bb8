//! A query or an update as the SPARQL protocol sends it.

use super::{Http, QueryRequest};
use crate::adapter::{Method, Request};
use crate::error::{IoContext, Result};
use crate::secrets::redact;
use bench_dsl::sparql::{Form, Kind, takes_using_parameter, tokenize};
use reqwest::Url;
use serde_json::Value;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tempfile::{NamedTempFile, TempPath};
use url::form_urlencoded::{Serializer, byte_serialize};
use xxhash_rust::xxh3::xxh3_128_with_seed;

const ACCEPT_BOOLEAN: &str =
    "application/sparql-results+json, application/sparql-results+xml;q=0.9";
/// JSON and XML come first, because they alone show where they end.
const ACCEPT_TABLE: &str = "application/sparql-results+json, application/sparql-results+xml;q=0.9, text/tab-separated-values;q=0.5, text/csv;q=0.2";
const ACCEPT_GRAPH: &str = "application/n-triples, text/turtle;q=0.9, application/rdf+xml;q=0.8";

/// A request in a form from which it can be built again, for a redirect.
#[derive(Clone)]
pub(crate) struct Outgoing {
    pub method: reqwest::Method,
    pub url: Url,
    pub accept: String,
    /// Those that the adapter's method has added.
    pub headers: Vec<(String, String)>,
    pub content: Option<(String, Content)>,
    pub purpose: Purpose,
}

/// What a request is for, which decides whether it may be sent twice or to another host.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Read,
    Write,
    /// Only the head of its response is of interest.
    Probe,
}

/// The body of a request: bytes in memory, or a file that is streamed.
#[derive(Clone)]
pub(crate) enum Content {
    Bytes(bytes::Bytes),
    File(PathBuf),
    /// A form that was too large to keep in memory.
    Spooled(Arc<TempPath>),
}

/// The form of a larger update is streamed from a file.
const MAX_FORM_BYTES: usize = 1 << 20;
const MAX_CACHED_BYTES: usize = 2048;
const MAX_CACHED_REQUESTS: usize = 32;

const DEFAULT_GRAPH: &str = "default-graph-uri";
const USING_GRAPH: &str = "using-graph-uri";
const FORM: &str = "application/x-www-form-urlencoded";

impl Outgoing {
    pub(super) fn write(
        method: reqwest::Method,
        url: Url,
        content: Option<(String, Content)>,
    ) -> Self {
        Self {
            method,
            url,
            accept: "*/*".to_owned(),
            headers: Vec::new(),
            content,
            purpose: Purpose::Write,
        }
    }

    /// Removes the added headers and the parameters that hold secrets, before a redirect to another host.
    pub(super) fn drop_secret_parameters(&mut self) {
        let without_secrets = |pairs: &str| {
            let is_harmless = |pair: &&str| pair.starts_with("query=") || redact(pair) == *pair;
            pairs.split('&').filter(is_harmless).collect::<Vec<_>>().join("&")
        };
        self.headers.clear();
        self.url.set_query(self.url.query().map(without_secrets).as_deref());
        if let Some((media_type, Content::Bytes(form))) = &mut self.content
            && media_type == FORM
        {
            *form = without_secrets(&String::from_utf8_lossy(form)).into();
        }
    }
}

impl Http {
    /// Caches `outgoing`. A mix sends a few texts so often that encoding each anew would slow it.
    pub(super) fn outgoing_cached(&mut self, request: &QueryRequest) -> Result<Arc<Outgoing>> {
        if request.text.len() > MAX_CACHED_BYTES || self.protocol.hooks.request.is_some() {
            return self.outgoing(request).map(Arc::new);
        }
        let key =
            (xxh3_128_with_seed(request.text.as_bytes(), request.form as u64), request.timeout);
        if let Some(known) = self.encoded.get(&key) {
            return Ok(known.clone());
        }
        let outgoing = Arc::new(self.outgoing(request)?);
        if self.encoded.len() < MAX_CACHED_REQUESTS {
            self.encoded.insert(key, outgoing.clone());
        }
        Ok(outgoing)
    }

    pub(super) fn outgoing(&self, request: &QueryRequest) -> Result<Outgoing> {
        let settings = &self.settings;
        let writes = request.form == Form::Update;
        let mut url = if writes { self.update_url.clone() } else { self.query_url.clone() };
        let field = if writes { settings.update_field.as_str() } else { "query" };
        let direct_type =
            if writes { "application/sparql-update" } else { "application/sparql-query" };
        let method =
            if writes && settings.method == Method::Get { Method::Post } else { settings.method };
        let Request { text, parameters, headers, .. } = self.adapted(request);
        let mut pairs = Serializer::new(String::new());
        let is_spooled = writes && method == Method::Post && text.len() > MAX_FORM_BYTES;
        if method != Method::Direct && !is_spooled {
            pairs.append_pair(field, &text);
        }
        // A parameter that the user wrote into the URL wins.
        let in_url = |name: &str| url.query_pairs().any(|(key, _)| key == name);
        pairs.extend_pairs(parameters.into_iter().filter(|(name, _)| !in_url(name)));
        let pairs = pairs.finish();

        if method != Method::Post && !pairs.is_empty() {
            // Not every server reads `+` in a URL as a space.
            let added = pairs.replace('+', "%20");
            let query = match url.query() {
                Some(given) => format!("{given}&{added}"),
                None => added,
            };
            url.set_query(Some(&query));
        }
        let content = match method {
            Method::Get => None,
            Method::Post if is_spooled => {
                let file = spool(field, &text, &pairs, &self.scratch);
                let file = file.cannot("write to", &self.scratch)?;
                Some((FORM.to_owned(), Content::Spooled(Arc::new(file))))
            }
            Method::Post => Some((FORM.to_owned(), Content::Bytes(pairs.into()))),
            Method::Direct => {
                let text = Arc::<[u8]>::from(text);
                Some((direct_type.to_owned(), Content::Bytes(bytes::Bytes::from_owner(text))))
            }
        };
        let method = if content.is_some() { reqwest::Method::POST } else { reqwest::Method::GET };
        let purpose = if writes { Purpose::Write } else { Purpose::Read };
        Ok(Outgoing { method, url, accept: self.accept(request.form), headers, content, purpose })
    }

    /// The text and the parameters, as the adapter's method leaves them.
    fn adapted(&self, request: &QueryRequest) -> Request {
        let mut adapted = Request {
            text: Arc::clone(&request.text),
            is_update: request.form == Form::Update,
            parameters: self.parameters(request),
            headers: Vec::new(),
        };
        if let Some(hook) = &self.protocol.hooks.request {
            hook(&mut adapted);
        }
        adapted
    }

    fn accept(&self, form: Form) -> String {
        let table = self
            .settings
            .accept
            .as_deref()
            .or(self.settings.format.map(|format| format.media_type()));
        match form {
            Form::Select => table.unwrap_or(ACCEPT_TABLE).to_owned(),
            Form::Ask => table.unwrap_or(ACCEPT_BOOLEAN).to_owned(),
            Form::Construct | Form::Describe => {
                self.settings.accept_graph.as_deref().unwrap_or(ACCEPT_GRAPH).to_owned()
            }
            Form::Update => format!("{}, */*;q=0.5", table.unwrap_or(ACCEPT_BOOLEAN)),
            Form::Unknown => {
                table.map_or_else(|| format!("{ACCEPT_TABLE}, text/turtle;q=0.1"), str::to_owned)
            }
        }
    }

    fn parameters(&self, request: &QueryRequest) -> Vec<(String, String)> {
        let settings = &self.settings;
        let mut pairs: Vec<(String, String)> = Vec::new();
        let mut add = |name: &str, value: &str| pairs.push((name.to_owned(), value.to_owned()));
        for (name, value) in &self.protocol.parameters {
            if let Some(value) = value
                && !settings.parameters.contains_key(*name)
            {
                add(name, value);
            }
        }
        for (name, value) in &settings.parameters {
            for value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
                add(name, &value.as_str().map_or_else(|| Value::to_string(value), str::to_owned));
            }
        }
        if let Some(name) = &settings.timeout_parameter
            && !name.is_empty()
            && !settings.parameters.contains_key(name)
        {
            add(name, &settings.timeout_unit.show(request.timeout));
        }
        if request.form == Form::Update {
            // On an update, a standard server ignores `default-graph-uri`, and another refuses it
            // beside `using-graph-uri`.
            pairs.retain(|(name, _)| name != DEFAULT_GRAPH);
            if let Some(graph) = &self.default_graph
                && !settings.parameters.contains_key(USING_GRAPH)
                && takes_using_parameter(&request.text)
            {
                pairs.push((USING_GRAPH.to_owned(), graph.clone()));
            }
        } else if (settings.default_graph.is_some() || !settings.named_graphs.is_empty())
            && !has_from(&request.text)
        {
            if let Some(graph) = &settings.default_graph {
                add(DEFAULT_GRAPH, graph);
            }
            for graph in &settings.named_graphs {
                add("named-graph-uri", graph);
            }
        }
        pairs
    }
}

/// Writes a form to a file. `further_pairs` are encoded already.
fn spool(field: &str, text: &str, further_pairs: &str, scratch: &Path) -> io::Result<TempPath> {
    let mut file = BufWriter::new(NamedTempFile::new_in(scratch)?);
    let name = byte_serialize(field.as_bytes()).chain(["="]);
    let rest = ["&", further_pairs].into_iter().filter(|_| !further_pairs.is_empty());
    for piece in name.chain(byte_serialize(text.as_bytes())).chain(rest) {
        file.write_all(piece.as_bytes())?;
    }
    Ok(file.into_inner()?.into_temp_path())
}

/// Whether the query has a FROM clause, which the protocol's graphs would override.
fn has_from(query: &str) -> bool {
    tokenize(query)
        .any(|token| token.kind == Kind::Word && query[token.span].eq_ignore_ascii_case("FROM"))
}

/// Removes `default-graph-uri` from the URL of updates, which may be a copy of that of queries.
pub(super) fn remove_default_graph(url: &mut Url) {
    let Some(query) = url.query() else { return };
    let others: Vec<&str> =
        query.split('&').filter(|pair| pair.split('=').next() != Some(DEFAULT_GRAPH)).collect();
    url.set_query(Some(others.join("&")).filter(|query| !query.is_empty()).as_deref());
}
