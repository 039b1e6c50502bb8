//! A row for each query, store and phase.

use crate::analysis::Report;
use crate::report::rows::{COLUMNS, Field, rows};
use bench_dsl::text::printable;

pub(super) fn render(report: &Report) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing to memory does not fail.
    _ = writer.write_record(COLUMNS.map(|(name, _)| name));
    for row in rows(report) {
        _ = writer.write_record(row.map(cell));
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// Text that starts like a formula gets a leading quote, or a spreadsheet would run it.
fn cell(field: Field) -> String {
    match field {
        Field::Text(Some(text)) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
            format!("'{}", printable(&text))
        }
        Field::Text(text) => printable(&text.unwrap_or_default()),
        Field::Whole(number) => number.map(|number| number.to_string()).unwrap_or_default(),
        Field::Real(number) => number.map(|number| number.to_string()).unwrap_or_default(),
        Field::Flag(flag) => flag.to_string(),
    }
}
