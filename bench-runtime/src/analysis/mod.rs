//! What runs found, computed from their folders alone. Showing it is the job of `report`.

mod advice;
mod agreement;
mod caching;
mod cell;
mod compute;
mod dispute;
mod frame;
mod gather;
mod interval;
mod majority;
mod merge;
pub(crate) mod mix;
pub(crate) mod noise;
mod note;
mod notes;
mod observed;
pub(crate) mod outcome;
mod passes;
mod planned;
mod rank;
mod samples;
mod scans;
mod score;
mod standings;
mod statistics;
mod thresholds;
mod times;
mod trend;
pub(crate) mod updates;
mod variants;

pub(crate) use cell::{Cell, MEASURED, Timing};
pub(crate) use note::Note;
pub(crate) use samples::RunSamples;
pub(crate) use standings::Standing;
pub(crate) use statistics::Statistics;
pub(crate) use statistics::median;
pub(crate) use variants::workload_names;

use crate::results::manifest::{Facts, Machine, Manifest, QueryRecord, State};
use crate::results::{Shard, Stage, Status};
use bench_dsl::workload::{Aggregate, Layout, Mode};
use indexmap::IndexSet;
use serde::Serialize;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

#[doc(hidden)]
#[derive(Serialize)]
pub struct Report {
    pub(crate) format: u32,
    pub(crate) bench_version: String,
    pub(crate) started: String,
    pub(crate) state: State,
    pub label: Option<String>,
    pub(crate) machine: Machine,
    pub(crate) runs: Vec<Origin>,
    pub(crate) stores: Vec<StoreSummary>,
    /// By workload, then query, then store.
    pub(crate) results: Vec<Cell>,
    pub(crate) standings: Vec<Standing>,
    pub(crate) thresholds: Vec<thresholds::Verdict>,
    pub(crate) passes: Vec<passes::Passes>,
    pub(crate) mixes: Vec<mix::Mix>,
    pub(crate) updates: Vec<updates::Updates>,
    pub(crate) scores: Vec<score::Score>,
    /// A warning for each run of which some shards are not among these.
    #[serde(skip)]
    pub(crate) missing_shards: Vec<String>,
    /// Whether its tables show the time to the first row and the scan time.
    #[serde(skip)]
    pub splits_times: bool,
    /// What is amiss with the runs together. The notes begin with these.
    pub warnings: Vec<String>,
    pub(crate) notes: Vec<Note>,
}

/// One of the runs that a report is made of.
#[derive(Serialize)]
pub(crate) struct Origin {
    pub id: String,
    #[serde(skip)]
    pub folder: PathBuf,
    #[serde(skip)]
    pub resumed_ns: Vec<u64>,
    /// What each pair of a workload and a store is called among the other runs.
    #[serde(skip)]
    pub new_names: HashMap<(String, String), (String, String)>,
    pub label: Option<String>,
    pub started: String,
    pub bench_version: String,
    pub state: State,
    pub seed: u64,
    pub shard: Option<Shard>,
    pub machine: Machine,
}

impl Origin {
    fn of(folder: &Path, manifest: &Manifest) -> Self {
        Self {
            id: manifest.id(),
            folder: folder.to_owned(),
            resumed_ns: manifest.resumed_ns.clone(),
            new_names: HashMap::new(),
            label: manifest.label.clone(),
            started: manifest.started.clone(),
            bench_version: manifest.bench_version.clone(),
            state: manifest.state,
            seed: manifest.seed,
            shard: manifest.invocation.shard,
            machine: manifest.machine.clone(),
        }
    }

    pub fn title(&self) -> String {
        self.label
            .clone()
            .unwrap_or_else(|| bench_dsl::Location::Disk(self.folder.clone()).file_name())
    }
}

/// One store with one workload's data.
#[derive(Default, Serialize)]
pub(crate) struct StoreSummary {
    pub workload: String,
    pub store: String,
    pub aggregate: Aggregate,
    #[serde(flatten)]
    pub facts: Facts,
    /// The median of its cold starts, or else of all its starts.
    pub start_ns: Option<f64>,
    /// Set if it was loaded several times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loads: Option<Statistics>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Step>,
    /// The workload's own name, and the checksums of its data.
    #[serde(skip)]
    pub family: String,
    /// The values that `--scan` gave its workload's parameters.
    #[serde(skip)]
    pub scanned: Option<String>,
    #[serde(skip)]
    pub data: Vec<String>,
    #[serde(skip)]
    pub mode: Mode,
    #[serde(skip)]
    pub layout: Layout,
    #[serde(skip)]
    pub queries: usize,
    #[serde(skip)]
    pub timeout_seconds: f64,
    /// Whether it ran a mix that has updates.
    #[serde(skip)]
    pub mixes_updates: bool,
    /// Queries and updates ran at the same time, so nobody knows what each query should have seen.
    #[serde(skip)]
    pub is_racy: bool,
    #[serde(skip)]
    pub was_loaded: bool,
    #[serde(skip)]
    pub has_dataset: bool,
    /// How many of its updates succeeded.
    #[serde(skip)]
    pub updates: usize,
    /// How many its run was to have. A run of the first release does not say, and keeps the intervals that it had.
    #[serde(skip)]
    pub rounds: Option<u32>,
    #[serde(skip)]
    pub planned: planned::Planned,
    /// Stores of one run with the same number took turns.
    #[serde(skip)]
    pub team: Option<usize>,
    /// The times of the fixed task between its samples.
    #[serde(skip)]
    pub reference: Option<Statistics>,
    /// It was started, and has had no query since.
    #[serde(skip)]
    is_fresh: bool,
}

