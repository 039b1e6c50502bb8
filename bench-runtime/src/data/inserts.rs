//! A data file as a series of `INSERT DATA` requests, for a store that has no other way to load.

use super::cut::blank_nodes;
use crate::error::{Error, IoContext, Result};
use bench_dsl::store::LoadFile;
use oxrdf::{GraphName, NamedNode, Quad, TripleRef};
use oxrdfio::{RdfFormat, RdfParser, ReaderQuadParser};
use std::fs::File;

/// Well below the 5,000 triples at which one store refuses a request, and the 2 MB of common servlet containers.
const BATCH_TRIPLES: usize = 1000;
const BATCH_BYTES: usize = 400_000;

/// The rest of a data file, as an iterator of `INSERT DATA` requests.
pub(crate) struct InsertBatches {
    quads: ReaderQuadParser<File>,
    /// A blank node means one thing only within one request, so all that have any go last, together.
    with_blank_nodes: Batch,
}

/// The triples of one request, as text.
#[derive(Default)]
struct Batch {
    text: String,
    triples: usize,
    open_graph: GraphName,
}

impl InsertBatches {
    pub fn of(file: &LoadFile) -> Result<Self> {
        let format = if file.format == "nq" { RdfFormat::NQuads } else { RdfFormat::NTriples };
        let graph = file
            .graph
            .as_ref()
            .map_or(GraphName::DefaultGraph, |iri| NamedNode::new_unchecked(iri).into());
        let reader = File::open(&file.path).cannot("read", &file.path)?;
        Ok(Self {
            quads: RdfParser::from_format(format).with_default_graph(graph).for_reader(reader),
            with_blank_nodes: Batch::default(),
        })
    }
}

impl Iterator for InsertBatches {
    type Item = Result<String>;

    fn next(&mut self) -> Option<Result<String>> {
        let mut batch = Batch::default();
        while batch.triples < BATCH_TRIPLES && batch.text.len() < BATCH_BYTES {
            match self.quads.next() {
                Some(Ok(quad)) if blank_nodes(&quad).next().is_some() => {
                    self.with_blank_nodes.push(&quad)
                }
                Some(Ok(quad)) => batch.push(&quad),
                Some(Err(error)) => {
                    return Some(Err(Error::Setup(format!(
                        "the data changed while it was loaded: {error}"
                    ))));
                }
                None if batch.triples > 0 => break,
                None => return std::mem::take(&mut self.with_blank_nodes).finish().map(Ok),
            }
        }
        batch.finish().map(Ok)
    }
}

impl Batch {
    fn push(&mut self, quad: &Quad) {
        self.switch_to_graph(&quad.graph_name);
        self.text.push_str(&format!("{} .\n", TripleRef::from(quad.as_ref())));
        self.triples += 1;
    }

    fn switch_to_graph(&mut self, graph: &GraphName) {
        if *graph == self.open_graph {
            return;
        }
        if !self.open_graph.is_default_graph() {
            self.text.push_str("}\n");
        }
        if !graph.is_default_graph() {
            self.text.push_str(&format!("GRAPH {graph} {{\n"));
        }
        self.open_graph = graph.clone();
    }

    fn finish(mut self) -> Option<String> {
        self.switch_to_graph(&GraphName::DefaultGraph);
        (self.triples > 0).then(|| format!("INSERT DATA {{\n{}}}", self.text))
    }
}
