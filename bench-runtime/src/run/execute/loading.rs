//! Loading a job's store, with the samples and facts that this gives.

use super::job::JobSpec;
use super::job_log::JobLog;
use crate::error::Result;
use crate::results::{Phase, Sample, Stage, Status, nanos};
use crate::store::{Content, Loaded, Ownership, RunningStore, Shortfall};
use bench_dsl::store::LoadMethod;
use std::time::{Duration, Instant};

/// The parts of a job that a load touches.
pub(super) struct Loading<'s, 'a, 'log, 'run> {
    pub spec: JobSpec<'a>,
    pub store: &'s mut RunningStore<'a>,
    pub log: &'s mut JobLog<'log, 'run>,
}

impl Loading<'_, '_, '_, '_> {
    /// Starts a store of ours, on an earlier run's load if that will do.
    pub async fn set_up(&mut self) -> Result<()> {
        // The loads from before a run was resumed count towards `loads` and `--reload`.
        let wanted = self.spec.execution.loads.unwrap_or(u32::from(self.spec.invocation.reload));
        let loads = wanted.saturating_sub(self.log.history.loaded.len() as u32);
        let may_reuse = loads == 0 && self.log.stage.step.is_none();
        if let Some(loaded) = self.store.earlier_load().filter(|_| may_reuse)
            && self.reuse(loaded).await?
        {
            return Ok(());
        }
        for _ in 0..loads.max(1) {
            self.log.announce("starting and loading");
            self.load_afresh().await?;
        }
        Ok(())
    }

    /// Says whether what an earlier run left still starts and still holds the data.
    async fn reuse(&mut self, mut loaded: Loaded) -> Result<bool> {
        let is_new = std::mem::take(&mut loaded.is_unreported);
        self.log.announce(if is_new {
            "starting"
        } else {
            "starting on the data of an earlier run (`--reload` loads afresh)"
        });
        let at = Instant::now();
        let Some(start) = self.store.start_on(&loaded, self.spec.execution.timeout).await? else {
            return Ok(false);
        };
        self.store.loader.recipe.in_memory = Some(false);
        self.record_start(at, start)?;
        if is_new {
            self.store.keep_load(&loaded)?;
            self.record_load(at, &loaded)?;
        } else {
            // A later round starts on the load of the first, whoever made that.
            let is_reused = match self.spec.round {
                0 => self.log.history.loaded.is_empty(),
                _ => self.log.facts().reused,
            };
            self.note_load(&loaded, is_reused);
        }
        Ok(true)
    }

    pub async fn load_afresh(&mut self) -> Result<()> {
        let at = Instant::now();
        let (mut loaded, start) = self.store.rebuild().await?;
        self.log.require_same_build(&self.store.build)?;
        self.record_start(at, start)?;
        self.verify().await?;
        loaded.disk_bytes = self.store.size_on_disk();
        if self.log.stage.step.is_none() {
            self.store.keep_load(&loaded)?;
        }
        self.record_load(at, &loaded)
    }

    /// A store that is not ours is loaded only when the user says so, and only once.
    pub async fn attach(&mut self, earlier_load: Option<&Loaded>) -> Result<()> {
        self.store.attach(self.spec.execution.recovery_timeout).await?;
        if self.spec.execution.loads > Some(1) {
            self.log.warn(
                "`loads` needs a store that can be wiped, and `bench` did not start this one",
            );
        }
        if self.spec.inputs.stages.first().is_some_and(|stage| stage.step > Some(1)) {
            self.log.warn("only the last step of `increments` is run, since the store is not loaded step by step");
        }
        if self.spec.round > 0 && self.store.has_server() {
            self.log.warn("`bench` did not start it, so all its rounds meet the same process");
        }
        if self.spec.round > 0 || self.log.history.loaded.contains(&self.log.stage.step) {
            return Ok(());
        }
        let may_load = self.spec.invocation.load;
        if !may_load
            && self.store.ownership == Ownership::ForeignDatabase
            && self.spec.inputs.has_dataset
        {
            self.log.warn(
                "its database lies outside `{{ dir }}`, so it gets the dataset only with `--load`",
            );
        }
        if !may_load || self.store.loader.data.sources.is_empty() {
            return Ok(());
        }
        self.log.announce("loading");
        let last_step = self.log.history.loaded.iter().max();
        let held = last_step.map(|step| self.spec.inputs.data.after(*step).sources.len());
        let at = Instant::now();
        let loaded = match earlier_load {
            Some(loaded) => loaded.clone(),
            None => self.store.load(held).await?,
        };
        self.store.attach(self.spec.execution.recovery_timeout).await?;
        self.verify().await?;
        self.record_load(at, &loaded)
    }

    /// Says whether a step of `increments` can be added to what the store holds, and warns if not.
    pub fn can_append(&mut self) -> bool {
        let appends = self.store.loader.recipe.load.appends != Some(false)
            && self.store.load_method() != LoadMethod::None;
        if appends || !self.store.ownership.is_ours() {
            return true;
        }
        self.log.warn("it cannot add to its data, so the time of each step is that of loading all steps so far");
        false
    }

    /// Adds the files after the `held` that the store has. After an update it may rightly hold less than they do.
    pub async fn append(&mut self, held: usize, was_updated: bool) -> Result<()> {
        let at = Instant::now();
        let mut loaded = self.store.load(Some(held)).await?;
        if self.store.ownership.is_ours() {
            self.store.start().await?;
        } else {
            self.store.attach(self.spec.execution.recovery_timeout).await?;
        }
        if !was_updated {
            self.verify().await?;
        }
        loaded.disk_bytes = self.store.size_on_disk();
        self.record_load(at, &loaded)
    }

    async fn verify(&mut self) -> Result<()> {
        match self.store.shortfall(Content::Dataset, self.spec.execution.timeout).await? {
            Some(reason @ Shortfall::Uncountable { .. }) if !self.store.ownership.is_ours() => {
                self.log.warn(&format!("the load is not verified: {reason}"));
                Ok(())
            }
            Some(shortfall) => Err(shortfall.into()),
            None => Ok(()),
        }
    }

    fn record_start(&mut self, at: Instant, took: Duration) -> Result<()> {
        self.log.record_start(at, self.store.has_server().then_some(took), None)
    }

    fn note_load(&mut self, loaded: &Loaded, is_reused: bool) {
        for change in &loaded.changes {
            self.log.warn(change);
        }
        let facts = self.log.facts();
        facts.reused = is_reused;
        facts.triples = Some(self.store.loader.data.triples());
        facts.load_ns = Some(loaded.load_ns);
        facts.index_ns = loaded.index_ns;
        facts.disk_bytes = loaded.disk_bytes;
    }

    fn record_load(&mut self, at: Instant, loaded: &Loaded) -> Result<()> {
        self.note_load(loaded, false);
        let usage = self.store.services.usage();
        let metrics = [
            ("triples", Some(self.store.loader.data.triples())),
            ("disk_bytes", loaded.disk_bytes),
            ("index_ns", loaded.index_ns),
            ("peak_memory_bytes", usage.peak_memory),
            ("cpu_ns", usage.cpu_time.map(nanos)),
        ];
        let known =
            metrics.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?.into())));
        let sample = Sample {
            phase: Phase::Load,
            rep: self.log.history.loads,
            status: Status::Ok,
            total_ns: Some(loaded.load_ns),
            metrics: Some(known.collect()),
            stage: Stage { clients: None, ..self.log.stage },
            ..Sample::default()
        };
        self.log.history.loads += 1;
        self.log.history.loaded.push(self.log.stage.step);
        self.log.record(at, sample)
    }
}
