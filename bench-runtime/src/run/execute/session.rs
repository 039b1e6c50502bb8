//! One store taken through the stages of a job. It is the executor that the modes drive.

use super::health::Trouble;
use super::job::JobSpec;
use super::job_log::JobLog;
use super::judge::Judge;
use super::reference::ReferenceTask;
use super::schedule::{Executor, Obstacle, Repetition, Scheduler, Skip};
use super::stopwatch::Stopwatch;
use super::supervisor::Supervisor;
use super::updates::first_failed_check;
use super::{isolated, mix, scenario};
use crate::answer::{Fault, Reply};
use crate::error::{Error, Result};
use crate::results::{Phase, Sample, Stage, Status, nanos};
use crate::store::{Build, Loaded, RunningStore};
use crate::transport::QueryRequest;
use bench_dsl::sparql::Form;
use bench_dsl::workload::{GroundQuery, Mode, Supply};
use serde_json::Map;
use std::collections::HashMap;
use std::time::{Duration, Instant};

/// A store at work on a job: the supervisor keeps it fit, the judge checks its answers, and the log records them.
pub(super) struct Session<'a, 'run> {
    pub spec: JobSpec<'a>,
    pub supervisor: Supervisor<'a>,
    pub log: JobLog<'a, 'run>,
    judge: Judge<'a>,
    reference: ReferenceTask,
    /// By query.
    warm_ups: HashMap<usize, WarmUps>,
}

/// The warm-ups that a query has had in this stage.
#[derive(Clone, Copy, Default)]
struct WarmUps {
    count: u32,
    /// How often the store had been started by the latest of them.
    starts: u32,
}

impl<'a, 'run> Session<'a, 'run> {
    pub fn new(spec: JobSpec<'a>, mut store: RunningStore<'a>, log: JobLog<'a, 'run>) -> Self {
        if let Some(http) = store.client.transport.http() {
            http.set_patience(spec.execution.timeout.max(spec.execution.recovery_timeout));
        }
        Self {
            spec,
            judge: Judge::new(spec, &store.client),
            supervisor: Supervisor::new(spec, store),
            log,
            reference: ReferenceTask::default(),
            warm_ups: HashMap::new(),
        }
    }

    /// If the store will not start or load, that is on record when this returns.
    pub async fn run(
        &mut self,
        queries: &[usize],
        stages: &[(usize, Stage)],
        earlier_load: Option<&Loaded>,
    ) -> Result<()> {
        let outcome = self.run_stages(queries, stages, earlier_load).await;
        if let Err(Error::Setup(reason)) = &outcome {
            let phase =
                if self.supervisor.store.failed_to_start() { Phase::Start } else { Phase::Load };
            self.log.record_failure(phase, reason)?;
        }
        outcome
    }

    async fn run_stages(
        &mut self,
        queries: &[usize],
        stages: &[(usize, Stage)],
        earlier_load: Option<&Loaded>,
    ) -> Result<()> {
        let mut spent = self.log.history.spent;
        self.supervisor.begin(&mut self.log, earlier_load).await?;
        for &(place, stage) in stages {
            self.supervisor.advance(&mut self.log, stage).await?;
            self.judge = Judge::new(self.spec, &self.supervisor.store.client);
            self.warm_ups.clear();
            // Loading does not count towards `total_timeout`.
            self.log.stopwatch = Stopwatch::showing(spent);
            self.run_mode(queries).await?;
            spent = self.log.stopwatch.elapsed();
            self.log.history.spent = spent;
            // Without a server, each query has started the programs anew.
            if !self.supervisor.store.has_server() {
                Build::require_same_programs(&self.supervisor.store)?;
            }
            self.log.finish_stage(self.spec.stages_before_round() + place)?;
        }
        Ok(())
    }

    async fn run_mode(&mut self, queries: &[usize]) -> Result<()> {
        let execution = self.spec.execution;
        self.log.let_others_run().await;
        match execution.mode {
            Mode::Isolated => {
                isolated::run(Scheduler { executor: self, execution, obstacle: None }, queries)
                    .await
            }
            Mode::Scenario => {
                let obstacle = self.supervisor.recover(&mut self.log, true).await?;
                let slots = self.spec.slots();
                let most_passes = self.spec.usable_passes(&slots);
                scenario::run(
                    Scheduler { executor: self, execution, obstacle },
                    &slots,
                    most_passes,
                )
                .await
            }
            Mode::Mix => {
                let obstacle = self.supervisor.recover_and_count(&mut self.log, true).await?;
                mix::run(self, obstacle).await
            }
        }
    }

