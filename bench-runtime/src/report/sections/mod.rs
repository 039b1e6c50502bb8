//! The tables that a report shows to people, in any format.

mod under_load;
mod updating;

use super::sheet::Sheet;
use crate::analysis::{Cell, MEASURED, Report, StoreSummary, Timing};
use crate::results::{Phase, Status};
use crate::terminal::Tone;
use crate::units::{bytes, figure, time, time_with_spread};
use bench_dsl::workload::{Layout, Mode};
use std::fmt;

/// The sections of a report, with the lines that lead them and the notes that follow.
#[doc(hidden)]
pub struct Document {
    pub(crate) lead: Vec<String>,
    pub(crate) sections: Vec<Section>,
    pub(crate) notes: Vec<String>,
}

/// The title and the tables of one workload.
pub(crate) struct Section {
    pub title: String,
    pub sheets: Vec<Sheet>,
}

/// What a cell's status, expectation and rivals together say about its answer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum AnswerState {
    NotRun,
    Disputed,
    Outvoted,
    Checked,
    Unchecked,
    NotOk(Status),
}

impl AnswerState {
    pub fn of(cell: &Cell) -> Self {
        Self::with_status(cell, cell.status)
    }

    /// A timeout in one phase says nothing against the answers of another.
    pub fn in_phase(cell: &Cell, phase: Phase) -> Self {
        let own = cell.timing(phase).map(|timing| timing.status);
        // A phase that was skipped shows the failure for which it was.
        let cause = cell.status.filter(|status| *status != Status::Ok);
        Self::with_status(cell, own.filter(|status| *status != Status::Skipped).or(cause).or(own))
    }

    /// What speaks against the whole pass or mix that has these cells.
    pub fn of_all<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> Option<Self> {
        let doubtful = cells.into_iter().map(Self::of).filter(|state| state.is_doubtful());
        doubtful.min_by_key(|state| (!state.is_wrong(), *state != Self::Disputed))
    }

    pub fn is_doubtful(self) -> bool {
        self.is_failure() || self == Self::Disputed
    }

    pub fn is_wrong(self) -> bool {
        matches!(self, Self::Outvoted | Self::NotOk(Status::Wrong | Status::Partial))
    }

    pub fn is_failure(self) -> bool {
        self.is_wrong() || matches!(self, Self::NotOk(status) if status.is_failure())
    }

    fn with_status(cell: &Cell, status: Option<Status>) -> Self {
        match status {
            None => Self::NotRun,
            Some(Status::Ok) if cell.outvoted => Self::Outvoted,
            Some(Status::Ok) if cell.disagreement.is_some() => Self::Disputed,
            Some(Status::Ok) if cell.checked => Self::Checked,
            Some(Status::Ok) => Self::Unchecked,
            Some(status) => Self::NotOk(status),
        }
    }
}

impl fmt::Display for AnswerState {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotRun => out.write_str("not run"),
            Self::Disputed => out.write_str("disputed"),
            Self::Outvoted => out.write_str("outvoted"),
            Self::Checked => out.write_str("ok, checked"),
            Self::Unchecked => out.write_str("ok, unchecked"),
            Self::NotOk(status) => write!(out, "{status}"),
        }
    }
}

impl Report {
    pub(super) fn document(&self, with_verdicts: bool) -> Document {
        let mut lead: Vec<String> = self.label.iter().cloned().collect();
        if with_verdicts {
            for (workload, verdict) in self.verdicts() {
                lead.push(format!("{workload}: {verdict}"));
            }
        }
        let sections = self.workloads().into_iter().map(|name| section(self, name)).collect();
        Document { lead, sections, notes: self.notes.iter().map(ToString::to_string).collect() }
    }
}

fn section(report: &Report, workload: &str) -> Section {
    let (stores, cells) = report.of_workload(workload);
    let (subtitle, main_sheet) = match stores[0].layout {
        _ if stores[0].mode == Mode::Mix => {
            ("under load".to_owned(), under_load::queries(&cells, report.splits_times))
        }
        Layout::Times | Layout::Updates => (
            format!("{:?} ± standard deviation", stores[0].aggregate).to_lowercase(),
            queries(&cells, stores.len() > 1, report.splits_times),
        ),
        Layout::Support => ("what each store supports".to_owned(), support(&cells, &stores)),
    };
    let mut sheets = vec![
        main_sheet,
        standings(report, &stores),
        thresholds(report, workload),
        passes(report, &stores),
        under_load::totals(report, &stores),
    ];
    sheets.extend(updating::sheets(report, workload));
    sheets.extend([steps(&stores), set_up(&stores), scores(report, workload)]);
    Section {
        title: format!("{workload} ({subtitle})"),
        sheets: sheets.into_iter().flatten().collect(),
    }
}

