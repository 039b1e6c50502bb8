//! The samples and facts of a session that are not queries: its load, its starts and its end.

use super::recovery::DataState;
use super::session::Session;
use crate::error::{Error, Result};
use crate::results::{Phase, Sample, Stage, Status, nanos};
use crate::store::{Content, Loaded, Ownership, Shortfall};
use serde_json::Value;
use std::time::{Duration, Instant};

impl Session<'_, '_> {
    /// Makes the store ready for its first query. If it will not, that is on record when this returns.
    pub async fn begin(&mut self, earlier_load: Option<&Loaded>) -> Result<()> {
        self.site.aim_at(self.inputs.data.after(self.stage.step))?;
        let facts = self.journal.facts(self.job);
        facts.started_by_bench = self.site.is_ours();
        facts.index = self.site.recipe.index.clone();
        facts.in_memory |= self.site.recipe.in_memory == Some(true);
        for warning in &self.inputs.data.warnings {
            self.journal.warn(self.job, warning);
        }
        self.site.identify().await;
        let begun =
            if self.site.is_ours() { self.set_up().await } else { self.attach(earlier_load).await };
        let begun =
            begun.and_then(|()| self.journal.require_same_build(self.job, &self.site.build));
        self.on_record(begun)?;
        self.journal.note_build(self.job, &self.site.build);
        self.discount_waiting();
        self.progress.began = Instant::now();
        self.journal.save()
    }

    /// A store without a server starts its programs for each query, so any of those may have been another's.
    pub fn end_stage(&mut self) -> Result<()> {
        if self.site.has_server() {
            return Ok(());
        }
        let outcome = self.site.require_same_programs();
        self.on_record(outcome)
    }

    /// Goes on to the next stage, loading the files that it adds.
    pub async fn advance(&mut self, stage: Stage) -> Result<()> {
        let before = std::mem::replace(&mut self.stage, stage);
        self.progress.sent.clear();
        self.progress.verdicts.clear();
        self.discount_waiting();
        let paused = Instant::now();
        // A store in memory loses a mix's updates at the next cold start, so no other may keep them.
        let outcome =
            if self.site.is_ours() && std::mem::take(&mut self.progress.was_changed_by_mix) {
                self.load_again().await
            } else if before.step != stage.step {
                self.grow().await
            } else {
                Ok(())
            };
        self.progress.began += paused.elapsed().saturating_sub(self.journal.waited);
        self.on_record(outcome)
    }

    async fn load_again(&mut self) -> Result<()> {
        self.journal.stage(self.job, "loading again, since the mix changed the data");
        self.site.require_same_programs()?;
        self.site.aim_at(self.inputs.data.after(self.stage.step))?;
        self.load_afresh().await
    }

    async fn grow(&mut self) -> Result<()> {
        let first = self.site.data.sources.len();
        self.journal.stage(self.job, &format!("loading step {}", self.stage.step.unwrap_or(1)));
        self.site.require_same_programs()?;
        if self.site.is_ours()
            && let Some(trouble) = self.take_trouble()
        {
            self.restart(false, Some(trouble)).await?;
        }
        self.site.aim_at(self.inputs.data.after(self.stage.step))?;
        if self.site.is_ours() && !self.site.can_append() {
            self.journal.warn(self.job, "it cannot add to its data, so the time of each step is that of loading all steps so far");
            return self.load_afresh().await;
        }
        let (at, mut loaded) = (Instant::now(), self.site.load_from(first).await?);
        if self.site.is_ours() {
            self.site.start().await?;
        } else {
            self.site.attach(self.execution.recovery_timeout).await?;
        }
        // After an update the store may rightly hold less.
        if !self.was_updated() {
            self.verify().await?;
        }
        loaded.disk_bytes = self.site.size_on_disk();
        self.record_load(at, &loaded)
    }

    fn on_record(&mut self, outcome: Result<()>) -> Result<()> {
        if let Err(Error::Setup(reason)) = &outcome {
            self.fail(if self.site.failed_to_start { Phase::Start } else { Phase::Load }, reason)?;
        }
        outcome
    }

    /// A store that was left in the middle of a request is not waited for long.
    pub async fn end(&mut self, was_cut_short: bool) {
        self.journal.regain().await;
        self.discount_waiting();
        self.history.spent = self.history.spent.saturating_add(self.progress.began.elapsed());
        self.site.stop(was_cut_short || self.progress.trouble.is_some()).await;
        let (usage, facts) = (self.site.usage(), self.journal.facts(self.job));
        facts.peak_memory_bytes = facts.peak_memory_bytes.max(usage.peak_memory);
        facts.cpu_ns =
            usage.cpu_time.map(nanos).into_iter().chain(facts.cpu_ns).reduce(u64::saturating_add);
    }

    pub fn fail(&mut self, phase: Phase, reason: &str) -> Result<()> {
        self.journal.fail(self.job, phase, self.history, reason)
    }

