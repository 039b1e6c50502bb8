//! Rows that are kept in memory to be joined with others.

use super::rows::unify;
use super::{Batches, Rows};
use crate::error::{Error, Result};
use crate::expression::Slot;
use crate::storage::{Id, UNBOUND};
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::Hasher;
use std::sync::{Arc, Mutex, PoisonError};

/// The number of each row, sorted by a hash of some of its columns.
type HashIndex = Arc<[(u64, u32)]>;

pub(super) struct Relation {
    /// They have only the `columns`.
    rows: Rows,
    columns: Vec<Slot>,
    /// The places of the columns that every row binds.
    filled: Vec<usize>,
    indexes: Mutex<FxHashMap<Vec<usize>, HashIndex>>,
}

fn hash(cells: impl Iterator<Item = Id>) -> u64 {
    let mut hasher = FxHasher::default();
    for cell in cells {
        hasher.write_u32(cell);
    }
    hasher.finish()
}

impl Relation {
    pub fn collect(batches: Batches<'_>, columns: Vec<Slot>) -> Result<Self> {
        let mut rows = Rows::new(columns.len());
        for batch in batches {
            for row in batch?.iter() {
                for (cell, slot) in rows.push_blank().iter_mut().zip(&columns) {
                    *cell = row[*slot];
                }
            }
        }
        u32::try_from(rows.len())
            .map_err(|_| Error::failed("one side of a join has too many rows"))?;
        let filled = (0..columns.len())
            .filter(|place| rows.iter().all(|row| row[*place] != UNBOUND))
            .collect();
        Ok(Self { rows, columns, filled, indexes: Mutex::default() })
    }

    pub fn len(&self) -> u32 {
        self.rows.len() as u32
    }

    pub fn cell(&self, number: u32, slot: Slot) -> Id {
        let place = self.columns.iter().position(|column| *column == slot);
        place.map_or(UNBOUND, |place| self.rows.get(number as usize)[place])
    }

    /// The numbers of the rows that may agree with `row`, in their order.
    pub fn candidates(&self, row: &[Id]) -> impl ExactSizeIterator<Item = u32> + use<> {
        let given = |place: &usize| row[self.columns[*place]];
        let key: Vec<usize> =
            self.filled.iter().copied().filter(|place| given(place) != UNBOUND).collect();
        let wanted = hash(key.iter().map(given));
        let index = self.index(key);
        let start = index.partition_point(|(hash, _)| *hash < wanted);
        let end = index.partition_point(|(hash, _)| *hash <= wanted);
        (start..end).map(move |place| index[place].1)
    }

    fn index(&self, key: Vec<usize>) -> HashIndex {
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(indexes.entry(key).or_insert_with_key(|key| {
            let hashes = self.rows.iter().map(|row| hash(key.iter().map(|place| row[*place])));
            let mut index: Vec<(u64, u32)> = hashes.zip(0..).collect();
            index.sort_unstable();
            index.into()
        }))
    }

    fn bindings(&self, number: u32) -> impl Iterator<Item = (Slot, Id)> {
        let cells =
            self.columns.iter().copied().zip(self.rows.get(number as usize).iter().copied());
        cells.filter(|(_, cell)| *cell != UNBOUND)
    }

    pub fn merge(&self, number: u32, row: &mut [Id]) -> bool {
        self.bindings(number).all(|(slot, cell)| unify(&mut row[slot], cell))
    }

    /// Whether MINUS takes the row away: one of ours agrees with it, and shares a variable.
    pub fn excludes(&self, row: &[Id]) -> bool {
        self.candidates(row).any(|number| {
            let mut shared =
                self.bindings(number).filter(|(slot, _)| row[*slot] != UNBOUND).peekable();
            shared.peek().is_some() && shared.all(|(slot, cell)| row[slot] == cell)
        })
    }
}
