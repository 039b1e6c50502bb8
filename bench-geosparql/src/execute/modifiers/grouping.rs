//! GROUP BY. Only the state of each group is kept, and not its rows.

use super::aggregate::{Accumulator, Arithmetic};
use super::{Batches, cells};
use crate::error::Result;
use crate::expression::Slot;
use crate::plan::Aggregate;
use crate::storage::Id;
use crate::terms::Value;
use crate::view::View;
use rustc_hash::{FxHashMap, FxHashSet};

/// One aggregate over all groups.
struct Column<'a> {
    aggregate: &'a Aggregate,
    accumulators: Vec<Accumulator>,
    /// For DISTINCT, what each group has had.
    seen: FxHashSet<(usize, Vec<Id>)>,
}

/// A row for each group: its keys, and then its aggregates.
pub(super) fn groups(
    batches: Batches<'_>,
    keys: &[Slot],
    aggregates: &[Aggregate],
    view: &View<'_>,
) -> Result<Vec<Vec<Id>>> {
    let arithmetic = Arithmetic::new()?;
    let new_column =
        |aggregate| Column { aggregate, accumulators: Vec::new(), seen: FxHashSet::default() };
    let mut columns: Vec<Column<'_>> = aggregates.iter().map(new_column).collect();
    // Without GROUP BY there is one group, even of no rows.
    let mut groups = if keys.is_empty() { vec![Vec::new()] } else { Vec::new() };
    let mut numbers = FxHashMap::default();
    for batch in batches {
        let batch = batch?;
        let mut number_of = |row: &[Id]| {
            *numbers.entry(cells(row, keys)).or_insert_with_key(|key| {
                groups.push(key.clone());
                groups.len() - 1
            })
        };
        let members: Vec<usize> =
            batch.iter().map(|row| if keys.is_empty() { 0 } else { number_of(row) }).collect();
        for column in &mut columns {
            column.grow_to(groups.len());
            column.add(&batch.slices(), &members, &arithmetic, view)?;
        }
    }
    for mut column in columns {
        column.grow_to(groups.len());
        for (group, accumulator) in groups.iter_mut().zip(column.accumulators) {
            group.push(view.terms.cell(accumulator.finish(
                column.aggregate,
                &arithmetic,
                &view.terms,
            ))?);
        }
    }
    Ok(groups)
}

impl Column<'_> {
    fn grow_to(&mut self, groups: usize) {
        self.accumulators.resize_with(groups, || Accumulator::new(self.aggregate));
    }

    fn add(
        &mut self,
        rows: &[&[Id]],
        groups: &[usize],
        arithmetic: &Arithmetic,
        view: &View<'_>,
    ) -> Result<()> {
        let Aggregate { arguments, is_distinct, visible, .. } = self.aggregate;
        let mut values = arguments.iter().map(|argument| argument.values(rows, view).into_iter());
        let mut members = values.next();
        let mut settings = values.next();
        for (row, group) in rows.iter().zip(groups) {
            // `COUNT(*)` counts something that every row has.
            let mut member =
                members.as_mut().map_or(Some(true.into()), |column| column.next().flatten());
            let setting = settings.as_mut().and_then(|column| column.next().flatten());
            if *is_distinct {
                let id = view.terms.cell(member)?;
                member = Value::of_cell(id);
                let identity = if arguments.is_empty() { cells(row, visible) } else { vec![id] };
                if !self.seen.insert((*group, identity)) {
                    continue;
                }
            }
            self.accumulators[*group].add(member, setting, self.aggregate, arithmetic, &view.terms);
        }
        Ok(())
    }
}
