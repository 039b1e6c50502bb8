//! A row for each query, store and phase.

use crate::analysis::Report;
use crate::report::rows::{COLUMNS, Field, SPLIT_COLUMNS, rows, splits};
use bench_dsl::text::printable;

pub(super) fn render(report: &Report) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing to memory does not fail.
    let width = COLUMNS.len() + if report.splits_times { SPLIT_COLUMNS.len() } else { 0 };
    let names = COLUMNS.map(|(name, _)| name).into_iter().chain(SPLIT_COLUMNS);
    _ = writer.write_record(names.take(width));
    for (row, split) in rows(report).zip(splits(report)) {
        _ = writer.write_record(row.into_iter().chain(split).take(width).map(cell));
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// Text that starts like a formula gets a leading quote, or a spreadsheet would run it.
pub(crate) fn inert(text: &str) -> String {
    let quote = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{quote}{}", printable(text))
}

fn cell(field: Field) -> String {
    match field {
        Field::Text(text) => inert(&text.unwrap_or_default()),
        Field::Whole(number) => number.map(|number| number.to_string()).unwrap_or_default(),
        Field::Real(number) => number.map(|number| number.to_string()).unwrap_or_default(),
        Field::Flag(flag) => flag.to_string(),
    }
}
