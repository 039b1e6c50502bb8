//! `/sparql`: queries and updates.

use super::graphs::GRAPH_FORMATS;
use super::request::Incoming;
use super::respond::{Refusal, Responder};
use crate::answer::Answer;
use crate::options::Request;
use crate::store::GeoStore;
use axum::http::{Method, StatusCode};
use oxrdfio::RdfSerializer;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

const TABLE_FORMATS: [(&str, QueryResultsFormat); 6] = [
    ("application/sparql-results+json", QueryResultsFormat::Json),
    ("application/sparql-results+xml", QueryResultsFormat::Xml),
    ("text/tab-separated-values", QueryResultsFormat::Tsv),
    ("text/csv", QueryResultsFormat::Csv),
    ("application/json", QueryResultsFormat::Json),
    ("application/xml", QueryResultsFormat::Xml),
];

pub(super) fn serve(
    store: &GeoStore,
    mut incoming: Incoming,
    responder: &mut Responder,
) -> Result<(), Refusal> {
    let is_post = incoming.method() == Method::POST;
    match (incoming.method(), incoming.media_type().as_str()) {
        (Method::GET | Method::HEAD, _) => {}
        (Method::POST, "application/x-www-form-urlencoded") => incoming.read_parameters(None)?,
        (Method::POST, "application/sparql-query") => incoming.read_parameters(Some("query"))?,
        (Method::POST, "application/sparql-update") => incoming.read_parameters(Some("update"))?,
        (Method::POST, other) => {
            return Err(Refusal::new(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                format!("`{other}` is no form, query or update"),
            ));
        }
        _ => return Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "use GET or POST")),
    }
    let texts = |name| incoming.parameters(name).collect::<Vec<_>>();
    let request = |text, default, named| {
        let default_graphs = incoming.graphs(default)?;
        let named_graphs = incoming.graphs(named)?;
        Ok::<_, Refusal>(Request {
            text,
            default_graphs,
            named_graphs,
            cancellation: responder.cancellation.clone(),
            warnings: responder.warnings.clone(),
        })
    };
    match (texts("query").as_slice(), texts("update").as_slice()) {
        ([text], []) => store
            .query(&request(text, "default-graph-uri", "named-graph-uri")?, |answer| {
                send(answer, &incoming, responder)
            })?,
        ([], [text]) if is_post => {
            store.update(&request(text, "using-graph-uri", "using-named-graph-uri")?)?;
            responder.status = StatusCode::NO_CONTENT;
            Ok(())
        }
        ([], [_]) => Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "an update is sent by POST")),
        _ => Err(Refusal::bad("send one `query` or one `update`")),
    }
}

fn send(answer: Answer<'_>, incoming: &Incoming, responder: &mut Responder) -> Result<(), Refusal> {
    let mut table_format = || {
        let format = incoming.negotiate(&TABLE_FORMATS)?;
        responder.media_type = format.media_type();
        Ok::<_, Refusal>(format)
    };
    let written = match answer {
        Answer::Boolean(value) => QueryResultsSerializer::from_format(table_format()?)
            .serialize_boolean_to_writer(responder, value),
        Answer::Solutions(solutions) => {
            let format = table_format()?;
            if format == QueryResultsFormat::Json {
                return super::json::write_solutions(responder, solutions).map_err(Refusal::failed);
            }
            let mut writer = QueryResultsSerializer::from_format(format)
                .serialize_solutions_to_writer(responder, solutions.variables())
                .map_err(Refusal::failed)?;
            for solution in solutions.into_terms() {
                writer.serialize(&solution.map_err(Refusal::failed)?).map_err(Refusal::failed)?;
            }
            writer.finish()
        }
        Answer::Graph(triples) => {
            let format = incoming.negotiate(&GRAPH_FORMATS)?;
            responder.media_type = format.media_type();
            let mut writer = RdfSerializer::from_format(format).for_writer(responder);
            for triple in triples {
                writer
                    .serialize_triple(&triple.map_err(Refusal::failed)?)
                    .map_err(Refusal::failed)?;
            }
            writer.finish()
        }
    };
    written.map(drop).map_err(Refusal::failed)
}
