//! A report for the terminal.

use super::sections::Document;
use super::sheet::Sheet;
use bench_dsl::text::printable;
use comfy_table::{CellAlignment, LineStyle, Table, TableStyle};

pub use crate::units::time;

impl Document {
    pub fn table(&self) -> String {
        let mut blocks: Vec<String> = self.lead.iter().map(|it| printable(it)).collect();
        for section in &self.sections {
            blocks.push(printable(&section.title));
            blocks.extend(section.sheets.iter().map(sheet));
        }
        blocks.push(
            self.notes
                .iter()
                .map(|note| format!("* {}", printable(note)))
                .collect::<Vec<_>>()
                .join("\n"),
        );
        blocks.retain(|block| !block.is_empty());
        blocks.join("\n\n") + "\n"
    }
}

fn sheet(sheet: &Sheet) -> String {
    let shown = |row: &Vec<String>| row.iter().map(|it| printable(it)).collect::<Vec<_>>();
    let mut table =
        plain(shown(&sheet.heads).iter().map(String::as_str), sheet.rows.iter().map(shown));
    table
        .column_iter_mut()
        .skip(sheet.words)
        .for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    table.trim_fmt()
}

/// A table with a rule under its head and no other lines.
pub fn plain<'a>(
    heads: impl IntoIterator<Item = &'a str>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Table {
    let mut table = Table::new();
    table.load_style(TableStyle::new().header_separator(LineStyle::none().fill('─').junction('─')));
    table.set_header(heads.into_iter().collect::<Vec<_>>()).add_rows(rows);
    table.column_iter_mut().for_each(|column| _ = column.set_padding((0, 1)));
    table
}