/// The tables that a summary shows beside its grids.
pub(super) fn beside_grids(report: &Report, workload: &str) -> Vec<Sheet> {
    let (stores, cells) = report.of_workload(workload);
    let has_cold_runs = cells.iter().any(|cell| cell.cold.is_some());
    let mut details = vec!["spatial index", "loads", "CPU"];
    details.extend((!has_cold_runs).then_some("start"));
    let is_about_support = stores[0].layout == Layout::Support;
    let totals = under_load::totals(report, &stores);
    let mut sheets = vec![
        is_about_support.then(|| support(&cells, &stores)).flatten(),
        thresholds(report, workload),
        totals.and_then(|sheet| sheet.without(&["ratio", "QpS (geometric mean)", "penalised"])),
    ];
    sheets.extend(updating::sheets(report, workload));
    sheets.push(steps(&stores));
    sheets.push(set_up(&stores).and_then(|sheet| sheet.without(&details)));
    sheets.push(scores(report, workload));
    sheets.into_iter().flatten().collect()
}

fn to_text(value: Option<impl ToString>) -> Option<String> {
    value.map(|value| value.to_string())
}

fn to_time(nanos: Option<u64>) -> Option<String> {
    nanos.map(|nanos| time(nanos as f64))
}

/// The boolean, or the number of rows.
pub(super) fn answer_size(cell: &Cell) -> Option<String> {
    let range = cell.rows_between.filter(|[least, most]| least != most);
    let range = range.map(|[least, most]| format!("{least}–{most}"));
    to_text(cell.boolean).or(range).or(to_text(cell.rows))
}

fn queries(cells: &[&Cell], with_ratios: bool, splits_times: bool) -> Option<Sheet> {
    let rows = cells.iter().map(|cell| {
        let mut row = vec![
            to_text(cell.stage.step),
            Some(cell.query.clone()),
            Some(cell.store.clone()),
            Some(AnswerState::of(cell).to_string()),
            to_text(cell.compared),
            answer_size(cell),
            to_text(cell.scan_errors),
        ];
        for phase in MEASURED {
            let timing = cell.timing(phase);
            row.extend(timing.map_or([None, None], |timing| time_and_ratio(timing, with_ratios)));
            row.extend(split_time(timing.filter(|_| splits_times)));
        }
        row
    });
    let headers =
        ["step", "query", "store", "answer", "compared", "rows", "scan errors"].map(str::to_owned);
    let phase_headers = MEASURED.into_iter().flat_map(|phase| {
        [phase.to_string(), "ratio".to_owned(), "first row".to_owned(), "scan".to_owned()]
    });
    Sheet::new(headers.into_iter().chain(phase_headers), 5, rows)
}

/// The time to the first row, and that from there to the end.
fn split_time(timing: Option<&Timing>) -> [Option<String>; 2] {
    let statistics = timing.and_then(|timing| timing.statistics.as_ref());
    statistics.map_or([None; 2], |it| [it.first_row_ns, it.scan_ns]).map(|nanos| nanos.map(time))
}

/// A timing without a time shows its status instead.
fn time_and_ratio(timing: &Timing, with_ratio: bool) -> [Option<String>; 2] {
    let spread = timing.statistics.as_ref().and_then(|statistics| statistics.stddev_ns);
    let shown = match timing.time_ns {
        Some(nanos) => time_with_spread(nanos, spread),
        None => timing.status.to_string(),
    };
    let ratio = timing.ratio.filter(|_| with_ratio);
    [Some(shown), ratio.map(|ratio| show_ratio(ratio, timing.cached.is_some()))]
}

fn show_ratio(ratio: f64, is_cached: bool) -> String {
    format!("{}{ratio:.2}x", if is_cached { "(cached) " } else { "" })
}

/// A row for each query and a column for each store.
fn support(cells: &[&Cell], stores: &[&StoreSummary]) -> Option<Sheet> {
    let describe = |cell: &Cell| match cell.status {
        Some(Status::Ok) if cell.checked && !cell.outvoted => "yes".to_owned(),
        Some(Status::Unsupported) => "no".to_owned(),
        Some(status @ (Status::Wrong | Status::Error)) => format!("no ({status})"),
        _ => AnswerState::of(cell).to_string(),
    };
    let rows = cells.chunk_by(|cell, next| cell.is_rival_of(next)).map(|rivals| {
        let mut row = vec![Some(rivals[0].query.clone())];
        for store in stores {
            let cell = rivals.iter().find(|cell| cell.store == store.store);
            row.push(cell.map(|cell| describe(cell)));
        }
        row
    });
    let store_names = stores.iter().map(|store| store.store.as_str());
    Sheet::new(["query"].into_iter().chain(store_names), usize::MAX, rows)
}

