//! The adapters that come with `bench`.

use super::{Adapters, Request};
use crate::Adapter;

pub(super) fn register(adapters: Adapters) -> Adapters {
    adapters
        .with::<Sparql>()
        .with::<Embedded>()
        .with::<Command>()
        .with::<Fuseki>()
        .with::<Rdf4j>()
        .with::<GraphDb>()
        .with::<Stardog>()
        .with::<Strabon>()
        .with::<Virtuoso>()
}

/// Any endpoint that speaks the SPARQL 1.1 protocol.
#[derive(Adapter)]
#[adapter(
    name = "sparql",
    query = "{endpoint}",
    update = "{update_endpoint}",
    graph_store = "{graph_store_endpoint}"
)]
struct Sparql {
    /// The URL for queries.
    endpoint: String,
    /// The URL for updates, if it is another.
    update_endpoint: Option<String>,
    /// The URL of the graph store protocol. Without it, data is loaded by updates.
    graph_store_endpoint: Option<String>,
}

/// The store that `bench serve` runs.
#[derive(Adapter)]
#[adapter(
    name = "embedded",
    query = "http://127.0.0.1:{port}/sparql",
    graph_store = "http://127.0.0.1:{port}/store"
)]
struct Embedded {
    /// The port of `bench serve`. A file with `extends = "embedded"` has it set.
    port: u16,
}

/// A program that takes a query, in any language, and prints the answer.
#[derive(Adapter)]
#[adapter(name = "command", program)]
struct Command;

/// Apache Jena Fuseki.
#[derive(Adapter)]
#[adapter(name = "fuseki", timeout_parameter = "timeout")]
#[adapter(
    query = "http://{host}:{port}/{dataset}/query",
    update = "http://{host}:{port}/{dataset}/update"
)]
#[adapter(graph_store = "http://{host}:{port}/{dataset}/data")]
struct Fuseki {
    #[setting(default = "127.0.0.1")]
    host: String,
    #[setting(default = 3030)]
    port: u16,
    /// The name of the dataset on the server.
    #[setting(default = "ds")]
    dataset: String,
}

/// Eclipse RDF4J Server.
#[derive(Adapter)]
#[adapter(name = "rdf4j", timeout_parameter = "timeout", parameter("infer" = "{infer}"))]
#[adapter(query = "http://{host}:{port}/{application}/repositories/{repository}")]
#[adapter(update = "http://{host}:{port}/{application}/repositories/{repository}/statements")]
#[adapter(
    graph_store = "http://{host}:{port}/{application}/repositories/{repository}/rdf-graphs/service"
)]
struct Rdf4j {
    #[setting(default = "127.0.0.1")]
    host: String,
    #[setting(default = 8080)]
    port: u16,
    /// The path under which the server is deployed.
    #[setting(default = "rdf4j-server")]
    application: String,
    /// The repository's ID.
    #[setting(default = "bench")]
    repository: String,
    /// Whether queries see inferred triples.
    #[setting(default = true)]
    infer: bool,
}

/// Ontotext GraphDB, which speaks RDF4J's protocol.
#[derive(Adapter)]
#[adapter(name = "graphdb", timeout_parameter = "timeout", parameter("infer" = "{infer}"))]
#[adapter(query = "http://{host}:{port}/repositories/{repository}")]
#[adapter(update = "http://{host}:{port}/repositories/{repository}/statements")]
#[adapter(graph_store = "http://{host}:{port}/repositories/{repository}/rdf-graphs/service")]
struct GraphDb {
    #[setting(default = "127.0.0.1")]
    host: String,
    #[setting(default = 7200)]
    port: u16,
    /// The repository's ID.
    #[setting(default = "bench")]
    repository: String,
    /// Whether queries see inferred triples.
    #[setting(default = true)]
    infer: bool,
    /// The GeoSPARQL plugin's kind of index: "quad" or "geohash".
    index: Option<String>,
    /// The precision of that index: up to 25 for "quad" and 24 for "geohash".
    precision: Option<u8>,
}

/// Stardog.
#[derive(Adapter)]
#[adapter(name = "stardog", timeout_parameter = "timeout", timeout_unit = "ms", parameter("reasoning" = "{reasoning}"))]
#[adapter(
    query = "http://{host}:{port}/{database}/query",
    update = "http://{host}:{port}/{database}/update"
)]
struct Stardog {
    #[setting(default = "127.0.0.1")]
    host: String,
    #[setting(default = 5820)]
    port: u16,
    /// The name of the database.
    #[setting(default = "bench")]
    database: String,
    /// Whether queries use the reasoner.
    #[setting(default = false)]
    reasoning: bool,
    /// The precision of the spatial index: 11 is under a metre, 8 about 50 metres.
    precision: Option<u8>,
    #[setting(default = "admin")]
    user: String,
    /// By default that of a new server.
    #[setting(default = "admin", secret)]
    password: String,
}

/// Strabon's endpoint, which takes updates in the field `query` and answers in XML.
#[derive(Adapter)]
#[adapter(name = "strabon", update_field = "query", accept = "application/sparql-results+xml", parameter("maxLimit" = "0"))]
#[adapter(request = "encode_updates_twice")]
#[adapter(
    query = "http://{host}:{port}/{application}/Query",
    update = "http://{host}:{port}/{application}/Update"
)]
struct Strabon {
    #[setting(default = "127.0.0.1")]
    host: String,
    #[setting(default = 8080)]
    port: u16,
    /// The path under which the endpoint is deployed.
    #[setting(default = "strabon")]
    application: String,
}

impl Strabon {
    /// It decodes the field of an update a second time, which would make a space of each `+`.
    fn encode_updates_twice(&self, request: &mut Request) {
        if request.is_update() {
            let encoded = url::form_urlencoded::byte_serialize(request.text().as_bytes());
            request.set_text(encoded.collect::<String>());
        }
    }
}

/// OpenLink Virtuoso, through its SPARQL endpoint.
#[derive(Adapter)]
#[adapter(
    name = "virtuoso",
    query = "http://{host}:{port}/sparql",
    timeout_parameter = "timeout",
    timeout_unit = "ms"
)]
#[adapter(partial_header = "X-SQL-State")]
struct Virtuoso {
    #[setting(default = "127.0.0.1")]
    host: String,
    #[setting(default = 8890)]
    port: u16,
}
