//! All that the store holds. Every change goes through here, which keeps the index and the entailment right.

use crate::error::Result;
use crate::geometry::{self, Shape};
use crate::index::{Additions, ShapeIndex};
use crate::parallel;
use crate::rdfs::Entailment;
use crate::storage::{
    Dictionary, GRAPH, Id, Quad, QuadSet, Shapes, UNBOUND, format_of, key, read_shape,
};
use oxrdf::{GraphName, NamedOrBlankNode, Triple};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The first number of every dictionary.
pub const DEFAULT_GRAPH: Id = UNBOUND + 1;

/// Shapes beyond the memory for them are parsed all the same, so only this many terms are read at once.
const TERMS_AT_ONCE: Id = 1 << 16;
const TOLERATED_WASTE: usize = 10_000;

pub struct Dataset {
    pub dictionary: Dictionary,
    pub asserted: QuadSet,
    pub entailment: Option<Entailment>,
    /// The named graphs, which may be empty.
    pub graphs: BTreeSet<Id>,
    /// Of all geometry literals.
    pub index: ShapeIndex,
    /// The geometry literals that cannot be read.
    pub broken: Vec<Id>,
    shapes: Shapes,
    shape_bytes: u64,
    /// The terms from here on have not been looked at for shapes.
    first_unread: Id,
    /// How many quads have been removed, or terms added in vain. Their terms may be of no more use.
    pub waste: usize,
}

/// What a change really did.
#[derive(Default)]
pub struct Difference {
    removed: Vec<Quad>,
    added: Vec<Quad>,
    pub created_graphs: Vec<Id>,
    pub dropped_graphs: Vec<Id>,
}

impl Dataset {
    pub fn new(with_rdfs: bool, shape_bytes: u64) -> Result<Self> {
        let mut dictionary = Dictionary::starting_at(DEFAULT_GRAPH);
        dictionary.intern(key::DEFAULT_GRAPH)?;
        Ok(Self {
            entailment: with_rdfs.then(|| Entailment::new(&mut dictionary)).transpose()?,
            first_unread: dictionary.end(),
            dictionary,
            asserted: QuadSet::default(),
            graphs: BTreeSet::new(),
            index: ShapeIndex::default(),
            broken: Vec::new(),
            shapes: Shapes::new(shape_bytes),
            shape_bytes,
            waste: 0,
        })
    }

    pub fn shape(&self, id: Id) -> geometry::Result<Arc<Shape>> {
        self.shapes.get(id, || self.dictionary.key(id))
    }

    /// None if there is no such graph.
    pub fn graph(&self, name: &GraphName) -> Option<Id> {
        let key = match name {
            GraphName::NamedNode(name) => key::of(name),
            GraphName::BlankNode(name) => key::of(name),
            GraphName::DefaultGraph => return Some(DEFAULT_GRAPH),
        };
        self.dictionary.find(&key).filter(|graph| self.graphs.contains(graph))
    }

    /// The asserted quads of one graph, or of all if that is `UNBOUND`.
    pub fn quads_in(&self, graph: Id) -> impl Iterator<Item = oxrdf::Quad> {
        self.asserted.matching([UNBOUND, UNBOUND, UNBOUND, graph]).filter_map(|quad| {
            let [subject, predicate, object, name] =
                quad.map(|id| key::term(self.dictionary.key(id)));
            let name =
                NamedOrBlankNode::try_from(name).map_or(GraphName::DefaultGraph, GraphName::from);
            Some(Triple::from_terms(subject, predicate, object).ok()?.in_graph(name))
        })
    }

    /// Removes quads, and then adds others.
    pub fn change(&mut self, mut removed: Vec<Quad>, mut added: Vec<Quad>) -> Difference {
        for quads in [&mut removed, &mut added] {
            quads.sort_unstable();
            quads.dedup();
        }
        removed.retain(|quad| self.asserted.contains(*quad) && added.binary_search(quad).is_err());
        added.retain(|quad| !self.asserted.contains(*quad));
        let graphs = added.iter().map(|quad| quad[GRAPH]);
        let created_graphs =
            graphs.filter(|graph| *graph != DEFAULT_GRAPH && self.graphs.insert(*graph)).collect();
        self.change_quads(&removed, &added);
        Difference { removed, added, created_graphs, dropped_graphs: Vec::new() }
    }

    pub fn undo(&mut self, difference: &Difference) {
        self.change_quads(&difference.added, &difference.removed);
        self.graphs.extend(&difference.dropped_graphs);
        for graph in &difference.created_graphs {
            self.graphs.remove(graph);
        }
    }

    fn change_quads(&mut self, removed: &[Quad], added: &[Quad]) {
        self.waste += removed.len();
        self.asserted.change(removed, added);
        if let Some(entailment) = &mut self.entailment {
            entailment.follow(removed, added, &self.asserted, &self.dictionary);
        }
        self.read_new_shapes();
    }

    fn read_new_shapes(&mut self) {
        let mut additions = Additions::default();
        while self.first_unread < self.dictionary.end() {
            let first = self.first_unread;
            let count = TERMS_AT_ONCE.min(self.dictionary.end() - first);
            let shapes = parallel::map(count as usize, 256, |offset| {
                let key = Some(self.dictionary.key(first + offset as Id))
                    .filter(|key| key::is_typed(key))?;
                key::with_term(key, |term| format_of(term).map(|_| read_shape(term).ok()))
            });
            for (shape, id) in shapes.into_iter().zip(first..) {
                match shape {
                    Some(Some(shape)) => {
                        additions.push(id, &shape);
                        self.shapes.keep(id, shape);
                    }
                    Some(None) => self.broken.push(id),
                    None => {}
                }
            }
            self.first_unread += count;
        }
        self.index.add(additions);
    }

    /// Numbers all terms afresh once the unused ones could outnumber the others.
    pub fn collect_waste(&mut self) -> Result<()> {
        if self.waste <= TOLERATED_WASTE + self.asserted.len() {
            return Ok(());
        }
        let mut fresh = Self::new(self.entailment.is_some(), self.shape_bytes)?;
        for graph in &self.graphs {
            fresh.graphs.insert(fresh.dictionary.intern(self.dictionary.key(*graph))?);
        }
        let mut quads: Vec<Quad> = self.asserted.matching([UNBOUND; 4]).collect();
        for id in quads.as_flattened_mut() {
            *id = fresh.dictionary.intern(self.dictionary.key(*id))?;
        }
        *self = fresh;
        self.change_quads(&[], &quads);
        Ok(())
    }
}
