//! One workload on one store, in a session for each set-up that its queries need.

use super::history::History;
use super::job_log::JobLog;
use super::journal::JournalLock;
use super::rounds::in_order_of_round;
use super::schedule::Repetition;
use super::session::Session;
use super::signals::{interruptible, until_second_signal};
use super::{Run, isolated, requests};
use crate::error::{Error, Result};
use crate::host::Host;
use crate::process::Log;
use crate::results::{Invocation, Phase, Stage};
use crate::run::plan::{Inputs, Job};
use crate::store::{Ownership, RunningStore, StoreSetup};
use bench_dsl::sparql::Form;
use bench_dsl::text::slug;
use bench_dsl::workload::{Execution, GroundQuery, Mode, Slot};
use futures_util::FutureExt;
use indexmap::IndexMap;
use std::cell::Cell;
use std::collections::HashMap;

/// What stays the same throughout a round of a job.
#[derive(Clone, Copy)]
pub(super) struct JobSpec<'a> {
    pub host: &'a Host,
    pub invocation: &'a Invocation,
    pub queries: &'a [GroundQuery],
    pub inputs: &'a Inputs,
    pub execution: &'a Execution,
    pub round: u32,
}

impl JobSpec<'_> {
    pub fn stages_before_round(&self) -> usize {
        self.round as usize * self.inputs.stages.len()
    }

    /// The requests of a scenario's pass.
    pub fn slots(&self) -> Vec<Slot> {
        self.execution.slots(&requests::names(self.queries))
    }

    /// For how many passes of these requests a run by time has values.
    pub fn usable_passes(&self, slots: &[Slot]) -> u32 {
        let limits = slots.iter().filter_map(|slot| self.queries[slot.query].usable_passes());
        limits.min().map_or(u32::MAX, |passes| passes as u32)
    }

    /// The place among its query's passes of what a repetition sends.
    pub fn place_of(&self, repetition: Repetition) -> usize {
        self.queries[repetition.query].place_of(repetition.pass(self.execution), repetition.repeat)
    }

    pub fn has_updates(&self) -> bool {
        self.queries.iter().any(|query| query.form == Form::Update)
    }
}

/// One round of a job, and what is needed to carry it out.
pub(super) struct JobRunner<'a, 'run> {
    run: &'a Run<'run>,
    index: usize,
    job: &'a Job,
    spec: JobSpec<'a>,
}

impl<'a, 'run> JobRunner<'a, 'run> {
    pub fn new(run: &'a Run<'run>, index: usize, round: u32) -> Self {
        let job = &run.plan.jobs[index];
        let spec = JobSpec {
            host: run.host,
            invocation: &run.plan.invocation,
            queries: &job.queries,
            inputs: &run.inputs[index],
            execution: &run.plan.workloads[job.workload].execution,
            round,
        };
        Self { run, index, job, spec }
    }

    pub async fn run(self) -> Result<()> {
        let mut history = self.history().take();
        if let Some(reason) = self.why_only_one_round() {
            self.open_log(&mut history).await.warn(reason);
            return Ok(());
        }
        for queries in self.queries_by_setup()? {
            self.run_session(&queries, &mut history).await?;
        }
        Ok(())
    }

