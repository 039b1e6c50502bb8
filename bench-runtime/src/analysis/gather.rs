//! Sorts the samples of some runs into their cells and series.

use super::passes::OpenPass;
use super::planned::Planned;
use super::times::{Parts, Times};
use super::{Cell, Origin, RunSamples, Step, StoreSummary};
use crate::error::Result;
use crate::results::manifest::{JobRecord, Manifest};
use crate::results::{Phase, Sample, Stage, Status, Window};
use bench_dsl::sparql::Form;
use bench_dsl::workload::Mode;
use indexmap::{Equivalent, IndexMap};
use serde_json::Value;
use std::path::Path;
use std::sync::Arc;

/// For a run that does not say what its timeout was.
const DEFAULT_TIMEOUT_SECONDS: f64 = 60.0;

#[derive(Default)]
pub(super) struct Gathered {
    /// By workload and store.
    pub stores: IndexMap<(String, String), StoreSummary>,
    /// By workload, stage and query, and then by store.
    pub cells: IndexMap<(String, Stage, String), IndexMap<String, Cell>>,
    /// By the place in `stores`.
    pub passes: IndexMap<(usize, Stage), OpenPass>,
    /// Those of a mix, and then by round.
    pub windows: IndexMap<(usize, Stage), IndexMap<RoundKey, Window>>,
    /// The same for each group of clients.
    pub group_windows: IndexMap<(usize, Stage, Arc<str>), IndexMap<RoundKey, Window>>,
    /// The times of a series that may have several rounds are there twice: with their round, and without.
    pub times: Times<(Series, Option<RoundKey>)>,
    resumed_ns: Vec<u64>,
    /// The place of the run that is being read. Set if there are several.
    run: Option<usize>,
}

/// The place of a run, and the number of a round in it. Runs that are merged count as further rounds.
pub(super) type RoundKey = (usize, u32);

/// Times that are aggregated together. `store` is a place in `Gathered::stores`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Series {
    /// By the two places in `Gathered::cells`.
    Query {
        query: usize,
        rival: usize,
        phase: Phase,
    },
    Starts {
        store: usize,
        cold: bool,
    },
    Loads {
        store: usize,
    },
    /// Of the fixed task between samples.
    Reference {
        store: usize,
    },
    Passes {
        store: usize,
        stage: Stage,
    },
    /// Of all queries of a mix.
    Requests {
        store: usize,
        stage: Stage,
    },
}

/// A key of borrowed names, so that looking up a sample allocates nothing.
#[derive(Hash)]
struct Borrowed<Names>(Names);

impl Equivalent<(String, String)> for Borrowed<(&str, &str)> {
    fn equivalent(&self, (workload, store): &(String, String)) -> bool {
        self.0 == (workload, store)
    }
}

impl Equivalent<(String, Stage, String)> for Borrowed<(&str, Stage, &str)> {
    fn equivalent(&self, (workload, stage, query): &(String, Stage, String)) -> bool {
        self.0 == (workload, *stage, query)
    }
}

impl Gathered {
    pub fn read(manifest: &Manifest, runs: &[Origin]) -> Result<Self> {
        let mut gathered = Self::default();
        for job in &manifest.jobs {
            gathered.add_job(job, manifest);
        }
        let mut end_ns = 0;
        for (place, run) in runs.iter().enumerate() {
            gathered.run = (runs.len() > 1).then_some(place);
            end_ns = gathered.add_run(run, end_ns)?;
        }
        Ok(gathered)
    }

    /// Makes a place for all that was planned, so that a query which never ran is shown too.
    fn add_job(&mut self, job: &JobRecord, manifest: &Manifest) {
        let timeout = manifest.execution(&job.workload, "timeout");
        let timeout = timeout.and_then(|text| bench_dsl::parse_duration(text.as_str()?).ok());
        let has_updates = job.queries.iter().any(|query| query.form == Some(Form::Update));
        let index = self.store_index(&job.workload, &job.store);
        self.stores[index] = StoreSummary {
            workload: job.workload.clone(),
            store: job.store.clone(),
            aggregate: job.aggregate,
            facts: job.facts.clone(),
            family: job.family.clone(),
            scanned: job.scanned.clone(),
            data: job.data.iter().map(|file| file["sha256"].to_string()).collect(),
            mode: job.mode,
            layout: job.report,
            queries: job.queries.iter().map(|query| query.repeats.unwrap_or(1) as usize).sum(),
            timeout_seconds: timeout.map_or(DEFAULT_TIMEOUT_SECONDS, |time| time.as_secs_f64()),
            mixes_updates: job.mode == Mode::Mix && has_updates,
            was_loaded: !job.data.is_empty(),
            has_dataset: has_dataset(manifest, &job.workload),
            rounds: job.rounds,
            team: job.team,
            planned: Planned::of(manifest, &job.workload),
            ..StoreSummary::default()
        };
        for stage in job.stages() {
            for query in &job.queries {
                let (query_index, rival) = self.cell_place(index, stage, &query.name);
                let cell = &mut self.cells[query_index][rival];
                cell.file = query.path.clone();
                cell.rules = query.rules.clone();
                cell.expect = query.expect.clone();
                cell.sent_by = query.sent_by.as_deref().map(Arc::from);
                cell.is_open = query.open_because.is_some();
            }
        }
    }

