//! The patterns that hold no others: triples, paths, VALUES and SERVICE.

use super::translate::Translator;
use super::{Action, Group, Input, Operand, PathPattern, Source};
use crate::error::Result;
use crate::expression::{Slot, Slots};
use crate::storage::UNBOUND;
use crate::view::path::Path;
use oxrdf::{Term, Variable};
use spargebra::Query;
use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

impl Translator<'_> {
    pub(super) fn name(&mut self, name: &NamedNodePattern) -> Result<Operand> {
        Ok(match name {
            NamedNodePattern::NamedNode(iri) => Operand::Constant(self.view.terms.intern(iri)?),
            NamedNodePattern::Variable(variable) => Operand::Variable(self.slot(variable)),
        })
    }

    /// A triple term with variables gets a slot, and steps in `later` that take it apart.
    fn operand(&mut self, term: &TermPattern, later: &mut Vec<Action>) -> Result<Operand> {
        Ok(match term {
            TermPattern::NamedNode(iri) => Operand::Constant(self.view.terms.intern(iri)?),
            TermPattern::Literal(literal) => Operand::Constant(self.view.terms.intern(literal)?),
            TermPattern::Variable(variable) => Operand::Variable(self.slot(variable)),
            TermPattern::BlankNode(node) => {
                let slot = self.blank_nodes.get(node).copied().unwrap_or_else(|| self.new_slot());
                self.blank_nodes.insert(node.clone(), slot);
                Operand::Variable(slot)
            }
            TermPattern::Triple(triple) => {
                if let Some(ground) = Term::try_from(term.clone())
                    .ok()
                    .and_then(|term| GroundTerm::try_from(term).ok())
                {
                    return Ok(Operand::Constant(self.view.terms.intern(&Term::from(ground))?));
                }
                let slot = self.new_slot();
                let place = later.len();
                let parts = self.parts(triple, later)?;
                later.insert(place, Action::Unpack(slot, parts));
                Operand::Variable(slot)
            }
        })
    }

    fn parts(&mut self, triple: &TriplePattern, later: &mut Vec<Action>) -> Result<[Operand; 3]> {
        Ok([
            self.operand(&triple.subject, later)?,
            self.name(&triple.predicate)?,
            self.operand(&triple.object, later)?,
        ])
    }

    pub(super) fn triples(&mut self, triples: &[TriplePattern]) -> Result<Group> {
        let mut stored = Vec::new();
        let mut derived = Vec::new();
        let mut unpacking = Vec::new();
        for triple in triples {
            let [subject, predicate, object] = self.parts(triple, &mut unpacking)?;
            let pattern = [subject, predicate, object, self.graph];
            let rule = if let NamedNodePattern::NamedNode(name) = &triple.predicate {
                self.view.rule(name)
            } else {
                None
            };
            match rule {
                Some(rule) => derived.push(Action::Derived(rule, pattern)),
                None => stored.push(Action::Triple(pattern)),
            }
        }
        let mut group = if stored.is_empty() { self.empty() } else { Group::default() };
        for action in stored.into_iter().chain(derived).chain(unpacking) {
            group.push(action);
        }
        Ok(group)
    }

    pub(super) fn path(
        &mut self,
        [subject, object]: [&TermPattern; 2],
        path: &PropertyPathExpression,
    ) -> Result<Group> {
        let mut unpacking = Vec::new();
        let pattern = PathPattern {
            ends: [self.operand(subject, &mut unpacking)?, self.operand(object, &mut unpacking)?],
            graph: self.graph,
            forward: Path::new(path, true, self.view)?,
            backward: Path::new(path, false, self.view)?,
        };
        let mut group = self.empty();
        for action in [Action::Path(pattern.into())].into_iter().chain(unpacking) {
            group.push(action);
        }
        Ok(group)
    }

    pub(super) fn values(
        &mut self,
        variables: &[Variable],
        rows: &[Vec<Option<GroundTerm>>],
    ) -> Result<Group> {
        let columns: Vec<Slot> = variables.iter().map(|variable| self.slot(variable)).collect();
        let cell = |term: &Option<GroundTerm>| match term {
            Some(term) => self.view.terms.intern(&Term::from(term.clone())),
            None => Ok(UNBOUND),
        };
        let rows = rows.iter().map(|row| row.iter().map(cell).collect());
        let rows: Vec<Vec<_>> = rows.collect::<Result<_>>()?;
        let filled =
            (0..columns.len()).filter(|column| rows.iter().all(|row| row[*column] != UNBOUND));
        let certain = filled.map(|column| columns[column]).collect();
        Ok(self.table(Source {
            input: Input::Values(rows),
            columns,
            certain,
            parameters: Slots::new(),
        }))
    }

    pub(super) fn service(
        &mut self,
        name: &NamedNodePattern,
        inner: &GraphPattern,
        is_silent: bool,
    ) -> Result<Group> {
        let url = self.name(name)?;
        let (variables, columns) = self.in_scope(inner).into_iter().unzip();
        let base_iri = self.base_iri.cloned();
        let query = Query::Select { dataset: None, pattern: inner.clone(), base_iri }.to_string();
        let mut group = self.table(Source {
            input: Input::Service { url, query, variables, is_silent },
            columns,
            certain: Slots::new(),
            parameters: url.slot().into_iter().collect(),
        });
        // The address may come from the patterns before it.
        group.guarded.clear();
        Ok(group)
    }
}
