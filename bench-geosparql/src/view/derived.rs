//! Triples that follow from the shapes: the topological relations, and a geometry's properties.
//!
//! They are found for a pattern that names their predicate, and within one graph.

use super::View;
use crate::functions::properties::{PROPERTIES, Property};
use crate::geometry::relation::Relation;
use crate::geometry::{Shape, guarded};
use crate::index::Search;
use crate::storage::{Id, OBJECT, Quad, SUBJECT, UNBOUND, format_of, key};
use crate::vocabulary::GEO;
use oxrdf::NamedNode;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub enum Rule {
    Relation(Relation),
    Property(Property),
}

/// One predicate in one graph.
#[derive(Clone, Copy)]
struct Derivation<'a> {
    view: &'a View<'a>,
    graph: Id,
    predicate: Id,
}

fn distinct(mut ids: Vec<Id>) -> Vec<Id> {
    ids.sort_unstable();
    ids.dedup();
    ids
}

impl View<'_> {
    pub fn rule(&self, predicate: &NamedNode) -> Option<Rule> {
        let name = predicate.as_str().strip_prefix(GEO)?;
        let property = PROPERTIES.iter().find(|(known, _)| *known == name);
        let relation = Relation::named(name).filter(|_| self.features.rewrite);
        property.map(|(_, property)| Rule::Property(*property)).or(relation.map(Rule::Relation))
    }

    /// The asserted triples and the derived ones. The pattern gives its predicate and its graph.
    pub fn derived(&self, rule: Rule, pattern: Quad) -> Box<dyn Iterator<Item = Quad> + '_> {
        let [subject, predicate, object, graph] = pattern;
        let derivation = Derivation { view: self, graph, predicate };
        let quad = move |subject, object| [subject, predicate, object, graph];
        match (rule, subject, object) {
            (Rule::Relation(relation), UNBOUND, 1..) => {
                let subjects = derivation.related(relation, object, false);
                Box::new(subjects.into_iter().map(move |subject| quad(subject, object)))
            }
            (Rule::Relation(relation), _, 1..) => Box::new(
                derivation.relates(relation, subject, object).then_some(pattern).into_iter(),
            ),
            _ => {
                let subjects =
                    if subject == UNBOUND { derivation.all_subjects() } else { vec![subject] };
                let subjects = subjects.into_iter().take_while(|_| !self.is_cancelled());
                let quads = subjects.flat_map(move |subject| {
                    derivation
                        .objects(rule, subject)
                        .into_iter()
                        .map(move |object| quad(subject, object))
                });
                Box::new(quads.filter(move |quad| object == UNBOUND || quad[OBJECT] == object))
            }
        }
    }

    /// About how many shapes `derived` goes through.
    pub fn estimate_derived(&self, rule: Rule, [subject, predicate, object, graph]: Quad) -> usize {
        let derivation = Derivation { view: self, graph, predicate };
        let all = self.dataset.index.len() + self.estimate([UNBOUND, predicate, UNBOUND, graph]);
        match (rule, subject, object) {
            (Rule::Property(_), UNBOUND, _) => 2 * all,
            (Rule::Property(_), ..) => 1,
            (_, UNBOUND, UNBOUND) => all.saturating_mul(all),
            (Rule::Relation(relation), UNBOUND, node)
            | (Rule::Relation(relation), node, UNBOUND) => {
                let candidates = |shape| derivation.candidates(relation, shape, object == UNBOUND);
                let count = |shape| candidates(shape).map_or(all, |found| found.len());
                1 + derivation.shapes(node).into_iter().map(count).sum::<usize>()
            }
            _ => 1,
        }
    }
}