    /// Each run is laid after the one before it, as if that had been resumed. Gives its end.
    fn add_run(&mut self, run: &Origin, start_ns: u64) -> Result<u64> {
        self.resumed_ns.push(start_ns);
        self.resumed_ns.extend(run.resumed_ns.iter().map(|at| at.saturating_add(start_ns)));
        self.resumed_ns.sort_unstable();
        let mut end_ns = start_ns;
        let mut samples = RunSamples::open(run)?;
        let folder = Arc::from(run.folder.as_path());
        while let Some(mut sample) = samples.next()? {
            sample.at_ns = sample.at_ns.saturating_add(start_ns);
            end_ns = end_ns.max(sample.at_ns.saturating_add(1));
            self.add(&sample, &folder)?;
        }
        Ok(end_ns)
    }

    fn store_index(&mut self, workload: &str, store: &str) -> usize {
        if let Some(index) = self.stores.get_index_of(&Borrowed((workload, store))) {
            return index;
        }
        let names = (workload.to_owned(), store.to_owned());
        let (workload, store) = names.clone();
        self.stores
            .insert_full(names, StoreSummary { workload, store, ..StoreSummary::default() })
            .0
    }

    /// The two places of a cell in `cells`.
    fn cell_place(&mut self, summary: usize, stage: Stage, query: &str) -> (usize, usize) {
        let StoreSummary { workload, store, .. } = &self.stores[summary];
        let known = self.cells.get_index_of(&Borrowed((workload.as_str(), stage, query)));
        let query_index = known.unwrap_or_else(|| {
            self.cells.insert_full((workload.clone(), stage, query.to_owned()), IndexMap::new()).0
        });
        let rivals = &mut self.cells[query_index];
        let rival = rivals.get_index_of(store).unwrap_or_else(|| {
            let cell = Cell {
                workload: workload.clone(),
                query: query.to_owned(),
                store: store.clone(),
                stage,
                summary,
                ..Cell::default()
            };
            rivals.insert_full(store.clone(), cell).0
        });
        (query_index, rival)
    }

