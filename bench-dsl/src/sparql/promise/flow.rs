//! Follows what is determined through the operators of the algebra, from the leaves up.

use super::{Cause, Freedom, Rows};
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, Variable};
use std::collections::{BTreeSet, HashMap};

/// Walks a query, and collects what leaves parts of its answer open.
#[derive(Default)]
pub(super) struct Analyser {
    pub causes: BTreeSet<Cause>,
}

/// What is determined of the solutions of a pattern.
#[derive(Clone, Default)]
pub(super) struct Flow {
    pub rows: Rows,
    pub variables: HashMap<Variable, Freedom>,
    /// Variables in which any two solutions differ, as the keys of GROUP BY do.
    unique: Option<Vec<Variable>>,
}

/// The variables that an expression sees. Within EXISTS, those around it are among them.
#[derive(Default)]
pub(super) struct Scope<'a> {
    own: Option<&'a Flow>,
    outer: Option<&'a Scope<'a>>,
}

impl<'a> Scope<'a> {
    pub fn with(&'a self, flow: &'a Flow) -> Self {
        Self { own: Some(flow), outer: Some(self) }
    }

    fn find(&self, variable: &Variable) -> Option<Freedom> {
        let own = self.own.and_then(|flow| flow.variables.get(variable).copied());
        own.or_else(|| self.outer?.find(variable))
    }

    pub fn has(&self, variable: &Variable) -> bool {
        self.find(variable).is_some()
    }

    pub fn freedom(&self, variable: &Variable) -> Freedom {
        self.find(variable).unwrap_or_default()
    }

    pub fn has_an_open_variable(&self) -> bool {
        self.own.is_some_and(Flow::has_an_open_variable)
    }
}

/// A query or a subquery: the modifiers around its pattern, taken apart.
pub(super) struct Selection<'a> {
    pub offset: u64,
    pub limit: Option<u64>,
    pub pattern: &'a GraphPattern,
    /// What is determined before the cut.
    pub flow: Flow,
    pub keys: Vec<Key<'a>>,
    /// How many of the keys it takes until only equal rows tie.
    pub total_after: Option<usize>,
}

/// One condition of ORDER BY.
pub(super) struct Key<'a> {
    pub expression: &'a Expression,
    pub descending: bool,
    pub freedom: Freedom,
    /// The variable of the output that holds its value.
    pub shown_as: Option<&'a Variable>,
}

impl Flow {
    pub fn freedom(&self, variable: &Variable) -> Freedom {
        self.variables.get(variable).copied().unwrap_or_default()
    }

    fn has_an_open_variable(&self) -> bool {
        self.variables.values().any(|freedom| *freedom == Freedom::Open)
    }

    fn meets_on_an_open_variable(&self, other: &Self) -> bool {
        other.variables.iter().any(|(variable, theirs)| {
            self.variables.get(variable).is_some_and(|ours| ours.or(*theirs) == Freedom::Open)
        })
    }

    /// The solutions of both, joined or one after the other.
    fn merged(mut self, other: Self) -> Self {
        self.rows = self.rows.max(other.rows);
        self.unique = None;
        for (variable, theirs) in other.variables {
            let ours = self.variables.entry(variable).or_default();
            *ours = ours.or(theirs);
        }
        self
    }

    fn joined(mut self, other: Self) -> Self {
        if self.meets_on_an_open_variable(&other) {
            self.rows = Rows::Open;
        }
        self.merged(other)
    }

    fn distinct(&mut self) {
        let is_determined = |variable| {
            self.variables.get(variable).is_some_and(|freedom| *freedom != Freedom::Open)
        };
        if self.unique.as_ref().is_some_and(|unique| unique.iter().all(is_determined)) {
            return;
        }
        if self.rows != Rows::Open {
            self.rows = if self.has_an_open_variable() { Rows::Set } else { Rows::Bag };
        }
    }
}

