//! What a run found, computed from its folder alone.

mod agreement;
mod gather;
mod interval;
mod mix;
mod notes;
mod passes;
mod rank;
mod score;
mod sections;
mod sheet;
mod statistics;
#[doc(hidden)]
pub mod table;
mod units;
mod updates;

use crate::run::folder::{read_manifest, read_samples};
use crate::run::manifest::{FORMAT, Facts, Machine, Manifest, QueryRecord, State};
use crate::run::{Phase, Stage, Status};
use agreement::Seen;
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Aggregate, Layout, Mode};
use gather::{Gathered, Series};
use indexmap::IndexMap;
use serde::Serialize;
use statistics::Statistics;
use std::collections::{HashMap, HashSet};
use std::path::Path;

/// The phases whose times count.
const MEASURED: [Phase; 4] = [Phase::Cold, Phase::Warm, Phase::Scenario, Phase::Mix];

#[doc(hidden)]
#[derive(Serialize)]
pub struct Report {
    format: u32,
    bench_version: String,
    started: String,
    state: State,
    label: Option<String>,
    machine: Machine,
    stores: Vec<StoreSummary>,
    /// By workload, then query, then store.
    results: Vec<Cell>,
    passes: Vec<passes::Passes>,
    mixes: Vec<mix::Mix>,
    updates: Vec<updates::Updates>,
    scores: Vec<score::Score>,
    notes: Vec<String>,
}

/// One store with one workload's data.
#[derive(Default, Serialize)]
struct StoreSummary {
    workload: String,
    store: String,
    aggregate: Aggregate,
    #[serde(flatten)]
    facts: Facts,
    /// The median of its cold starts, or else of all its starts.
    start_ns: Option<f64>,
    /// Set if it was loaded several times.
    #[serde(skip_serializing_if = "Option::is_none")]
    loads: Option<Statistics>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    steps: Vec<Step>,
    #[serde(skip)]
    mode: Mode,
    #[serde(skip)]
    layout: Layout,
    #[serde(skip)]
    queries: usize,
    #[serde(skip)]
    timeout_seconds: f64,
    /// Queries and updates ran at the same time, so nobody knows what each query should have seen.
    #[serde(skip)]
    is_racy: bool,
    #[serde(skip)]
    was_loaded: bool,
    /// How many succeeded.
    #[serde(skip)]
    updates: usize,
}

/// A store after one step of `increments`.
#[derive(Serialize)]
struct Step {
    step: u32,
    triples: Option<u64>,
    load_ns: Option<u64>,
    disk_bytes: Option<u64>,
}

/// One query on one store.
#[derive(Default, Serialize)]
struct Cell {
    workload: String,
    query: String,
    store: String,
    #[serde(flatten)]
    stage: Stage,
    /// The gravest of its samples; none if it has not run.
    status: Option<Status>,
    checked: bool,
    rows: Option<u64>,
    /// The fewest and the most, over the passes of a query with drawn values.
    #[serde(skip_serializing_if = "Option::is_none")]
    rows_between: Option<[u64; 2]>,
    boolean: Option<bool>,
    message: Option<String>,
    /// How its answers differ from each other or from another store's.
    disagreement: Option<String>,
    cold: Option<Timing>,
    warm: Option<Timing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scenario: Option<Timing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mix: Option<Timing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    throughput: Option<mix::Throughput>,
    /// The way that was taken in place of LOAD.
    #[serde(skip_serializing_if = "Option::is_none")]
    loaded_by: Option<String>,
    /// The store's size after this update.
    #[serde(skip_serializing_if = "Option::is_none")]
    disk_bytes: Option<u64>,
    #[serde(skip)]
    seen: Seen,
    /// It answered on other data than a rival, for want of an update.
    #[serde(skip)]
    lags: bool,
    /// Its place in `stores`.
    #[serde(skip)]
    summary: usize,
}

/// One query on one store in one phase.
#[derive(Default, Serialize)]
struct Timing {
    status: Status,
    message: Option<String>,
    /// The aggregate that the workload names. None unless all answers were right.
    time_ns: Option<f64>,
    #[serde(flatten)]
    statistics: Option<Statistics>,
    /// The 95% bootstrap interval of `time_ns`.
    interval_ns: Option<[f64; 2]>,
    /// To the fastest store that has a rank.
    ratio: Option<f64>,
    rank: Option<usize>,
}

