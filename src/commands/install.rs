//! `bench install`

use crate::exit::{self, Exit, Result};
use crate::output;
use crate::runtime::block_on;
use bench_dsl::Overrides;
use bench_dsl::store::Store;
use bench_runtime::internal::{Error, Host, Installation};

/// Get a store's programs into the user's cache, or say how to get them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench install oxigraph fuseki-geosparql rdf4j")]
pub struct Install {
    /// Bundled names or TOML files
    #[arg(value_name = "STORE", required = true)]
    stores: Vec<String>,
}

impl Install {
    pub fn run(self, host: &Host) -> Result {
        let stores = self
            .stores
            .iter()
            .map(|name| host.store(name, &Overrides::default()))
            .collect::<bench_dsl::Result<Vec<_>>>()?;
        let mut worst = Exit::AllWell;
        for store in &stores {
            worst = worst.max(install(host, store).unwrap_or_else(exit::explain));
        }
        Ok(worst)
    }
}

fn install(host: &Host, store: &Store) -> Result {
    let installation = Installation::of(store, host)?;
    let name = &store.name;
    let folder = installation.folder.display();
    let verdict = if !installation.has_recipe() {
        "there is nothing to install".to_owned()
    } else if installation.is_automatic() && !installation.is_present {
        let installed = block_on(
            installation.install(host, |command| output::note(&format!("{name}: {command}"))),
        );
        installed.map_err(|error| Error::Setup(format!("cannot install `{name}`: {error}")))?;
        format!("installed in {folder}")
    } else if installation.is_automatic() {
        format!("present in {folder}")
    } else if installation.is_present && installation.folder.exists() {
        format!("present in {folder}. To get it on another machine: {}", installation.advice())
    } else {
        format!("`bench` cannot install it for you. {}", installation.advice())
    };
    output::prose(&(output::clean(&format!("{name}: {verdict}")) + "\n")).map(|()| Exit::AllWell)
}
