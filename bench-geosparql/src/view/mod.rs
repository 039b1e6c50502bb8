//! The data as a query sees it: what is stored, what is entailed, what follows from the shapes,
//! and the index, which the planner asks through a graph of its own.

mod derived;
mod node;
mod stored;

pub use derived::is_derived;
pub use node::{Node, StepCache};
pub use stored::Quads;

use crate::plan::{Lookup, reach};
use crate::store::Engine;
use crate::vocabulary::INTERNAL;
use oxigraph::model::Term;
use oxigraph::store::{StorageError, Store};
use spareval::{InternalQuad, QueryableDataset};
use std::rc::Rc;

pub type Found<'a> = Box<dyn Iterator<Item = Result<InternalQuad<Node>, StorageError>> + 'a>;

/// Subject, predicate and object, each given or open.
pub type Pattern<'a> = [Option<&'a Node>; 3];

/// `None` is any named graph, `Some(None)` the default graph.
pub type Scope<'a> = Option<Option<&'a Node>>;

/// The graphs that a query names with FROM and FROM NAMED.
pub struct Graphs {
    pub default: Vec<Node>,
    /// None if all are there.
    pub named: Option<Vec<Node>>,
}

#[derive(Clone)]
pub struct View<'a> {
    pub engine: &'a Engine,
    pub quads: &'a dyn Quads,
    pub entailed: Option<Store>,
    pub graphs: Option<Rc<Graphs>>,
    pub lookups: Rc<[Lookup]>,
    /// None within a transaction, which sees other data.
    pub step_cache: Option<&'a StepCache>,
}

impl<'a> View<'a> {
    /// The candidates for the object, given the shape in the subject.
    fn look_up(&self, [probe, predicate, literal]: Pattern<'_>, graph: &Node) -> Option<Found<'a>> {
        let probe = Node::clone(probe?);
        let predicate = Node::clone(predicate?);
        let graph = Node::clone(graph);
        let lookup = self.lookups.get(internal_name(&predicate)?.parse::<usize>().ok()?)?;
        let candidates = match literal {
            // The exact test follows anyway.
            Some(literal) => vec![Node::clone(literal)],
            None => {
                let (geometry, distance) = reach::unpack(&probe)
                    .map_or((Node::clone(&probe), None), |(geometry, distance)| {
                        (geometry.into(), Some(distance))
                    });
                let shapes = &self.engine.shapes;
                let shape = shapes.attempt("the spatial index", || shapes.of(&geometry))?;
                let search = crate::index::Search {
                    shape: &shape,
                    shape_is_first: lookup.probe_is_first,
                    within: distance.zip(lookup.unit),
                };
                lookup.index.candidates(search, shapes)
            }
        };
        let quad = move |object| InternalQuad {
            subject: probe.clone(),
            predicate: predicate.clone(),
            object,
            graph_name: Some(graph.clone()),
        };
        Some(Box::new(candidates.into_iter().map(quad).map(Ok)))
    }
}

fn internal_name(term: &Term) -> Option<&str> {
    if let Term::NamedNode(iri) = term { iri.as_str().strip_prefix(INTERNAL) } else { None }
}

fn no_quads<'a>() -> Found<'a> {
    Box::new(std::iter::empty())
}

impl<'a> QueryableDataset<'a> for View<'a> {
    type InternalTerm = Node;
    type Error = StorageError;

    #[allow(refining_impl_trait, reason = "each source of quads has an iterator of its own type")]
    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Node>,
        predicate: Option<&Node>,
        object: Option<&Node>,
        scope: Scope<'_>,
    ) -> Found<'a> {
        let pattern = [subject, predicate, object];
        match scope.flatten().filter(|graph| internal_name(graph).is_some()) {
            Some(graph) => self.look_up(pattern, graph).unwrap_or_else(no_quads),
            None => self.derived(pattern, scope).unwrap_or_else(|| self.stored(pattern, scope)),
        }
    }

    #[allow(refining_impl_trait, reason = "as above")]
    fn internal_named_graphs(&self) -> Box<dyn Iterator<Item = Result<Node, StorageError>> + 'a> {
        Box::new(self.named_graphs().into_iter().map(Ok))
    }

    fn contains_internal_graph_name(&self, graph: &Node) -> Result<bool, StorageError> {
        Ok(internal_name(graph).is_some() || self.has_graph(graph))
    }

    fn internalize_term(&self, term: Term) -> Result<Node, StorageError> {
        Ok(Node::new(stored::as_stored(term)))
    }

    fn externalize_term(&self, node: Node) -> Result<Term, StorageError> {
        Ok(node.into())
    }
}
