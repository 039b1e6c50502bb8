//! A history as one page, with a chart for each query.

use super::show::Block;
use super::{History, Series};
use crate::error::Result;
use crate::report::html::chart::{FormatValue, Line, over_runs};
use crate::report::html::fill;
use crate::terminal::Tone;
use crate::units::{figure, time};
use indexmap::{IndexMap, IndexSet};
use minijinja::{Value, context};

/// This bounds the size of the page. The tables have all queries.
const MOST_CHARTS: usize = 400;

pub(super) fn render(history: &History) -> Result<String> {
    let (headline, changes) = history.verdict();
    let mut charts: IndexMap<String, Vec<&Series>> = IndexMap::new();
    let has_a_figure = |series: &&Series| series.points.iter().any(|point| point.value().is_some());
    for series in history.series.iter().filter(has_a_figure) {
        let subject = &series.subject;
        let title = format!("{}: {} ({})", subject.workload, subject.row_name(), subject.phase);
        charts.entry(title).or_default().push(series);
    }
    let stores: IndexSet<&str> = history.series.iter().map(|it| &*it.subject.store).collect();
    let figures = charts.iter().take(MOST_CHARTS).map(|(title, all)| {
        context! { title, svg => chart(all, &stores, history.runs.len()) }
    });
    let block = |Block { title, headers, rows }| {
        let rows = rows.into_iter().map(|row| Vec::from_iter(row.into_iter().map(toned)));
        context! { title, headers, rows => Vec::from_iter(rows) }
    };
    let page = context! {
        headline,
        changes => Vec::from_iter(changes.into_iter().map(toned)),
        figures => Vec::from_iter(figures),
        is_cut => charts.len() > MOST_CHARTS,
        blocks => Vec::from_iter(history.blocks().into_iter().map(block)),
        runs => history.sheet_of_runs().map(|it| context! { headers => it.headers, rows => it.rows }),
        notes => history.notes.clone(),
    };
    fill(include_str!("page.html"), page)
}

fn toned((text, tone): (String, Tone)) -> Value {
    let class = match tone {
        Tone::Bad => "fault",
        Tone::Good => "gain",
        _ => "",
    };
    context! { text, class }
}

fn chart(all: &[&Series], stores: &IndexSet<&str>, runs: usize) -> String {
    let mut lines = Vec::new();
    let mut rings = Vec::new();
    for Series { subject, points } in all {
        let placed = points.iter().filter_map(|it| Some(((it.run as f64, it.value()?), it.change)));
        rings.extend(placed.clone().filter(|(_, change)| change.is_some()).map(|(place, _)| place));
        lines.push(Line {
            store: stores.get_index_of(&*subject.store).unwrap_or(0),
            label: subject.store.clone(),
            points: placed.map(|(place, _)| place).collect(),
        });
    }
    let format_tick: FormatValue = if all[0].subject.query.is_some() { time } else { figure };
    over_runs(&lines, &rings, runs, format_tick)
}
