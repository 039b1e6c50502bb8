//! Rows of numbers in one allocation, and streams of them.

use crate::error::Result;
use crate::expression::Slot;
use crate::storage::{Id, UNBOUND};

#[derive(Clone)]
pub struct Rows {
    /// At least 1.
    width: usize,
    cells: Vec<Id>,
}

/// A batch may be empty.
pub type Batches<'a> = Box<dyn Iterator<Item = Result<Rows>> + 'a>;

pub fn only<'a>(rows: Rows) -> Batches<'a> {
    Box::new(std::iter::once(Ok(rows)))
}

pub fn or_error(batches: Result<Batches<'_>>) -> Batches<'_> {
    batches.unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
}

pub fn flat_map<'a>(
    batches: Batches<'a>,
    mut work: impl FnMut(Rows) -> Result<Batches<'a>> + 'a,
) -> Batches<'a> {
    let filled = batches.filter(has_rows_or_error);
    Box::new(filled.flat_map(move |batch| or_error(batch.and_then(&mut work))))
}

pub fn has_rows_or_error(batch: &Result<Rows>) -> bool {
    !batch.as_ref().is_ok_and(Rows::is_empty)
}

pub fn cells<'a>(row: &[Id], slots: impl IntoIterator<Item = &'a Slot>) -> Vec<Id> {
    slots.into_iter().map(|slot| row[*slot]).collect()
}

/// Binds the cell, or else says whether it has that value.
pub fn unify(cell: &mut Id, value: Id) -> bool {
    if *cell == UNBOUND {
        *cell = value;
    }
    *cell == value
}

impl Rows {
    pub fn new(width: usize) -> Self {
        Self { width: width.max(1), cells: Vec::new() }
    }

    /// One row that binds nothing.
    pub fn blank(width: usize) -> Self {
        let mut rows = Self::new(width);
        rows.push_blank();
        rows
    }

    pub fn len(&self) -> usize {
        self.cells.len() / self.width
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub fn is_blank(&self) -> bool {
        self.len() == 1 && self.cells.iter().all(|cell| *cell == UNBOUND)
    }

    pub fn get(&self, index: usize) -> &[Id] {
        &self.cells[index * self.width..][..self.width]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Id]> {
        self.cells.chunks_exact(self.width)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut [Id]> {
        self.cells.chunks_exact_mut(self.width)
    }

    pub fn slices(&self) -> Vec<&[Id]> {
        self.iter().collect()
    }

    pub fn push_blank(&mut self) -> &mut [Id] {
        let start = self.cells.len();
        self.cells.resize(start + self.width, UNBOUND);
        &mut self.cells[start..]
    }

    pub fn push(&mut self, row: &[Id]) {
        self.cells.extend_from_slice(row);
    }

    /// Adds a copy of the row as `change` leaves it, if that agrees.
    pub fn push_changed(&mut self, row: &[Id], change: impl FnOnce(&mut [Id]) -> bool) {
        let start = self.cells.len();
        self.push(row);
        if !change(&mut self.cells[start..]) {
            self.cells.truncate(start);
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.cells.extend_from_slice(&other.cells);
    }

    pub fn truncate(&mut self, rows: usize) {
        self.cells.truncate(rows.saturating_mul(self.width));
    }

    pub fn retain(&mut self, mut keep: impl FnMut(usize, &mut [Id]) -> bool) {
        let mut kept = 0;
        for index in 0..self.len() {
            let cells = index * self.width..(index + 1) * self.width;
            if keep(index, &mut self.cells[cells.clone()]) {
                self.cells.copy_within(cells, kept * self.width);
                kept += 1;
            }
        }
        self.truncate(kept);
    }

    pub fn pick(&self, indices: impl IntoIterator<Item = usize>) -> Self {
        let mut picked = Self::new(self.width);
        for index in indices {
            picked.push(self.get(index));
        }
        picked
    }

    pub fn into_batches<'a>(self, size: usize) -> Batches<'a> {
        let starts = (0..self.len()).step_by(size);
        Box::new(starts.map(move |start| Ok(self.pick(start..self.len().min(start + size)))))
    }
}
