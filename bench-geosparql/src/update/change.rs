//! A transaction. It changes the data at once, and undoes all if it is not committed.

use crate::dataset::{DEFAULT_GRAPH, Dataset, Difference};
use crate::error::Result;
use crate::storage::{self, Id, Keys, UNBOUND, key};
use oxrdf::{GraphName, NamedNode};
use oxrdfio::RdfParser;
use std::io::Read;

pub struct Change<'a> {
    pub(super) dataset: &'a mut Dataset,
    done: Vec<Difference>,
    first_new_term: Id,
}

impl Drop for Change<'_> {
    fn drop(&mut self) {
        for difference in self.done.iter().rev() {
            self.dataset.undo(difference);
        }
        self.dataset.waste += (self.dataset.dictionary.end() - self.first_new_term) as usize;
    }
}

impl<'a> Change<'a> {
    pub fn begin(dataset: &'a mut Dataset) -> Self {
        Self { first_new_term: dataset.dictionary.end(), dataset, done: Vec::new() }
    }

    pub fn commit(mut self) {
        self.done.clear();
        self.first_new_term = self.dataset.dictionary.end();
    }

    /// Adds nothing unless all of the data can be read.
    pub fn load(&mut self, parser: RdfParser, data: impl Read + Send) -> Result<()> {
        let mut quads = Vec::new();
        storage::parse(parser, data, |keys| {
            self.dataset.dictionary.intern_quads(keys, &mut quads)
        })?;
        self.done.push(self.dataset.change(Vec::new(), quads));
        Ok(())
    }

    pub(super) fn write(&mut self, deleted: &Keys, inserted: &Keys) -> Result<()> {
        let dictionary = &mut self.dataset.dictionary;
        let known = |[subject, predicate, object, graph]: [Option<Id>; 4]| {
            Some([subject?, predicate?, object?, graph?])
        };
        let removed = deleted
            .quads()
            .filter_map(|keys| known(keys.map(|key| dictionary.find(key))))
            .collect();
        let mut added = Vec::new();
        dictionary.intern_quads(inserted, &mut added)?;
        self.done.push(self.dataset.change(removed, added));
        Ok(())
    }

    /// Returns whether the graph is new.
    pub fn create(&mut self, name: &NamedNode) -> Result<bool> {
        let graph = self.dataset.dictionary.intern(&key::of(name))?;
        let is_new = self.dataset.graphs.insert(graph);
        let mut difference = Difference::default();
        difference.created_graphs.extend(is_new.then_some(graph));
        self.done.push(difference);
        Ok(is_new)
    }

    /// Empties a graph, or all of them, and then has the named ones exist or not.
    pub fn clear(&mut self, graph: Option<&GraphName>, keep: bool) {
        let graphs = match graph {
            Some(name) => self.dataset.graph(name).into_iter().collect(),
            None => self.dataset.graphs.iter().copied().chain([DEFAULT_GRAPH]).collect(),
        };
        self.clear_graphs(graphs, keep);
    }

    pub(super) fn clear_graphs(&mut self, mut graphs: Vec<Id>, keep: bool) {
        let asserted = &self.dataset.asserted;
        let quads = graphs
            .iter()
            .flat_map(|graph| asserted.matching([UNBOUND, UNBOUND, UNBOUND, *graph]))
            .collect();
        let mut difference = self.dataset.change(quads, Vec::new());
        graphs.retain(|graph| !keep && self.dataset.graphs.remove(graph));
        difference.dropped_graphs = graphs;
        self.done.push(difference);
    }
}
