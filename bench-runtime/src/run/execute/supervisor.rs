//! Keeping a store fit to be asked: loaded for each stage, and back with its data after trouble.

use super::health::{DataState, Health, Trouble};
use super::job::JobSpec;
use super::job_log::JobLog;
use super::loading::Loading;
use super::restart::Restart;
use super::schedule::Obstacle;
use super::updates::Updater;
use crate::error::{Error, Result};
use crate::results::{Phase, Sample, Stage, Status, nanos};
use crate::store::{Build, Content, Loaded, RunningStore, Shortfall};
use bench_dsl::sparql::Form;
use bench_dsl::workload::GroundQuery;
use std::time::{Duration, Instant};

/// How often memory and CPU time are noted between queries, in case the store crashes.
const OBSERVE_EVERY: Duration = Duration::from_secs(2);

/// Owns a job's store, and decides when it is loaded, restarted or given up.
pub(super) struct Supervisor<'a> {
    spec: JobSpec<'a>,
    pub store: RunningStore<'a>,
    pub health: Health,
    pub updater: Updater,
    /// Whether a mix has sent it updates, which cannot be sent again in their order.
    pub was_changed_by_mix: bool,
    /// Whether it has given an answer that is not empty.
    has_shown_data: bool,
    observed: Instant,
}

impl<'a> Supervisor<'a> {
    pub fn new(spec: JobSpec<'a>, store: RunningStore<'a>) -> Self {
        Self {
            spec,
            store,
            health: Health::default(),
            updater: Updater::default(),
            was_changed_by_mix: false,
            has_shown_data: false,
            observed: Instant::now(),
        }
    }

    /// Makes the store ready for its first query. `earlier_load` is one that was made to draw values from.
    pub async fn begin(
        &mut self,
        log: &mut JobLog<'_, '_>,
        earlier_load: Option<&Loaded>,
    ) -> Result<()> {
        self.store.set_data(self.spec.inputs.data.after(log.stage.step))?;
        let facts = log.facts();
        facts.started_by_bench = self.store.ownership.is_ours();
        facts.index.clone_from(&self.store.loader.recipe.index);
        facts.in_memory |= self.store.is_in_memory();
        for warning in &self.spec.inputs.warnings {
            log.warn(warning);
        }
        if self.store.asks_another_server {
            log.warn("its endpoint is a server that `bench` did not start, so its load, restarts and memory are those of its services only");
        }
        let was_loaded = log.history.loaded.contains(&log.stage.step)
            || self.spec.round > 0 && self.spec.invocation.load;
        let mut loading = Loading { spec: self.spec, store: &mut self.store, log };
        if loading.store.ownership.is_ours() {
            loading.set_up().await?;
            self.updater.replay(self.spec, &mut self.store, log).await?;
        } else {
            loading.attach(earlier_load).await?;
        }
        // Someone may have started the store anew since an earlier round, or before the run was resumed.
        if was_loaded && !self.store.ownership.is_ours() {
            self.health.doubt_data(self.expected_content(log));
            if let Some(loss) = self.lost_data().await? {
                return Err(Error::Setup(Trouble::LostData(loss).to_string()));
            }
        }
        for remark in self.store.prepare_for_run().await? {
            log.warn(&remark);
        }
        log.require_same_build(&self.store.build)?;
        log.note_build(&self.store.build);
        log.journal.save()
    }

    /// Goes on to this stage, and loads the files that it adds.
    pub async fn advance(&mut self, log: &mut JobLog<'_, '_>, stage: Stage) -> Result<()> {
        let is_ours = self.store.ownership.is_ours();
        let grows = std::mem::replace(&mut log.stage, stage).step != stage.step;
        // A store in memory loses a mix's updates at the next cold start, so no other may keep them.
        let must_forget = is_ours && std::mem::take(&mut self.was_changed_by_mix);
        if !grows && !must_forget {
            return Ok(());
        }
        Build::require_same_programs(&self.store)?;
        if must_forget {
            log.announce("loading again, since the mix changed the data");
        } else {
            log.announce(&format!("loading step {}", stage.step.unwrap_or(1)));
            if is_ours && let Some(trouble) = self.take_trouble() {
                self.restart(log, false, Some(trouble)).await?;
            }
        }
        let was_updated = self.was_updated(log);
        let held = self.store.loader.data.sources.len();
        self.store.set_data(self.spec.inputs.data.after(stage.step))?;
        let mut loading = Loading { spec: self.spec, store: &mut self.store, log };
        if !must_forget && loading.can_append() {
            return loading.append(held, was_updated).await;
        }
        loading.load_afresh().await?;
        self.health.data = DataState::Present;
        self.updater.replay(self.spec, &mut self.store, log).await
    }

    /// A store that was left in the middle of a request is not waited for long.
    pub async fn end(&mut self, log: &mut JobLog<'_, '_>, was_cut_short: bool) {
        self.store.services.stop(was_cut_short || self.health.is_in_trouble()).await;
        let usage = self.store.services.usage();
        let facts = log.facts();
        facts.peak_memory_bytes = facts.peak_memory_bytes.max(usage.peak_memory);
        facts.cpu_ns =
            usage.cpu_time.map(nanos).into_iter().chain(facts.cpu_ns).reduce(u64::saturating_add);
    }

