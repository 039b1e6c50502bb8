//! One side of a join in memory, with a tree over its shapes.

use super::expand::Effort;
use super::relation::Relation;
use super::{Batches, Executor, Rows};
use crate::expression::Slot;
use crate::index::{Additions, Search, ShapeIndex};
use crate::plan::Route;
use crate::storage::{Id, UNBOUND};
use crate::terms::{Terms, Value};
use std::sync::Arc;

/// EXISTS mostly needs no more candidates of a row than these.
const FIRST_WITHIN_EXISTS: usize = 64;

pub(super) struct Side {
    pub rows: Relation,
    target: Slot,
    index: ShapeIndex,
    /// The rows that have no target yet.
    unplaced: Vec<u32>,
}

/// The side that a row is joined with, and its searches. With none, every row of the side may fit.
pub(super) type Pairing = (Arc<Side>, Option<Vec<Search>>);

impl Side {
    pub fn new(rows: Relation, route: Option<&Route>, terms: &Terms<'_>) -> Self {
        let mut side = Self { rows, target: 0, index: ShapeIndex::default(), unplaced: Vec::new() };
        let Some(route) = route else { return side };
        side.target = route.target;
        let mut additions = Additions::default();
        for number in 0..side.rows.len() {
            let cell = side.rows.cell(number, route.target);
            match terms.shape_or_warn(cell) {
                Some(shape) => additions.push(number, &shape),
                None if cell == UNBOUND => side.unplaced.push(number),
                None => {}
            }
        }
        side.index.add(additions);
        side
    }

    fn candidates(&self, searches: &[Search], most: usize, terms: &Terms<'_>) -> Vec<u32> {
        let shapes = |number| terms.shape(&Value::Id(self.rows.cell(number, self.target)));
        let mut found = self.unplaced.clone();
        for search in searches {
            self.index.search(search, &shapes, most, &mut found);
        }
        if searches.len() > 1 && found.len() < most {
            found.sort_unstable();
            found.dedup();
        }
        found
    }
}

impl<'a> Executor<'a> {
    pub(super) fn join_sides(&self, rows: Rows, sides: Arc<[Pairing]>) -> Batches<'a> {
        let terms = &self.view.terms;
        let merged = Arc::clone(&sides);
        let at_first = if self.answered.is_some() { FIRST_WITHIN_EXISTS } else { usize::MAX };
        let find = move |index: usize, _: &[Id]| {
            let (side, searches) = &sides[index];
            let first = side.candidates(searches.as_deref().unwrap_or_default(), at_first, terms);
            let is_cut = first.len() >= at_first;
            // EXISTS does not mind a row twice. Where many are near, the first of all are as likely to fit.
            let plain = match searches {
                None => side.rows.len(),
                Some(_) if is_cut => side.rows.len().min(FIRST_WITHIN_EXISTS as u32),
                Some(_) => 0,
            };
            let rest = is_cut.then(|| sides[index].clone()).into_iter();
            let rest = rest.flat_map(|(side, searches)| {
                side.candidates(&searches.unwrap_or_default(), usize::MAX, terms)
            });
            (0..plain).chain(if searches.is_some() { first } else { Vec::new() }).chain(rest)
        };
        self.expand(rows, Effort::Search, find, move |index, row, number| {
            merged[index].0.rows.merge(number, row)
        })
    }
}
