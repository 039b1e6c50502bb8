//! What a SELECT does with the rows of its pattern.

mod aggregate;
mod grouping;
mod order;

use super::rows::cells;
use super::{Batches, Executor, Rows};
use crate::error::Result;
use crate::expression::Slot;
use crate::plan::Modifier;
use rustc_hash::FxHashSet;

impl<'a> Executor<'a> {
    pub(super) fn modify(
        &self,
        modifier: &'a Modifier,
        columns: &'a [Slot],
        batches: Batches<'a>,
    ) -> Result<Batches<'a>> {
        let rows = match modifier {
            Modifier::None => return Ok(batches),
            Modifier::Distinct => return Ok(distinct(batches, columns)),
            Modifier::Slice { start, length } => {
                return Ok(slice(batches, *start, length.unwrap_or(usize::MAX)));
            }
            Modifier::Order(keys) => {
                let mut all = Rows::new(self.width);
                for batch in batches {
                    all.append(&batch?);
                }
                order::sorted(&all, keys, &self.view.terms)
            }
            Modifier::Group { keys, aggregates } => {
                self.spread(columns, &grouping::groups(batches, keys, aggregates, self.view)?)
            }
        };
        Ok(rows.into_batches(self.batch_rows()))
    }
}

fn distinct<'a>(batches: Batches<'a>, columns: &'a [Slot]) -> Batches<'a> {
    let mut seen = FxHashSet::default();
    Box::new(batches.map(move |batch| {
        let mut rows = batch?;
        rows.retain(|_, row| seen.insert(cells(row, columns)));
        Ok(rows)
    }))
}

fn slice(mut batches: Batches<'_>, mut to_skip: usize, mut to_take: usize) -> Batches<'_> {
    Box::new(std::iter::from_fn(move || {
        let batch = if to_take > 0 { batches.next()? } else { return None };
        Some(batch.map(|mut rows| {
            let skipped = to_skip.min(rows.len());
            to_skip -= skipped;
            rows.retain(|index, _| index >= skipped);
            rows.truncate(to_take);
            to_take -= rows.len();
            rows
        }))
    }))
}
