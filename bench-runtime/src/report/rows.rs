//! A report as one flat table, for a spreadsheet or a database.

use crate::analysis::{Cell, Report, Statistics, Timing};
use crate::results::Phase;

/// One typed value of a row. `None` is an empty cell, or NULL.
#[derive(Debug)]
pub(crate) enum Field {
    Text(Option<String>),
    Whole(Option<i64>),
    Real(Option<f64>),
    Flag(bool),
}

impl Field {
    pub fn text(text: Option<impl ToString>) -> Self {
        Self::Text(text.map(|text| text.to_string()))
    }

    pub fn whole(number: Option<impl TryInto<i64>>) -> Self {
        Self::Whole(number.and_then(|number| number.try_into().ok()))
    }
}

/// The name and the SQL type of each column.
pub(crate) const COLUMNS: [(&str, &str); 25] = [
    ("workload", "TEXT"),
    ("query", "TEXT"),
    ("store", "TEXT"),
    ("phase", "TEXT"),
    ("step", "BIGINT"),
    ("clients", "BIGINT"),
    ("status", "TEXT"),
    ("checked", "BOOLEAN"),
    ("disputed", "BOOLEAN"),
    ("rows", "BIGINT"),
    ("samples", "BIGINT"),
    ("median_ns", "DOUBLE PRECISION"),
    ("mean_ns", "DOUBLE PRECISION"),
    ("stddev_ns", "DOUBLE PRECISION"),
    ("min_ns", "DOUBLE PRECISION"),
    ("max_ns", "DOUBLE PRECISION"),
    ("p95_ns", "DOUBLE PRECISION"),
    ("p99_ns", "DOUBLE PRECISION"),
    ("first_ns", "DOUBLE PRECISION"),
    ("low_ns", "DOUBLE PRECISION"),
    ("high_ns", "DOUBLE PRECISION"),
    ("ratio", "DOUBLE PRECISION"),
    ("rank", "BIGINT"),
    ("place", "BIGINT"),
    ("message", "TEXT"),
];

/// What a CSV file has after `COLUMNS`, on request.
pub(crate) const SPLIT_COLUMNS: [&str; 3] = ["first_row_ns", "scan_ns", "scan_errors"];

type Timed<'a> = Option<(Phase, &'a Timing)>;

pub(crate) fn rows(report: &Report) -> impl Iterator<Item = [Field; COLUMNS.len()]> {
    timed_cells(report).map(|(cell, timed)| row(cell, timed))
}

/// One for each of `rows`.
pub(crate) fn splits(report: &Report) -> impl Iterator<Item = [Field; SPLIT_COLUMNS.len()]> {
    timed_cells(report).map(|(cell, timed)| {
        let statistics = timed.and_then(|(_, timing)| timing.statistics.as_ref());
        [
            Field::Real(statistics.and_then(|statistics| statistics.first_row_ns)),
            Field::Real(statistics.and_then(|statistics| statistics.scan_ns)),
            Field::whole(cell.scan_errors),
        ]
    })
}

/// A query that never ran has a row without a phase.
fn timed_cells(report: &Report) -> impl Iterator<Item = (&Cell, Timed<'_>)> {
    report.results.iter().flat_map(|cell| {
        let untimed_row = cell.timings().next().is_none().then_some(None);
        cell.timings().map(Some).chain(untimed_row).map(move |timed| (cell, timed))
    })
}

fn row(cell: &Cell, timed: Timed<'_>) -> [Field; COLUMNS.len()] {
    let (phase, timing) = timed.unzip();
    let statistics = timing.and_then(|timing| timing.statistics.as_ref());
    let figure = |read: fn(&Statistics) -> f64| Field::Real(statistics.map(read));
    let message = timing.and_then(|timing| timing.message.as_ref());
    let interval = timing.and_then(|timing| timing.interval_ns);
    [
        Field::text(Some(&cell.workload)),
        Field::text(Some(&cell.query)),
        Field::text(Some(&cell.store)),
        Field::text(phase),
        Field::whole(cell.stage.step),
        Field::whole(cell.stage.clients),
        Field::text(timing.map(|timing| timing.status).or(cell.status)),
        Field::Flag(cell.checked),
        Field::Flag(cell.disagreement.is_some()),
        Field::whole(cell.rows),
        Field::whole(statistics.map(|statistics| statistics.samples)),
        figure(|statistics| statistics.median_ns),
        figure(|statistics| statistics.mean_ns),
        Field::Real(statistics.and_then(|statistics| statistics.stddev_ns)),
        figure(|statistics| statistics.min_ns),
        figure(|statistics| statistics.max_ns),
        figure(|statistics| statistics.p95_ns),
        figure(|statistics| statistics.p99_ns),
        Field::Real(statistics.and_then(|statistics| statistics.first_ns)),
        Field::Real(interval.map(|[low, _]| low)),
        Field::Real(interval.map(|[_, high]| high)),
        Field::Real(timing.and_then(|timing| timing.ratio)),
        Field::whole(timing.and_then(|timing| timing.rank)),
        Field::whole(timing.and_then(|timing| timing.place)),
        Field::text(message.or(cell.disagreement.as_ref())),
    ]
}
