//! Requests to other servers, for SERVICE and LOAD.

use crate::error::{Error, Result};
use oxhttp::Client;
use oxhttp::model::header::{ACCEPT, CONTENT_TYPE};
use oxhttp::model::{Body, Method, Request};
use oxrdf::NamedNode;
use oxrdfio::{RdfFormat, RdfParser};
use sparesults::{
    QueryResultsFormat, QueryResultsParser, QuerySolution, ReaderQueryResultsParserOutput,
};
use std::time::Duration;

const TIMEOUT: Duration = Duration::from_secs(300);
const TABLES: &str = "application/sparql-results+json, application/sparql-results+xml";
const GRAPHS: &str = "application/n-triples, text/turtle, application/rdf+xml";

fn failure(url: &NamedNode, reason: impl std::fmt::Display) -> Error {
    Error::Failed(format!("{url}: {reason}"))
}

/// Gives the media type and the body of the answer.
fn fetch(url: &NamedNode, accept: &str, query: Option<&str>) -> Result<(String, Body)> {
    let request = Request::builder().uri(url.as_str()).header(ACCEPT, accept);
    let request = match query {
        Some(query) => {
            let post =
                request.method(Method::POST).header(CONTENT_TYPE, "application/sparql-query");
            post.body(Body::from(query.to_owned()))
        }
        None => request.body(Body::default()),
    };
    let request = request.map_err(|error| failure(url, error))?;
    let response = Client::new().with_global_timeout(TIMEOUT).request(request);
    let response = response.map_err(|error| failure(url, error))?;
    if !response.status().is_success() {
        return Err(failure(url, format!("HTTP {}", response.status())));
    }
    let media_type = response.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
    Ok((media_type.unwrap_or_default().to_owned(), response.into_body()))
}

pub fn select(url: &NamedNode, query: &str) -> Result<Vec<QuerySolution>> {
    let (media_type, body) = fetch(url, TABLES, Some(query))?;
    let format = QueryResultsFormat::from_media_type(&media_type);
    let format =
        format.ok_or_else(|| failure(url, format!("`{media_type}` is no format of results")))?;
    match QueryResultsParser::from_format(format).for_reader(body) {
        Ok(ReaderQueryResultsParserOutput::Solutions(rows)) => {
            rows.map(|row| row.map_err(|error| failure(url, error))).collect()
        }
        Ok(ReaderQueryResultsParserOutput::Boolean(_)) => {
            Err(failure(url, "the answer has no rows"))
        }
        Err(error) => Err(failure(url, error)),
    }
}

pub fn graph(url: &NamedNode) -> Result<(RdfParser, Vec<u8>)> {
    let (media_type, body) = fetch(url, GRAPHS, None)?;
    let format = RdfFormat::from_media_type(&media_type);
    let format = format.ok_or_else(|| failure(url, format!("`{media_type}` is no RDF syntax")))?;
    let parser =
        RdfParser::from_format(format).with_base_iri(url.as_str()).map_err(Error::invalid)?;
    Ok((parser.without_named_graphs(), body.to_vec().map_err(|error| failure(url, error))?))
}