/// All statistics of each series of times.
pub(super) fn details(cells: &[&Cell]) -> Option<Sheet> {
    let mut rows = Vec::new();
    for cell in cells {
        for (phase, timing) in cell.timings() {
            let Some(statistics) = &timing.statistics else { continue };
            rows.push([
                to_text(cell.stage.step),
                to_text(cell.stage.clients),
                Some(cell.query.clone()),
                Some(cell.store.clone()),
                Some(phase.to_string()),
                to_text(timing.place),
                Some(statistics.samples.to_string()),
                Some(time(statistics.median_ns)),
                Some(time(statistics.mean_ns)),
                statistics.stddev_ns.map(time),
                Some(time(statistics.min_ns)),
                Some(time(statistics.max_ns)),
                statistics.first_ns.map(time),
                statistics.first_row_ns.map(time),
                statistics.scan_ns.map(time),
                timing.interval_ns.map(|[low, high]| format!("{} to {}", time(low), time(high))),
            ]);
        }
    }
    let headers = [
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
        "first row",
        "scan",
        "95% interval",
    ];
    Sheet::new(headers, 5, rows)
}

fn standings(report: &Report, stores: &[&StoreSummary]) -> Option<Sheet> {
    if stores.len() < 2 || stores[0].layout == Layout::Support {
        return None;
    }
    let standings =
        report.standings.iter().filter(|standing| standing.workload == stores[0].workload);
    let rows = standings.map(|standing| {
        let [first, second, third] = standing.places.map(|count| count.to_string());
        [
            standing.phase.to_string(),
            standing.store.clone(),
            figure(standing.score),
            standing.failed.to_string(),
            first,
            second,
            third,
        ]
        .map(Some)
    });
    Sheet::new(["phase", "store", "score", "failed", "1st", "2nd", "3rd"], 2, rows)
}

fn thresholds(report: &Report, workload: &str) -> Option<Sheet> {
    let verdicts = report.thresholds.iter().filter(|verdict| verdict.workload == workload);
    let tones = verdicts.clone().map(|it| if it.passed { Tone::Plain } else { Tone::Bad });
    let rows = verdicts.map(|verdict| {
        [
            format!("{}{}", verdict.query, verdict.stage),
            verdict.store.clone(),
            verdict.threshold.clone(),
            if verdict.passed { "met" } else { "NOT MET" }.to_owned(),
            verdict.shown.clone(),
        ]
        .map(Some)
    });
    let headers = ["query", "store", "threshold", "outcome", "measured"];
    Sheet::new(headers, 4, rows).map(|sheet| sheet.with_tones(tones))
}

fn passes(report: &Report, stores: &[&StoreSummary]) -> Option<Sheet> {
    let of_workload = report.passes.iter().filter(|passes| passes.workload == stores[0].workload);
    let rows = of_workload.map(|passes| {
        let [time, ratio] = time_and_ratio(&passes.timing, stores.len() > 1);
        let count = passes.timing.statistics.as_ref().map(|statistics| statistics.samples);
        let queries = format!("{} of {}", passes.queries, stores[0].queries);
        [
            to_text(passes.stage.step),
            Some(passes.store.clone()),
            to_text(count),
            Some(queries),
            time,
            ratio,
        ]
    });
    Sheet::new(["step", "store", "passes", "queries ok", "whole pass", "ratio"], 2, rows)
}

fn steps(stores: &[&StoreSummary]) -> Option<Sheet> {
    let rows = stores.iter().flat_map(|store| {
        store.steps.iter().map(|step| {
            [
                Some(store.store.clone()),
                Some(step.step.to_string()),
                to_text(step.triples),
                to_time(step.load_ns),
                step.disk_bytes.map(bytes),
            ]
        })
    });
    Sheet::new(["store", "step", "triples", "load", "size"], 1, rows)
}

fn set_up(stores: &[&StoreSummary]) -> Option<Sheet> {
    let rows = stores.iter().map(|StoreSummary { store, facts, start_ns, loads, .. }| {
        let load_spread = loads.as_ref().and_then(|loads| loads.stddev_ns);
        [
            Some(store.clone()),
            facts.version.clone(),
            facts.index.as_ref().map(ToString::to_string),
            to_text(facts.triples),
            to_text(loads.as_ref().map(|loads| loads.samples)),
            facts.load_ns.map(|nanos| time_with_spread(nanos as f64, load_spread)),
            to_time(facts.index_ns),
            start_ns.map(time),
            facts.in_memory.then(|| "in memory".to_owned()).or(facts.disk_bytes.map(bytes)),
            facts.peak_memory_bytes.map(bytes),
            to_time(facts.cpu_ns),
        ]
    });
    let headers = [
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
    Sheet::new(headers, 3, rows).filter(|sheet| sheet.headers.len() > 1)
}

fn scores(report: &Report, workload: &str) -> Option<Sheet> {
    let rows = report.scores.iter().filter(|score| score.workload == workload).map(|score| {
        [
            score.group.clone().unwrap_or_else(|| "all".to_owned()),
            score.store.clone(),
            format!("{} of {}", score.right, score.queries),
            format!("{:.1}%", score.percent),
        ]
        .map(Some)
    });
    Sheet::new(["group", "store", "right", "score"], 2, rows)
}