impl Analyser {
    pub fn pattern(&mut self, pattern: &GraphPattern, outer: &Scope<'_>) -> Flow {
        match pattern {
            GraphPattern::Bgp { .. } | GraphPattern::Path { .. } | GraphPattern::Values { .. } => {
                let mut flow = Flow::default();
                pattern.on_in_scope_variable(|variable| {
                    flow.variables.insert(variable.clone(), Freedom::Exact);
                });
                flow
            }
            GraphPattern::Join { left, right } => {
                self.pattern(left, outer).joined(self.pattern(right, outer))
            }
            GraphPattern::Union { left, right } => {
                self.pattern(left, outer).merged(self.pattern(right, outer))
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                let sides = [left, right].map(|side| self.pattern(side, outer));
                self.optional(sides, expression.as_ref(), outer)
            }
            GraphPattern::Minus { left, right } => {
                let mut flow = self.pattern(left, outer);
                let removed = self.pattern(right, outer);
                if removed.rows == Rows::Open || flow.meets_on_an_open_variable(&removed) {
                    flow.rows = Rows::Open;
                }
                flow
            }
            GraphPattern::Filter { expr, inner } => {
                let mut flow = self.pattern(inner, outer);
                if self.expression(expr, &outer.with(&flow)) == Freedom::Open {
                    flow.rows = Rows::Open;
                }
                flow
            }
            GraphPattern::Extend { inner, variable, expression } => {
                let mut flow = self.pattern(inner, outer);
                let freedom = self.expression(expression, &outer.with(&flow));
                flow.variables.insert(variable.clone(), freedom);
                flow
            }
            GraphPattern::Graph { name: NamedNodePattern::Variable(name), inner } => {
                let variables = HashMap::from([(name.clone(), Freedom::Exact)]);
                self.pattern(inner, outer).joined(Flow { variables, ..Flow::default() })
            }
            GraphPattern::Graph { inner, .. } | GraphPattern::Service { inner, .. } => {
                self.pattern(inner, outer)
            }
            GraphPattern::Group { inner, variables, aggregates } => {
                let flow = self.pattern(inner, outer);
                self.grouped(&flow, variables, aggregates, outer)
            }
            GraphPattern::Slice { .. }
            | GraphPattern::Distinct { .. }
            | GraphPattern::Reduced { .. }
            | GraphPattern::Project { .. }
            | GraphPattern::OrderBy { .. } => self.selection(pattern, outer).after_cut(),
            // spargebra has further operators if another crate switches them on.
            #[allow(unreachable_patterns)]
            _ => Flow { rows: Rows::Open, ..Flow::default() },
        }
    }

    /// Whatever the optional side does, each row of the other one stays.
    fn optional(
        &mut self,
        [left, mut right]: [Flow; 2],
        condition: Option<&Expression>,
        outer: &Scope<'_>,
    ) -> Flow {
        let scope = outer.with(&left);
        let condition = condition.map(|condition| self.expression(condition, &scope.with(&right)));
        if right.rows == Rows::Open
            || condition == Some(Freedom::Open)
            || left.meets_on_an_open_variable(&right)
        {
            right.rows = Rows::Set;
            right.variables.retain(|variable, _| !left.variables.contains_key(variable));
            for freedom in right.variables.values_mut() {
                *freedom = Freedom::Open;
            }
        }
        left.merged(right)
    }

    fn grouped(
        &mut self,
        flow: &Flow,
        keys: &[Variable],
        aggregates: &[(Variable, AggregateExpression)],
        outer: &Scope<'_>,
    ) -> Flow {
        // A measure may put a row into one group or the next.
        let is_loose =
            |key: &Variable| matches!(flow.freedom(key), Freedom::Measured { .. } | Freedom::Open);
        let has_loose_key = keys.iter().any(is_loose);
        let rows = match flow.rows {
            _ if keys.is_empty() => Rows::Bag,
            Rows::Open => Rows::Open,
            _ if has_loose_key => Rows::Set,
            _ => Rows::Bag,
        };
        let mut variables = HashMap::new();
        for key in keys {
            variables
                .insert(key.clone(), if is_loose(key) { Freedom::Open } else { flow.freedom(key) });
        }
        let rows_of_a_group = if has_loose_key { Rows::Open } else { flow.rows };
        for (variable, aggregate) in aggregates {
            let freedom = self.aggregate(aggregate, rows_of_a_group, keys, &outer.with(flow));
            variables.insert(variable.clone(), freedom);
        }
        Flow { rows, variables, unique: Some(keys.to_vec()) }
    }

