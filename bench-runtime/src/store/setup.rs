//! What a store is set up for, and the folder and ports that it gets for that.

use super::Ownership;
use super::slot::Slot;
use crate::adapter::{Connection, variable_in};
use crate::data::Data;
use crate::error::{IoContext, Result};
use crate::host::Host;
use crate::transport::Http;
use bench_dsl::store::{Store, StoreContext};
use bench_dsl::text::{short_hash, slug};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The folder within a slot that templates see as `dir`.
pub(super) const DIR: &str = "db";

/// A store, with the data and the features that a workload asks of it.
pub(crate) struct StoreSetup<'a> {
    pub store: &'a Store,
    pub ownership: Ownership,
    pub data: &'a Data,
    pub wkt_properties: &'a [String],
    pub requires: &'a BTreeSet<String>,
    pub load_folders: BTreeSet<PathBuf>,
    /// Whether it gets no update and no cold run.
    pub is_only_read: bool,
}

impl StoreSetup<'_> {
    /// Two set-ups have the same key if one loaded store can serve both. Rewrite rules are no part of it.
    pub fn key(&self) -> Result<String> {
        let recipe = self.store.recipe(&self.context(Path::new("/data")))?;
        Ok(short_hash(serde_json::json!([self.store.adapter, recipe, self.data.key]).to_string()))
    }

    fn context(&self, data_folder: &Path) -> StoreContext {
        StoreContext {
            data: data_folder.to_owned(),
            files: self.data.files_in(data_folder).into_iter().map(|(_, file)| file).collect(),
            graphs: self.data.named_graphs(),
            requires: self.requires.clone(),
            load_folders: self.load_folders.clone(),
            wkt_properties: self.wkt_properties.to_vec(),
            ..StoreContext::example(self.store)
        }
    }

    /// Takes a folder and ports for the store, and gives what its templates then see.
    pub(super) fn claim_slot(&self, host: &Host, install: &Path) -> Result<(Slot, StoreContext)> {
        let name = format!("{}-{}", slug(&self.store.name), self.key()?);
        let mut slot = Slot::claim(&host.config.stores(), &name)?;
        let data_folder = slot.emptied("data")?;
        // Loaders get links with plain names, so that no path of the user's needs quoting for them.
        for (real, file) in self.data.files_in(&data_folder) {
            std::os::unix::fs::symlink(real, &file.path).cannot("write", &file.path)?;
        }
        let mut context = self.context(&data_folder);
        for variable in self.store.recipe(&context)?.settings.values().filter_map(variable_in) {
            if let Ok(value) = std::env::var(variable) {
                context.environment.insert(variable.to_owned(), value);
            }
        }
        for port in context.ports.values_mut().chain([&mut context.port]) {
            *port = slot.free_port()?;
        }
        context.dir = slot.root.join(DIR);
        context.bench.clone_from(&host.bench);
        context.install = install.to_owned();
        std::fs::create_dir_all(&context.dir).cannot("make", &context.dir)?;
        Ok((slot, context))
    }
}

/// Reads a store's settings as a run will, with their environment variables and certificates.
pub(crate) fn check_settings(store: &Store, host: &Host) -> Result<()> {
    let recipe = store.recipe(&StoreContext::example(store))?;
    if let Connection::Http(protocol, settings) = host.adapters.resolve(store, &recipe)?.connection
    {
        Http::new(protocol, *settings, &recipe.folder, Path::new(""))
            .map_err(|mistake| store.blame(&["settings"], mistake))?;
    }
    Ok(())
}