    /// A store that someone else runs is loaded only when the user says so, and only once.
    async fn attach(&mut self, earlier_load: Option<&Loaded>) -> Result<()> {
        self.site.attach(self.execution.recovery_timeout).await?;
        self.site.identify_running().await;
        if self.execution.loads > Some(1) {
            self.journal.warn(
                self.job,
                "`loads` needs a store that can be wiped, and `bench` did not start this one",
            );
        }
        if self.inputs.stages.first().is_some_and(|it| it.step > Some(1)) {
            self.journal.warn(self.job, "only the last step of `increments` is run, since the store is not loaded step by step");
        }
        if self.history.loaded.contains(&self.stage.step) {
            // The run was resumed, and the store may have been started anew meanwhile.
            return self.require_data().await;
        }
        if self.site.ownership == Ownership::ForeignDatabase
            && !self.invocation.load
            && self.inputs.has_dataset
        {
            self.journal.warn(
                self.job,
                "its database lies outside `{{ dir }}`, so it gets the dataset only with `--load`",
            );
        }
        if !self.invocation.load || self.site.data.sources.is_empty() {
            return Ok(());
        }
        self.journal.stage(self.job, "loading");
        let held = self
            .history
            .loaded
            .iter()
            .max()
            .map(|step| self.inputs.data.after(*step).sources.len());
        let (at, loaded) = (
            Instant::now(),
            match (earlier_load, held) {
                (Some(loaded), _) => loaded.clone(),
                (None, Some(first)) => self.site.load_from(first).await?,
                (None, None) => self.site.load().await?,
            },
        );
        self.site.attach(self.execution.recovery_timeout).await?;
        self.verify().await?;
        self.record_load(at, &loaded)
    }

    async fn verify(&mut self) -> Result<()> {
        match self.site.shortfall(Content::Dataset, self.execution.timeout).await? {
            Some(reason @ Shortfall::Uncountable { .. }) if !self.site.is_ours() => {
                self.journal.warn(self.job, &format!("the load is not verified: {reason}"));
                Ok(())
            }
            shortfall => shortfall.map_or(Ok(()), |it| Err(it.into())),
        }
    }

    async fn set_up(&mut self) -> Result<()> {
        // A resumed run has had its `--reload`, and some of its `loads`.
        let wanted = self.execution.loads.unwrap_or(u32::from(self.invocation.reload));
        let loads = wanted.saturating_sub(self.history.loaded.len() as u32);
        let earlier = self.site.earlier_load().filter(|_| loads == 0 && self.stage.step.is_none());
        if let Some(loaded) = earlier
            && self.reuse(loaded).await?
        {
            return self.replay_updates().await;
        }
        for _ in 0..loads.max(1) {
            self.journal.stage(self.job, "starting and loading");
            self.load_afresh().await?;
        }
        Ok(())
    }

    async fn load_afresh(&mut self) -> Result<()> {
        let (at, (mut loaded, start)) = (Instant::now(), self.site.rebuild().await?);
        self.journal.require_same_build(self.job, &self.site.build)?;
        self.progress.data = DataState::Present;
        self.record_start(at, start, Value::Null)?;
        self.verify().await?;
        loaded.disk_bytes = self.site.size_on_disk();
        if self.stage.step.is_none() {
            self.site.keep_load(&loaded)?;
        }
        self.record_load(at, &loaded)?;
        self.replay_updates().await
    }

    /// Whether what an earlier run left still starts and still holds the data.
    async fn reuse(&mut self, mut loaded: Loaded) -> Result<bool> {
        let is_new = std::mem::take(&mut loaded.is_unreported);
        self.journal.stage(
            self.job,
            if is_new {
                "starting"
            } else {
                "starting on the data of an earlier run (`--reload` loads afresh)"
            },
        );
        let at = Instant::now();
        let Some(start) = self.site.resume_load(&loaded, self.execution.timeout).await? else {
            return Ok(false);
        };
        self.site.recipe.in_memory = Some(false);
        self.record_start(at, start, Value::Null)?;
        if is_new {
            self.site.keep_load(&loaded)?;
            self.record_load(at, &loaded)?;
        } else {
            self.note_load(&loaded, self.history.loaded.is_empty());
        }
        Ok(true)
    }

    pub fn record_start(&mut self, at: Instant, took: Duration, metrics: Value) -> Result<()> {
        let (rep, metrics) = (self.history.starts, metrics.as_object().cloned());
        self.history.starts += 1;
        let total_ns = self.site.has_server().then(|| nanos(took));
        let sample = Sample {
            phase: Phase::Start,
            rep,
            status: Status::Ok,
            total_ns,
            metrics,
            ..Sample::default()
        };
        self.journal.record(self.job, at, sample)
    }

    fn note_load(&mut self, loaded: &Loaded, reused: bool) {
        let facts = self.journal.facts(self.job);
        (facts.reused, facts.triples) = (reused, Some(self.site.data.triples()));
        (facts.load_ns, facts.index_ns, facts.disk_bytes) =
            (Some(loaded.load_ns), loaded.index_ns, loaded.disk_bytes);
    }

    fn record_load(&mut self, at: Instant, loaded: &Loaded) -> Result<()> {
        self.note_load(loaded, false);
        let (usage, triples) = (self.site.usage(), Some(self.site.data.triples()));
        let metrics = [
            ("triples", triples),
            ("disk_bytes", loaded.disk_bytes),
            ("index_ns", loaded.index_ns),
            ("peak_memory_bytes", usage.peak_memory),
            ("cpu_ns", usage.cpu_time.map(nanos)),
        ];
        let metrics = Some(
            metrics
                .into_iter()
                .filter_map(|(name, value)| Some((name.to_owned(), value?.into())))
                .collect(),
        );
        let sample = Sample {
            phase: Phase::Load,
            rep: self.history.loads,
            status: Status::Ok,
            total_ns: Some(loaded.load_ns),
            metrics,
            stage: Stage { clients: None, ..self.stage },
            ..Sample::default()
        };
        self.history.loads += 1;
        self.history.loaded.push(self.stage.step);
        self.journal.record(self.job, at, sample)
    }
}