    pub fn selection<'a>(
        &mut self,
        mut pattern: &'a GraphPattern,
        outer: &Scope<'_>,
    ) -> Selection<'a> {
        let mut offset = 0;
        let mut limit = None;
        if let GraphPattern::Slice { inner, start, length } = pattern {
            offset = *start as u64;
            limit = length.map(|length| length as u64);
            pattern = inner;
        }
        let modifier = pattern;
        if let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = pattern {
            pattern = inner;
        }
        let mut output = None;
        if let GraphPattern::Project { inner, variables } = pattern {
            output = Some(&variables[..]);
            pattern = inner;
        }
        let mut order = &[][..];
        if let GraphPattern::OrderBy { inner, expression } = pattern {
            order = expression;
            pattern = inner;
        }

        let mut flow = self.pattern(pattern, outer);
        let keys: Vec<Key<'a>> = order
            .iter()
            .map(|condition| {
                self.key(condition, pattern, output.unwrap_or_default(), &outer.with(&flow))
            })
            .collect();
        if let Some(output) = output {
            flow.variables = output.iter().map(|name| (name.clone(), flow.freedom(name))).collect();
        }
        let total_after = total_after(&keys, &flow);
        match modifier {
            GraphPattern::Distinct { .. } => flow.distinct(),
            GraphPattern::Reduced { .. } => {
                self.causes.insert(Cause::Keyword("REDUCED"));
                flow.rows = flow.rows.max(Rows::Set);
            }
            _ => {}
        }
        let selection = Selection { offset, limit, pattern, flow, keys, total_after };
        if selection.cuts() && total_after.is_none() {
            self.causes.insert(Cause::Cut);
        }
        selection
    }

    fn key<'a>(
        &mut self,
        condition: &'a OrderExpression,
        pattern: &'a GraphPattern,
        output: &'a [Variable],
        scope: &Scope<'_>,
    ) -> Key<'a> {
        let (OrderExpression::Asc(expression) | OrderExpression::Desc(expression)) = condition;
        let freedom = self.expression(expression, scope);
        let variable = as_variable(expression);
        // Two calls of RAND are written alike, and give different values.
        let is_repeatable = variable.is_some() || freedom != Freedom::Open;
        let alias = bindings(pattern)
            .find(|(name, bound)| is_repeatable && *bound == expression && output.contains(name))
            .map(|(name, _)| name);
        Key {
            expression,
            descending: matches!(condition, OrderExpression::Desc(_)),
            freedom,
            shown_as: variable.filter(|name| output.contains(name)).or(alias),
        }
    }
}

impl Selection<'_> {
    pub fn cuts(&self) -> bool {
        self.offset > 0 || self.limit.is_some()
    }

    /// Nothing shows which rows of a subquery tied at its cut, so only its keys stay determined.
    pub fn after_cut(self) -> Flow {
        if !self.cuts() || self.total_after.is_some() && self.flow.rows == Rows::Bag {
            return self.flow;
        }
        let mut determined = Vec::new();
        for key in self.keys.iter().filter(|_| self.flow.rows == Rows::Bag) {
            if key.freedom == Freedom::Open {
                break;
            }
            determined.extend(key.shown_as);
            if key.freedom != Freedom::Exact {
                break;
            }
        }
        let mut flow = self.flow;
        for (variable, freedom) in &mut flow.variables {
            if !determined.contains(&variable) {
                *freedom = Freedom::Open;
            }
        }
        if flow.rows == Rows::Set && self.offset > 0 {
            flow.rows = Rows::Open;
        }
        flow
    }
}

fn as_variable(expression: &Expression) -> Option<&Variable> {
    if let Expression::Variable(variable) = expression { Some(variable) } else { None }
}

/// The expressions of SELECT, and the BINDs that come last in its pattern.
fn bindings(mut pattern: &GraphPattern) -> impl Iterator<Item = (&Variable, &Expression)> {
    std::iter::from_fn(move || {
        let GraphPattern::Extend { inner, variable, expression } = pattern else { return None };
        pattern = inner;
        Some((variable, expression))
    })
}

fn total_after(keys: &[Key<'_>], flow: &Flow) -> Option<usize> {
    let determined = flow.variables.iter().filter(|(_, freedom)| **freedom != Freedom::Open);
    let mut unsorted_output: Vec<&Variable> = determined.map(|(variable, _)| variable).collect();
    let mut unsorted_unique = flow.unique.clone();
    for count in 0.. {
        if unsorted_output.is_empty() || unsorted_unique.as_ref().is_some_and(Vec::is_empty) {
            return Some(count);
        }
        let key = keys.get(count).filter(|key| key.freedom < Freedom::Computed)?;
        let is_sorted = |variable: &Variable| {
            [key.shown_as, as_variable(key.expression)].contains(&Some(variable))
        };
        unsorted_output.retain(|variable| !is_sorted(variable));
        if let Some(unique) = &mut unsorted_unique {
            unique.retain(|variable| !is_sorted(variable));
        }
    }
    None
}
