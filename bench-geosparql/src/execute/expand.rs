//! Joins each row of a batch with its matches, on all cores and in bounded memory.

use super::nested::Answered;
use super::{Batches, Executor, Rows};
use crate::error::Result;
use crate::parallel;
use crate::storage::Id;
use crate::view::View;
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

/// Batches start small, so that a query with LIMIT does little in vain.
const FIRST_BATCH_ROWS: usize = 256;
const BATCH_ROWS_WITHIN_EXISTS: usize = 32;
/// A piece of the batch is done ahead only as long as its rows have this many matches each.
const MOST_MATCHES_AHEAD: usize = 64;

/// How many rows are worth the waking of a thread.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    LookUp = 512,
    Search = 64,
}

/// Both functions are given the index of the row in its batch.
struct Join<F, M> {
    rows: Rows,
    width: usize,
    find: F,
    merge: M,
}

struct Expansion<'a, F, M, I> {
    join: Join<F, M>,
    view: &'a View<'a>,
    answered: Option<Rc<Answered>>,
    /// The results of runs of rows that other threads have done.
    ahead: VecDeque<(Range<usize>, Rows)>,
    next_row: usize,
    /// The rest of the matches of the row before that.
    matches: Option<I>,
    batch_rows: Range<usize>,
}

impl<'a> Executor<'a> {
    /// `merge` writes a match into a copy of its row, and says whether they agree.
    pub(super) fn expand<I: Iterator + 'a>(
        &self,
        rows: Rows,
        effort: Effort,
        find: impl Fn(usize, &[Id]) -> I + Sync + 'a,
        merge: impl Fn(usize, &mut [Id], I::Item) -> bool + Sync + 'a,
    ) -> Batches<'a> {
        let count = rows.len();
        let piece = effort as usize;
        let join = Join { rows, width: self.width, find, merge };
        let is_parallel = self.answered.is_none() && count > 2 * piece;
        let ahead = if is_parallel {
            parallel::map_pieces(count, piece, |range| join.piece(range))
        } else {
            Vec::new()
        };
        let most =
            if self.answered.is_some() { BATCH_ROWS_WITHIN_EXISTS } else { self.batch_rows() };
        Box::new(Expansion {
            join,
            view: self.view,
            answered: self.answered.clone(),
            ahead: ahead.into(),
            next_row: 0,
            matches: None,
            batch_rows: count.max(FIRST_BATCH_ROWS).min(most)..most,
        })
    }
}

impl<I: Iterator, F: Fn(usize, &[Id]) -> I, M: Fn(usize, &mut [Id], I::Item) -> bool> Join<F, M> {
    fn add(&self, index: usize, found: I::Item, out: &mut Rows) {
        out.push_changed(self.rows.get(index), |row| (self.merge)(index, row, found));
    }

    /// Stops before the row that would make too many.
    fn piece(&self, range: Range<usize>) -> (Range<usize>, Rows) {
        let mut out = Rows::new(self.width);
        let mut allowance = MOST_MATCHES_AHEAD * range.len();
        for index in range.clone() {
            let before = out.len();
            for found in (self.find)(index, self.rows.get(index)) {
                if allowance == 0 {
                    out.truncate(before);
                    return (range.start..index, out);
                }
                allowance -= 1;
                self.add(index, found, &mut out);
            }
        }
        (range, out)
    }
}

impl<I: Iterator, F: Fn(usize, &[Id]) -> I, M: Fn(usize, &mut [Id], I::Item) -> bool>
    Expansion<'_, F, M, I>
{
    fn is_answered(&self, index: usize) -> bool {
        self.answered.as_ref().is_some_and(|answered| answered.has(self.join.rows.get(index)))
    }

    /// Makes one batch. Matches that do not agree count too, so that it never takes long.
    fn fill(&mut self) -> Rows {
        let mut out = Rows::new(self.join.width);
        let mut allowance = self.batch_rows.start;
        self.batch_rows.start = self.batch_rows.end.min(2 * allowance);
        while allowance > 0 {
            if let Some(mut matches) = self.matches.take() {
                let index = self.next_row - 1;
                let wanted = if self.is_answered(index) { 0 } else { allowance };
                for found in matches.by_ref().take(wanted) {
                    self.join.add(index, found, &mut out);
                    allowance -= 1;
                }
                self.matches = (allowance == 0).then_some(matches);
            } else if let Some((range, rows)) =
                self.ahead.pop_front_if(|(range, _)| range.start == self.next_row)
            {
                out.append(&rows);
                allowance = allowance.saturating_sub(rows.len());
                self.next_row = range.end;
            } else if self.next_row < self.join.rows.len() {
                let index = self.next_row;
                self.matches = (!self.is_answered(index))
                    .then(|| (self.join.find)(index, self.join.rows.get(index)));
                self.next_row += 1;
            } else {
                break;
            }
        }
        out
    }
}

impl<I: Iterator, F: Fn(usize, &[Id]) -> I, M: Fn(usize, &mut [Id], I::Item) -> bool> Iterator
    for Expansion<'_, F, M, I>
{
    type Item = Result<Rows>;

    fn next(&mut self) -> Option<Self::Item> {
        let has_more = self.matches.is_some() || self.next_row < self.join.rows.len();
        has_more.then(|| self.view.ensure_wanted().map(|()| self.fill()))
    }
}
