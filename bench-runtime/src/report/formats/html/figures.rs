//! Which charts a report has.

use super::chart::{self, Bar, FormatValue, Line, decades};
use super::{MOST_CHARTS, Names};
use crate::analysis::mix::Mix;
use crate::analysis::{Cell, Report, StoreSummary, Timing};
use crate::report::sections::AnswerState;
use crate::results::{Phase, Stage};
use crate::units::{bytes, figure, round_time, time};
use bench_dsl::text::excerpt;
use indexmap::IndexMap;
use serde::Serialize;

/// A drawn chart with its caption.
#[derive(Serialize)]
pub(super) struct Figure {
    title: String,
    /// The class of its query, if it has one.
    class: String,
    svg: String,
}

/// The charts share one scale, so that they can be read against each other.
pub(super) fn queries(cells: &[&Cell], names: &Names<'_>, most: usize) -> Vec<Figure> {
    let times = cells
        .iter()
        .flat_map(|cell| cell.timings())
        .flat_map(|(_, timing)| timing.interval_ns.into_iter().flatten().chain(timing.time_ns));
    let range = decades(times);
    let has_cold = cells.iter().any(|cell| cell.cold.is_some());
    let chart = |rivals: &[&Cell]| {
        let mut timings: Vec<_> = rivals
            .iter()
            .flat_map(|cell| cell.timings().map(move |(phase, timing)| (*cell, phase, timing)))
            .collect();
        timings.sort_by_key(|(_, phase, _)| *phase == Phase::Cold);
        let bars = timings.into_iter().map(|(cell, phase, timing)| Bar {
            store: names.store_index(&cell.store),
            label: if has_cold {
                format!("{}, {phase}", excerpt(&cell.store, 24))
            } else {
                cell.store.clone()
            },
            value_text: describe_timing(cell, timing),
            value: timing.time_ns,
            interval: timing.interval_ns,
            is_ranked: timing.rank.is_some(),
        });
        let bars: Vec<Bar> = bars.collect();
        let first = rivals[0];
        (!bars.is_empty()).then(|| Figure {
            title: format!("{}{}", first.query, first.stage),
            class: names.query_class(&first.query),
            svg: chart::bars(&bars, &range, round_time),
        })
    };
    cells.chunk_by(|cell, next| cell.is_rival_of(next)).filter_map(chart).take(most).collect()
}

fn describe_timing(cell: &Cell, timing: &Timing) -> String {
    match timing.time_ns {
        None => timing.status.to_string(),
        Some(nanos) if timing.rank.is_some() => time(nanos),
        Some(nanos) if cell.disagreement.is_some() => {
            format!("{}, {}", time(nanos), AnswerState::of(cell))
        }
        Some(nanos) => format!("{}, no rank", time(nanos)),
    }
}

