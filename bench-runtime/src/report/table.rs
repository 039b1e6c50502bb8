//! A report for the terminal.

use super::sections::Document;
use super::sheet::Sheet;
use bench_dsl::text::printable;
use comfy_table::{CellAlignment, LineStyle, Table, TableStyle};

pub use crate::units::time;

impl Document {
    pub fn table(&self) -> String {
        let mut blocks: Vec<String> = self.lead.iter().map(|line| printable(line)).collect();
        for section in &self.sections {
            blocks.push(printable(&section.title));
            blocks.extend(section.sheets.iter().map(render_sheet));
        }
        let notes: Vec<String> =
            self.notes.iter().map(|note| format!("* {}", printable(note))).collect();
        blocks.push(notes.join("\n"));
        blocks.retain(|block| !block.is_empty());
        blocks.join("\n\n") + "\n"
    }
}

fn render_sheet(sheet: &Sheet) -> String {
    let printable_row =
        |row: &Vec<String>| row.iter().map(|cell| printable(cell)).collect::<Vec<_>>();
    let headers = printable_row(&sheet.headers);
    let mut table = plain(headers.iter().map(String::as_str), sheet.rows.iter().map(printable_row));
    for column in table.column_iter_mut().skip(sheet.text_columns) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table.trim_fmt()
}

/// A table with a rule under its header and no other lines.
pub fn plain<'a>(
    headers: impl IntoIterator<Item = &'a str>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Table {
    let mut table = Table::new();
    table.load_style(TableStyle::new().header_separator(LineStyle::none().fill('─').junction('─')));
    table.set_header(headers.into_iter().collect::<Vec<_>>()).add_rows(rows);
    for column in table.column_iter_mut() {
        column.set_padding((0, 1));
    }
    table
}