    pub async fn end(&mut self, was_cut_short: bool) {
        self.log.journal.regain().await;
        self.supervisor.end(&mut self.log, was_cut_short).await;
    }

    fn query(&self, repetition: Repetition) -> &'a GroundQuery {
        self.spec.queries[repetition.query].in_pass(self.spec.place_of(repetition))
    }

    /// Judges a reply, and lets the supervisor see what came of it.
    pub async fn assess(
        &mut self,
        repetition: Repetition,
        query: &GroundQuery,
        mut reply: Reply,
        timeout: Duration,
    ) -> Result<Sample> {
        if reply.fault.is_none()
            && let Some(loss) = self.supervisor.lost_data().await?
        {
            reply.fault = Some(Fault::error(Trouble::LostData(loss).to_string()));
        }
        for detour in &reply.detours {
            self.log.warn(&detour.to_string());
        }
        if query.supply == Supply::Last && repetition.phase != Phase::Warmup {
            let name = &query.name;
            self.log.warn(&format!(
                "the passes with `{name}` ended before their time, since its values were used up"
            ));
        }
        let lost_contact = reply.lost_contact;
        let mut sample =
            self.judge.sample(&mut self.log, repetition, query, reply, timeout).await?;
        sample.after_timeout =
            self.log.history.timed_out && !self.supervisor.store.ownership.is_ours();
        self.supervisor.note_answer(&mut self.log, query, &sample, lost_contact);
        Ok(sample)
    }

    /// An update whose `before` does not hold is sent all the same, since it may clean up.
    async fn update(
        &mut self,
        repetition: Repetition,
        unready: Option<Skip>,
        timeout: Duration,
    ) -> Result<Status> {
        let update = self.query(repetition);
        let Supervisor { updater, store, .. } = &mut self.supervisor;
        let (reply, upload) = updater.send(store, &mut self.log, update, timeout).await?;
        let sent = reply.sent;
        let mut sample = self.assess(repetition, update, reply, timeout).await?;
        let answered = sample.status;

        let store = &mut self.supervisor.store;
        let mut metrics = Map::new();
        if !update.after.is_empty()
            && let Some(bytes) = store.size_on_disk()
        {
            metrics.insert("disk_bytes".to_owned(), bytes.into());
        }
        if let Some(upload) = upload {
            metrics.insert("loaded_by".to_owned(), upload.to_string().into());
        }
        sample.metrics = Some(metrics).filter(|metrics| !metrics.is_empty());
        if let (Status::Ok, Some(skip)) = (answered, &unready) {
            sample = Sample {
                status: skip.status(),
                message: Some(skip.to_string()),
                total_ns: None,
                first_ns: None,
                ..sample
            };
        } else if answered == Status::Ok {
            sample.checked = !update.after.is_empty();
            if let Some(fault) =
                first_failed_check(&mut store.client, &update.after, self.spec.execution.timeout)
                    .await?
            {
                sample.status = fault.status;
                sample.message = Some(format!("after the update, {}", fault.message));
            }
        }
        let status = sample.status;
        let effect = if status == answered { status } else { Status::Error };
        let store_name = self.log.job().store.clone();
        let place = (repetition.query, self.spec.place_of(repetition));
        self.log.history.note(place, update, effect, &store_name);
        self.log.record(sent, sample)?;
        Ok(status)
    }

    /// A store that was restarted, or whose run was resumed, has lost the warm-ups that are on record.
    async fn warm_up_again(&mut self, repetition: Repetition) -> Result<()> {
        let starts = self.log.history.starts;
        let known = self.warm_ups.get(&repetition.query).copied();
        if known.is_some_and(|known| known.starts == starts) || self.is_update(repetition.query) {
            return Ok(());
        }
        let nth = |rep| Repetition { phase: Phase::Warmup, rep, ..repetition };
        let on_record = (0..).take_while(|rep| self.earlier(nth(*rep)) == Some(Status::Ok));
        let count = known.map_or_else(|| on_record.count() as u32, |known| known.count);
        self.warm_ups.insert(repetition.query, WarmUps { count, starts });
        for rep in 0..count {
            let query = self.query(nth(rep));
            let client = &mut self.supervisor.store.client;
            let reply = client.ask(&query.text, query.form, self.spec.execution.timeout).await?;
            if reply.fault.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// A query that has failed gets no time, so it needs no further warm-up.
    fn note_warmth(&mut self, repetition: Repetition, status: Status) {
        if status.is_failure() || repetition.phase == Phase::Warmup {
            let count = if status.is_failure() { 0 } else { repetition.rep + 1 };
            let starts = self.log.history.starts;
            self.warm_ups.insert(repetition.query, WarmUps { count, starts });
        }
    }
}

impl Executor for Session<'_, '_> {
    fn elapsed(&self) -> Duration {
        self.log.stopwatch.elapsed()
    }

    fn earlier(&self, repetition: Repetition) -> Option<Status> {
        let JobLog { journal, history, stage, .. } = &self.log;
        let query = self.query(repetition);
        // A recording needs each answer once, but after as many updates as a run sends.
        let is_needless = journal.recorder.as_ref().is_some_and(|recorder| {
            query.form != Form::Update
                && !recorder.wants(repetition.phase, query, *stage, &history.state)
        });
        history.taken.get(&(*stage, repetition)).copied().or(is_needless.then_some(Status::Skipped))
    }

    fn spent_earlier(&self, phase: Phase) -> Duration {
        self.log.history.spent_in.get(&(self.log.stage, phase)).copied().unwrap_or_default()
    }

    fn latest_time(&self) -> Duration {
        self.log.latest_time
    }

    fn is_update(&self, query: usize) -> bool {
        self.spec.queries[query].form == Form::Update
    }

    fn warms_up(&self, query: usize) -> bool {
        self.spec.queries[query].warms_up
    }

    async fn pass_turn(&mut self) {
        self.log.let_others_run().await;
    }

    async fn begin_lap(&mut self) {
        self.log.begin_lap().await;
    }

    fn hold_others(&mut self) {
        self.log.hold_others();
    }

    async fn rejoin(&mut self) {
        self.log.rejoin().await;
    }

    fn refusal(&self, repetition: Repetition) -> Option<Skip> {
        let cannot_be_cold =
            repetition.phase == Phase::Cold && !self.supervisor.store.ownership.is_ours();
        let unsupported = self.query(repetition).unsupported.clone().map(Skip::Unsupported);
        unsupported.or(cannot_be_cold.then_some(Skip::NoColdRun))
    }

    async fn prepare(&mut self, repetition: Repetition) -> Result<Option<Obstacle>> {
        self.pass_turn().await;
        let is_cold = repetition.phase == Phase::Cold;
        let obstacle = match self.query(repetition).form {
            Form::Update => self.supervisor.recover_and_count(&mut self.log, is_cold).await?,
            _ => self.supervisor.recover(&mut self.log, is_cold).await?,
        };
        if obstacle.is_some() {
            return Ok(obstacle);
        }
        let was_warmed_up = repetition.phase == Phase::Warm
            || repetition.phase == Phase::Warmup && self.warm_ups.contains_key(&repetition.query);
        let is_isolated = self.spec.execution.mode == Mode::Isolated;
        if was_warmed_up && is_isolated && self.supervisor.store.ownership.is_ours() {
            self.warm_up_again(repetition).await?;
        }
        Ok(None)
    }

    async fn measure(&mut self, repetition: Repetition, timeout: Duration) -> Result<Status> {
        let query = self.query(repetition);
        self.log.announce_request(&query.name, repetition.phase);
        let client = &mut self.supervisor.store.client;
        let failed_check =
            first_failed_check(client, &query.before, self.spec.execution.timeout).await?;
        let unready = failed_check.map(|fault| Skip::OtherState(fault.message));
        if query.form == Form::Update {
            return self.update(repetition, unready, timeout).await;
        }
        if let Some(reason) = unready {
            return self.skip(repetition, reason);
        }
        if self.log.journal.recorder.is_some() {
            client.transport.accept_trailers();
        }
        let measured = repetition.phase != Phase::Warmup;
        let request =
            QueryRequest { text: query.text.clone(), form: query.form, timeout, measured };
        let reference = self.reference.time_if_due(repetition.query, measured);
        let reply = client.transport.ask(&request).await?;
        let sent = reply.sent;
        let mut sample = self.assess(repetition, query, reply, timeout).await?;
        let status = sample.status;
        sample.reference_ns = reference.map(nanos);
        self.note_warmth(repetition, status);
        self.log.record(sent, sample)?;
        Ok(status)
    }

    fn skip(&mut self, repetition: Repetition, reason: Skip) -> Result<Status> {
        let mut sample = self.log.sample(repetition, self.query(repetition), reason.status());
        sample.message = Some(reason.to_string());
        self.log.record(Instant::now(), sample)?;
        Ok(reason.status())
    }
}