    /// Takes note of what an answer shows of the store.
    pub fn note_answer(
        &mut self,
        log: &mut JobLog<'_, '_>,
        query: &GroundQuery,
        sample: &Sample,
        lost_contact: bool,
    ) {
        log.history.timed_out |= sample.status == Status::Timeout;
        self.has_shown_data |= sample.rows > Some(0) || sample.boolean == Some(true);
        self.health.note_outcome(&query.name, sample.status, lost_contact, self.store.has_server());
        if lost_contact {
            self.health.doubt_data(self.expected_content(log));
        }
        if self.observed.elapsed() > OBSERVE_EVERY {
            self.store.services.usage();
            self.observed = Instant::now();
        }
    }

    fn take_trouble(&mut self) -> Option<Trouble> {
        self.health.take_trouble(self.store.services.crash())
    }

    /// Brings the store to where it can be asked. One of ours is restarted, and another is waited for.
    pub async fn recover(
        &mut self,
        log: &mut JobLog<'_, '_>,
        is_cold: bool,
    ) -> Result<Option<Obstacle>> {
        let patience = self.spec.execution.recovery_timeout;
        let trouble = self.take_trouble();
        let must_restart = self.store.ownership.is_ours() && (is_cold || trouble.is_some());
        let outcome = match trouble {
            _ if must_restart => self.restart(log, is_cold, trouble).await,
            None => Ok(()),
            Some(Trouble::LostData(loss)) => return Ok(Some(Obstacle::LostData(loss))),
            Some(Trouble::Crashed(crash)) => {
                log.note_restart(&crash)?;
                self.store.services.stop(true).await;
                self.health.doubt_data(self.expected_content(log));
                self.store.attach(patience).await
            }
            Some(Trouble::TimedOut { .. } | Trouble::ConnectionLost { .. }) => {
                let silence = self.store.client.await_answer(patience).await.err();
                return Ok(silence.map(|reason| Obstacle::NoAnswer { waited: patience, reason }));
            }
        };
        match outcome {
            Err(Error::Setup(reason)) => {
                log.record_failure(Phase::Start, &reason)?;
                Ok(Some(Obstacle::NotRestarted))
            }
            other => other.map(|()| None),
        }
    }

    /// Recovers the store and counts its triples at once. After an update or a mix, a count would prove nothing.
    pub async fn recover_and_count(
        &mut self,
        log: &mut JobLog<'_, '_>,
        is_cold: bool,
    ) -> Result<Option<Obstacle>> {
        if let Some(obstacle) = self.recover(log, is_cold).await? {
            return Ok(Some(obstacle));
        }
        self.lost_data().await?;
        self.recover(log, false).await
    }

    async fn restart(
        &mut self,
        log: &mut JobLog<'_, '_>,
        is_cold: bool,
        trouble: Option<Trouble>,
    ) -> Result<()> {
        let restart = Restart {
            spec: self.spec,
            expected: self.expected_content(log),
            was_updated: self.was_updated(log),
            store: &mut self.store,
            health: &mut self.health,
            updater: &mut self.updater,
            log,
        };
        restart.run(is_cold, trouble).await
    }

    fn was_updated(&self, log: &JobLog<'_, '_>) -> bool {
        // A store of ours is loaded anew when a run is resumed, and another keeps what a mix did to it.
        let was_in_earlier_mix = !self.store.ownership.is_ours()
            && !log.history.mixes.is_empty()
            && self.spec.queries.iter().any(|query| query.form == Form::Update);
        log.history.state.is_some() || self.was_changed_by_mix || was_in_earlier_mix
    }

    /// What the store must still hold. Gives None if nothing says that it ever held a triple.
    fn expected_content(&self, log: &JobLog<'_, '_>) -> Option<Content> {
        let was_loaded = self.store.loader.data.triples() > 0;
        if was_loaded && !self.was_updated(log) {
            return Some(Content::Dataset);
        }
        let was_filled_by_its_owner = !self.store.ownership.is_ours()
            && (self.spec.inputs.has_dataset || self.has_shown_data);
        let was_filled = was_loaded || was_filled_by_its_owner || !log.history.updates.is_empty();
        was_filled.then_some(Content::AnyTriple)
    }

    /// Counts the store's triples if they are in doubt. While this gives a loss, no answer of the store counts.
    pub async fn lost_data(&mut self) -> Result<Option<Shortfall>> {
        let DataState::InDoubt(content) = self.health.data else { return Ok(self.health.loss()) };
        let patience = self.spec.execution.timeout;
        self.health.data = match self.store.shortfall(content, patience).await? {
            None => DataState::Present,
            // In a mix, an answer from before the failure may be judged while the store is down.
            Some(Shortfall::Uncountable { .. })
                if self.store.client.connect(patience).await.is_err() =>
            {
                DataState::InDoubt(content)
            }
            Some(Shortfall::Uncountable { .. }) if !self.store.ownership.is_ours() => {
                DataState::Present
            }
            Some(shortfall) => DataState::Lost(shortfall),
        };
        Ok(self.health.loss())
    }
}
