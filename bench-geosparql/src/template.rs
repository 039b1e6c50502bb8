//! The triples that CONSTRUCT, INSERT and DELETE make of one solution.

use crate::expression::Slot;
use crate::storage::Id;
use crate::terms::{Terms, Value};
use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term, Triple, Variable};
use spargebra::term::{
    GraphNamePattern, NamedNodePattern, QuadPattern, TermPattern, TriplePattern,
};
use std::collections::HashMap;

pub struct Filler<'a> {
    columns: &'a [(Variable, Slot)],
    row: &'a [Id],
    terms: &'a Terms<'a>,
    /// Each solution has its own.
    blank_nodes: HashMap<BlankNode, BlankNode>,
}

/// Each method gives None if a variable is unbound or the result is no RDF.
impl<'a> Filler<'a> {
    pub fn new(columns: &'a [(Variable, Slot)], row: &'a [Id], terms: &'a Terms<'a>) -> Self {
        Self { columns, row, terms, blank_nodes: HashMap::new() }
    }

    fn variable(&self, variable: &Variable) -> Option<Term> {
        let (_, slot) = self.columns.iter().find(|(name, _)| name == variable)?;
        Some(self.terms.term(Value::of_cell(self.row[*slot])?))
    }

    fn term(&mut self, pattern: &TermPattern) -> Option<Term> {
        Some(match pattern {
            TermPattern::NamedNode(iri) => iri.clone().into(),
            TermPattern::Literal(literal) => literal.clone().into(),
            TermPattern::BlankNode(node) => {
                self.blank_nodes.entry(node.clone()).or_default().clone().into()
            }
            TermPattern::Variable(variable) => self.variable(variable)?,
            TermPattern::Triple(triple) => self.triple(triple)?.into(),
        })
    }

    fn parts(
        &mut self,
        subject: &TermPattern,
        predicate: &NamedNodePattern,
        object: &TermPattern,
    ) -> Option<Triple> {
        let predicate = self.term(&predicate.clone().into())?;
        Triple::from_terms(self.term(subject)?, predicate, self.term(object)?).ok()
    }

    pub fn triple(&mut self, pattern: &TriplePattern) -> Option<Triple> {
        self.parts(&pattern.subject, &pattern.predicate, &pattern.object)
    }

    pub fn quad(&mut self, pattern: &QuadPattern) -> Option<Quad> {
        let graph: GraphName = match &pattern.graph_name {
            GraphNamePattern::DefaultGraph => GraphName::DefaultGraph,
            GraphNamePattern::NamedNode(name) => name.clone().into(),
            GraphNamePattern::Variable(variable) => {
                NamedOrBlankNode::try_from(self.variable(variable)?).ok()?.into()
            }
        };
        Some(self.parts(&pattern.subject, &pattern.predicate, &pattern.object)?.in_graph(graph))
    }
}
