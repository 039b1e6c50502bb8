//! A query or an update as the SPARQL protocol sends it.

use super::{Http, QueryRequest};
use crate::adapter::Method;
use crate::secrets::redact;
use bench_dsl::sparql::{Form, Kind, takes_using_parameter, tokenize};
use reqwest::Url;
use serde_json::Value;
use std::path::PathBuf;
use url::form_urlencoded::Serializer;
use xxhash_rust::xxh3::xxh3_128_with_seed;

const ACCEPT_BOOLEAN: &str =
    "application/sparql-results+json, application/sparql-results+xml;q=0.9";
/// JSON and XML first: they alone show where they end.
const ACCEPT_TABLE: &str = "application/sparql-results+json, application/sparql-results+xml;q=0.9, text/tab-separated-values;q=0.5, text/csv;q=0.2";
const ACCEPT_GRAPH: &str = "application/n-triples, text/turtle;q=0.9, application/rdf+xml;q=0.8";

/// A request in a form from which it can be built again, for a redirect.
#[derive(Clone)]
pub(crate) struct Outgoing {
    pub method: reqwest::Method,
    pub url: Url,
    pub accept: String,
    pub content: Option<(String, Content)>,
    /// A request that changes the store follows no redirect to another host.
    pub writes: bool,
}

#[derive(Clone)]
pub(crate) enum Content {
    Bytes(bytes::Bytes),
    File(PathBuf),
}

const LONGEST_KEPT: usize = 2048;
const MOST_KEPT: usize = 32;

const DEFAULT_GRAPH: &str = "default-graph-uri";
const USING_GRAPH: &str = "using-graph-uri";
const FORM: &str = "application/x-www-form-urlencoded";

impl Outgoing {
    /// For a redirect to another host.
    pub(super) fn drop_secret_parameters(&mut self) {
        let harmless = |pairs: &str| {
            let is_harmless = |pair: &&str| pair.starts_with("query=") || redact(pair) == *pair;
            pairs.split('&').filter(is_harmless).collect::<Vec<_>>().join("&")
        };
        self.url.set_query(self.url.query().map(harmless).as_deref());
        if let Some((media_type, Content::Bytes(form))) = &mut self.content
            && media_type == FORM
        {
            *form = harmless(&String::from_utf8_lossy(form)).into();
        }
    }
}

impl Http {
    /// As `outgoing`. A mix sends the same few texts so often that encoding them each time would limit it.
    pub(super) fn outgoing_again(&mut self, ask: &QueryRequest<'_>) -> Outgoing {
        if ask.text.len() > LONGEST_KEPT {
            return self.outgoing(ask);
        }
        let key = (xxh3_128_with_seed(ask.text.as_bytes(), ask.form as u64), ask.timeout);
        let known = self.encoded.get(&key).cloned();
        known.unwrap_or_else(|| {
            let outgoing = self.outgoing(ask);
            if self.encoded.len() < MOST_KEPT {
                self.encoded.insert(key, outgoing.clone());
            }
            outgoing
        })
    }

    pub(super) fn outgoing(&self, ask: &QueryRequest<'_>) -> Outgoing {
        let settings = &self.settings;
        let writes = ask.form == Form::Update;
        let (mut url, field, direct_type) = match writes {
            true => (
                self.update_url.clone(),
                settings.update_field.as_str(),
                "application/sparql-update",
            ),
            false => (self.query_url.clone(), "query", "application/sparql-query"),
        };
        let method =
            if writes && settings.method == Method::Get { Method::Post } else { settings.method };
        let mut pairs = Serializer::new(String::new());
        if method != Method::Direct {
            pairs.append_pair(field, ask.text);
        }
        // What the user wrote into the URL stands.
        let in_url = |name: &str| url.query_pairs().any(|(key, _)| key == name);
        pairs.extend_pairs(self.parameters(ask).into_iter().filter(|(name, _)| !in_url(name)));
        let pairs = pairs.finish();

        if method != Method::Post && !pairs.is_empty() {
            // Not every server reads `+` in a URL as a space.
            let query = url
                .query()
                .into_iter()
                .chain([pairs.replace('+', "%20").as_str()])
                .collect::<Vec<_>>()
                .join("&");
            url.set_query(Some(&query));
        }
        let content = match method {
            Method::Get => None,
            Method::Post => Some((FORM.to_owned(), Content::Bytes(pairs.into()))),
            Method::Direct => {
                Some((direct_type.to_owned(), Content::Bytes(ask.text.to_owned().into())))
            }
        };
        let method = if content.is_some() { reqwest::Method::POST } else { reqwest::Method::GET };
        Outgoing { method, url, accept: self.accept(ask.form), content, writes }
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

    fn parameters(&self, ask: &QueryRequest<'_>) -> Vec<(String, String)> {
        let settings = &self.settings;
        let mut pairs: Vec<(String, String)> = Vec::new();
        let mut add = |name: &str, value: &str| pairs.push((name.to_owned(), value.to_owned()));
        for (name, value) in self
            .protocol
            .parameters
            .iter()
            .filter(|(name, _)| !settings.parameters.contains_key(*name))
        {
            value.iter().for_each(|value| add(name, value));
        }
        for (name, value) in &settings.parameters {
            for value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
                add(name, &value.as_str().map_or_else(|| Value::to_string(value), str::to_owned));
            }
        }
        if let Some(name) = settings
            .timeout_parameter
            .as_ref()
            .filter(|it| !it.is_empty() && !settings.parameters.contains_key(*it))
        {
            add(name, &settings.timeout_unit.show(ask.timeout));
        }
        if ask.form == Form::Update {
            // A standard server ignores this one on an update, and another refuses it beside the right one.
            pairs.retain(|(name, _)| name != DEFAULT_GRAPH);
            if let Some(graph) = &self.default_graph
                && !settings.parameters.contains_key(USING_GRAPH)
                && takes_using_parameter(ask.text)
            {
                pairs.push((USING_GRAPH.to_owned(), graph.clone()));
            }
        } else if (settings.default_graph.is_some() || !settings.named_graphs.is_empty())
            && !has_from(ask.text)
        {
            settings.default_graph.iter().for_each(|graph| add(DEFAULT_GRAPH, graph));
            settings.named_graphs.iter().for_each(|graph| add("named-graph-uri", graph));
        }
        pairs
    }
}

/// The protocol's graphs would override those of FROM.
fn has_from(query: &str) -> bool {
    tokenize(query)
        .any(|token| token.kind == Kind::Word && query[token.span].eq_ignore_ascii_case("FROM"))
}

/// For the URL of updates, which may be that of queries.
pub(super) fn remove_default_graph(url: &mut Url) {
    let Some(query) = url.query() else { return };
    let others: Vec<&str> =
        query.split('&').filter(|pair| pair.split('=').next() != Some(DEFAULT_GRAPH)).collect();
    url.set_query(Some(others.join("&")).filter(|query| !query.is_empty()).as_deref());
}