impl Derivation<'_> {
    /// The `end` of each triple that has one of the predicates.
    fn ends(self, subject: Id, predicates: &[Id], object: Id, end: usize) -> Vec<Id> {
        let with = |predicate: &Id| self.view.quads([subject, *predicate, object, self.graph]);
        predicates.iter().flat_map(with).map(|quad| quad[end]).collect()
    }

    fn stated(self, subject: Id, object: Id, end: usize) -> Vec<Id> {
        self.ends(subject, &[self.predicate], object, end)
    }

    fn objects(self, rule: Rule, subject: Id) -> Vec<Id> {
        let property = match rule {
            Rule::Relation(relation) => return self.related(relation, subject, true),
            Rule::Property(property) => property,
        };
        let stated = self.stated(subject, UNBOUND, OBJECT);
        if !stated.is_empty() {
            return stated;
        }
        let terms = &self.view.terms;
        // Sorting makes the value come from the same literal, whatever order they were loaded in.
        let mut literals = self.own_literals(subject);
        literals.sort_by_cached_key(|literal| {
            let format = |key: &str| key::with_term(key, format_of).map(|format| format as u8);
            terms.with_key(*literal, |key| (format(key), key.to_owned()))
        });
        let shape = literals.into_iter().find_map(|literal| terms.shape_or_warn(literal));
        let value = shape.and_then(|shape| guarded(|| Ok(property(&shape))).ok());
        value.and_then(|literal| terms.intern(&literal).ok()).into_iter().collect()
    }

    /// Those of a geometry, or of all.
    fn own_literals(self, geometry: Id) -> Vec<Id> {
        self.ends(geometry, &self.view.serializations, UNBOUND, OBJECT)
    }

    /// The shapes that a node stands for: a literal's, a geometry's, or those of a feature's default geometry.
    fn shapes(self, node: Id) -> Vec<Arc<Shape>> {
        let terms = &self.view.terms;
        if !terms.with_key(node, key::is_resource) {
            return terms.shape_or_warn(node).into_iter().collect();
        }
        let mut geometries = self.ends(node, &self.view.default_geometry, UNBOUND, OBJECT);
        geometries.push(node);
        let literals = geometries.into_iter().flat_map(|geometry| self.own_literals(geometry));
        literals.filter_map(|literal| terms.shape_or_warn(literal)).collect()
    }

    /// The geometries that have this literal, or any, and the features whose default geometry they are.
    fn owners(self, literal: Id) -> Vec<Id> {
        let mut owners = self.ends(UNBOUND, &self.view.serializations, literal, SUBJECT);
        for geometry in owners.clone() {
            owners.extend(self.ends(UNBOUND, &self.view.default_geometry, geometry, SUBJECT));
        }
        owners
    }

    fn all_subjects(self) -> Vec<Id> {
        distinct([self.stated(UNBOUND, UNBOUND, SUBJECT), self.owners(UNBOUND)].concat())
    }

    fn holds(self, relation: Relation, a: &Shape, b: &Arc<Shape>) -> bool {
        let result = guarded(|| Ok(relation.holds(a, &*b.beside(a)?)));
        result.inspect_err(|error| self.view.terms.warnings.add(error)).unwrap_or(false)
    }

    fn relates(self, relation: Relation, a: Id, b: Id) -> bool {
        let others = self.shapes(b);
        !self.stated(a, b, OBJECT).is_empty()
            || self.shapes(a).iter().any(|a| others.iter().any(|b| self.holds(relation, a, b)))
    }

    /// None if the index cannot tell.
    fn candidates(
        self,
        relation: Relation,
        shape: Arc<Shape>,
        shape_is_first: bool,
    ) -> Option<Vec<Id>> {
        let search = Search { shape, shape_is_first, within: None };
        let is_served = self.view.features.index && relation.needs_contact();
        is_served.then(|| self.view.candidates(&[search], usize::MAX))
    }

    /// All that `node` is related to if it `is_first`, and else all that is related to it.
    fn related(self, relation: Relation, node: Id, is_first: bool) -> Vec<Id> {
        let mut found = if is_first {
            self.stated(node, UNBOUND, OBJECT)
        } else {
            self.stated(UNBOUND, node, SUBJECT)
        };
        for own in self.shapes(node) {
            let candidates = self.candidates(relation, Arc::clone(&own), is_first);
            for literal in candidates.unwrap_or_else(|| distinct(self.own_literals(UNBOUND))) {
                let owners = self.owners(literal);
                let other = (!owners.is_empty()).then(|| self.view.terms.shape_or_warn(literal));
                let Some(Some(other)) = other else { continue };
                let (a, b) = if is_first { (&own, &other) } else { (&other, &own) };
                if self.holds(relation, a, b) {
                    found.extend(owners);
                }
            }
        }
        distinct(found)
    }
}
