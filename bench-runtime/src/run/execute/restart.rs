//! Restarting a store of ours, for a cold run or after trouble.

use super::health::{DataState, Health, Trouble};
use super::job::JobSpec;
use super::job_log::JobLog;
use super::updates::Updater;
use crate::error::Result;
use crate::results::nanos;
use crate::store::{Build, CacheClearing, Content, RunningStore};
use bench_dsl::store::LoadMethod;
use serde_json::{Map, Value};
use std::time::{Duration, Instant};

/// One restart, and the parts of a job that it touches.
pub(super) struct Restart<'s, 'a, 'log, 'run> {
    pub spec: JobSpec<'a>,
    pub store: &'s mut RunningStore<'a>,
    pub health: &'s mut Health,
    pub updater: &'s mut Updater,
    pub log: &'s mut JobLog<'log, 'run>,
    /// What the store must hold afterwards, if anything.
    pub expected: Option<Content>,
    pub was_updated: bool,
}

impl Restart<'_, '_, '_, '_> {
    pub async fn run(mut self, is_cold: bool, trouble: Option<Trouble>) -> Result<()> {
        match &trouble {
            Some(trouble) => self.log.note_restart(trouble)?,
            None => self.allow_for_emptying_updates().await?,
        }
        self.store.services.stop(trouble.is_some()).await;
        if matches!(std::mem::take(&mut self.health.data), DataState::Lost(_)) {
            self.note_in_memory(true)?;
        }
        self.find_out_if_in_memory().await?;
        let settle = self.spec.execution.settle;
        let clearing = if is_cold {
            let drop_caches = &self.spec.host.config.drop_caches;
            Some(CacheClearing::before_start(self.store, drop_caches, settle).await?)
        } else {
            None
        };
        Build::require_same_programs(self.store)?;

        let at = Instant::now();
        let plain_start = self.start_on_kept_data(is_cold).await?;
        let took = match plain_start {
            Some(took) => took,
            None => self.reload().await?,
        };
        let mut metrics = Map::new();
        metrics.insert("cold".to_owned(), is_cold.into());
        metrics.insert("reloaded".to_owned(), plain_start.is_none().into());
        if let Some(clearing) = clearing {
            CacheClearing::after_start(self.store).await?;
            for (name, value) in self.note_clearing(&clearing) {
                metrics.insert(name.to_owned(), value);
            }
        }
        self.log.record_start(at, self.store.has_server().then_some(took), Some(metrics))
    }

    /// Updates may have emptied the store. One that is not in trouble can still be asked.
    async fn allow_for_emptying_updates(&mut self) -> Result<()> {
        let may_be_empty = self.expected == Some(Content::AnyTriple)
            && matches!(self.health.data, DataState::Present)
            && !self.store.is_in_memory();
        let timeout = self.spec.execution.timeout;
        if may_be_empty && self.store.shortfall(Content::AnyTriple, timeout).await?.is_some() {
            self.expected = None;
        }
        Ok(())
    }

    /// Counting would warm a store's caches, so it is done once, after a restart of its own.
    async fn find_out_if_in_memory(&mut self) -> Result<()> {
        let is_unknown = self.store.loader.recipe.in_memory.is_none() && self.store.has_server();
        let reads_files_itself = self.store.load_method() == LoadMethod::None && !self.was_updated;
        let Some(content) = self.expected.filter(|_| is_unknown && !reads_files_itself) else {
            return Ok(());
        };
        if !self.store.can_count() {
            self.log.warn("it is loaded again at each start, since its triples are not counted; `in_memory = false` says that it keeps them");
            return self.note_in_memory(true);
        }
        self.store.start().await?;
        let shortfall = self.store.shortfall(content, self.spec.execution.timeout).await?;
        self.store.services.stop(false).await;
        self.note_in_memory(shortfall.is_some())
    }

    fn note_in_memory(&mut self, in_memory: bool) -> Result<()> {
        self.store.loader.recipe.in_memory = Some(in_memory);
        self.log.facts().in_memory = in_memory;
        self.log.journal.save()
    }

    /// Gives the time of the start, or None if the store must be loaded again.
    async fn start_on_kept_data(&mut self, is_cold: bool) -> Result<Option<Duration>> {
        if self.store.is_in_memory() {
            return Ok(None);
        }
        let took = self.store.start().await?;
        if is_cold {
            self.health.doubt_data(self.expected.filter(|_| self.store.has_server()));
        } else if let Some(content) = self.expected
            && let Some(shortfall) =
                self.store.shortfall(content, self.spec.execution.timeout).await?
        {
            self.log.note_restart(&Trouble::LostData(shortfall))?;
            return Ok(None);
        }
        Ok(Some(took))
    }

    /// Gives the time of the start and the load together.
    async fn reload(&mut self) -> Result<Duration> {
        let (loaded, start) = self.store.rebuild().await?;
        self.log.require_same_build(&self.store.build)?;
        self.store.verify(self.spec.execution.timeout).await?;
        self.updater.replay(self.spec, self.store, self.log).await?;
        Ok(start + Duration::from_nanos(loaded.load_ns + loaded.index_ns.unwrap_or(0)))
    }

    /// Warns of each cache that stayed, and gives the metrics of a cold start.
    fn note_clearing(&mut self, clearing: &CacheClearing) -> [(&'static str, Value); 4] {
        let is_dropped = matches!(clearing.dropped, Some(Ok(())));
        if let Some(Err(reason)) = &clearing.dropped {
            self.log.warn(&format!("the machine's `drop_caches` failed: {reason}"));
        }
        if !is_dropped && let Err(reason) = &clearing.evicted {
            self.log.facts().stayed_cached = true;
            self.log.warn(&format!("its files were not evicted from the page cache: {reason}"));
        }
        [
            ("restarted", self.store.has_server().into()),
            ("settle_ns", nanos(self.spec.execution.settle).into()),
            ("evicted", clearing.evicted.is_ok().into()),
            ("dropped_caches", is_dropped.into()),
        ]
    }
}
