//! Restarting a store, for a cold run or after trouble.

use super::recovery::{DataState, Trouble, in_doubt};
use super::session::Session;
use crate::answer::update_fault;
use crate::error::{Error, Result};
use crate::results::nanos;
use crate::store::{Content, Cooling};
use bench_dsl::store::LoadMethod;
use serde_json::{Value, json};
use std::time::{Duration, Instant};

impl Session<'_, '_> {
    pub async fn restart(&mut self, is_cold: bool, trouble: Option<Trouble>) -> Result<()> {
        let content = self.content_to_keep(trouble.is_some()).await?;
        if let Some(trouble) = &trouble {
            self.journal.note_restart(self.job, trouble)?;
        }
        self.site.stop(trouble.is_some()).await;
        if matches!(std::mem::take(&mut self.progress.data), DataState::Lost(_)) {
            self.note_in_memory(true)?;
        }
        self.find_out_if_in_memory(content).await?;
        let settle = self.execution.settle;
        let cooling = if is_cold {
            Some(self.site.cool_down(&self.host.config.drop_caches, settle).await?)
        } else {
            None
        };
        self.site.require_same_programs()?;
        let at = Instant::now();
        let kept = self.start_on_kept_data(content, is_cold).await?;
        let took = match kept {
            Some(took) => took,
            None => self.reload().await?,
        };
        let mut metrics = json!({ "cold": is_cold, "reloaded": kept.is_none() });
        if let Some(cooling) = cooling {
            self.site.clear_own_caches(true).await?;
            metrics["restarted"] = self.site.has_server().into();
            metrics["settle_ns"] = nanos(settle).into();
            self.note_cooling(&cooling, &mut metrics);
        }
        self.record_start(at, took, metrics)
    }

    /// What the store must hold after a restart. Updates may have emptied it, which a sound one can be asked.
    async fn content_to_keep(&mut self, is_in_trouble: bool) -> Result<Option<Content>> {
        let content = self.expected_content();
        let can_be_asked = !is_in_trouble
            && matches!(self.progress.data, DataState::Present)
            && self.site.recipe.in_memory != Some(true);
        let is_emptied = content == Some(Content::AnyTriple)
            && can_be_asked
            && self.site.shortfall(Content::AnyTriple, self.execution.timeout).await?.is_some();
        Ok(content.filter(|_| !is_emptied))
    }

    /// Gives the time of the start, or None if the store must be loaded again.
    async fn start_on_kept_data(
        &mut self,
        content: Option<Content>,
        is_cold: bool,
    ) -> Result<Option<Duration>> {
        if self.site.recipe.in_memory == Some(true) {
            return Ok(None);
        }
        let took = self.site.start().await?;
        if is_cold {
            self.progress.data = in_doubt(content.filter(|_| self.site.has_server()));
        } else if let Some(content) = content
            && let Some(shortfall) = self.site.shortfall(content, self.execution.timeout).await?
        {
            self.journal.note_restart(self.job, &Trouble::LostData(shortfall))?;
            return Ok(None);
        }
        Ok(Some(took))
    }

    /// Gives the time of the start and the load together.
    async fn reload(&mut self) -> Result<Duration> {
        let (loaded, start) = self.site.rebuild().await?;
        self.journal.require_same_build(self.job, &self.site.build)?;
        self.site.verify(self.execution.timeout).await?;
        self.replay_updates().await?;
        Ok(start + Duration::from_nanos(loaded.load_ns + loaded.index_ns.unwrap_or(0)))
    }

    /// Counting would warm a store's caches, so it is done once, after a restart of its own.
    async fn find_out_if_in_memory(&mut self, content: Option<Content>) -> Result<()> {
        let is_unknown = self.site.recipe.in_memory.is_none() && self.site.has_server();
        let reads_files_itself = self.site.load_method() == LoadMethod::None && !self.was_updated();
        let Some(content) = content.filter(|_| is_unknown && !reads_files_itself) else {
            return Ok(());
        };
        if !self.site.can_count() {
            self.journal.warn(self.job, "it is loaded again at each start, since its triples are not counted; `in_memory = false` says that it keeps them");
            return self.note_in_memory(true);
        }
        self.site.start().await?;
        let shortfall = self.site.shortfall(content, self.execution.timeout).await?;
        self.site.stop(false).await;
        self.note_in_memory(shortfall.is_some())
    }

    fn note_in_memory(&mut self, in_memory: bool) -> Result<()> {
        self.site.recipe.in_memory = Some(in_memory);
        self.journal.facts(self.job).in_memory = in_memory;
        self.journal.save()
    }

    /// A store that has been loaded again gets the updates that it had, so that later answers are the same.
    pub async fn replay_updates(&mut self) -> Result<()> {
        for (index, pass) in self.history.updates.clone() {
            let query = self.queries[index].in_pass(pass);
            self.site.mark_changed()?;
            let (reply, _) = self.send_update(query, self.execution.timeout).await?;
            if let Some(fault) = reply.fault.clone().or_else(|| update_fault(&reply)) {
                return Err(Error::Setup(format!(
                    "the update `{}` failed when it was sent again after a reload: {}",
                    query.name, fault.message
                )));
            }
        }
        Ok(())
    }

    fn note_cooling(&mut self, cooling: &Cooling, metrics: &mut Value) {
        let dropped = matches!(cooling.dropped_caches, Some(Ok(())));
        metrics["evicted"] = cooling.evicted.is_ok().into();
        metrics["dropped_caches"] = dropped.into();
        if let Some(Err(reason)) = &cooling.dropped_caches {
            self.journal.warn(self.job, &format!("the machine's `drop_caches` failed: {reason}"));
        }
        if let Err(reason) =
            cooling.evicted.as_ref().or_else(|reason| if dropped { Ok(&()) } else { Err(reason) })
        {
            self.journal.facts(self.job).stayed_cached = true;
            self.journal.warn(
                self.job,
                &format!("its files were not evicted from the page cache: {reason}"),
            );
        }
    }
}
