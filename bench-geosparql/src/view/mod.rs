//! The data as one request sees it: what is stored, what is entailed, and what follows from the shapes.

mod derived;
pub mod path;

pub use derived::Rule;

use crate::dataset::{DEFAULT_GRAPH, Dataset};
use crate::error::{Error, Result};
use crate::index::Search;
use crate::storage::{GRAPH, Id, Quad, QuadSet, UNBOUND, key};
use crate::terms::Terms;
use crate::vocabulary::{GEO, iri};
use spareval::CancellationToken;
use spargebra::algebra::QueryDataset;
use std::collections::BTreeSet;

const SERIALIZATIONS: [&str; 5] = ["asWKT", "asGML", "asGeoJSON", "asKML", "hasSerialization"];
/// The second is the name that GeoSPARQL 1.0's ontology has for it.
const DEFAULT_GEOMETRY: [&str; 2] = ["hasDefaultGeometry", "defaultGeometry"];

#[derive(Clone, Copy)]
pub struct Features {
    pub entailment: bool,
    /// Whether topological predicates follow from the shapes.
    pub rewrite: bool,
    pub index: bool,
    /// Whether SERVICE may reach other servers.
    pub http: bool,
}

pub struct View<'a> {
    pub terms: Terms<'a>,
    pub features: Features,
    dataset: &'a Dataset,
    entailed: Option<&'a QuadSet>,
    /// The graphs whose merge is the default graph.
    default_graphs: Vec<Id>,
    /// None if all are there.
    chosen_graphs: Option<BTreeSet<Id>>,
    serializations: Vec<Id>,
    default_geometry: Vec<Id>,
    cancellation: CancellationToken,
}

impl<'a> View<'a> {
    /// `graphs` are those of FROM and FROM NAMED.
    pub fn new(
        terms: Terms<'a>,
        features: Features,
        graphs: Option<&QueryDataset>,
        cancellation: CancellationToken,
    ) -> Result<Self> {
        let dataset = terms.dataset;
        let numbered = |names: &Vec<_>| {
            names.iter().map(|name| terms.intern(name)).collect::<Result<BTreeSet<Id>>>()
        };
        let default_graphs = graphs.map(|graphs| numbered(&graphs.default)).transpose()?;
        let stored = |name: &&str| dataset.dictionary.find(&key::of(&iri(GEO, name)));
        let entailment = dataset.entailment.as_ref().filter(|_| features.entailment);
        Ok(Self {
            default_graphs: default_graphs.map_or_else(|| vec![DEFAULT_GRAPH], Vec::from_iter),
            chosen_graphs: graphs
                .and_then(|graphs| graphs.named.as_ref())
                .map(numbered)
                .transpose()?,
            entailed: entailment.map(|entailment| &entailment.quads),
            serializations: SERIALIZATIONS.iter().filter_map(stored).collect(),
            default_geometry: DEFAULT_GEOMETRY.iter().filter_map(stored).collect(),
            terms,
            features,
            dataset,
            cancellation,
        })
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancellation.is_cancelled()
    }

    pub fn ensure_wanted(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::failed("the request was cancelled")) } else { Ok(()) }
    }

    pub fn named_graphs(&self) -> &BTreeSet<Id> {
        self.chosen_graphs.as_ref().unwrap_or(&self.dataset.graphs)
    }

    /// An open graph is any named graph.
    pub fn quads(&self, pattern: Quad) -> impl Iterator<Item = Quad> + use<'_, 'a> {
        let wanted = pattern[GRAPH];
        let pattern = self.as_stored(pattern);
        let mut asserted = self.dataset.asserted.matching(pattern);
        let mut entailed = self.entailed.map(|quads| quads.matching(pattern));
        std::iter::from_fn(move || {
            loop {
                let mut quad = asserted.next().or_else(|| entailed.as_mut()?.next())?;
                if wanted != DEFAULT_GRAPH {
                    let is_chosen = |graphs: &BTreeSet<Id>| graphs.contains(&quad[GRAPH]);
                    if quad[GRAPH] != DEFAULT_GRAPH
                        && self.chosen_graphs.as_ref().is_none_or(is_chosen)
                    {
                        return Some(quad);
                    }
                } else if self.default_graphs.len() == 1 || self.is_first_in_merge(quad) {
                    quad[GRAPH] = DEFAULT_GRAPH;
                    return Some(quad);
                }
            }
        })
    }

    fn as_stored(&self, mut pattern: Quad) -> Quad {
        if pattern[GRAPH] == DEFAULT_GRAPH {
            pattern[GRAPH] = match self.default_graphs[..] {
                // No term has this number.
                [] => Id::MAX,
                [only] => only,
                _ => UNBOUND,
            };
        }
        pattern
    }

    fn sets(&self) -> impl Iterator<Item = &QuadSet> {
        [&self.dataset.asserted].into_iter().chain(self.entailed)
    }

    /// A triple that is in two graphs of a merge counts once.
    fn is_first_in_merge(&self, [subject, predicate, object, graph]: Quad) -> bool {
        let is_merged = |graph: &Id| self.default_graphs.binary_search(graph).is_ok();
        let copies =
            self.sets().flat_map(|set| set.matching([subject, predicate, object, UNBOUND]));
        is_merged(&graph) && copies.map(|copy| copy[GRAPH]).find(is_merged) == Some(graph)
    }

    /// The stored literals that may fit one of the searches. It stops when it has found `most`.
    ///
    /// Until there is a warning, the broken ones are among them, so that a row that is lost to one is noticed.
    pub fn candidates(&self, searches: &[Search], most: usize) -> Vec<Id> {
        let mut found = Vec::new();
        for search in searches {
            self.dataset.index.search(search, &|id| self.dataset.shape(id), most, &mut found);
        }
        if !self.dataset.broken.is_empty()
            && !searches.is_empty()
            && self.terms.warnings.all().is_empty()
        {
            found.extend(self.dataset.broken.iter().take(most - found.len()));
        }
        if searches.len() > 1 && found.len() < most {
            found.sort_unstable();
            found.dedup();
        }
        found
    }

    /// About how many quads fit a pattern.
    pub fn estimate(&self, pattern: Quad) -> usize {
        self.sets().map(|set| set.estimate(self.as_stored(pattern))).sum()
    }
}
