//! The library, the adapters and the settings that a command starts with.

use crate::adapter::Adapters;
use bench_dsl::config::Config;
use bench_dsl::store::{Store, StoreContext};
use bench_dsl::{Library, Mistake, Overrides, Result};
use std::path::PathBuf;

/// What this `bench` has and where it runs.
#[doc(hidden)]
pub struct Host {
    pub library: Library,
    pub adapters: Adapters,
    pub config: Config,
    /// The path of the running program.
    pub bench: PathBuf,
}

impl Host {
    pub fn store(&self, reference: &str, overrides: &Overrides) -> Result<Store> {
        let store = Store::load(&self.library, reference, overrides)?;
        let recipe = store.recipe(&StoreContext::example(&store))?;
        crate::secrets::register_in(&recipe);
        self.adapters.check(&store, &recipe)?;
        Ok(store)
    }

    /// Warnings of what is valid in the store's file, but is probably a mistake.
    pub fn slips(&self, store: &Store) -> Vec<String> {
        let settings = self.adapters.settings_of(store);
        let names: Vec<&str> = settings.iter().map(|setting| setting.name).collect();
        store.slips(&names).iter().map(Mistake::brief).collect()
    }
}
