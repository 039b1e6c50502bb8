//! What to ask an index for each row.

use super::{Executor, Rows};
use crate::expression::{Expression, Meaning};
use crate::functions;
use crate::geometry::units::{METRE, Unit};
use crate::index::Search;
use crate::plan::{Probe, Reach, Route};
use crate::storage::{Id, UNBOUND};

/// The filter rounds as it computes, so an undone sum is given this share more.
const ROUNDING: f64 = 1e-9;

/// For each row its searches, or None if an index cannot tell.
pub(super) type Searches = Vec<Option<Vec<Search>>>;

impl Executor<'_> {
    /// A row may lack an input, which a later step binds. A probe that is an error gives no search.
    pub(super) fn searches(&self, route: Option<&Route>, rows: &Rows) -> Searches {
        let Some(route) = route else { return vec![None; rows.len()] };
        let is_complete = |row: &[Id]| route.inputs.iter().all(|slot| row[*slot] != UNBOUND);
        let mut all: Vec<_> = rows
            .iter()
            .map(|row| is_complete(row).then(|| Vec::with_capacity(route.probes.len())))
            .collect();
        let slices = rows.slices();
        for probe in &route.probes {
            for (searches, search) in all.iter_mut().zip(self.probe(probe, &slices)) {
                if let Some(searches) = searches {
                    searches.extend(search);
                }
            }
        }
        all
    }

    fn probe(&self, probe: &Probe, rows: &[&[Id]]) -> Vec<Option<Search>> {
        let reaches = probe.reach.as_ref().map(|reach| self.reaches(reach, rows));
        let search = |(index, row): (usize, &&[Id])| {
            let within = if let Some(reaches) = &reaches { Some(reaches[index]?) } else { None };
            let shape = self.view.terms.shape_or_warn(probe.shape.value(row))?;
            Some(Search { shape, shape_is_first: probe.is_first, within })
        };
        rows.iter().enumerate().map(search).collect()
    }

    fn reaches(&self, reach: &Reach, rows: &[&[Id]]) -> Vec<Option<(f64, Unit)>> {
        let terms = &self.view.terms;
        let numbers = |expression: &Expression| {
            expression.values(rows, self.view).into_iter().map(|value| terms.number(value?))
        };
        // What is no number sets no limit, and is left to the filter.
        let mut limits: Vec<f64> =
            numbers(&reach.limit).map(|limit| limit.unwrap_or(f64::NAN)).collect();
        for (meaning, operand) in &reach.operations {
            for (limit, operand) in limits.iter_mut().zip(numbers(operand)) {
                *limit = undo(*meaning, *limit, operand.unwrap_or(f64::NAN));
            }
        }
        let read_unit = |value| {
            functions::unit(&value, terms).inspect_err(|error| terms.warnings.add(error)).ok()
        };
        let units: Vec<Option<Unit>> = match &reach.unit {
            Some(unit) => {
                unit.values(rows, self.view).into_iter().map(|value| read_unit(value?)).collect()
            }
            None => vec![Some(METRE); rows.len()],
        };
        let finite = |limit: f64| if limit.is_nan() { f64::MAX } else { limit };
        limits.into_iter().zip(units).map(|(limit, unit)| Some((finite(limit), unit?))).collect()
    }
}

/// The most that a number can be, if the operation makes at most `limit` of it. NaN if it can be any.
fn undo(operation: Meaning, limit: f64, operand: f64) -> f64 {
    let margin = ROUNDING * (limit.abs() + operand.abs());
    match operation {
        Meaning::Add => limit - operand + margin,
        Meaning::Subtract => limit + operand + margin,
        Meaning::Multiply if operand > 0.0 => limit / operand,
        Meaning::Divide if operand > 0.0 => limit * operand,
        _ => f64::NAN,
    }
}
