//! A table of text, before it is given a format.

use crate::terminal::{Entry, Table, Tone};

/// The headers and rows of one table, without its empty columns.
pub(crate) struct Sheet {
    pub headers: Vec<String>,
    /// This many leading columns hold text and are aligned left. The others hold numbers.
    pub text_columns: usize,
    pub rows: Vec<Vec<String>>,
    /// That of each row in the terminal, if any has one.
    pub tones: Vec<Tone>,
}

const EMPTY_CELL: &str = "-";

impl Sheet {
    /// Returns `None` if there are no rows.
    pub fn new<H: ToString, R: Into<Vec<Option<String>>>>(
        headers: impl IntoIterator<Item = H>,
        text_columns: usize,
        rows: impl IntoIterator<Item = R>,
    ) -> Option<Self> {
        let rows: Vec<Vec<Option<String>>> = rows.into_iter().map(Into::into).collect();
        if rows.is_empty() {
            return None;
        }
        let (used_columns, headers): (Vec<usize>, Vec<String>) = headers
            .into_iter()
            .enumerate()
            .filter(|(column, _)| rows.iter().any(|row| row[*column].is_some()))
            .map(|(column, header)| (column, header.to_string()))
            .unzip();
        let used_cells = |mut row: Vec<Option<String>>| -> Vec<String> {
            used_columns
                .iter()
                .map(|column| row[*column].take().unwrap_or_else(|| EMPTY_CELL.to_owned()))
                .collect()
        };
        Some(Self {
            headers,
            text_columns: used_columns.iter().filter(|column| **column < text_columns).count(),
            rows: rows.into_iter().map(used_cells).collect(),
            tones: Vec::new(),
        })
    }

    #[must_use]
    pub fn with_tones(self, tones: impl IntoIterator<Item = Tone>) -> Self {
        Self { tones: tones.into_iter().collect(), ..self }
    }

    /// Gives `None` if only the first column is left.
    pub fn without(self, unwanted: &[&str]) -> Option<Self> {
        let kept = |row: Vec<String>| -> Vec<Option<String>> {
            let cells = row.into_iter().zip(&self.headers);
            cells.map(|(cell, header)| (!unwanted.contains(&&**header)).then_some(cell)).collect()
        };
        let rows = self.rows.into_iter().map(kept);
        Self::new(&self.headers, self.text_columns, rows).filter(|sheet| sheet.headers.len() > 1)
    }

    pub fn to_table(&self) -> Table {
        let rows = self.rows.iter().enumerate().map(|(index, row)| {
            let tone = self.tones.get(index).copied().unwrap_or_default();
            Vec::from_iter(row.iter().map(|cell| Entry::new(cell, tone)))
        });
        Table::new(&self.headers, self.text_columns, rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sheet(text_columns: usize, rows: &[[Option<&str>; 3]]) -> Option<Sheet> {
        let rows = rows.iter().map(|row| row.map(|cell| cell.map(str::to_owned)));
        Sheet::new(["step", "query", "time"], text_columns, rows)
    }

    #[test]
    fn there_is_no_sheet_without_rows() {
        assert!(sheet(2, &[]).is_none());
    }

    #[test]
    fn an_empty_column_is_left_out() {
        let sheet = sheet(2, &[[None, Some("q1"), Some("3 ms")]]).unwrap();
        assert_eq!(sheet.headers, ["query", "time"]);
        assert_eq!(sheet.rows, [["q1", "3 ms"]]);
    }

    #[test]
    fn a_gap_in_a_used_column_is_a_dash() {
        let sheet =
            sheet(2, &[[None, Some("q1"), Some("3 ms")], [None, Some("q2"), None]]).unwrap();
        assert_eq!(sheet.rows, [["q1", "3 ms"], ["q2", "-"]]);
    }

    #[test]
    fn only_the_text_columns_that_remain_are_counted() {
        let without_step = [[None, Some("q1"), Some("3 ms")]];
        let without_time = [[Some("1"), Some("q1"), None]];
        assert_eq!(sheet(2, &without_step).unwrap().text_columns, 1);
        assert_eq!(sheet(2, &without_time).unwrap().text_columns, 2);
        assert_eq!(sheet(usize::MAX, &without_step).unwrap().text_columns, 2);
    }
}
