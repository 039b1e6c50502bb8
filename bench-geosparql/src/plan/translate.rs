//! Graph patterns as groups of steps.
//!
//! Under `GRAPH ?g`, a variable of our own is the active graph. Every group there binds it, so each
//! operator works within one graph. `?g` is joined with it afterwards, and is free inside.

use super::{Action, Group, Input, Modifier, Operand, PathPattern, Source};
use crate::dataset::DEFAULT_GRAPH;
use crate::error::Result;
use crate::expression::{Slot, Slots};
use crate::storage::UNBOUND;
use crate::view::View;
use crate::view::path::Path;
use oxiri::Iri;
use oxrdf::{BlankNode, Term, Variable};
use oxsdatatypes::DateTime;
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};
use std::collections::{HashMap, HashSet};

pub(super) struct Translator<'a> {
    pub view: &'a View<'a>,
    pub base_iri: Option<&'a Iri<String>>,
    pub now: DateTime,
    /// The variables of the current query or subquery.
    pub scope: HashMap<Variable, Slot>,
    /// The variables that EXISTS and LATERAL hand in. They are visible at any depth.
    pub outer: Slots,
    /// What tells the solutions apart for BNODE, within one run of BINDs.
    pub solution: Option<Slot>,
    blank_nodes: HashMap<BlankNode, Slot>,
    graph: Operand,
    slots: usize,
}

impl<'a> Translator<'a> {
    pub fn new(view: &'a View<'a>, base_iri: Option<&'a Iri<String>>) -> Self {
        Self {
            view,
            base_iri,
            now: DateTime::now(),
            scope: HashMap::new(),
            outer: Slots::new(),
            solution: None,
            blank_nodes: HashMap::new(),
            graph: Operand::Constant(DEFAULT_GRAPH),
            slots: 0,
        }
    }

    pub fn new_slot(&mut self) -> Slot {
        self.slots += 1;
        self.slots - 1
    }

    pub fn slot(&mut self, variable: &Variable) -> Slot {
        if let Some(slot) = self.scope.get(variable) {
            return *slot;
        }
        let slot = self.new_slot();
        self.scope.insert(variable.clone(), slot);
        slot
    }

    pub fn in_scope(&mut self, pattern: &GraphPattern) -> Vec<(Variable, Slot)> {
        let mut seen = HashSet::new();
        let mut variables = Vec::new();
        pattern.on_in_scope_variable(|variable| {
            if seen.insert(variable) {
                variables.push((variable.clone(), self.slot(variable)));
            }
        });
        variables
    }

    /// Does `work` with further variables handed in.
    pub fn seeing<T>(&mut self, slots: &Slots, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.outer.clone();
        self.outer.extend(slots);
        let result = work(self);
        self.outer = before;
        result
    }

    pub fn pattern(&mut self, pattern: &GraphPattern) -> Result<Group> {
        let group = self.translate(pattern)?;
        if !matches!(pattern, GraphPattern::Extend { .. }) {
            self.solution = None;
        }
        Ok(group)
    }

    fn translate(&mut self, pattern: &GraphPattern) -> Result<Group> {
        use GraphPattern as Written;
        match pattern {
            Written::Bgp { patterns } => self.triples(patterns),
            Written::Path { subject, path, object } => self.path([subject, object], path),
            Written::Values { variables, bindings } => self.values(variables, bindings),
            Written::Service { name, inner, silent } => self.service(name, inner, *silent),
            Written::Graph { name, inner } => self.graph(name, inner),
            Written::Union { .. } => self.union(pattern),
            Written::LeftJoin { left, right, expression } => {
                self.optional(left, right, expression.as_ref())
            }
            Written::Minus { left, right } => self.minus(left, right),
            Written::Join { left, right } => {
                let mut group = self.pattern(left)?;
                let right = self.joinable(right, &group)?;
                group.append(right);
                Ok(group)
            }
            Written::Lateral { left, right } => {
                let mut group = self.pattern(left)?;
                let right = self.seeing(&group.possible, |this| this.pattern(right))?;
                group.append(right);
                Ok(group)
            }
            Written::Filter { expr, inner } => {
                let mut group = self.pattern(inner)?;
                self.filter(expr, &mut group)?;
                Ok(group)
            }
            Written::Extend { inner, variable, expression } => {
                let mut group = self.pattern(inner)?;
                let expression = self.expression(expression, &mut group)?;
                group.push(Action::Bind(self.slot(variable), expression));
                Ok(group)
            }
            Written::Project { inner, variables } => self.project(inner, variables),
            Written::Distinct { inner } | Written::Reduced { inner } => self.distinct(inner),
            Written::OrderBy { inner, expression } => self.order(inner, expression),
            Written::Group { inner, variables, aggregates } => {
                self.grouping(inner, variables, aggregates)
            }
            Written::Slice { inner, start, length } => {
                let group = self.pattern(inner)?;
                Ok(self
                    .table(self.source(group, Modifier::Slice { start: *start, length: *length })))
            }
        }
    }

