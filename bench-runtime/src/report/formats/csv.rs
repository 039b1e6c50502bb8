//! A row for each query, store and phase.

use crate::analysis::Report;
use crate::report::rows::{COLUMNS, Field, rows};
use bench_dsl::text::printable;

pub(super) fn render(report: &Report) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let lines = rows(report).map(|row| row.map(cell));
    // Writing to memory does not fail.
    [COLUMNS.map(|(name, _)| name.to_owned())]
        .into_iter()
        .chain(lines)
        .for_each(|line| _ = writer.write_record(line));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// A spreadsheet would run a text that starts as a formula does.
fn cell(field: Field) -> String {
    match field {
        Field::Text(Some(text)) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
            format!("'{}", printable(&text))
        }
        Field::Text(text) => printable(&text.unwrap_or_default()),
        Field::Whole(number) => number.map(|it| it.to_string()).unwrap_or_default(),
        Field::Real(number) => number.map(|it| it.to_string()).unwrap_or_default(),
        Field::Flag(flag) => flag.to_string(),
    }
}