    fn history(&self) -> &'a Cell<History> {
        &self.run.histories[self.index][self.spec.round as usize]
    }

    fn why_only_one_round(&self) -> Option<&'static str> {
        let is_changed = self.spec.has_updates()
            || self.spec.inputs.stages.iter().any(|stage| stage.step == Some(1))
                && self.spec.execution.increments > Some(1);
        (self.spec.round > 0 && is_changed && !self.job.targets.ownership.is_ours()).then_some(
            "it has one round only, since the workload changes its data and `bench` did not start it",
        )
    }

    /// Says whether the round has any work left.
    pub async fn require_same_build(self) -> Result<bool> {
        let mut history = self.history().take();
        let mut has_work = false;
        for queries in self.queries_by_setup()? {
            let log = self.open_log(&mut history).await;
            if self.stages_left(&queries, &log).is_empty() {
                continue;
            }
            has_work = true;
            // A store that cannot be set up or reached fails in its turn.
            let Ok(mut store) = self.open_store(&queries, &log).await else { continue };
            if store.ownership == Ownership::ForeignServer
                && store.loader.recipe.version.url.is_some()
            {
                let _ = store.attach(self.spec.execution.recovery_timeout).await;
            }
            log.require_same_build(&store.build)?;
        }
        self.history().set(history);
        Ok(has_work)
    }

    async fn run_session(&self, queries: &[usize], history: &mut History) -> Result<()> {
        let mut log = self.open_log(history).await;
        let stages = self.stages_left(queries, &log);
        let Some(&(_, first_stage)) = stages.first() else { return Ok(()) };
        log.stage = first_stage;
        // A failure from before the run was resumed is tried anew.
        if self.run.begun_jobs.borrow_mut().insert(self.index) {
            log.facts().failure = None;
        }
        let store = match interruptible(self.open_store(queries, &log)).await {
            Err(Error::Setup(reason)) => {
                log.record_failure(Phase::Start, &reason)?;
                return Err(Error::Setup(reason));
            }
            store => store?,
        };
        let mut session = Session::new(self.spec, store, log);
        let worked = interruptible(session.run(queries, &stages, self.job.loaded.as_ref())).await;
        // A second Ctrl-C does not wait for the store, which is then killed.
        let ended = until_second_signal(session.end(worked.is_err()).map(Ok)).await;
        worked.and(ended)
    }

    async fn open_log<'h>(&self, history: &'h mut History) -> JobLog<'h, 'run>
    where
        'a: 'h,
    {
        let round = (self.spec.execution.rounds() > 1).then_some(self.spec.round);
        JobLog::new(JournalLock::take(&self.run.journal).await, self.index, round, history)
    }

    /// The queries, grouped by the set-up that their `requires` call for. Each group stands where its first does.
    fn queries_by_setup(&self) -> Result<Vec<Vec<usize>>> {
        let mut keys = HashMap::new();
        let mut groups = IndexMap::<String, Vec<usize>>::new();
        let mut queries: Vec<_> = self.job.queries.iter().enumerate().collect();
        if self.spec.execution.mode == Mode::Isolated && !self.spec.has_updates() {
            in_order_of_round(&mut queries, self.spec.invocation.seed, self.spec.round);
        }
        for (place, query) in queries {
            let requires = self.job.targets.requirements(query);
            if !keys.contains_key(requires) {
                keys.insert(requires, self.setup(query).key()?);
            }
            groups.entry(keys[requires].clone()).or_default().push(place);
        }
        Ok(groups.into_values().collect())
    }

    fn setup(&self, query: &'a GroundQuery) -> StoreSetup<'a> {
        let plan = self.run.plan;
        let loaded_files = self.job.queries.iter().filter_map(|query| query.load.as_ref());
        StoreSetup {
            store: &plan.stores[self.job.store],
            ownership: self.job.targets.ownership,
            load_folders: loaded_files
                .filter_map(|file| Some(file.path.parent()?.to_owned()))
                .collect(),
            is_only_read: !self.spec.has_updates() && self.spec.execution.cold == 0,
            data: &self.spec.inputs.data,
            wkt_properties: &plan.workloads[self.job.workload].dataset.wkt_properties,
            requires: self.job.targets.requirements(query),
        }
    }

    /// The stages that are not done yet, each with its place among the job's stages.
    fn stages_left(&self, queries: &[usize], log: &JobLog<'_, '_>) -> Vec<(usize, Stage)> {
        let is_done = |(place, stage): &(usize, Stage)| {
            has_all_samples(log.history, *stage, queries, self.spec)
                .unwrap_or(self.spec.stages_before_round() + place < log.job().stages_done)
        };
        self.spec.inputs.stages.iter().copied().enumerate().skip_while(is_done).collect()
    }

    async fn open_store(
        &self,
        queries: &[usize],
        log: &JobLog<'_, '_>,
    ) -> Result<RunningStore<'a>> {
        let setup = self.setup(&self.job.queries[queries[0]]);
        let name = format!("logs/{}-{}.log", self.job.store + 1, slug(&setup.store.name));
        let output = Log::open(&log.journal.folder.place(&name)?)?;
        let store = RunningStore::open(setup, self.run.host, &self.run.guard, output).await?;
        let is_confined_elsewhere = |query: &GroundQuery| {
            query.form == Form::Update
                && self.job.targets.default_graph(query) != store.client.transport.default_graph()
        };
        if queries.iter().any(|query| is_confined_elsewhere(&self.job.queries[*query])) {
            let reason =
                "its `default_graph` depends on the dataset, so updates cannot be kept within it";
            return Err(Error::Setup(reason.to_owned()));
        }
        Ok(store)
    }
}

/// Gives None for a stage that goes by time, since its number of samples is not fixed.
fn has_all_samples(
    history: &History,
    stage: Stage,
    queries: &[usize],
    spec: JobSpec<'_>,
) -> Option<bool> {
    let execution = spec.execution;
    let is_taken = |repetition: Repetition| history.taken.contains_key(&(stage, repetition));
    let passes = execution.length().passes()?;
    Some(match execution.mode {
        Mode::Isolated => queries.iter().all(|&query| {
            isolated::repetitions(query, spec.queries[query].warms_up, execution).all(is_taken)
        }),
        Mode::Scenario => {
            let in_last_pass = |slot| Repetition::of_slot(slot, Phase::Scenario, passes - 1);
            spec.slots().into_iter().map(in_last_pass).all(is_taken)
        }
        Mode::Mix => {
            let made: usize =
                history.mixes.get(&stage).map_or(0, |mix| mix.requests.values().sum());
            made as u64 >= requests::measured(&requests::groups(execution, spec.queries, stage))?
        }
    })
}