/// A store after one step of `increments`.
#[derive(Serialize)]
pub(crate) struct Step {
    pub step: u32,
    pub triples: Option<u64>,
    pub load_ns: Option<u64>,
    pub disk_bytes: Option<u64>,
}

impl Report {
    pub fn setup_failed(&self) -> bool {
        self.stores.iter().any(|store| store.facts.failure.is_some())
    }

    /// Whether something was measured, nothing failed and no query was left out. Of two unchecked answers that differ, one has.
    pub fn is_sound(&self) -> bool {
        let failed = |cell: &Cell| {
            cell.status.is_some_and(|status| status.is_failure() || status == Status::Skipped)
                || cell.doubt().is_some()
        };
        // With more shards than work, some have nothing to do.
        let is_idle_shard =
            self.results.is_empty() && self.runs.iter().all(|run| run.shard.is_some());
        (is_idle_shard || self.results.iter().any(|cell| cell.status == Some(Status::Ok)))
            && !self.results.iter().any(failed)
            && self.thresholds.iter().all(|threshold| threshold.passed)
    }

    pub fn may_lack_data(&self) -> bool {
        self.results.iter().any(|cell| self.stores[cell.summary].may_lack_data_for(cell))
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.state == State::Finished
    }

    pub fn store_names(&self) -> IndexSet<&str> {
        self.stores.iter().map(|store| store.store.as_str()).collect()
    }

    pub(crate) fn of_workload(&self, name: &str) -> (Vec<&StoreSummary>, Vec<&Cell>) {
        (
            self.stores.iter().filter(|store| store.workload == name).collect(),
            self.results.iter().filter(|cell| cell.workload == name).collect(),
        )
    }

    pub(crate) fn cells_of(&self, workload: &str, store: &str, stage: Stage) -> Vec<&Cell> {
        let is_its_own =
            |it: &&Cell| it.stage == stage && it.store == store && it.workload == workload;
        self.results.iter().filter(is_its_own).collect()
    }

    pub(crate) fn workloads(&self) -> IndexSet<&str> {
        self.stores.iter().map(|store| store.workload.as_str()).collect()
    }

    /// What else than the store may explain a change from this run to `other`.
    pub(crate) fn differences(&self, other: &Self) -> Vec<String> {
        let then = self.machine.describe();
        let now = other.machine.describe();
        let machine =
            (then != now).then(|| format!("The runs are from different machines: {then}; {now}."));
        let has_other_data = |own: &&StoreSummary| {
            other.stores.iter().any(|store| {
                store.workload == own.workload
                    && store.was_loaded
                    && own.was_loaded
                    && store.data != own.data
            })
        };
        let data: IndexSet<String> = self
            .stores
            .iter()
            .filter(has_other_data)
            .map(|store| format!("The runs of {} have different data.", store.workload))
            .collect();
        machine.into_iter().chain(data).collect()
    }
}

/// By workload, store and query.
type QueryRecords<'a> = HashMap<(&'a str, &'a str, &'a str), &'a QueryRecord>;

fn query_records(manifest: &Manifest) -> QueryRecords<'_> {
    let jobs = manifest.jobs.iter();
    jobs.flat_map(|job| {
        job.queries.iter().map(move |query| {
            ((job.workload.as_str(), job.store.as_str(), query.name.as_str()), query)
        })
    })
    .collect()
}

impl StoreSummary {
    /// Whether its cold times can be held against those of others.
    pub fn has_cold_runs(&self) -> bool {
        let facts = &self.facts;
        (facts.started_by_bench || facts.failure.is_some())
            && !facts.in_memory
            && !facts.stayed_cached
    }

    /// Whether the answer looks as if the store had never been given the dataset.
    fn may_lack_data_for(&self, cell: &Cell) -> bool {
        let is_suspect =
            cell.status == Some(Status::Wrong) || !cell.checked && cell.rows == Some(0);
        self.has_dataset && !self.was_loaded && !self.planned.load && is_suspect
    }
}
