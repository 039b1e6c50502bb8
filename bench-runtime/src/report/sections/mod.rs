//! The tables that a report shows to people, in any format.

mod under_load;
mod updating;

use super::sheet::Sheet;
use crate::analysis::{Cell, MEASURED, Report, StoreSummary, Timing};
use crate::results::Status;
use crate::units::{bytes, time, time_with_spread};
use bench_dsl::workload::{Layout, Mode};
use indexmap::IndexSet;

/// Tables with some words before and after them.
#[doc(hidden)]
pub struct Document {
    pub(crate) lead: Vec<String>,
    pub(crate) sections: Vec<Section>,
    pub(crate) notes: Vec<String>,
}

/// What is shown of one workload.
pub(crate) struct Section {
    pub title: String,
    pub sheets: Vec<Sheet>,
}

impl Report {
    pub(super) fn document(&self, with_verdicts: bool) -> Document {
        let verdicts = self
            .verdicts()
            .into_iter()
            .filter(|_| with_verdicts)
            .map(|(workload, verdict)| format!("{workload}: {verdict}"));
        Document {
            lead: self.label.iter().cloned().chain(verdicts).collect(),
            sections: sections(self),
            notes: self.notes.clone(),
        }
    }
}

fn sections(report: &Report) -> Vec<Section> {
    let workloads: IndexSet<&str> = report.stores.iter().map(|it| it.workload.as_str()).collect();
    let section = |workload: &str| {
        let (stores, cells) = report.of_workload(workload);
        let (about, main) = match stores[0].layout {
            _ if stores[0].mode == Mode::Mix => {
                ("under load".to_owned(), under_load::queries(&cells))
            }
            Layout::Times | Layout::Updates => (
                format!("{:?} ± standard deviation", stores[0].aggregate).to_lowercase(),
                queries(&cells, stores.len() > 1),
            ),
            Layout::Support => ("what each store supports".to_owned(), support(&cells, &stores)),
        };
        let sheets = [
            main,
            standings(report, &stores),
            thresholds(report, workload),
            passes(report, &stores),
            under_load::totals(report, &stores),
        ]
        .into_iter()
        .chain(updating::sheets(report, workload))
        .chain([steps(&stores), set_up(&stores), scores(report, workload)]);
        Section { title: format!("{workload} ({about})"), sheets: sheets.flatten().collect() }
    };
    workloads.into_iter().map(section).collect()
}

fn number(value: Option<impl ToString>) -> Option<String> {
    value.map(|it| it.to_string())
}

fn queries(cells: &[&Cell], with_ratios: bool) -> Option<Sheet> {
    let rows = cells.iter().map(|cell| {
        let range = cell
            .rows_between
            .filter(|[least, most]| least != most)
            .map(|[least, most]| format!("{least}–{most}"));
        let size = number(cell.boolean).or(range).or(number(cell.rows));
        let about = [
            number(cell.stage.step),
            Some(cell.query.clone()),
            Some(cell.store.clone()),
            Some(answer(cell)),
            size,
        ];
        let times = MEASURED
            .map(|phase| cell.timing(phase).map_or([None, None], |it| timing(it, with_ratios)));
        about.into_iter().chain(times.into_iter().flatten()).collect::<Vec<_>>()
    });
    let heads = MEASURED.into_iter().flat_map(|phase| [phase.to_string(), "ratio".to_owned()]);
    Sheet::new(
        ["step", "query", "store", "answer", "rows"].map(str::to_owned).into_iter().chain(heads),
        4,
        rows,
    )
}

pub(super) fn answer(cell: &Cell) -> String {
    match cell.status {
        None => "not run".to_owned(),
        Some(Status::Ok) if cell.disagreement.is_some() => "disputed".to_owned(),
        Some(Status::Ok) => if cell.checked { "ok, checked" } else { "ok, unchecked" }.to_owned(),
        Some(status) => status.to_string(),
    }
}

/// Its time, or else its status, and its ratio.
fn timing(timing: &Timing, with_ratio: bool) -> [Option<String>; 2] {
    let spread = timing.statistics.as_ref().and_then(|it| it.stddev_ns);
    let shown = timing
        .time_ns
        .map_or_else(|| timing.status.to_string(), |nanos| time_with_spread(nanos, spread));
    [Some(shown), timing.ratio.filter(|_| with_ratio).map(|it| format!("{it:.2}x"))]
}

/// A row for each query and a column for each store.
fn support(cells: &[&Cell], stores: &[&StoreSummary]) -> Option<Sheet> {
    let word = |cell: &Cell| match cell.status {
        Some(Status::Ok) if cell.checked => "yes".to_owned(),
        Some(Status::Unsupported) => "no".to_owned(),
        Some(Status::Wrong | Status::Error) => format!("no ({})", answer(cell)),
        _ => answer(cell),
    };
    let rows = cells.chunk_by(|a, b| a.is_rival_of(b)).map(|rivals| {
        let words = stores
            .iter()
            .map(|store| rivals.iter().find(|it| it.store == store.store).map(|it| word(it)));
        [Some(rivals[0].query.clone())].into_iter().chain(words).collect::<Vec<_>>()
    });
    Sheet::new(
        ["query"].into_iter().chain(stores.iter().map(|it| it.store.as_str())),
        usize::MAX,
        rows,
    )
}

