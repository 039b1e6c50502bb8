//! Puts index look-ups into a query.
//!
//! Under each spatial filter, the patterns that give one geometry run first, the index gives
//! candidates for the other, and its patterns are matched from there. The filter itself stays, so a
//! plan can lose rows only if the index does.

mod algebra;
mod condition;
mod group;
pub mod reach;

use crate::geometry::units::Unit;
use crate::index::Index;
use crate::view::{View, is_derived};
use algebra::{
    Variables, contents, exists_patterns, in_scope, inputs, lateral, origin, path_mentions,
    takes_bindings, unit,
};
use condition::{Condition, conjuncts, substitute};
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TriplePattern};
use std::sync::Arc;

/// Keeps the time for planning in step with the size of the query.
const MAX_LOOKUPS: usize = 64;

pub struct Lookup {
    pub index: Arc<Index>,
    pub probe_is_first: bool,
    /// The unit of the distance, if there is one.
    pub unit: Option<Unit>,
}

pub struct Planner<'a> {
    view: &'a View<'a>,
    pub lookups: Vec<Lookup>,
    /// Whether the query asks for triples that follow from shapes.
    pub derives: bool,
}

impl<'a> Planner<'a> {
    pub fn plan(view: &'a View<'a>, pattern: &mut GraphPattern) -> Self {
        let mut planner = Self { view, lookups: Vec::new(), derives: false };
        planner.visit(pattern, &Variables::new(), None);
        planner
    }

    /// `outer` are the variables that may already be bound when the pattern runs, `graph` the GRAPH around it.
    fn visit(
        &mut self,
        pattern: &mut GraphPattern,
        outer: &Variables,
        graph: Option<&NamedNodePattern>,
    ) {
        let options = &self.view.engine.options;
        let own_graph =
            if let GraphPattern::Graph { name, .. } = pattern { Some(name.clone()) } else { None };
        let graph = own_graph.as_ref().or(graph);
        let passes_on = matches!(
            pattern,
            GraphPattern::Join { .. }
                | GraphPattern::LeftJoin { .. }
                | GraphPattern::Lateral { .. }
        );
        let (children, expressions) = contents(pattern);
        let tested: Vec<_> = expressions.into_iter().flat_map(exists_patterns).collect();
        let mut seen = outer.clone();
        for (index, child) in children.into_iter().enumerate() {
            let bound = if passes_on && index == 0 || !tested.is_empty() {
                in_scope(child)
            } else {
                Variables::new()
            };
            self.visit(child, if passes_on { &seen } else { outer }, graph);
            seen.extend(bound);
        }
        for exists in tested {
            self.visit(exists, &seen, graph);
        }

        match pattern {
            GraphPattern::Bgp { patterns } => {
                let derived = |triple: &TriplePattern| matches!(&triple.predicate, NamedNodePattern::NamedNode(name) if is_derived(name, options));
                // Among patterns that look alike the evaluator starts with the first, which must not relate all to all.
                patterns.sort_by_key(derived);
                self.derives |= patterns.last().is_some_and(derived);
            }
            GraphPattern::Path { path, .. } => {
                self.derives |= path_mentions(path, &|name| is_derived(name, options))
            }
            GraphPattern::Filter { expr, inner } if options.index => {
                self.plan_filter(expr, inner, outer, graph);
            }
            GraphPattern::LeftJoin { left, right, expression: Some(expression) }
                if options.index =>
            {
                let bound = in_scope(left);
                let mut planned = GraphPattern::clone(right);
                if takes_bindings(right, &bound)
                    && self.plan_filter(expression, &mut planned, &(&bound | outer), graph)
                {
                    let optional = GraphPattern::LeftJoin {
                        left: unit().into(),
                        right: planned.into(),
                        expression: Some(expression.clone()),
                    };
                    *pattern = lateral(std::mem::take(left), optional);
                }
            }
            _ => {}
        }
    }

    /// Returns whether a look-up was added. Selections go first: the join that follows then starts from less.
    fn plan_filter(
        &mut self,
        filter: &Expression,
        pattern: &mut GraphPattern,
        outer: &Variables,
        graph: Option<&NamedNodePattern>,
    ) -> bool {
        let mut conditions = conjuncts(filter);
        let lookups_before = self.lookups.len();
        conditions.retain(|condition| inputs(condition).is_some());
        conditions
            .sort_by_cached_key(|condition| inputs(condition).map(|variables| variables.len()));
        for condition in conditions.into_iter().take(4 * MAX_LOOKUPS) {
            self.push(condition, pattern, outer, graph);
        }
        self.lookups.len() > lookups_before
    }

    /// Takes `condition` down to the joins that bind its variables, as far as it means the same there.
    fn push(
        &mut self,
        mut condition: Expression,
        pattern: &mut GraphPattern,
        outer: &Variables,
        graph: Option<&NamedNodePattern>,
    ) {
        let Some(used) = inputs(&condition).filter(|_| self.lookups.len() < MAX_LOOKUPS) else {
            return;
        };
        match pattern {
            GraphPattern::Extend { inner, variable, expression } => {
                substitute(&mut condition, variable, expression);
                if inputs(&condition).is_some_and(|variables| !variables.contains(variable)) {
                    self.push(condition, inner, outer, graph);
                }
            }
            GraphPattern::Filter { inner, .. } | GraphPattern::Minus { left: inner, .. } => {
                self.push(condition, inner, outer, graph)
            }
            GraphPattern::LeftJoin { left, right, .. } => {
                if in_scope(right)
                    .intersection(&used)
                    .all(|variable| origin(left, variable).is_some())
                {
                    self.push(condition, left, outer, graph);
                }
            }
            GraphPattern::Union { left, right } => {
                self.push(condition.clone(), left, outer, graph);
                self.push(condition, right, outer, graph);
            }
            GraphPattern::Graph { name, inner } if !matches!(&*name, NamedNodePattern::Variable(variable) if used.contains(variable)) =>
            {
                self.push(condition, inner, outer, Some(name));
            }
            GraphPattern::Lateral { left, right }
                if in_scope(right)
                    .intersection(&used)
                    .all(|variable| origin(left, variable).is_some()) =>
            {
                self.push(condition, left, outer, graph);
            }
            _ => self.push_into_group(&condition, &used, pattern, outer, graph),
        }
    }

    fn push_into_group(
        &mut self,
        expression: &Expression,
        used: &Variables,
        pattern: &mut GraphPattern,
        outer: &Variables,
        graph: Option<&NamedNodePattern>,
    ) {
        if let Some(planned) = Condition::of(expression)
            .and_then(|condition| self.plan_group(&condition, pattern, outer, graph))
        {
            *pattern = planned;
        } else if let GraphPattern::Join { left, right } = pattern {
            // Descend into a side that alone decides the condition.
            let decides = |side: &GraphPattern, other: &GraphPattern| {
                in_scope(other).intersection(used).all(|variable| origin(side, variable).is_some())
            };
            let (side, other) = if decides(left, right) { (left, right) } else { (right, left) };
            if decides(side, other) {
                self.push(expression.clone(), side, outer, graph);
            }
        }
    }
}
