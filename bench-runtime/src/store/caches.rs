//! Clearing a store's caches, between its stop and its start in a cold run.

use super::RunningStore;
use crate::error::{Error, Result};
use crate::process::{run_command, system};
use bench_dsl::store::Step;
use std::time::Duration;

/// Which caches were really cleared. An error says why that one was not.
pub(crate) struct CacheClearing {
    /// Whether the store's files left the page cache.
    pub evicted: std::result::Result<(), String>,
    /// The outcome of the machine's `drop_caches`, if it has that command.
    pub dropped: Option<std::result::Result<(), String>>,
}

impl CacheClearing {
    /// Clears the caches of a store that is stopped. It ends with the pause `settle`.
    pub async fn before_start(
        store: &mut RunningStore<'_>,
        drop_caches: &[String],
        settle: Duration,
    ) -> Result<Self> {
        run_clear_cache_steps(store, false).await?;
        let data = store.loader.files().iter().map(|file| file.path.clone());
        let mut evicted = Ok(());
        for file in system::files_under(store.loader.dir()).chain(data) {
            evicted = evicted.and(system::evict(&file));
        }
        let dropped = match drop_caches {
            [] => None,
            command => Some(drop_page_cache(store, command).await?),
        };
        tokio::time::sleep(settle).await;
        Ok(Self { evicted, dropped })
    }

    /// Runs the steps of `clear_cache` that need the store's services.
    pub async fn after_start(store: &mut RunningStore<'_>) -> Result<()> {
        run_clear_cache_steps(store, true).await?;
        store.services.run_all(&mut store.client).await.map(drop)
    }
}

async fn run_clear_cache_steps(store: &mut RunningStore<'_>, is_running: bool) -> Result<()> {
    for step in store.loader.recipe.clear_cache.clone() {
        let mut steps = store.steps();
        let needs_services = !steps.services_for(&step).is_empty();
        if needs_services == is_running {
            steps.run(&step).await?;
        }
    }
    Ok(())
}

async fn drop_page_cache(
    store: &RunningStore<'_>,
    command: &[String],
) -> Result<std::result::Result<(), String>> {
    let step = Step {
        command: Some(command.to_vec()),
        cwd: std::env::current_dir().ok(),
        timeout: Some(Duration::from_secs(600)),
        ..Step::default()
    };
    let launcher = store.services.launcher.without_advice();
    match run_command(&launcher, &store.services.log, &step).await {
        Ok(outcome) => Ok(outcome.map(drop).map_err(|failure| failure.summary)),
        Err(Error::Setup(not_started)) => Ok(Err(not_started)),
        Err(other) => Err(other),
    }
}