/// All that is known of each series of times.
pub(super) fn details(cells: &[&Cell]) -> Option<Sheet> {
    let rows = cells.iter().flat_map(|cell| {
        cell.timings().filter_map(move |(phase, timing)| {
            let it = timing.statistics.as_ref()?;
            let names = [
                number(cell.stage.step),
                number(cell.stage.clients),
                Some(cell.query.clone()),
                Some(cell.store.clone()),
                number(Some(phase)),
                number(timing.place),
                number(Some(it.samples)),
            ];
            let times = [
                Some(it.median_ns),
                Some(it.mean_ns),
                it.stddev_ns,
                Some(it.min_ns),
                Some(it.max_ns),
                it.first_ns,
            ]
            .map(|it| it.map(time));
            Some(
                names
                    .into_iter()
                    .chain(times)
                    .chain([timing
                        .interval_ns
                        .map(|[low, high]| format!("{} to {}", time(low), time(high)))])
                    .collect::<Vec<_>>(),
            )
        })
    });
    Sheet::new(
        [
            "step",
            "clients",
            "query",
            "store",
            "phase",
            "place",
            "samples",
            "median",
            "mean",
            "deviation",
            "min",
            "max",
            "first byte",
            "95% interval",
        ],
        5,
        rows,
    )
}

fn standings(report: &Report, stores: &[&StoreSummary]) -> Option<Sheet> {
    let is_wanted = stores.len() > 1 && stores[0].layout != Layout::Support;
    let rows =
        report.standings.iter().filter(|it| is_wanted && it.workload == stores[0].workload).map(
            |it| {
                let [first, second, third] = it.places.map(|it| it.to_string());
                [
                    it.phase.to_string(),
                    it.store.clone(),
                    crate::units::figure(it.score),
                    it.failed.to_string(),
                    first,
                    second,
                    third,
                ]
                .map(Some)
            },
        );
    Sheet::new(["phase", "store", "score", "failed", "1st", "2nd", "3rd"], 2, rows)
}

fn thresholds(report: &Report, workload: &str) -> Option<Sheet> {
    let rows = report.thresholds.iter().filter(|it| it.workload == workload).map(|it| {
        [
            format!("{}{}", it.query, it.stage),
            it.store.clone(),
            it.threshold.clone(),
            if it.passed { "met" } else { "NOT MET" }.to_owned(),
            it.shown.clone(),
        ]
        .map(Some)
    });
    Sheet::new(["query", "store", "threshold", "outcome", "measured"], 4, rows)
}

fn passes(report: &Report, stores: &[&StoreSummary]) -> Option<Sheet> {
    let rows = report.passes.iter().filter(|it| it.workload == stores[0].workload).map(|it| {
        let [time, ratio] = timing(&it.timing, stores.len() > 1);
        let (count, queries) = (
            it.timing.statistics.as_ref().map(|it| it.samples),
            format!("{} of {}", it.queries, stores[0].queries),
        );
        [number(it.stage.step), Some(it.store.clone()), number(count), Some(queries), time, ratio]
    });
    Sheet::new(["step", "store", "passes", "queries ok", "whole pass", "ratio"], 2, rows)
}

fn span(nanos: Option<u64>) -> Option<String> {
    nanos.map(|it| time(it as f64))
}

fn steps(stores: &[&StoreSummary]) -> Option<Sheet> {
    let rows = stores.iter().flat_map(|store| {
        store.steps.iter().map(|it| {
            [
                Some(store.store.clone()),
                number(Some(it.step)),
                number(it.triples),
                span(it.load_ns),
                it.disk_bytes.map(bytes),
            ]
        })
    });
    Sheet::new(["store", "step", "triples", "load", "size"], 1, rows)
}

fn set_up(stores: &[&StoreSummary]) -> Option<Sheet> {
    let rows = stores.iter().map(|StoreSummary { store, facts, start_ns, loads, .. }| {
        [
            Some(store.clone()),
            facts.version.clone(),
            facts.index.as_ref().map(ToString::to_string),
            number(facts.triples),
            number(loads.as_ref().map(|it| it.samples)),
            facts
                .load_ns
                .map(|it| time_with_spread(it as f64, loads.as_ref().and_then(|it| it.stddev_ns))),
            span(facts.index_ns),
            start_ns.map(time),
            facts.in_memory.then(|| "in memory".to_owned()).or(facts.disk_bytes.map(bytes)),
            facts.peak_memory_bytes.map(bytes),
            span(facts.cpu_ns),
        ]
    });
    let heads = [
        "store",
        "version",
        "spatial index",
        "triples",
        "loads",
        "load",
        "indexing",
        "start",
        "size",
        "peak memory",
        "CPU",
    ];
    Sheet::new(heads, 3, rows).filter(|sheet| sheet.heads.len() > 1)
}

fn scores(report: &Report, workload: &str) -> Option<Sheet> {
    let rows = report.scores.iter().filter(|it| it.workload == workload).map(|it| {
        let group = it.group.clone().unwrap_or_else(|| "all".to_owned());
        [
            group,
            it.store.clone(),
            format!("{} of {}", it.right, it.queries),
            format!("{:.1}%", it.percent),
        ]
        .map(Some)
    });
    Sheet::new(["group", "store", "right", "score"], 2, rows)
}