pub(super) fn set_up(stores: &[&StoreSummary], names: &Names<'_>) -> Vec<Figure> {
    /// A title, how to read the value, and how to format it on a bar and on the axis.
    type Quantity = (&'static str, fn(&StoreSummary) -> Option<u64>, FormatValue, FormatValue);
    let size: FormatValue = |count| bytes(count as u64);
    let round_size: FormatValue = |count| bytes(count as u64).replace(".00", "").replace(".0", "");
    let quantities: [Quantity; 3] = [
        ("Load time", |store| store.facts.load_ns.filter(|_| store.was_loaded), time, round_time),
        (
            "Size on disk",
            |store| store.facts.disk_bytes.filter(|_| !store.facts.in_memory),
            size,
            round_size,
        ),
        ("Peak memory", |store| store.facts.peak_memory_bytes, size, round_size),
    ];
    let chart = |(title, read, format_value, format_tick): Quantity| {
        let bar = |store: &&StoreSummary| {
            let value = read(store)? as f64;
            Some(Bar {
                store: names.store_index(&store.store),
                label: store.store.clone(),
                value_text: format_value(value),
                value: Some(value),
                interval: None,
                is_ranked: true,
            })
        };
        let bars: Vec<Bar> = stores.iter().filter_map(bar).collect();
        bar_chart(title, &bars, format_tick)
    };
    quantities.into_iter().filter_map(chart).collect()
}

/// The chart gets a scale of its own. There is no chart without bars.
fn bar_chart(title: &str, bars: &[Bar], format_tick: FormatValue) -> Option<Figure> {
    if bars.is_empty() {
        return None;
    }
    let range = decades(bars.iter().filter_map(|bar| bar.value));
    let svg = chart::bars(bars, &range, format_tick);
    Some(Figure { title: title.to_owned(), class: String::new(), svg })
}

/// The key is the title and the class of a chart.
type PointsByChart<'a> = IndexMap<(String, String), PointsByStore<'a>>;
type PointsByStore<'a> = IndexMap<&'a str, Vec<(f64, f64)>>;

/// A chart is left out unless one of its lines spans several values of x.
fn line_charts(
    charts: PointsByChart<'_>,
    names: &Names<'_>,
    x_title: &str,
    format_tick: FormatValue,
) -> Vec<Figure> {
    let chart = |((title, class), stores): ((String, String), PointsByStore<'_>)| {
        let line = |(store, mut points): (&str, Vec<(f64, f64)>)| {
            points.sort_by(|left, right| left.0.total_cmp(&right.0));
            Line { store: names.store_index(store), label: store.to_owned(), points }
        };
        let lines: Vec<Line> = stores.into_iter().map(line).collect();
        let has_slope = lines.iter().any(|line| {
            line.points.first().map(|point| point.0) != line.points.last().map(|point| point.0)
        });
        has_slope.then(|| Figure { title, class, svg: chart::lines(&lines, x_title, format_tick) })
    };
    charts.into_iter().filter_map(chart).take(MOST_CHARTS / 4).collect()
}

/// Charts time against data size, over the steps of `increments` and over runs of one workload at several scales.
pub(super) fn growth<'a>(report: &'a Report, names: &Names<'_>) -> Vec<Figure> {
    let mut charts = PointsByChart::new();
    let mut add_point =
        |title: &str, class: String, store: &'a StoreSummary, point: Option<(u64, f64)>| {
            let Some((triples, nanos)) = point else { return };
            let lines = charts.entry((format!("{}: {title}", store.family), class)).or_default();
            lines.entry(&store.store).or_default().push((triples as f64, nanos));
        };
    for store in &report.stores {
        let step_loads = store.steps.iter().map(|step| (step.triples, step.load_ns));
        let whole_load =
            store.steps.is_empty().then_some((store.facts.triples, store.facts.load_ns));
        for (triples, load_ns) in step_loads.chain(whole_load) {
            let load_ns = load_ns.map(|nanos| nanos as f64);
            add_point("load", String::new(), store, triples.zip(load_ns));
        }
    }
    for cell in report.results.iter().filter(|cell| cell.is_comparable()) {
        let store = &report.stores[cell.summary];
        let triples = cell.stage.step.map_or(store.facts.triples, |number| {
            store.steps.iter().find(|step| step.step == number)?.triples
        });
        let time_ns = cell.timings().last().and_then(|(_, timing)| timing.time_ns);
        let title = format!("{}{}", cell.query, Stage { step: None, ..cell.stage });
        add_point(&title, names.query_class(&cell.query), store, triples.zip(time_ns));
    }
    line_charts(charts, names, "triples", round_time)
}

/// Draws lines against the number of clients, or bars if there is only one such number.
pub(super) fn under_load(report: &Report, workload: &str, names: &Names<'_>) -> Vec<Figure> {
    /// A title, how to read the value, and how to format it on a bar and on the axis.
    type Quantity = (&'static str, fn(&Mix) -> Option<f64>, FormatValue, FormatValue);
    let quantities: [Quantity; 3] = [
        (
            "Throughput: right answers per second",
            |mix| Some(mix.requests_per_second).filter(|rate| *rate > 0.0),
            figure,
            |rate| rate.to_string(),
        ),
        ("Latency: median", |mix| Some(mix.latency.as_ref()?.median_ns), time, round_time),
        ("Latency: p99", |mix| Some(mix.latency.as_ref()?.p99_ns), time, round_time),
    ];
    let mut figures = Vec::new();
    for (title, read, format_value, format_tick) in quantities {
        let mut charts = PointsByChart::new();
        let mut bars = Vec::new();
        for mix in report.mixes.iter().filter(|mix| mix.workload == workload && !mix.disputed) {
            let Some(value) = read(mix) else { continue };
            let chart_title = format!("{title}{}", Stage { clients: None, ..mix.stage });
            let clients = f64::from(mix.stage.clients.unwrap_or(1));
            let lines = charts.entry((chart_title, String::new())).or_default();
            lines.entry(&mix.store).or_default().push((clients, value));
            bars.push(Bar {
                store: names.store_index(&mix.store),
                label: format!("{}{}", mix.store, mix.stage),
                value_text: format_value(value),
                value: Some(value),
                interval: None,
                is_ranked: mix.failed == 0,
            });
        }
        let line_figures = line_charts(charts, names, "clients", format_tick);
        if line_figures.is_empty() {
            figures.extend(bar_chart(title, &bars, format_tick));
        } else {
            figures.extend(line_figures);
        }
    }
    figures
}
