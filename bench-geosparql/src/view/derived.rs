//! Triples that follow from the shapes: the topological relations, and a geometry's properties.
//!
//! They are found for a pattern that names their predicate, and within one graph.

use super::{Found, Node, Pattern, Scope, View};
use crate::functions::properties::{PROPERTIES, Property};
use crate::geometry::relation::Relation;
use crate::index::Search;
use crate::shapes::format_of;
use crate::store::Options;
use crate::vocabulary::{GEO, iri};
use oxigraph::model::{NamedNode, Term};
use spareval::InternalQuad;
use std::collections::HashSet;
use std::rc::Rc;

/// The second is the name that GeoSPARQL 1.0's ontology has for it.
const DEFAULT_GEOMETRY: [&str; 2] = ["hasDefaultGeometry", "defaultGeometry"];

#[derive(Clone, Copy)]
enum Rule {
    Relation(Relation),
    Property(Property),
}

fn rule(predicate: &NamedNode, options: &Options) -> Option<Rule> {
    let name = predicate.as_str().strip_prefix(GEO)?;
    let property = PROPERTIES
        .iter()
        .find(|(known, _)| *known == name)
        .map(|(_, property)| Rule::Property(*property));
    property.or_else(|| Relation::named(name).filter(|_| options.rewrite).map(Rule::Relation))
}

pub fn is_derived(predicate: &NamedNode, options: &Options) -> bool {
    rule(predicate, options).is_some()
}

/// One predicate in one graph.
struct Derivation<'a> {
    view: View<'a>,
    graph: Option<Node>,
    predicate: Node,
    rule: Rule,
    serializations: Vec<Node>,
    default_geometry: [Node; 2],
}

impl<'a> View<'a> {
    /// The asserted triples and the derived ones, if the predicate has any of those.
    pub(super) fn derived(
        &self,
        [subject, predicate, object]: Pattern<'_>,
        scope: Scope<'_>,
    ) -> Option<Found<'a>> {
        let Term::NamedNode(name) = &**predicate? else { return None };
        let rule = rule(name, &self.engine.options)?;
        let predicate = Node::clone(predicate?);
        let graphs: Vec<Option<Node>> =
            match (scope, subject.or(object).filter(|node| !node.is_literal())) {
                (Some(graph), _) => vec![graph.cloned()],
                (None, None) => self.named_graphs().into_iter().map(Some).collect(),
                (None, Some(node)) => {
                    let mentions = self
                        .stored([Some(node), None, None], None)
                        .chain(self.stored([None, Some(&predicate), Some(node)], None));
                    distinct(mentions.flatten().map(|quad| quad.graph_name)).collect()
                }
            };
        let view = self.clone();
        let subject = subject.cloned();
        let object = object.cloned();
        Some(Box::new(graphs.into_iter().flat_map(move |graph| {
            let derivation = Derivation {
                serializations: view
                    .engine
                    .indexes
                    .properties()
                    .into_iter()
                    .map(|property| Node::new(property.into()))
                    .collect(),
                default_geometry: DEFAULT_GEOMETRY.map(|name| Node::new(iri(GEO, name).into())),
                view: view.clone(),
                graph,
                predicate: predicate.clone(),
                rule,
            };
            Rc::new(derivation).quads(subject.clone(), object.clone())
        })))
    }
}

fn distinct<T: Clone + Eq + std::hash::Hash>(
    items: impl Iterator<Item = T>,
) -> impl Iterator<Item = T> {
    let mut seen = HashSet::new();
    items.filter(move |item| seen.insert(item.clone()))
}

