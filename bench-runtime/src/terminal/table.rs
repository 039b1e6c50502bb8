//! A table with a rule under its header and no other lines.

use super::layout::{Band, GAP, arrange};
use super::{Screen, Tone, display_width};
use bench_dsl::text::printable;

#[doc(hidden)]
pub struct Table {
    pub(crate) headers: Vec<Entry>,
    /// This many leading columns hold text, which is aligned left and may be wrapped. The others hold numbers.
    pub(crate) text_columns: usize,
    pub(crate) rows: Vec<Vec<Entry>>,
}

/// What one cell of a table shows.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Entry {
    pub(crate) lines: Vec<String>,
    tone: Tone,
}

impl Entry {
    pub fn of_lines<S: AsRef<str>>(lines: impl IntoIterator<Item = S>, tone: Tone) -> Self {
        Self { lines: lines.into_iter().map(|line| printable(line.as_ref())).collect(), tone }
    }

    pub fn new(text: &str, tone: Tone) -> Self {
        Self::of_lines([text], tone)
    }

    pub(super) fn width(&self) -> usize {
        self.lines.iter().map(|line| display_width(line)).max().unwrap_or(0)
    }
}

impl From<String> for Entry {
    fn from(text: String) -> Self {
        Self::new(&text, Tone::Plain)
    }
}

impl Table {
    /// A row that is too short is filled up.
    pub fn new<H: AsRef<str>, E: Into<Entry>>(
        headers: impl IntoIterator<Item = H>,
        text_columns: usize,
        rows: impl IntoIterator<Item = Vec<E>>,
    ) -> Self {
        let header = |text: H| Entry::new(text.as_ref(), Tone::Strong);
        let headers: Vec<Entry> = headers.into_iter().map(header).collect();
        let filled = |row: Vec<E>| {
            let mut row: Vec<Entry> = row.into_iter().map(Into::into).collect();
            row.resize_with(headers.len(), Entry::default);
            row
        };
        let rows = rows.into_iter().map(filled).collect();
        Self { headers, text_columns, rows }
    }

    /// Its width if nothing is wrapped.
    pub(crate) fn natural_width(&self) -> usize {
        arrange(self, None).iter().map(Band::width).sum()
    }
}

impl Screen {
    pub fn table(self, table: &Table) -> String {
        let band = |band: &Band| {
            let rule = "─".repeat((band.width() + 1).min(self.width.unwrap_or(usize::MAX)));
            let mut lines = self.row(table, band, &table.headers);
            lines.push(self.paint(&rule, Tone::Faint));
            lines.extend(table.rows.iter().flat_map(|row| self.row(table, band, row)));
            lines.join("\n")
        };
        Vec::from_iter(arrange(table, self.width).iter().map(band)).join("\n\n")
    }

    fn row(self, table: &Table, band: &Band, row: &[Entry]) -> Vec<String> {
        let line = |texts: Vec<String>| {
            let cells = band.columns.iter().zip(texts).map(|(column, text)| {
                let padding = " ".repeat(column.width.saturating_sub(display_width(&text)));
                let text = self.paint(&text, row[column.index].tone);
                if column.index < table.text_columns { text + &padding } else { padding + &text }
            });
            Vec::from_iter(cells).join(&" ".repeat(GAP)).trim_end().to_owned()
        };
        band.lines(row).into_iter().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    fn shown(width: usize, text_columns: usize, rows: &[&[&str]]) -> String {
        let owned = |row: &&[&str]| Vec::from_iter(row.iter().map(|text| text.to_string()));
        let table = Table::new(rows[0], text_columns, rows[1..].iter().map(owned));
        Screen { width: Some(width), has_colour: false }.table(&table)
    }

    #[test]
    fn a_long_text_is_wrapped_before_columns_are_moved() {
        let text = shown(26, 1, &[&["name", "n"], &["a rather long name of a query", "12"]]);
        assert_eq!(
            text.lines().skip(2).collect::<Vec<_>>(),
            ["a rather long name of   12", "a query"]
        );
    }

    #[test]
    fn columns_that_do_not_fit_go_on_below_with_those_that_name_the_rows() {
        let rows: [&[&str]; 3] =
            [&["q", "s", "cold", "warm"], &["a", "x", "1000", "1"], &["a", "y", "2000", "2"]];
        let text = shown(12, 2, &rows);
        let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with('─')).collect();
        assert_eq!(
            lines,
            [
                "q  s  cold",
                "a  x  1000",
                "a  y  2000",
                "",
                "q  s  warm",
                "a  x     1",
                "a  y     2"
            ]
        );
    }

    proptest! {
        #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn any_table_fits_and_loses_nothing(
            rows in prop::collection::vec(prop::collection::vec("[ab漢 ]{0,130}", 7), 1..5),
            text_columns in 0..8_usize,
            width in 40..170_usize,
        ) {
            let table = Table::new(&rows[0], text_columns, rows[1..].to_vec());
            let text = Screen { width: Some(width), has_colour: false }.table(&table);
            prop_assert!(text.lines().all(|line| display_width(line) <= width), "{text}");
            let count = |text: &str| text.matches('漢').count();
            prop_assert!(count(&text) >= count(&rows.concat().concat()));
        }
    }
}
