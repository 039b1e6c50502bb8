//! RDFS entailment: subclasses, subproperties, domains and ranges, with the vocabularies of GeoSPARQL built in.
//!
//! The schema is taken from all graphs, and a conclusion goes into the graph of the triple that it is about.
//! Each conclusion counts the quads that it follows from, so that deleting the last one takes it back.

mod ontology;
mod schema;

use crate::error::Result;
use crate::storage::{Dictionary, Keys, Quad, QuadSet, UNBOUND, key};
use oxrdf::vocab::rdf;
use rustc_hash::{FxHashMap, FxHashSet};
use schema::Schema;

pub struct Entailment {
    /// The conclusions that are not asserted too.
    pub quads: QuadSet,
    premises: FxHashMap<Quad, u32>,
    schema: Schema,
    built_in: Vec<Quad>,
}

impl Entailment {
    pub fn new(dictionary: &mut Dictionary) -> Result<Self> {
        let mut predicates = [UNBOUND; 4];
        for (id, predicate) in predicates.iter_mut().zip(ontology::SCHEMA) {
            *id = dictionary.intern(&key::of(predicate))?;
        }
        let schema = Schema::new(dictionary.intern(&key::of(rdf::TYPE))?, predicates);
        let mut keys = Keys::default();
        for quad in ontology::built_in() {
            keys.push_quad(quad.as_ref());
        }
        let mut built_in = Vec::new();
        dictionary.intern_quads(&keys, &mut built_in)?;
        let mut entailment =
            Self { quads: QuadSet::default(), premises: FxHashMap::default(), schema, built_in };
        entailment.start_over(&QuadSet::default(), dictionary);
        Ok(entailment)
    }

    /// Follows a change that `asserted` already has. One that bears on the schema starts all over.
    pub fn follow(
        &mut self,
        removed: &[Quad],
        added: &[Quad],
        asserted: &QuadSet,
        dictionary: &Dictionary,
    ) {
        let mut touched = FxHashSet::default();
        for (quads, step) in [(removed, -1), (added, 1)] {
            for quad in quads {
                let conclusions = self.schema.conclusions(*quad, dictionary);
                if conclusions.iter().chain([quad]).any(|quad| self.schema.is_about_schema(quad)) {
                    return self.start_over(asserted, dictionary);
                }
                for conclusion in conclusions {
                    let count = self.premises.entry(conclusion).or_default();
                    *count = count.saturating_add_signed(step);
                    touched.insert(conclusion);
                }
                touched.extend(self.premises.contains_key(quad).then_some(*quad));
            }
        }
        self.settle(touched, asserted);
    }

    /// Brings `quads` in line with the counts of those that were touched.
    fn settle(&mut self, touched: FxHashSet<Quad>, asserted: &QuadSet) {
        let mut gone = Vec::new();
        let mut new = Vec::new();
        for quad in touched {
            let follows = self.premises.get(&quad).is_some_and(|count| *count > 0);
            if !follows {
                self.premises.remove(&quad);
            }
            match (self.quads.contains(quad), follows && !asserted.contains(quad)) {
                (true, false) => gone.push(quad),
                (false, true) => new.push(quad),
                _ => {}
            }
        }
        self.quads.change(&gone, &new);
    }

    fn start_over(&mut self, asserted: &QuadSet, dictionary: &Dictionary) {
        self.schema.forget();
        let with_predicate = |predicate| asserted.matching([UNBOUND, predicate, UNBOUND, UNBOUND]);
        let stated = self.schema.predicates.into_iter().flat_map(with_predicate);
        for quad in stated.chain(self.built_in.iter().copied()) {
            self.schema.learn(quad);
        }
        // A conclusion can itself be part of the schema, and then all is gone through again.
        let mut has_learnt = true;
        while has_learnt {
            self.premises = self.built_in.iter().map(|quad| (*quad, 1)).collect();
            for quad in asserted.matching([UNBOUND; 4]).chain(self.built_in.iter().copied()) {
                for conclusion in self.schema.conclusions(quad, dictionary) {
                    *self.premises.entry(conclusion).or_default() += 1;
                }
            }
            has_learnt = false;
            for quad in self.premises.keys() {
                has_learnt |= self.schema.learn(*quad);
            }
        }
        let new: Vec<Quad> =
            self.premises.keys().copied().filter(|quad| !asserted.contains(*quad)).collect();
        self.quads = QuadSet::default();
        self.quads.change(&[], &new);
    }
}
