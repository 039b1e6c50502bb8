//! A report as one flat table, for a spreadsheet or a database.

use crate::analysis::{Cell, Report, Statistics, Timing};
use crate::results::Phase;

#[derive(Debug)]
pub(crate) enum Field {
    Text(Option<String>),
    Whole(Option<i64>),
    Real(Option<f64>),
    Flag(bool),
}

impl Field {
    pub fn text(text: Option<impl ToString>) -> Self {
        Self::Text(text.map(|it| it.to_string()))
    }

    pub fn whole(number: Option<impl TryInto<i64>>) -> Self {
        Self::Whole(number.and_then(|it| it.try_into().ok()))
    }
}

/// With their types in SQL.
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

/// A query that never ran has a row without a phase.
pub(crate) fn rows(report: &Report) -> impl Iterator<Item = [Field; COLUMNS.len()]> {
    report.results.iter().flat_map(|cell| {
        let never = cell.timings().next().is_none().then_some(None);
        cell.timings().map(Some).chain(never).map(move |timing| row(cell, timing))
    })
}

fn row(cell: &Cell, timed: Option<(Phase, &Timing)>) -> [Field; COLUMNS.len()] {
    let (phase, timing) = timed.unzip();
    let statistics = timing.and_then(|it| it.statistics.as_ref());
    let figure = |read: fn(&Statistics) -> f64| Field::Real(statistics.map(read));
    let end = |side: usize| Field::Real(timing.and_then(|it| Some(it.interval_ns?[side])));
    [
        Field::text(Some(&cell.workload)),
        Field::text(Some(&cell.query)),
        Field::text(Some(&cell.store)),
        Field::text(phase),
        Field::whole(cell.stage.step),
        Field::whole(cell.stage.clients),
        Field::text(timing.map(|it| it.status).or(cell.status)),
        Field::Flag(cell.checked),
        Field::Flag(cell.disagreement.is_some()),
        Field::whole(cell.rows),
        Field::whole(statistics.map(|it| it.samples)),
        figure(|it| it.median_ns),
        figure(|it| it.mean_ns),
        Field::Real(statistics.and_then(|it| it.stddev_ns)),
        figure(|it| it.min_ns),
        figure(|it| it.max_ns),
        figure(|it| it.p95_ns),
        figure(|it| it.p99_ns),
        Field::Real(statistics.and_then(|it| it.first_ns)),
        end(0),
        end(1),
        Field::Real(timing.and_then(|it| it.ratio)),
        Field::whole(timing.and_then(|it| it.rank)),
        Field::whole(timing.and_then(|it| it.place)),
        Field::text(timing.and_then(|it| it.message.as_ref()).or(cell.disagreement.as_ref())),
    ]
}
