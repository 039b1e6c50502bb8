//! `/store`: the graph store protocol. Without `default` or `graph`, a request covers all graphs.

use super::request::Incoming;
use super::respond::{Refusal, Responder};
use crate::storage::UNBOUND;
use crate::store::GeoStore;
use axum::http::{Method, StatusCode};
use oxrdf::GraphName;
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParser, RdfSerializer};

pub(super) const GRAPH_FORMATS: [(&str, RdfFormat); 7] = [
    ("application/n-triples", RdfFormat::NTriples),
    ("text/turtle", RdfFormat::Turtle),
    ("application/rdf+xml", RdfFormat::RdfXml),
    ("text/plain", RdfFormat::NTriples),
    ("application/n-quads", RdfFormat::NQuads),
    ("application/trig", RdfFormat::TriG),
    ("application/ld+json", RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() }),
];

pub(super) fn serve(
    store: &GeoStore,
    incoming: Incoming,
    responder: &mut Responder,
) -> Result<(), Refusal> {
    let graph = match (incoming.graphs("graph")?.as_slice(), incoming.parameters("default").next())
    {
        ([], None) => None,
        ([], Some(_)) => Some(GraphName::DefaultGraph),
        ([name], None) => Some(name.clone().into()),
        _ => return Err(Refusal::bad("name one graph, by `default` or by `graph`")),
    };
    let exists = graph.as_ref().is_none_or(|name| store.dataset().graph(name).is_some());
    responder.status = if exists { StatusCode::NO_CONTENT } else { StatusCode::CREATED };
    match incoming.method() {
        Method::GET | Method::HEAD | Method::DELETE if !exists => {
            Err(Refusal::new(StatusCode::NOT_FOUND, "there is no such graph"))
        }
        Method::GET | Method::HEAD => send(store, graph.as_ref(), &incoming, responder),
        Method::DELETE => Ok(store.change(|change| {
            change.clear(graph.as_ref(), false);
            Ok(())
        })?),
        Method::PUT | Method::POST => receive(store, graph.as_ref(), incoming),
        _ => Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "use GET, PUT, POST or DELETE")),
    }
}

fn receive(store: &GeoStore, graph: Option<&GraphName>, incoming: Incoming) -> Result<(), Refusal> {
    let unsupported = |what: String| {
        Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, format!("`{what}` is not supported"))
    };
    let format = RdfFormat::from_media_type(&incoming.media_type())
        .ok_or_else(|| unsupported(incoming.media_type()))?;
    let mut parser = RdfParser::from_format(format)
        .with_base_iri("http://127.0.0.1/store")
        .map_err(Refusal::failed)?;
    if let Some(graph) = graph {
        parser = parser.without_named_graphs().with_default_graph(graph.clone());
    }
    let replaces = incoming.method() == Method::PUT;
    let data = (store.options.decode)(incoming.body).map_err(Refusal::bad)?;
    Ok(store.change(|change| {
        if replaces {
            change.clear(graph, graph.is_some());
        }
        if let Some(GraphName::NamedNode(name)) = graph {
            change.create(name)?;
        }
        change.load(parser, data)
    })?)
}

fn send(
    store: &GeoStore,
    graph: Option<&GraphName>,
    incoming: &Incoming,
    responder: &mut Responder,
) -> Result<(), Refusal> {
    let offers: Vec<_> = GRAPH_FORMATS
        .into_iter()
        .filter(|(_, format)| graph.is_some() || format.supports_datasets())
        .collect();
    let format = incoming.negotiate(&offers)?;
    responder.status = StatusCode::OK;
    responder.media_type = format.media_type();
    let dataset = store.dataset();
    let mut writer = RdfSerializer::from_format(format).for_writer(responder);
    // Another request may have dropped the graph by now.
    let number = graph.map_or(Some(UNBOUND), |name| dataset.graph(name));
    for mut quad in number.into_iter().flat_map(|number| dataset.quads_in(number)) {
        if graph.is_some() {
            quad.graph_name = GraphName::DefaultGraph;
        }
        writer.serialize_quad(&quad).map_err(Refusal::failed)?;
    }
    writer.finish().map(drop).map_err(Refusal::failed)
}
