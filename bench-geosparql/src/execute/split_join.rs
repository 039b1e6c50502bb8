//! Joins rows with the other side of a split, in the cheapest of four ways.
//!
//! - The store's index gives candidates, and the side is run from them. This may use up half of what
//!   running the side plainly would cost, so an index that does not help does little harm.
//! - If the rows are the smaller side, they are kept with a tree of their own, and the other side streams past.
//! - Once several rows agree in all that the side shares with them, it is run once and kept in that way.
//! - Otherwise the side is run on the rows, as it is without an index.

use super::expand::Effort;
use super::relation::Relation;
use super::rows::{cells, flat_map, only, or_error, unify};
use super::search::Searches;
use super::side::Side;
use super::split::Split;
use super::{Batches, Executor, Rows};
use crate::error::Result;
use crate::expression::Slots;
use crate::plan::{Group, Route};
use crate::storage::Id;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// A side is kept once it has been asked for this often.
const USES_BEFORE_KEEPING: usize = 4;
/// Costs are counted in rows. A search has one even if it finds nothing.
const SEARCH_COST: usize = 1;
/// A tree in another reference system serves later queries too, so it may cost more than one saves.
const TRANSFORMS_FOR_A_ROW: usize = 4;
const MOST_CREDIT: usize = 1 << 22;
/// Beyond these, what is known of several sides is forgotten. No one side has more rows either.
const MOST_KEYS: usize = 1 << 20;
const MOST_KEPT_ROWS: usize = 1 << 24;

/// A group within OPTIONAL, UNION or EXISTS is run for each batch, and keeps these between the runs.
pub(super) type SplitStates = RefCell<FxHashMap<SplitName, Rc<RefCell<State>>>>;
type SplitName = (*const Group, Vec<usize>, Option<*const Route>);

#[derive(Default)]
pub(super) struct State {
    /// By the values that a row has for the side's variables.
    sides: FxHashMap<Vec<Id>, Rc<RefCell<Usage>>>,
    kept_rows: usize,
    /// How many candidates the store's index may still give.
    credit: usize,
}

#[derive(Default)]
struct Usage {
    count: usize,
    kept: Option<Arc<Side>>,
    /// How many rows were not enough for it, if it is not kept.
    given_up_at: usize,
}

fn credit_for(fan_out: f64) -> usize {
    MOST_CREDIT.min((fan_out / 2.0) as usize)
}

impl State {
    fn note_uses(&mut self, rows: &Rows, shared: &Slots, fan_out: f64) -> Vec<Rc<RefCell<Usage>>> {
        if self.sides.len() > MOST_KEYS || self.sides.len() > 1 && self.kept_rows > MOST_KEPT_ROWS {
            *self = Self::default();
        }
        let note = |row: &[Id]| {
            let usage = self.sides.entry(cells(row, shared)).or_default();
            if usage.borrow().count == 0 {
                self.credit = MOST_CREDIT.min(self.credit + credit_for(fan_out));
            }
            usage.borrow_mut().count += 1;
            Rc::clone(usage)
        };
        rows.iter().map(note).collect()
    }
}

