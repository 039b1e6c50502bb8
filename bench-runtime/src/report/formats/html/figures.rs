//! Which charts a report has.

use super::chart::{self, Bar, Line, Spell, decades};
use super::{MOST_CHARTS, Names};
use crate::analysis::{Cell, Report, StoreSummary};
use crate::report::sections::answer;
use crate::results::Phase;
use crate::units::{bytes, figure, round_time, time};
use indexmap::IndexMap;
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Figure {
    title: String,
    /// The class of its query, if it has one.
    class: String,
    svg: String,
}

/// All on one scale, so that they can be read against each other.
pub(super) fn queries(cells: &[&Cell], names: &Names<'_>, most: usize) -> Vec<Figure> {
    let timings = cells.iter().flat_map(|cell| cell.timings());
    let range =
        decades(timings.flat_map(|(_, it)| it.interval_ns.into_iter().flatten().chain(it.time_ns)));
    let has_cold = cells.iter().any(|it| it.cold.is_some());
    let chart = |rivals: &[&Cell]| {
        let mut timings: Vec<_> = rivals
            .iter()
            .flat_map(|cell| cell.timings().map(move |(phase, timing)| (*cell, phase, timing)))
            .collect();
        timings.sort_by_key(|(_, phase, _)| *phase == Phase::Cold);
        let bars = timings.into_iter().map(|(cell, phase, timing)| Bar {
            store: names.store(&cell.store),
            label: if has_cold {
                format!("{}, {phase}", bench_dsl::text::excerpt(&cell.store, 24))
            } else {
                cell.store.clone()
            },
            figure: match (timing.time_ns, timing.rank) {
                (Some(nanos), Some(_)) => time(nanos),
                (Some(nanos), None) => format!(
                    "{}, {}",
                    time(nanos),
                    if cell.disagreement.is_some() { answer(cell) } else { "no rank".to_owned() }
                ),
                (None, _) => timing.status.to_string(),
            },
            value: timing.time_ns,
            interval: timing.interval_ns,
            is_ranked: timing.rank.is_some(),
        });
        let (bars, first) = (bars.collect::<Vec<_>>(), rivals[0]);
        (!bars.is_empty()).then(|| Figure {
            title: format!("{}{}", first.query, first.stage),
            class: names.query(&first.query),
            svg: chart::bars(&bars, &range, round_time),
        })
    };
    cells.chunk_by(|a, b| a.is_rival_of(b)).filter_map(chart).take(most).collect()
}

