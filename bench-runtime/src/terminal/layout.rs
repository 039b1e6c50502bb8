//! How wide each column of a table is, and which columns go on in a further band below.

use super::table::{Entry, Table};
use super::{display_width, wrap};
use std::collections::HashSet;

pub(super) const GAP: usize = 2;
/// A text or a header that is no wider is wrapped only as a last resort.
const SHORT_TEXT: usize = 20;
/// So is a word that is no wider, such as the name of a query.
const LONG_WORD: usize = 44;
const MOST_KEY_COLUMNS: usize = 4;

/// Columns that stand side by side.
pub(crate) struct Band {
    pub columns: Vec<Column>,
}

#[derive(Clone, Copy)]
pub(crate) struct Column {
    /// Its place in the table.
    pub index: usize,
    pub width: usize,
    /// It reads well down to this width.
    least: usize,
}

/// Wraps long texts first. If that is not enough, each band repeats the columns that name the rows.
pub(crate) fn arrange(table: &Table, width: Option<usize>) -> Vec<Band> {
    let columns: Vec<Column> = (0..table.headers.len()).map(|it| Column::of(table, it)).collect();
    let Some(width) = width else { return vec![Band { columns }] };
    let (keys, others) = columns.split_at(key_columns(table));
    let mut bands = Vec::new();
    let mut band = Band { columns: keys.to_vec() };
    for column in others {
        let has_own_column = band.columns.len() > keys.len();
        if has_own_column && band.least_width() + GAP + column.least > width {
            bands.push(std::mem::replace(&mut band, Band { columns: keys.to_vec() }));
        }
        band.columns.push(*column);
    }
    bands.push(band);
    for band in &mut bands {
        band.narrow(width, |column| column.least);
        band.narrow(width, |_| 2);
    }
    bands
}

/// The fewest leading columns that tell the rows apart.
fn key_columns(table: &Table) -> usize {
    let tell_apart = |count: &usize| {
        let mut seen = HashSet::new();
        let key =
            |row: &'_ [Entry]| Vec::from_iter(row[..*count].iter().map(|it| it.lines.clone()));
        table.rows.iter().all(|row| seen.insert(key(row)))
    };
    let most = MOST_KEY_COLUMNS.min(table.headers.len());
    (1..most).find(tell_apart).unwrap_or(most)
}

impl Column {
    fn of(table: &Table, index: usize) -> Self {
        let of_cells = table.rows.iter().map(|row| row[index].width()).max().unwrap_or(0);
        let width = of_cells.max(table.headers[index].width());
        let lines = table.rows.iter().flat_map(|row| &row[index].lines);
        let of_words = lines.flat_map(|line| line.split(' ')).map(display_width).max().unwrap_or(0);
        let unbreakable =
            if index < table.text_columns { of_words.min(LONG_WORD) } else { of_cells };
        Self { index, width, least: width.min(SHORT_TEXT).max(unbreakable) }
    }
}

impl Band {
    fn gaps(&self) -> usize {
        GAP * self.columns.len().saturating_sub(1)
    }

    pub(super) fn width(&self) -> usize {
        self.columns.iter().map(|column| column.width).sum::<usize>() + self.gaps()
    }

    fn least_width(&self) -> usize {
        self.columns.iter().map(|column| column.least).sum::<usize>() + self.gaps()
    }

    /// Takes from the widest column that is above its `floor`, until all fit.
    fn narrow(&mut self, width: usize, floor: fn(&Column) -> usize) {
        for column in &mut self.columns {
            column.width = column.width.min(width);
        }
        for _ in width..self.width() {
            let able = self.columns.iter_mut().filter(|column| column.width > floor(column));
            let Some(widest) = able.max_by_key(|column| column.width) else { return };
            widest.width -= 1;
        }
    }

    /// The lines that a row takes, each with a text for each column.
    pub fn lines(&self, row: &[Entry]) -> Vec<Vec<String>> {
        let wrapped = |column: &Column| -> Vec<String> {
            let lines = row[column.index].lines.iter();
            lines.flat_map(|line| wrap(line, Some(column.width))).collect()
        };
        let cells: Vec<Vec<String>> = self.columns.iter().map(wrapped).collect();
        let height = cells.iter().map(Vec::len).max().unwrap_or(0);
        let line =
            |at: usize| cells.iter().map(|it| it.get(at).cloned().unwrap_or_default()).collect();
        (0..height).map(line).collect()
    }
}
