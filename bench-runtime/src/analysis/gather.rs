//! Sorts the samples of a run into their cells.

use super::passes::Open;
use super::statistics::Timings;
use super::{Cell, Step, StoreSummary};
use crate::results::manifest::Manifest;
use crate::results::{Phase, Sample, Stage, Status, Window};
use bench_dsl::sparql::Form;
use bench_dsl::workload::Mode;
use indexmap::IndexMap;

#[derive(Default)]
pub(super) struct Gathered {
    pub stores: IndexMap<(String, String), StoreSummary>,
    /// By workload, stage and query, and then by store.
    pub cells: IndexMap<(String, Stage, String), IndexMap<String, Cell>>,
    /// By the place in `stores`.
    pub passes: IndexMap<(usize, Stage), Open>,
    pub windows: IndexMap<(usize, Stage), Window>,
    pub timings: Timings<Series>,
    pub resumed_ns: Vec<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Series {
    /// By the indices of the query and of its store.
    Query(usize, usize, Phase),
    Starts {
        summary: usize,
        cold: bool,
    },
    Loads(usize),
    Passes(usize, Stage),
    /// Of all queries of a mix.
    Requests(usize, Stage),
}

impl Gathered {
    pub fn planned(manifest: &Manifest) -> Self {
        let mut gathered = Self::default();
        for job in &manifest.jobs {
            let (_, summary) = gathered.summary(&job.workload, &job.store);
            (summary.aggregate, summary.mode, summary.facts) =
                (job.aggregate, job.mode, job.facts.clone());
            (summary.was_loaded, summary.queries, summary.layout) =
                (!job.data.is_empty(), job.queries.len(), job.report);
            (summary.family, summary.data) =
                (job.family.clone(), job.data.iter().map(|it| it["sha256"].to_string()).collect());
            let timeout = manifest
                .execution(&job.workload, "timeout")
                .and_then(|it| bench_dsl::parse_duration(it.as_str()?).ok());
            summary.timeout_seconds = timeout.map_or(60.0, |it| it.as_secs_f64());
            summary.is_racy =
                job.mode == Mode::Mix && job.queries.iter().any(|it| it.form == Some(Form::Update));
            for stage in job.stages() {
                for query in &job.queries {
                    let (.., cell) = gathered.cell(&job.workload, &job.store, stage, &query.name);
                    (cell.file, cell.rules, cell.expect, cell.is_open) = (
                        query.path.clone(),
                        query.rules.clone(),
                        query.expect.clone(),
                        query.open_because.is_some(),
                    );
                }
            }
        }
        gathered
    }

    fn summary(&mut self, workload: &str, store: &str) -> (usize, &mut StoreSummary) {
        let entry = self.stores.entry((workload.to_owned(), store.to_owned()));
        let new = || StoreSummary {
            workload: workload.to_owned(),
            store: store.to_owned(),
            ..Default::default()
        };
        (entry.index(), entry.or_insert_with(new))
    }

    fn cell(
        &mut self,
        workload: &str,
        store: &str,
        stage: Stage,
        query: &str,
    ) -> (usize, usize, &mut Cell) {
        let (summary, _) = self.summary(workload, store);
        let rivals = self.cells.entry((workload.to_owned(), stage, query.to_owned()));
        let (query_index, cell) = (rivals.index(), rivals.or_default().entry(store.to_owned()));
        let new = || Cell {
            workload: workload.to_owned(),
            query: query.to_owned(),
            store: store.to_owned(),
            stage,
            summary,
            ..Cell::default()
        };
        (query_index, cell.index(), cell.or_insert_with(new))
    }

    pub fn add(&mut self, sample: &Sample) {
        let (summary, store) = self.summary(&sample.workload, &sample.store);
        let metric = |name: &str| sample.metrics.as_ref()?.get(name);
        let series = match (&sample.query, sample.phase, sample.stage.step) {
            (Some(query), ..) => {
                store.updates +=
                    usize::from(sample.status == Status::Ok && sample.digest.is_none());
                let (queries, mode, is_racy) = (store.queries, store.mode, store.is_racy);
                if sample.phase == Phase::Mix {
                    self.windows
                        .entry((summary, sample.stage))
                        .or_default()
                        .add(sample, &self.resumed_ns);
                    let total = sample.total_ns.filter(|_| sample.status == Status::Ok);
                    total.into_iter().for_each(|it| {
                        self.timings.push(
                            Series::Requests(summary, sample.stage),
                            it,
                            sample.first_ns,
                        )
                    });
                }
                if sample.phase == Phase::Scenario
                    && let Some(nanos) =
                        self.passes.entry((summary, sample.stage)).or_default().add(sample, queries)
                {
                    self.timings.push(Series::Passes(summary, sample.stage), nanos, None);
                }
                let (query, store, cell) =
                    self.cell(&sample.workload, &sample.store, sample.stage, query);
                cell.add(sample, mode);
                if !is_racy {
                    cell.seen.add(sample);
                }
                cell.loaded_by = metric("loaded_by").and_then(|it| Some(it.as_str()?.to_owned()));
                cell.disk_bytes = metric("disk_bytes").and_then(|it| it.as_u64());
                Series::Query(query, store, sample.phase)
            }
            (None, Phase::Start, _) => {
                Series::Starts { summary, cold: metric("cold").is_some_and(|it| it == true) }
            }
            (None, Phase::Load, None) => Series::Loads(summary),
            (None, Phase::Load, Some(step))
                if sample.status == Status::Ok && store.steps.iter().all(|it| it.step != step) =>
            {
                let number = |name: &str| metric(name)?.as_u64();
                let (triples, disk_bytes) = (number("triples"), number("disk_bytes"));
                return store.steps.push(Step {
                    step,
                    triples,
                    load_ns: sample.total_ns,
                    disk_bytes,
                });
            }
            _ => return,
        };
        if let Some(total) =
            sample.total_ns.filter(|_| sample.status == Status::Ok && sample.phase != Phase::Warmup)
        {
            self.timings.push(series, total, sample.first_ns);
        }
    }
}

impl Cell {
    fn add(&mut self, sample: &Sample, mode: Mode) {
        if Some(sample.status) > self.status {
            (self.status, self.message, self.checked) =
                (Some(sample.status), sample.message.clone(), sample.checked);
            (self.rows, self.boolean) = (sample.rows, sample.boolean);
        }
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
                (timing.status, timing.message) =
                    (timing.status.max(sample.status), sample.message.clone());
            }
        }
    }
}