impl<'a> Executor<'a> {
    pub(super) fn join_split(
        &self,
        split: Split<'a>,
        mut batches: Batches<'a>,
    ) -> Result<Batches<'a>> {
        let name = (
            std::ptr::from_ref(split.part.group),
            split.part.left.clone(),
            split.route.map(std::ptr::from_ref),
        );
        let is_first_run = !self.splits.borrow().contains_key(&name);
        let state = Rc::clone(self.splits.borrow_mut().entry(name).or_default());
        if is_first_run && self.answered.is_none() {
            let mut rows = Rows::new(self.width);
            while rows.len() <= credit_for(split.fan_out) {
                let Some(batch) = batches.next() else {
                    if let Some(joined) = self.join_smaller(&split, &rows)? {
                        return Ok(joined);
                    }
                    break;
                };
                rows.append(&batch?);
            }
            batches = Box::new(rows.into_batches(self.batch_rows()).chain(batches));
        }
        let this = self.clone();
        Ok(flat_map(batches, move |rows| this.join_batch(&split, &mut state.borrow_mut(), &rows)))
    }

    /// `rows` are all that will come. None if they differ in what they share with the side, or are very few.
    fn join_smaller(&self, split: &Split<'a>, rows: &Rows) -> Result<Option<Batches<'a>>> {
        let shared = split.shared();
        let is_like_first = |row: &[Id]| shared.iter().all(|slot| row[*slot] == rows.get(0)[*slot]);
        if rows.len() < USES_BEFORE_KEEPING || !rows.iter().all(is_like_first) {
            return Ok(None);
        }
        let back = split.route_back(rows.get(0));
        if back.is_none() && split.route.is_some() {
            return Ok(None);
        }
        if let Some(joined) = self.join_by_store(split, rows, &mut credit_for(split.fan_out)) {
            return Ok(Some(joined));
        }
        let kept = Relation::collect(only(rows.clone()), (0..self.width).collect())?;
        let kept = Arc::new(Side::new(kept, back, &self.view.terms));
        let other = self.apart().run(
            split.part.clone(),
            only(self.start_row(shared.into_iter(), rows.get(0))),
            true,
        )?;
        let this = self.clone();
        Ok(Some(flat_map(other, move |rows| {
            let pairings = this
                .searches(back, &rows)
                .into_iter()
                .map(|searches| (Arc::clone(&kept), searches));
            Ok(this.join_sides(rows, pairings.collect()))
        })))
    }

    /// None if the credit does not last.
    fn join_by_store(
        &self,
        split: &Split<'a>,
        rows: &Rows,
        credit: &mut usize,
    ) -> Option<Batches<'a>> {
        let route = split.route_by_store().filter(|_| *credit >= rows.len())?;
        let candidates = self.stored_candidates(&self.searches(Some(route), rows), credit)?;
        let find = move |index: usize, _: &[Id]| candidates[index].clone().into_iter();
        let target = route.target;
        let merge = move |_, row: &mut [Id], literal| unify(&mut row[target], literal);
        Some(self.later(split, self.expand(rows.clone(), Effort::LookUp, find, merge), true))
    }

    fn join_batch(&self, split: &Split<'a>, state: &mut State, rows: &Rows) -> Result<Batches<'a>> {
        self.view.ensure_wanted()?;
        let shared = split.shared();
        let usages = state.note_uses(rows, &shared, split.fan_out);
        if usages.iter().any(|usage| usage.borrow().kept.is_none())
            && let Some(joined) = self.join_by_store(split, rows, &mut state.credit)
        {
            return Ok(joined);
        }
        let searches = self.searches(split.route, rows);
        let mut plain = Rows::new(self.width);
        let mut served = Rows::new(self.width);
        let mut sides = Vec::new();
        for ((row, usage), searches) in rows.iter().zip(usages).zip(searches) {
            let Usage { count, kept, given_up_at } = &mut *usage.borrow_mut();
            // A side may have as many rows as running it for each use would start with.
            let allowance = MOST_KEPT_ROWS.min(count.saturating_mul(split.fan_out as usize + 1));
            if kept.is_none() && *count >= USES_BEFORE_KEEPING && allowance > 2 * *given_up_at {
                *kept = self.side(split, self.start_row(shared.iter().copied(), row), allowance)?;
                *given_up_at = allowance;
                state.kept_rows += kept.as_ref().map_or(0, |side| side.rows.len() as usize);
            }
            match kept {
                Some(side) => {
                    served.push(row);
                    sides.push((Arc::clone(side), searches));
                }
                None => plain.push(row),
            }
        }
        Ok(Box::new(self.join_sides(served, sides.into()).chain(self.later(
            split,
            only(plain),
            false,
        ))))
    }

    /// Runs the side on the rows when its first batch is asked for.
    fn later(&self, split: &Split<'a>, batches: Batches<'a>, may_split: bool) -> Batches<'a> {
        let this = self.clone();
        let part = split.part.clone();
        Box::new(
            std::iter::once_with(move || or_error(this.run(part, batches, may_split))).flatten(),
        )
    }

    /// None if the credit does not last, which then is gone.
    fn stored_candidates(&self, searches: &Searches, credit: &mut usize) -> Option<Vec<Vec<Id>>> {
        let mut all = Vec::new();
        for searches in searches {
            *credit = credit.checked_sub(SEARCH_COST)?;
            let searches = searches.as_ref()?;
            let index = &self.view.terms.dataset.index;
            if searches
                .iter()
                .any(|search| index.shapes_to_transform(search) > *credit * TRANSFORMS_FOR_A_ROW)
            {
                return None;
            }
            let found = self.view.candidates(searches, *credit + 1);
            let rest = credit.checked_sub(found.len());
            *credit = rest.unwrap_or(0);
            all.push(rest.map(|_| found)?);
        }
        Some(all)
    }

    /// None if it has more than `most` rows.
    fn side(&self, split: &Split<'a>, start: Rows, most: usize) -> Result<Option<Arc<Side>>> {
        let columns: Slots = split.steps().flat_map(|step| &step.binds).copied().collect();
        let mut count = 0;
        let batches =
            self.apart().run(split.part.clone(), only(start), true)?.take_while(|batch| {
                count += batch.as_ref().map_or(0, Rows::len);
                count <= most
            });
        let rows = Relation::collect(Box::new(batches), columns.into_iter().collect())?;
        Ok((count <= most).then(|| Side::new(rows, split.route, &self.view.terms).into()))
    }
}
