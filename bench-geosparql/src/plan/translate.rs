//! Graph patterns as groups of steps.
//!
//! Under `GRAPH ?g`, a variable of our own is the active graph. Every group there binds it, so each
//! operator works within one graph. `?g` is joined with it afterwards, and is free inside.

use super::{Action, Group, Input, Modifier, Operand, Source};
use crate::dataset::DEFAULT_GRAPH;
use crate::error::Result;
use crate::expression::{Slot, Slots};
use crate::view::View;
use oxiri::Iri;
use oxrdf::{BlankNode, Variable};
use oxsdatatypes::DateTime;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::NamedNodePattern;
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
    /// The computed shapes that the expressions after the latest pattern have bound.
    pub bound_shapes: HashMap<Expression, Slot>,
    pub blank_nodes: HashMap<BlankNode, Slot>,
    /// The active graph.
    pub graph: Operand,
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
            bound_shapes: HashMap::new(),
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
        self.bound_shapes.clear();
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
    pub fn empty(&self) -> Group {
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
}
