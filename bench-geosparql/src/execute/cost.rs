//! Which step to run next: the one that makes the fewest rows of a sample. No statistics are kept.

use super::agenda::Agenda;
use super::scan::values;
use super::{Executor, Rows};
use crate::error::Result;
use crate::expression::{Expression, Slot};
use crate::plan::{Action, Operand, Step};
use crate::storage::{Id, OBJECT, PREDICATE, Quad, UNBOUND, key};
use crate::view::Rule;

const SAMPLE_ROWS: usize = 16;

// A step that cannot be tried on a sample runs before the first join that multiplies the rows by more than this.
const FREE: f64 = 0.5;
const PLAIN_FILTER: f64 = 0.9;
const PLAIN_BIND: f64 = 1.5;
const SPATIAL_FILTER: f64 = 2.0;
const SPATIAL_BIND: f64 = 2.5;
const NESTED_TEST: f64 = 3.0;
const OPTIONAL: f64 = 3.5;
const PATH_FROM_A_NODE: f64 = 8.0;

/// A step that shares no variable with the rows is rarely what a query means to come next.
const CROSS_PRODUCT_PENALTY: f64 = 16.0;

pub(super) struct Sample(Rows);

pub(super) struct Choice {
    pub index: usize,
    /// How many rows it makes of one. None if there was no need to know.
    pub fan_out: Option<f64>,
}

impl Sample {
    pub fn of(rows: &Rows) -> Self {
        Self(rows.pick((0..rows.len()).step_by(rows.len().div_ceil(SAMPLE_ROWS))))
    }

    pub fn binds(&self, slot: Slot) -> bool {
        self.0.iter().any(|row| row[slot] != UNBOUND)
    }

    pub fn is_connected_to(&self, step: &Step) -> bool {
        step.mentions().any(|slot| self.binds(slot))
    }

    fn mean(&self, count: impl Fn(&[Id]) -> usize) -> f64 {
        self.0.iter().map(|row| count(row) as f64).sum::<f64>() / self.0.len() as f64
    }
}

fn rank(expression: &Expression, plain: f64, spatial: f64) -> f64 {
    match (expression.operands.is_empty(), expression.is_spatial()) {
        (true, _) => FREE,
        (_, true) => spatial,
        _ => plain,
    }
}

impl<'a> Executor<'a> {
    pub(super) fn cheapest(&self, agenda: &Agenda<'a>, sample: &Sample) -> Result<Choice> {
        let ready: Vec<usize> = agenda.ready().collect();
        // Trying a subquery would compute all its rows, where it might have streamed a few.
        if let ([index], []) = (&ready[..], &agenda.group.routes[..]) {
            return Ok(Choice { index: *index, fan_out: None });
        }
        let mut best = (f64::INFINITY, Choice { index: agenda.left[0], fan_out: None });
        for index in ready {
            let step = agenda.step(index);
            if self.awaits_a_literal(step, agenda, sample) {
                continue;
            }
            let fan_out = self.fan_out(step, sample)?;
            let is_cross_product = fan_out > 1.0 && step.is_join() && !sample.is_connected_to(step);
            let cost = if is_cross_product { fan_out * CROSS_PRODUCT_PENALTY } else { fan_out };
            if cost < best.0 {
                best = (cost, Choice { index, fan_out: Some(fan_out) });
            }
        }
        Ok(best.1)
    }

    /// A relation takes a literal that is given and finds none, so a step that may give one comes first.
    fn awaits_a_literal(&self, step: &Step, agenda: &Agenda<'a>, sample: &Sample) -> bool {
        let Action::Derived(Rule::Relation(_), [subject, _, object, _]) = &step.action else {
            return false;
        };
        let may_give_literal = |other: &Step, slot| match &other.action {
            Action::Derived(..) => false,
            Action::Triple(pattern) if pattern[OBJECT].slot() == Some(slot) => {
                let constants = pattern
                    .map(|operand| if let Operand::Constant(id) = operand { id } else { UNBOUND });
                let is_literal =
                    |quad: Quad| !self.view.terms.with_key(quad[OBJECT], key::is_resource);
                constants[PREDICATE] == UNBOUND
                    || self.view.quads(constants).take(SAMPLE_ROWS).any(is_literal)
            }
            Action::Triple(_) => false,
            _ => other.binds.contains(&slot),
        };
        let mut open = [subject, object]
            .into_iter()
            .filter_map(|end| end.slot())
            .filter(|slot| !sample.binds(*slot));
        open.any(|slot| agenda.ready().any(|other| may_give_literal(agenda.step(other), slot)))
    }

    /// That of the join that the steps would start with.
    pub(super) fn least_fan_out(&self, agenda: &Agenda<'a>, sample: &Sample) -> Result<f64> {
        let joins = agenda.ready().map(|index| agenda.step(index)).filter(|step| step.is_join());
        let each: Vec<f64> = joins.map(|step| self.fan_out(step, sample)).collect::<Result<_>>()?;
        Ok(each.into_iter().reduce(f64::min).unwrap_or(1.0))
    }

    fn fan_out(&self, step: &'a Step, sample: &Sample) -> Result<f64> {
        let view = self.view;
        Ok(match &step.action {
            Action::Triple(pattern) => sample.mean(|row| view.estimate(values(pattern, row))),
            Action::Derived(rule, pattern) => {
                let shapes = |row: &[Id]| view.estimate_derived(*rule, values(pattern, row));
                sample.mean(shapes).max(SPATIAL_FILTER)
            }
            Action::Path(path) => {
                match path.ends.map(|end| end.slot().is_none_or(|slot| sample.binds(slot))) {
                    [true, true] => SPATIAL_FILTER,
                    [false, false] => PATH_FROM_A_NODE + view.estimate([UNBOUND; 4]) as f64,
                    _ => PATH_FROM_A_NODE,
                }
            }
            Action::GraphName(names) => {
                let is_open =
                    names.iter().all(|name| name.slot().is_some_and(|slot| !sample.binds(slot)));
                if is_open { view.named_graphs().len() as f64 } else { FREE }
            }
            Action::Table(source) => {
                let relations = self.relations(source, &sample.0)?;
                let counts = relations
                    .iter()
                    .zip(sample.0.iter())
                    .map(|(relation, row)| relation.candidates(row).len());
                counts.sum::<usize>() as f64 / sample.0.len() as f64
            }
            Action::Union(branches) => {
                let each =
                    branches.iter().map(|branch| self.least_fan_out(&Agenda::of(branch), sample));
                each.sum::<Result<f64>>()?
            }
            Action::Unpack(..) => PLAIN_FILTER,
            Action::Filter(condition) => rank(condition, PLAIN_FILTER, SPATIAL_FILTER),
            Action::Bind(_, expression) => rank(expression, PLAIN_BIND, SPATIAL_BIND),
            Action::Exists { .. } | Action::Minus(_) => NESTED_TEST,
            Action::Optional { .. } => OPTIONAL,
        })
    }
}