impl<'a> Derivation<'a> {
    fn quads(self: Rc<Self>, subject: Option<Node>, object: Option<Node>) -> Found<'a> {
        let predicate = self.predicate.clone();
        let graph = self.graph.clone();
        let pairs: Box<dyn Iterator<Item = (Node, Node)> + 'a> =
            match (self.rule, subject, object) {
                (Rule::Relation(relation), Some(a), Some(b)) => {
                    Box::new(self.relates(relation, &a, &b).then_some((a, b)).into_iter())
                }
                (Rule::Relation(relation), None, Some(b)) => Box::new(
                    self.related(relation, &b, false).into_iter().map(move |a| (a, b.clone())),
                ),
                (_, subject, object) => {
                    let subjects = subject.map_or_else(|| self.all_subjects(), |given| vec![given]);
                    let pairs = subjects.into_iter().flat_map(move |a| {
                        self.objects(&a).into_iter().map(move |b| (a.clone(), b))
                    });
                    Box::new(pairs.filter(move |(_, found)| {
                        object.as_ref().is_none_or(|given| given == found)
                    }))
                }
            };
        Box::new(pairs.map(move |(subject, object)| {
            Ok(InternalQuad {
                subject,
                predicate: predicate.clone(),
                object,
                graph_name: graph.clone(),
            })
        }))
    }

    fn stored(
        &self,
        subject: Option<&Node>,
        predicate: &Node,
        object: Option<&Node>,
    ) -> impl Iterator<Item = InternalQuad<Node>> + use<'a> {
        self.view.stored([subject, Some(predicate), object], Some(self.graph.as_ref())).flatten()
    }

    fn objects(&self, subject: &Node) -> Vec<Node> {
        let property = match self.rule {
            Rule::Relation(relation) => return self.related(relation, subject, true),
            Rule::Property(property) => property,
        };
        let stated: Vec<Node> =
            self.stored(Some(subject), &self.predicate, None).map(|quad| quad.object).collect();
        let shapes = &self.view.engine.shapes;
        if !stated.is_empty() {
            return stated;
        }
        // Sorting makes the value come from the same literal, whatever order the store has them in.
        let mut literals: Vec<Node> = self.own_literals(subject).collect();
        literals.sort_by_cached_key(|literal| {
            (format_of(literal).map(|format| format as u8), literal.to_string())
        });
        let value = literals.iter().find_map(|literal| {
            shapes.attempt("a geometry's property", || Ok(property(&*shapes.of(literal)?)))
        });
        value.map(|literal| Node::new(literal.into())).into_iter().collect()
    }

    fn own_literals(&self, geometry: &Node) -> impl Iterator<Item = Node> {
        let quads = self
            .serializations
            .iter()
            .flat_map(|property| self.stored(Some(geometry), property, None));
        quads.map(|quad| quad.object).filter(|object| format_of(object).is_some())
    }

    /// The literals that a node stands for: itself, a geometry's own, or those of a feature's default geometry.
    fn literals(&self, node: &Node) -> Vec<Node> {
        if node.is_literal() {
            return vec![node.clone()];
        }
        let defaults = self
            .default_geometry
            .iter()
            .flat_map(|property| self.stored(Some(node), property, None))
            .map(|quad| quad.object);
        [node.clone()]
            .into_iter()
            .chain(defaults)
            .flat_map(|geometry| self.own_literals(&geometry).collect::<Vec<_>>())
            .collect()
    }

    /// The geometries that have this literal, or any, and the features whose default geometry they are.
    fn owners(&self, literal: Option<&Node>) -> Vec<Node> {
        let quads =
            self.serializations.iter().flat_map(|property| self.stored(None, property, literal));
        let geometries: Vec<Node> = quads
            .filter(|quad| format_of(&quad.object).is_some())
            .map(|quad| quad.subject)
            .collect();
        let features = geometries.iter().flat_map(|geometry| {
            self.default_geometry
                .iter()
                .flat_map(move |property| self.stored(None, property, Some(geometry)))
        });
        features.map(|quad| quad.subject).chain(geometries.iter().cloned()).collect()
    }

    fn all_subjects(&self) -> Vec<Node> {
        distinct(
            self.stored(None, &self.predicate, None)
                .map(|quad| quad.subject)
                .chain(self.owners(None)),
        )
        .collect()
    }

    fn holds(&self, relation: Relation, a: &Node, b: &Node) -> bool {
        let shapes = &self.view.engine.shapes;
        let test =
            || shapes.of(a).and_then(|a| Ok(relation.holds(&a, &*shapes.of(b)?.beside(&a)?)));
        shapes.attempt(relation.name, test) == Some(true)
    }

    fn relates(&self, relation: Relation, a: &Node, b: &Node) -> bool {
        let others = self.literals(b);
        self.stored(Some(a), &self.predicate, Some(b)).next().is_some()
            || self.literals(a).iter().any(|a| others.iter().any(|b| self.holds(relation, a, b)))
    }

    /// All that `node` is related to if it `is_first`, and else all that is related to it.
    fn related(&self, relation: Relation, node: &Node, is_first: bool) -> Vec<Node> {
        let engine = self.view.engine;
        let mut found: Vec<Node> = if is_first {
            self.stored(Some(node), &self.predicate, None).map(|quad| quad.object).collect()
        } else {
            self.stored(None, &self.predicate, Some(node)).map(|quad| quad.subject).collect()
        };
        for own in self.literals(node) {
            let Some(shape) = engine.shapes.attempt(relation.name, || engine.shapes.of(&own))
            else {
                continue;
            };
            let candidates = if engine.options.index {
                let index = engine.indexes.get(None, self.view.quads, &engine.shapes);
                let search = Search { shape: &shape, shape_is_first: is_first, within: None };
                if relation.needs_contact() {
                    index.candidates(search, &engine.shapes)
                } else {
                    index.all()
                }
            } else {
                self.serializations
                    .iter()
                    .flat_map(|property| self.stored(None, property, None))
                    .map(|quad| quad.object)
                    .collect()
            };
            let matching = candidates.iter().filter(|other| {
                if is_first {
                    self.holds(relation, &own, other)
                } else {
                    self.holds(relation, other, &own)
                }
            });
            found.extend(matching.flat_map(|literal| self.owners(Some(literal))));
        }
        distinct(found.into_iter()).collect()
    }
}
