//! The rules of RDFS for one schema. Given that, each has a single premise.

use crate::storage::{Dictionary, Id, PREDICATE, Quad, key};
use rustc_hash::{FxHashMap, FxHashSet};

const SUB_CLASS: usize = 0;
const SUB_PROPERTY: usize = 1;
const DOMAIN: usize = 2;
const RANGE: usize = 3;

pub struct Schema {
    rdf_type: Id,
    /// In the order of the constants above.
    pub predicates: [Id; 4],
    /// For each of these predicates, the objects by their subject.
    tables: [FxHashMap<Id, Vec<Id>>; 4],
}

impl Schema {
    pub fn new(rdf_type: Id, predicates: [Id; 4]) -> Self {
        Self { rdf_type, predicates, tables: Default::default() }
    }

    pub fn forget(&mut self) {
        self.tables = Default::default();
    }

    pub fn is_about_schema(&self, quad: &Quad) -> bool {
        self.predicates.contains(&quad[PREDICATE])
    }

    /// Whether the quad was new, and no mere shortcut through a hierarchy that is known.
    pub fn learn(&mut self, [subject, predicate, object, _]: Quad) -> bool {
        let Some(table) = self.predicates.iter().position(|known| *known == predicate) else {
            return false;
        };
        let is_known = match table {
            SUB_CLASS | SUB_PROPERTY => self.reaches(table, subject, object),
            _ => self.of(table, subject).contains(&object),
        };
        if !is_known {
            self.tables[table].entry(subject).or_default().push(object);
        }
        !is_known
    }

    fn reaches(&self, table: usize, from: Id, to: Id) -> bool {
        let mut open = vec![from];
        let mut seen = FxHashSet::default();
        while let Some(term) = open.pop() {
            if term == to {
                return true;
            }
            open.extend(self.of(table, term).iter().filter(|wider| seen.insert(**wider)));
        }
        false
    }

    fn of(&self, table: usize, subject: Id) -> &[Id] {
        self.tables[table].get(&subject).map_or(&[], Vec::as_slice)
    }

    /// All other quads that follow from one.
    pub fn conclusions(&self, premise: Quad, dictionary: &Dictionary) -> FxHashSet<Quad> {
        let mut found = FxHashSet::default();
        let mut open = Vec::new();
        self.apply_rules(premise, dictionary, &mut open);
        while let Some(quad) = open.pop() {
            if quad != premise && found.insert(quad) {
                self.apply_rules(quad, dictionary, &mut open);
            }
        }
        found
    }

    fn apply_rules(&self, quad: Quad, dictionary: &Dictionary, conclusions: &mut Vec<Quad>) {
        let [subject, predicate, object, graph] = quad;
        let mut add = |subject, predicate, object| {
            if key::is_resource(dictionary.key(subject)) && key::is_iri(dictionary.key(predicate)) {
                conclusions.push([subject, predicate, object, graph]);
            }
        };
        for wider in self.of(SUB_PROPERTY, predicate) {
            add(subject, *wider, object);
        }
        for class in self.of(DOMAIN, predicate) {
            add(subject, self.rdf_type, *class);
        }
        for class in self.of(RANGE, predicate) {
            add(object, self.rdf_type, *class);
        }
        if predicate == self.rdf_type {
            for wider in self.of(SUB_CLASS, object) {
                add(subject, predicate, *wider);
            }
        }
        for hierarchy in [SUB_CLASS, SUB_PROPERTY] {
            if predicate == self.predicates[hierarchy] {
                for wider in self.of(hierarchy, object) {
                    add(subject, predicate, *wider);
                }
                add(subject, predicate, subject);
                add(object, predicate, object);
            }
        }
    }
}
