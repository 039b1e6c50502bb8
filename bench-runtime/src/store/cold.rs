//! Making a store forget: what lies between its stop and its start in a cold run.

use super::Site;
use crate::error::{Error, Result};
use crate::process::{run_command, system};
use bench_dsl::store::Step;
use std::time::Duration;

/// What really happened. An error says why that part did not.
pub(crate) struct Cooling {
    pub evicted: std::result::Result<(), String>,
    /// None if the machine has no such command.
    pub dropped_caches: Option<std::result::Result<(), String>>,
}

impl Site<'_> {
    pub async fn cool_down(&mut self, drop_caches: &[String], settle: Duration) -> Result<Cooling> {
        self.clear_own_caches(false).await?;
        let data = self.files().iter().map(|file| file.path.clone());
        let evictions: Vec<_> =
            system::files_under(&self.dir).chain(data).map(|file| system::evict(&file)).collect();
        let evicted = evictions.into_iter().collect();

        let step = Step {
            command: Some(drop_caches.to_vec()),
            cwd: std::env::current_dir().ok(),
            timeout: Some(Duration::from_secs(600)),
            ..Step::default()
        };
        let dropped_caches = match drop_caches {
            [] => None,
            _ => Some(match run_command(&self.launcher, &self.log, &step).await {
                Err(Error::Setup(reason)) => {
                    Err(reason.split(". ").next().unwrap_or_default().to_owned())
                }
                other => Ok(other.map(drop)?),
            }),
        };
        tokio::time::sleep(settle).await;
        Ok(Cooling { evicted, dropped_caches })
    }

    /// The steps of `clear_cache` that need the store to run, or else those that need it stopped.
    pub async fn clear_own_caches(&mut self, while_running: bool) -> Result<()> {
        for step in self.recipe.clear_cache.clone() {
            if self.services_for(&step).is_empty() != while_running {
                self.run_step(&step).await?;
            }
        }
        if while_running { self.run_only(&self.all_services()).await.map(drop) } else { Ok(()) }
    }
}
