//! One side of a join in memory, with a tree over its shapes.

use super::expand::Effort;
use super::relation::Relation;
use super::{Batches, Executor, Rows};
use crate::expression::Slot;
use crate::index::{Additions, Search, ShapeIndex};
use crate::plan::Route;
use crate::storage::UNBOUND;
use crate::terms::{Terms, Value};
use std::sync::Arc;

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

    fn candidates(
        &self,
        searches: Option<&Vec<Search>>,
        terms: &Terms<'_>,
    ) -> impl Iterator<Item = u32> + use<> {
        let Some(searches) = searches else { return (0..self.rows.len()).chain(Vec::new()) };
        let shapes = |number| terms.shape(&Value::Id(self.rows.cell(number, self.target)));
        let mut found = self.unplaced.clone();
        for search in searches {
            self.index.search(search, &shapes, usize::MAX, &mut found);
        }
        if searches.len() > 1 {
            found.sort_unstable();
            found.dedup();
        }
        (0..0).chain(found)
    }
}

impl<'a> Executor<'a> {
    pub(super) fn join_sides(&self, rows: Rows, sides: Arc<[Pairing]>) -> Batches<'a> {
        let terms = &self.view.terms;
        let merged = Arc::clone(&sides);
        self.expand(
            rows,
            Effort::Search,
            move |index, _| sides[index].0.candidates(sides[index].1.as_ref(), terms),
            move |index, row, number| merged[index].0.rows.merge(number, row),
        )
    }
}
