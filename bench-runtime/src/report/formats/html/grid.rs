//! The grids of a page, and what a click on one of their cells shows.

use super::Names;
use super::texts::Texts;
use crate::analysis::{Cell, Standing, StoreSummary};
use crate::report::grid::{self, Grid, Mark, Row, Subject};
use crate::report::sections::AnswerState;
use crate::results::Phase;
use crate::units::time;
use bench_dsl::text::excerpt;
use indexmap::IndexMap;
use minijinja::{Value, context};
use serde_json::json;

const MOST_SAMPLES: usize = 60_000;
const LONGEST_MESSAGE: usize = 1500;

/// The cells that the grids show, by their address. The page knows each by its index.
#[derive(Default)]
pub(super) struct Details<'a>(IndexMap<*const Cell, &'a Cell>);

impl<'a> Details<'a> {
    fn index_of(&mut self, cell: &'a Cell) -> usize {
        self.0.insert_full(std::ptr::from_ref(cell), cell).0
    }

    pub fn to_json(&self, texts: &Texts<'_>) -> serde_json::Value {
        let most = (MOST_SAMPLES / self.0.len().max(1)).max(5);
        self.0.values().map(|cell| details(cell, most, texts)).collect()
    }
}

fn details(cell: &Cell, most: usize, texts: &Texts<'_>) -> serde_json::Value {
    let first_failure = cell.shown_samples.iter().position(|it| Some(it.status) == cell.status);
    let samples = cell.shown_samples.iter().enumerate();
    let samples = samples.filter(|(index, _)| *index < most || Some(*index) == first_failure);
    let samples = samples.map(|(_, sample)| {
        let rows = sample.rows.map(|rows| rows.to_string());
        json!([sample.phase, sample.status, sample.total_ns.map(|it| time(it as f64)), rows])
    });
    let reasons = cell.message.iter().chain(&cell.disagreement).chain(&cell.remarks);
    json!({
        "title": excerpt(&format!("{}{} on {}", cell.query, cell.stage, cell.store), 400),
        "answer": AnswerState::of(cell).to_string(),
        "compared": cell.compared,
        "reasons": Vec::from_iter(reasons.take(4).map(|it| excerpt(it, LONGEST_MESSAGE))),
        "samples": Vec::from_iter(samples),
        "count": cell.sample_count,
        "text": texts.index_of(cell),
    })
}

/// The script computes scores as `analysis/standings.rs` does, from what this gives each column, row and mark.
pub(super) fn show<'a>(
    grid: &Grid<'a>,
    names: &Names<'_>,
    most_rows: usize,
    details: &mut Details<'a>,
) -> Value {
    let goes_by_throughput = grid.rows.iter().any(|row| row.subject == Subject::Throughput);
    let column = |(index, store): (usize, &&StoreSummary)| {
        context! {
            name => &store.store,
            class => names.store_class(&store.store),
            timeout => store.timeout_seconds * 1e9,
            is_scored => grid.phase != Phase::Cold || store.has_cold_runs(),
            score => grid.standings.get(index).copied().flatten().map(score),
        }
    };
    let row = |row: &Row<'a>| {
        let (class, kind) = match row.subject {
            Subject::Query(name) => (names.query_class(name), "query"),
            Subject::WholePass => (String::new(), "pass"),
            Subject::Throughput => (String::new(), "throughput"),
        };
        let marks = row.marks.iter().zip(&grid.stores);
        let marks = marks.map(|(mark, store)| {
            let index = mark.cell.map(|cell| details.index_of(cell));
            show_mark(mark, index, &names.store_class(&store.store), grid.stores.len() > 1)
        });
        context! { class, kind, name => excerpt(&row.name, 200), marks => Vec::from_iter(marks) }
    };
    context! {
        goes_by_throughput,
        title => grid.title(),
        has_scores => grid.standings.iter().any(Option::is_some),
        is_whole => grid.rows.len() <= most_rows,
        columns => Vec::from_iter(grid.stores.iter().enumerate().map(column)),
        rows => Vec::from_iter(grid.rows.iter().take(most_rows).map(row)),
    }
}

fn score(standing: &Standing) -> Value {
    context! { ratio => grid::ratio(standing.score), wrong => standing.wrong, failed => standing.failed }
}

fn show_mark(
    mark: &Mark<'_>,
    details: Option<usize>,
    store_class: &str,
    has_rivals: bool,
) -> Value {
    let (class, sign) = match mark.state {
        Some(AnswerState::Checked) => ("right", "✓"),
        Some(AnswerState::Unchecked) => ("unchecked", "?"),
        Some(AnswerState::Disputed) => ("disputed", "≠"),
        Some(state) if state.is_wrong() => ("wrong", "✗"),
        Some(state) if state.is_failure() => ("failed", "✗"),
        Some(_) => ("none", "–"),
        None => ("", ""),
    };
    let words = [
        mark.reservation(has_rivals),
        (mark.state == Some(AnswerState::Unchecked)).then(|| "unchecked".to_owned()),
        mark.is_cached.then(|| "cached".to_owned()),
    ];
    let is_failure = |cell: &Cell| cell.outvoted || cell.status.is_some_and(|it| it.is_failure());
    context! {
        sign, details,
        class => format!("{class} {store_class}"),
        figure => mark.figure.clone(),
        interval => mark.interval.clone(),
        words => Vec::from_iter(words.into_iter().flatten()).join(", "),
        ratio => mark.ratio.filter(|_| has_rivals).map(grid::ratio),
        cost => mark.cost,
        is_ranked => mark.ratio.is_some(),
        is_wrong => mark.cell.is_some_and(|cell| cell.is_tainted() || cell.outvoted),
        has_failed => mark.cell.is_some_and(is_failure),
    }
}