    fn add(&mut self, sample: &Sample, folder: &Arc<Path>) -> Result<()> {
        let store = self.store_index(&sample.workload, &sample.store);
        let series = match (&sample.query, sample.phase, sample.stage.step) {
            (Some(query), ..) => self.add_answer(sample, folder, store, query)?,
            (None, Phase::Start, _) => {
                self.stores[store].is_fresh = true;
                Series::Starts { store, cold: metric(sample, "cold") == Some(&Value::Bool(true)) }
            }
            (None, Phase::Load, None) => Series::Loads { store },
            (None, Phase::Load, Some(step)) => {
                self.stores[store].add_step(sample, step);
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.add_time(series, sample)
    }

    fn add_time(&mut self, series: Series, sample: &Sample) -> Result<()> {
        let counts = sample.status == Status::Ok && sample.phase != Phase::Warmup;
        if let Some(total_ns) = sample.total_ns.filter(|_| counts) {
            let parts = Parts { first_ns: sample.first_ns, scan_ns: sample.scan_ns };
            self.push(series, sample, total_ns, Some(parts))?;
        }
        Ok(())
    }

    fn round_of(&self, sample: &Sample) -> Option<RoundKey> {
        let may_have_several = self.run.is_some() || sample.round.is_some();
        may_have_several.then(|| (self.run.unwrap_or(0), sample.round.unwrap_or(0)))
    }

    fn push(
        &mut self,
        series: Series,
        sample: &Sample,
        total_ns: u64,
        parts: Option<Parts>,
    ) -> Result<()> {
        if let Some(round) = self.round_of(sample) {
            self.times.push((series, Some(round)), total_ns, None)?;
        }
        Ok(self.times.push((series, None), total_ns, parts)?)
    }

    /// Gives the series that its time belongs to.
    fn add_answer(
        &mut self,
        sample: &Sample,
        folder: &Arc<Path>,
        store: usize,
        query: &str,
    ) -> Result<Series> {
        let stage = sample.stage;
        let summary = &mut self.stores[store];
        summary.updates += usize::from(sample.status == Status::Ok && sample.digest.is_none());
        let is_racy = summary.mixes_updates && sample.state.is_none();
        summary.is_racy |= is_racy;
        let StoreSummary { queries, mode, is_fresh, .. } = *summary;
        summary.is_fresh &= !sample.status.was_sent();
        if let Some(nanos) = sample.reference_ns {
            self.push(Series::Reference { store }, sample, nanos, None)?;
        }
        if sample.phase == Phase::Mix {
            let round = self.round_of(sample).unwrap_or_default();
            let windows = self.windows.entry((store, stage)).or_default();
            windows.entry(round).or_default().add(sample, &self.resumed_ns);
            self.add_time(Series::Requests { store, stage }, sample)?;
        }
        if sample.phase == Phase::Scenario
            && let Some(nanos) = self.passes.entry((store, stage)).or_default().add(sample, queries)
        {
            self.push(Series::Passes { store, stage }, sample, nanos, None)?;
        }
        let (query, rival) = self.cell_place(store, stage, query);
        let round = self.round_of(sample).unwrap_or_default();
        let cell = &mut self.cells[query][rival];
        if let Some(group) = cell.sent_by.clone().filter(|_| sample.phase == Phase::Mix) {
            let windows = self.group_windows.entry((store, stage, group)).or_default();
            windows.entry(round).or_default().add(sample, &self.resumed_ns);
        }
        cell.add(sample, mode);
        cell.cache_signs.add(sample, is_fresh);
        if !is_racy {
            cell.seen.add(sample, folder);
        }
        Ok(Series::Query { query, rival, phase: sample.phase })
    }
}

fn has_dataset(manifest: &Manifest, workload: &str) -> bool {
    let specs = manifest.workloads.iter().filter(|spec| spec["name"] == workload);
    let mut datasets = specs.map(|spec| &spec["dataset"]);
    datasets.any(|dataset| dataset["files"][0].is_object() || dataset["generator"].is_string())
}

fn metric<'a>(sample: &'a Sample, name: &str) -> Option<&'a Value> {
    sample.metrics.as_ref()?.get(name)
}

impl StoreSummary {
    /// Only the first good load of a step counts.
    fn add_step(&mut self, sample: &Sample, step: u32) {
        if sample.status != Status::Ok || self.steps.iter().any(|known| known.step == step) {
            return;
        }
        self.steps.push(Step {
            step,
            triples: metric(sample, "triples").and_then(Value::as_u64),
            load_ns: sample.total_ns,
            disk_bytes: metric(sample, "disk_bytes").and_then(Value::as_u64),
        });
    }
}

impl Cell {
    fn add(&mut self, sample: &Sample, mode: Mode) {
        self.keep_to_show(sample);
        if Some(sample.status) > self.status {
            self.status = Some(sample.status);
            self.message = sample.message.clone();
            self.checked = sample.checked;
            self.rows = sample.rows;
            self.boolean = sample.boolean;
            self.compared = sample.compared;
        } else if Some(sample.status) == self.status {
            self.compared = self.compared.min(sample.compared);
        }
        self.scan_errors = self.scan_errors.max(sample.scan_errors);
        self.has_found_something |= sample.rows > Some(0) || sample.boolean == Some(true);
        if let Some(remark) =
            sample.remark.as_ref().filter(|remark| !self.remarks.contains(*remark))
        {
            self.remarks.insert(remark.clone());
        }
        self.loaded_by = metric(sample, "loaded_by").and_then(Value::as_str).map(str::to_owned);
        self.disk_bytes = metric(sample, "disk_bytes").and_then(Value::as_u64);
        if let Some(rows) =
            sample.rows.filter(|_| sample.draw.is_some() && sample.status == Status::Ok)
        {
            let [least, most] = self.rows_between.unwrap_or([rows; 2]);
            self.rows_between = Some([least.min(rows), most.max(rows)]);
            self.checked &= sample.checked || self.status != Some(Status::Ok);
        }
        if sample.phase == Phase::Mix {
            self.throughput.get_or_insert_default().add(sample);
        }
        // A failed warm-up tells against the runs after it, though its time is never counted.
        if sample.phase != Phase::Warmup || sample.status.is_failure() {
            let phase = match mode {
                Mode::Isolated => sample.phase,
                Mode::Scenario => Phase::Scenario,
                Mode::Mix => Phase::Mix,
            };
            let timing = self.timing_mut(phase).get_or_insert_default();
            if sample.status > timing.status || timing.message.is_none() {
                timing.status = timing.status.max(sample.status);
                timing.message = sample.message.clone();
            }
        }
    }
}
