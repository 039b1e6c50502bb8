//! What a run found, computed from its folder alone.

mod agreement;
mod gather;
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

use crate::run::folder::{read_manifest, read_samples};
use crate::run::manifest::{FORMAT, Facts, Machine, Manifest, QueryRecord, State};
use crate::run::{Phase, Stage, Status};
use agreement::Seen;
use bench_dsl::workload::{Aggregate, Layout, Mode};
use gather::{Gathered, Series};
use indexmap::IndexMap;
use serde::Serialize;
use statistics::Statistics;
use std::collections::HashMap;
use std::path::Path;

/// The phases whose times count.
const MEASURED: [Phase; 3] = [Phase::Cold, Phase::Warm, Phase::Scenario];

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
    /// To the fastest store that has a rank.
    ratio: Option<f64>,
    rank: Option<usize>,
}

impl Report {
    pub fn read(folder: &Path) -> bench_dsl::Result<Self> {
        let manifest = read_manifest(folder)?;
        let mut gathered = Gathered::planned(&manifest);
        read_samples(folder, |sample| gathered.add(&sample))?;
        let Gathered { stores, mut cells, passes, timings } = gathered;
        let statistics = timings.summarise().map_err(|error| {
            bench_dsl::Mistake::new(format!("cannot aggregate the samples: {error}"))
        })?;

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
        for (query, rivals) in cells.values_mut().enumerate() {
            let mut rivals: Vec<&mut Cell> = rivals.values_mut().collect();
            agreement::cross_check(&mut rivals, &records);
            agreement::find_laggards(&mut rivals, &stores);
            for phase in MEASURED {
                rank::rank(&mut rivals, phase, &stores, |store| {
                    statistics.get(&Series::Query(query, store, phase)).cloned()
                });
            }
        }
        let results: Vec<Cell> = cells.into_values().flat_map(IndexMap::into_values).collect();
        let passes = passes.iter().filter_map(|((summary, stage), open)| {
            let own: Vec<&Cell> =
                results.iter().filter(|it| (it.summary, it.stage) == (*summary, *stage)).collect();
            Some(open.finish(
                &stores[*summary],
                *stage,
                &own,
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
            _ => &mut self.warm,
        }
    }

    fn timing(&self, phase: Phase) -> Option<&Timing> {
        match phase {
            Phase::Cold => self.cold.as_ref(),
            Phase::Scenario => self.scenario.as_ref(),
            _ => self.warm.as_ref(),
        }
    }

    fn timings(&self) -> impl Iterator<Item = (Phase, &Timing)> {
        MEASURED.into_iter().filter_map(|phase| Some((phase, self.timing(phase)?)))
    }

    fn record<'a>(&self, records: &QueryRecords<'a>) -> Option<&'a QueryRecord> {
        let records: &HashMap<(&str, &str, &str), &'a QueryRecord> = records;
        records.get(&(self.workload.as_str(), self.store.as_str(), self.query.as_str())).copied()
    }
}