impl Report {
    pub fn read(folder: &Path) -> bench_dsl::Result<Self> {
        let manifest = read_manifest(folder)?;
        let mut gathered = Gathered::planned(&manifest);
        read_samples(folder, |sample| gathered.add(&sample))?;
        let Gathered { stores, mut cells, passes, windows, timings, .. } = gathered;
        let statistics = timings.summarise();

        let mut stores: Vec<StoreSummary> = stores.into_values().collect();
        for (summary, store) in stores.iter_mut().enumerate() {
            let starts = [true, false]
                .into_iter()
                .find_map(|cold| statistics.get(&Series::Starts { summary, cold }));
            store.start_ns = starts.map(|it| it.median_ns);
            store.loads =
                statistics.get(&Series::Loads(summary)).filter(|it| it.samples > 1).cloned();
            let of_steps =
                store.steps.iter().filter_map(|it| it.load_ns).reduce(u64::saturating_add);
            store.facts.load_ns = store
                .loads
                .as_ref()
                .map(|it| it.mean_ns as u64)
                .or(of_steps)
                .or(store.facts.load_ns);
        }
        let records = query_records(&manifest);
        let is_update =
            |cell: &Cell| cell.record(&records).is_some_and(|it| it.form == Some(Form::Update));
        let missed = cells
            .values()
            .flat_map(IndexMap::values)
            .filter(|it| is_update(it) && it.status != Some(Status::Ok));
        let missed_updates: HashSet<usize> =
            missed.map(|it| it.summary).filter(|it| stores[*it].is_racy).collect();
        for (query, rivals) in cells.values_mut().enumerate() {
            let mut rivals: Vec<&mut Cell> = rivals.values_mut().collect();
            agreement::cross_check(&mut rivals, &records);
            agreement::find_laggards(&mut rivals, &stores);
            rivals.iter_mut().for_each(|cell| cell.lags |= missed_updates.contains(&cell.summary));
            for cell in &mut rivals {
                let (is_tainted, timeout) =
                    (cell.is_tainted(), stores[cell.summary].timeout_seconds);
                cell.throughput.iter_mut().for_each(|it| it.finish(is_tainted, timeout));
            }
            for phase in MEASURED {
                rank::rank(&mut rivals, phase, &stores, |store| {
                    statistics.get(&Series::Query(query, store, phase)).cloned()
                });
            }
        }
        let results: Vec<Cell> = cells.into_values().flat_map(IndexMap::into_values).collect();
        let own = |summary: usize, stage: Stage| -> Vec<&Cell> {
            results.iter().filter(|it| (it.summary, it.stage) == (summary, stage)).collect()
        };
        let mixes = windows.iter().map(|((summary, stage), window)| {
            let latency = statistics.get(&Series::Requests(*summary, *stage)).cloned();
            let (mix, is_comparable) =
                mix::Mix::of(&stores[*summary], *stage, &own(*summary, *stage), window, latency);
            let is_paced = manifest.execution(&mix.workload, "rate").is_some();
            (mix, is_comparable && !is_paced)
        });
        let mixes = mix::ranked(mixes.collect());
        let updating = stores.iter().enumerate().filter(|(_, it)| it.layout == Layout::Updates);
        let updates = updating
            .map(|(summary, store)| updates::of(store, &own(summary, Stage::default()), &records))
            .collect();
        let passes = passes.iter().filter_map(|((summary, stage), open)| {
            Some(open.finish(
                &stores[*summary],
                *stage,
                &own(*summary, *stage),
                statistics.get(&Series::Passes(*summary, *stage))?.clone(),
            ))
        });
        let passes = passes::ranked(passes.collect());
        let notes = notes::all(&manifest, folder, &stores, &results, &records);
        let scores = score::scores(&results, &records);
        let Manifest { bench_version, started, state, label, machine, .. } = manifest;
        Ok(Self {
            format: FORMAT,
            bench_version,
            started,
            state,
            label,
            machine,
            stores,
            results,
            passes,
            mixes,
            updates,
            scores,
            notes,
        })
    }

    pub fn setup_failed(&self) -> bool {
        self.stores.iter().any(|store| store.facts.failure.is_some())
    }

    /// Whether something was measured, nothing failed and no query was left out. Of two unchecked answers that differ, one has.
    pub fn is_sound(&self) -> bool {
        let failed = |cell: &Cell| {
            cell.status.is_some_and(|it| it.is_failure() || it == Status::Skipped)
                || cell.disagreement.is_some() && !cell.checked
        };
        self.results.iter().any(|cell| cell.status == Some(Status::Ok))
            && !self.results.iter().any(failed)
    }
}

/// By workload, store and query.
type QueryRecords<'a> = HashMap<(&'a str, &'a str, &'a str), &'a QueryRecord>;

fn query_records(manifest: &Manifest) -> QueryRecords<'_> {
    let jobs = manifest.jobs.iter();
    jobs.flat_map(|job| {
        job.queries
            .iter()
            .map(move |it| ((job.workload.as_str(), job.store.as_str(), it.name.as_str()), it))
    })
    .collect()
}

impl Cell {
    fn timing_mut(&mut self, phase: Phase) -> &mut Option<Timing> {
        match phase {
            Phase::Cold => &mut self.cold,
            Phase::Scenario => &mut self.scenario,
            Phase::Mix => &mut self.mix,
            _ => &mut self.warm,
        }
    }

    fn timing(&self, phase: Phase) -> Option<&Timing> {
        match phase {
            Phase::Cold => self.cold.as_ref(),
            Phase::Scenario => self.scenario.as_ref(),
            Phase::Mix => self.mix.as_ref(),
            _ => self.warm.as_ref(),
        }
    }

    /// A store that once gave a wrong or a partial answer is not believed in any phase.
    fn is_tainted(&self) -> bool {
        self.status >= Some(Status::Partial)
    }

    fn timings(&self) -> impl Iterator<Item = (Phase, &Timing)> {
        MEASURED.into_iter().filter_map(|phase| Some((phase, self.timing(phase)?)))
    }

    fn record<'a>(&self, records: &QueryRecords<'a>) -> Option<&'a QueryRecord> {
        let records: &HashMap<(&str, &str, &str), &'a QueryRecord> = records;
        records.get(&(self.workload.as_str(), self.store.as_str(), self.query.as_str())).copied()
    }
}