    /// A group with one row for each active graph.
    fn empty(&self) -> Group {
        let mut group = Group::default();
        if self.graph.slot().is_some() {
            group.push(Action::GraphName([self.graph; 2]));
        }
        group
    }

    pub fn source(&self, group: Group, modifier: Modifier) -> Source {
        let mut parameters = &self.outer & &group.mentions();
        parameters.extend(self.graph.slot());
        Source {
            columns: group.possible.iter().copied().collect(),
            certain: group.certain.clone(),
            parameters,
            input: Input::Query(group, modifier),
        }
    }

    pub fn table(&self, source: Source) -> Group {
        let mut group = self.empty();
        group.push(Action::Table(source));
        group
    }

    /// The pattern in a form that can run on the rows of `left`.
    fn joinable(&mut self, pattern: &GraphPattern, left: &Group) -> Result<Group> {
        let group = self.pattern(pattern)?;
        Ok(if left.can_feed(&group) {
            group
        } else {
            self.table(self.source(group, Modifier::None))
        })
    }

    fn optional(
        &mut self,
        left: &GraphPattern,
        right: &GraphPattern,
        condition: Option<&Expression>,
    ) -> Result<Group> {
        let mut left = self.pattern(left)?;
        let mut group = self.joinable(right, &left)?;
        if let Some(condition) = condition {
            self.seeing(&left.possible, |this| this.filter(condition, &mut group))?;
        }
        left.push(Action::Optional { group, tag: self.new_slot() });
        Ok(left)
    }

    fn minus(&mut self, left: &GraphPattern, right: &GraphPattern) -> Result<Group> {
        let mut left = self.pattern(left)?;
        let right = self.pattern(right)?;
        let mut source = self.source(right, Modifier::None);
        source
            .columns
            .retain(|slot| left.possible.contains(slot) && self.graph.slot() != Some(*slot));
        if !source.columns.is_empty() {
            left.push(Action::Minus(source));
        }
        Ok(left)
    }

    fn union(&mut self, pattern: &GraphPattern) -> Result<Group> {
        let mut branches = Vec::new();
        let mut open = vec![pattern];
        while let Some(pattern) = open.pop() {
            match pattern {
                GraphPattern::Union { left, right } => open.extend([&**right, &**left]),
                branch => branches.push(self.pattern(branch)?),
            }
        }
        let mut group = Group::default();
        group.push(Action::Union(branches));
        Ok(group)
    }

    fn graph(&mut self, name: &NamedNodePattern, inner: &GraphPattern) -> Result<Group> {
        let name = self.name(name)?;
        let active = if name.slot().is_some() { Operand::Variable(self.new_slot()) } else { name };
        let around = std::mem::replace(&mut self.graph, active);
        let inner = self.pattern(inner);
        self.graph = around;
        let mut group = self.empty();
        group.append(inner?);
        group.push(Action::GraphName([active, name]));
        Ok(group)
    }

    fn name(&mut self, name: &NamedNodePattern) -> Result<Operand> {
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

    fn triples(&mut self, triples: &[TriplePattern]) -> Result<Group> {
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

    fn path(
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

    fn values(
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

    fn service(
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
