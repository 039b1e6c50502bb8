//! Restarting a store, for a cold run or after trouble.

use super::nanos;
use super::session::Session;
use crate::error::{Error, Result};
use crate::lifecycle::Cooling;
use bench_dsl::store::LoadMethod;
use serde_json::{Value, json};
use std::time::{Duration, Instant};

impl Session<'_, '_> {
    pub async fn restart(&mut self, is_cold: bool, is_stuck: bool) -> Result<()> {
        self.site.stop(is_stuck).await;
        self.find_out_if_in_memory().await?;
        let settle = self.execution.settle;
        let cooling = if is_cold {
            Some(self.site.cool_down(&self.host.config.drop_caches, settle).await?)
        } else {
            None
        };
        let (at, in_memory) = (Instant::now(), self.site.recipe.in_memory == Some(true));
        let took = if in_memory {
            let (loaded, start) = self.site.rebuild().await?;
            self.replay_updates().await?;
            start + Duration::from_nanos(loaded.load_ns + loaded.index_ns.unwrap_or(0))
        } else {
            self.site.start().await?
        };
        let mut metrics = json!({ "cold": is_cold, "reloaded": in_memory });
        if let Some(cooling) = cooling {
            self.site.clear_own_caches(true).await?;
            metrics["restarted"] = self.site.has_server().into();
            metrics["settle_ns"] = nanos(settle).into();
            self.note_cooling(&cooling, &mut metrics);
        }
        self.record_start(at, took, metrics)
    }

    /// Counting would warm a store's caches, so it is done once, after a restart of its own.
    async fn find_out_if_in_memory(&mut self) -> Result<()> {
        let has_data = self.site.data.triples() > 0 && self.site.load_method() != LoadMethod::None;
        if self.site.recipe.in_memory.is_some() || !has_data || !self.site.has_server() {
            return Ok(());
        }
        self.site.start().await?;
        let in_memory = self
            .site
            .lost_its_data(self.execution.timeout, !self.history.updates.is_empty())
            .await?;
        self.site.recipe.in_memory = Some(in_memory);
        self.journal.facts(self.job).in_memory = in_memory;
        self.site.stop(false).await;
        self.journal.save()
    }

    /// A store that has been loaded again gets the updates that it had, so that later answers are the same.
    pub async fn replay_updates(&mut self) -> Result<()> {
        for (index, pass) in self.history.updates.clone() {
            let query = self.queries[index].in_pass(pass);
            self.site.mark_changed()?;
            if let Some(fault) = self.send_update(query, self.execution.timeout).await?.0.fault {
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