pub(super) fn set_up(stores: &[&StoreSummary], names: &Names<'_>) -> Vec<Figure> {
    type Quantity = (&'static str, fn(&StoreSummary) -> Option<u64>, Spell, Spell);
    let size: Spell = |it| bytes(it as u64);
    let round_size: Spell = |it| bytes(it as u64).replace(".00", "").replace(".0", "");
    let quantities: [Quantity; 3] = [
        ("Load time", |it| it.facts.load_ns.filter(|_| it.was_loaded), time, round_time),
        (
            "Size on disk",
            |it| it.facts.disk_bytes.filter(|_| !it.facts.in_memory),
            size,
            round_size,
        ),
        ("Peak memory", |it| it.facts.peak_memory_bytes, size, round_size),
    ];
    let chart = |(title, read, spell, tick): Quantity| {
        let bar = |store: &&StoreSummary| {
            let value = read(store)? as f64;
            Some(Bar {
                store: names.store(&store.store),
                label: store.store.clone(),
                figure: spell(value),
                value: Some(value),
                interval: None,
                is_ranked: true,
            })
        };
        let bars: Vec<Bar> = stores.iter().filter_map(bar).collect();
        (!bars.is_empty()).then(|| Figure {
            title: title.to_owned(),
            class: String::new(),
            svg: chart::bars(&bars, &decades(bars.iter().filter_map(|it| it.value)), tick),
        })
    };
    quantities.into_iter().filter_map(chart).collect()
}

/// By the chart's title and class, and then by store.
type Points<'a> = IndexMap<(String, String), Curves<'a>>;
type Curves<'a> = IndexMap<&'a str, Vec<(f64, f64)>>;

fn line_charts(points: Points<'_>, names: &Names<'_>, x_title: &str, spell: Spell) -> Vec<Figure> {
    let chart = |((title, class), stores): ((String, String), Curves<'_>)| {
        let line = |(store, mut points): (&str, Vec<(f64, f64)>)| {
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            Line { store: names.store(store), label: store.to_owned(), points }
        };
        let lines: Vec<Line> = stores.into_iter().map(line).collect();
        let has_slope = lines
            .iter()
            .any(|it| it.points.first().map(|it| it.0) != it.points.last().map(|it| it.0));
        has_slope.then(|| Figure { title, class, svg: chart::lines(&lines, x_title, spell) })
    };
    points.into_iter().filter_map(chart).take(MOST_CHARTS / 4).collect()
}

/// Over the steps of `increments`, and over runs of one workload at several scales.
pub(super) fn growth<'a>(report: &'a Report, names: &Names<'_>) -> Vec<Figure> {
    let mut points = Points::new();
    let mut add =
        |title: String, class: String, store: &'a StoreSummary, point: Option<(u64, f64)>| {
            let line = point.map(|(x, y)| {
                (
                    points.entry((format!("{}: {title}", store.family), class)).or_default(),
                    (x as f64, y),
                )
            });
            line.into_iter()
                .for_each(|(lines, point)| lines.entry(&store.store).or_default().push(point));
        };
    for store in &report.stores {
        let whole = store.steps.is_empty().then_some((store.facts.triples, store.facts.load_ns));
        for (triples, load) in store.steps.iter().map(|it| (it.triples, it.load_ns)).chain(whole) {
            add("load".to_owned(), String::new(), store, triples.zip(load.map(|it| it as f64)));
        }
    }
    for cell in report.results.iter().filter(|it| it.is_comparable()) {
        let store = &report.stores[cell.summary];
        let triples = cell.stage.step.map_or(store.facts.triples, |step| {
            store.steps.iter().find(|it| it.step == step)?.triples
        });
        let title = format!("{}{}", cell.query, crate::results::Stage { step: None, ..cell.stage });
        add(
            title,
            names.query(&cell.query),
            store,
            triples.zip(cell.timings().last().and_then(|(_, it)| it.time_ns)),
        );
    }
    line_charts(points, names, "triples", round_time)
}

/// Against the number of clients, or as bars where there is only one such number.
pub(super) fn under_load(report: &Report, workload: &str, names: &Names<'_>) -> Vec<Figure> {
    type Quantity = (&'static str, fn(&crate::analysis::mix::Mix) -> Option<f64>, Spell, Spell);
    let quantities: [Quantity; 3] = [
        (
            "Throughput: right answers per second",
            |it| Some(it.requests_per_second).filter(|it| *it > 0.0),
            figure,
            |it| it.to_string(),
        ),
        ("Latency: median", |it| Some(it.latency.as_ref()?.median_ns), time, round_time),
        ("Latency: p99", |it| Some(it.latency.as_ref()?.p99_ns), time, round_time),
    ];
    let charts = |(title, read, spell, tick): Quantity| {
        let values = || {
            report
                .mixes
                .iter()
                .filter(|it| it.workload == workload && !it.disputed)
                .filter_map(move |it| Some((it, read(it)?)))
        };
        let mut points = Points::new();
        for (mix, value) in values() {
            let key = (
                format!("{title}{}", crate::results::Stage { clients: None, ..mix.stage }),
                String::new(),
            );
            points
                .entry(key)
                .or_default()
                .entry(&mix.store)
                .or_default()
                .push((f64::from(mix.stage.clients.unwrap_or(1)), value));
        }
        let mut charts = line_charts(points, names, "clients", tick);
        let bars = values().map(|(mix, value)| Bar {
            store: names.store(&mix.store),
            label: format!("{}{}", mix.store, mix.stage),
            figure: spell(value),
            value: Some(value),
            interval: None,
            is_ranked: mix.failed == 0,
        });
        let bars: Vec<Bar> = bars.collect();
        if charts.is_empty() && !bars.is_empty() {
            charts.push(Figure {
                title: title.to_owned(),
                class: String::new(),
                svg: chart::bars(&bars, &decades(values().map(|it| it.1)), tick),
            });
        }
        charts
    };
    quantities.into_iter().flat_map(charts).collect()
}
