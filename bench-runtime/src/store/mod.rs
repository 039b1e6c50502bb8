//! A store from set-up to stop. All that it knows of a particular store comes from that store's file.

mod build;
mod cold;
mod install;
mod load;
mod ownership;
mod ports;
mod programs;
mod services;
mod slot;
mod steps;
mod verify;

pub use install::Installation;

pub(crate) use build::Build;
pub(crate) use cold::Cooling;
pub(crate) use ownership::Ownership;
pub(crate) use slot::Loaded;
pub(crate) use verify::{Content, Shortfall};

use crate::adapter::{Way, variable_in};
use crate::data::Data;
use crate::error::{Error, IoContext, Result};
use crate::host::Host;
use crate::process::{Guard, Launcher, Log, Usage};
use crate::secrets;
use crate::transport::{Http, Program, Transport};
use bench_dsl::store::{ConfigFile, LoadFile, Recipe, Store, Surroundings};
use bench_dsl::text::{short_hash, slug};
use ports::Ports;
use services::Running;
use slot::Slot;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

const DIR: &str = "db";

/// What a store is set up for.
pub(crate) struct Purpose<'a> {
    pub store: &'a Store,
    pub ownership: Ownership,
    pub data: &'a Data,
    pub wkt_properties: &'a [String],
    pub requires: &'a BTreeSet<String>,
    pub load_folders: BTreeSet<PathBuf>,
}

/// One store, set up for one purpose.
pub(crate) struct Site<'a> {
    pub transport: Transport,
    pub recipe: Recipe,
    pub ownership: Ownership,
    pub build: Build,
    pub scratch: PathBuf,
    /// Tells a failure to start or to answer from a failure to load.
    pub failed_to_start: bool,
    running: Vec<Running>,
    ports: Ports,
    /// The folder that `bench install` filled for it.
    installed: Option<PathBuf>,
    /// How long the services took to start, when they last did.
    last_start: Duration,
    /// A client for the requests of a store that is otherwise reached through a program.
    side_client: Option<Http>,
    launcher: Launcher,
    log: Log,
    store: &'a Store,
    /// Its `files` are those of the whole dataset.
    around: Surroundings,
    dir: PathBuf,
    /// What the store holds, or is to hold. Under `increments` that is a part of the dataset.
    pub data: Data,
    slot: Slot,
}

impl Purpose<'_> {
    fn surroundings(&self, data_folder: &Path) -> Surroundings {
        Surroundings {
            data: data_folder.to_owned(),
            files: self.data.files_in(data_folder).into_iter().map(|(_, file)| file).collect(),
            graphs: self.data.named_graphs(),
            requires: self.requires.clone(),
            load_folders: self.load_folders.clone(),
            wkt_properties: self.wkt_properties.to_vec(),
            ..Surroundings::example(self.store)
        }
    }

    /// The same for purposes that one loaded store can serve. Rewrite rules are no part of it.
    pub fn key(&self) -> Result<String> {
        let recipe = self.store.recipe(&self.surroundings(Path::new("/data")))?;
        Ok(short_hash(serde_json::json!([self.store.adapter, recipe, self.data.key]).to_string()))
    }
}

/// Reads a store's settings as a run will, with their environment variables and certificates.
pub(crate) fn check_settings(store: &Store, host: &Host) -> Result<()> {
    let recipe = store.recipe(&Surroundings::example(store))?;
    if let Way::Http(protocol, settings) = host.adapters.connection(store, &recipe)?.way {
        Http::new(protocol, *settings, &recipe.folder, Path::new(""))
            .map_err(|mistake| store.blame(&["settings"], mistake))?;
    }
    Ok(())
}

impl<'a> Site<'a> {
    /// Starts nothing yet.
    pub fn open(purpose: Purpose<'a>, host: &Host, guard: &Arc<Guard>, log: Log) -> Result<Self> {
        let Purpose { store, data, ownership, .. } = purpose;
        let installation = Installation::of(store, host)?;
        let mut slot = Slot::claim(
            &host.config.stores(),
            &format!("{}-{}", slug(&store.name), purpose.key()?),
        )?;
        let (dir, data_folder, scratch) =
            (slot.root.join(DIR), slot.emptied("data")?, slot.emptied("scratch")?);
        std::fs::create_dir_all(&dir).cannot("make", &dir)?;
        // Loaders get links with plain names, so that no path of the user's needs quoting for them.
        for (real, file) in data.files_in(&data_folder) {
            std::os::unix::fs::symlink(real, &file.path).cannot("write", &file.path)?;
        }
        let mut around = purpose.surroundings(&data_folder);
        let settings = store.recipe(&around)?.settings;
        let variables = settings.values().filter_map(variable_in);
        around.environment = variables
            .filter_map(|name| Some((name.to_owned(), std::env::var(name).ok()?)))
            .collect();
        for port in around.ports.values_mut().chain([&mut around.port]) {
            *port = slot.free_port()?;
        }
        (around.dir, around.bench, around.install) =
            (dir.clone(), host.bench.clone(), installation.folder.clone());

        let way = host.adapters.connection(store, &store.recipe(&around)?)?.way;
        for file in around.files.iter_mut().filter(|file| file.format == "nt") {
            file.graph = file.graph.take().or_else(|| way.default_graph());
        }

        let recipe = store.recipe(&around)?;
        secrets::register_in(&recipe);
        let launcher = Launcher::new(
            Arc::clone(guard),
            &recipe.folder,
            &around.install,
            &host.bench,
            installation.advice(),
        );
        let mut transport = match way {
            Way::Http(protocol, settings) => {
                Transport::Http(Box::new(Http::new(protocol, *settings, &recipe.folder, &scratch)?))
            }
            Way::Program(settings) => Transport::Program(Box::new(Program {
                settings,
                launcher: launcher.clone(),
                scratch: scratch.clone(),
            })),
        };
        let endpoints: Vec<_> =
            transport.http().iter().flat_map(|http| http.urls()).cloned().collect();
        if ownership.is_ours() && !endpoints.is_empty() && recipe.service.is_empty() {
            let reason =
                "it has no service for this dataset, so its server is not one that `bench` started";
            return Err(Error::Setup(reason.to_owned()));
        }
        let ports = Ports::of(&recipe, &endpoints, store.pinned_port())?;
        let (running, side_client, data) = (Vec::new(), None, data.clone());
        let site = Self {
            transport,
            recipe,
            ownership,
            build: Build::default(),
            ports,
            installed: installation.own_folder(),
            scratch,
            failed_to_start: false,
            running,
            last_start: Duration::ZERO,
            side_client,
            launcher,
            log,
            store,
            around,
            dir,
            data,
            slot,
        };
        if ownership != Ownership::ForeignServer {
            installation.require()?;
            site.require_programs()?;
        }
        Ok(site)
    }

    /// Whether we made it, and so may load, change and restart it.
    pub fn is_ours(&self) -> bool {
        self.ownership.is_ours()
    }

    /// Before a load of hours, not after it. A program given by its path may be made by an earlier step.
    fn require_programs(&self) -> Result<()> {
        let own = if let Transport::Program(program) = &self.transport {
            Some(&program.settings.command)
        } else {
            None
        };
        let commands = self
            .recipe
            .service
            .iter()
            .map(|it| &it.start)
            .chain(self.recipe.steps().flat_map(|it| &it.command))
            .chain(own);
        let programs = commands
            .filter_map(|command| command.first())
            .filter(|it| !it.starts_with(&*self.dir.to_string_lossy()));
        programs
            .filter(|it| !it.contains('/') || it.starts_with('/'))
            .try_for_each(|program| self.launcher.find(program, None).map(drop))
    }

    fn files(&self) -> &[LoadFile] {
        &self.around.files[..self.data.sources.len()]
    }

    /// The store's recipe if these were all its files.
    fn recipe_for(&self, files: &[LoadFile]) -> Result<Recipe> {
        let recipe =
            self.store.recipe(&Surroundings { files: files.to_vec(), ..self.around.clone() })?;
        Ok(Recipe { in_memory: self.recipe.in_memory, ..recipe })
    }

    /// Makes `data`, which is the dataset or its first files, what the store is to hold.
    pub fn aim_at(&mut self, data: Data) -> Result<()> {
        self.data = data;
        self.recipe = self.recipe_for(self.files())?;
        Ok(())
    }

    /// Whether something runs between queries, as it does not where each query starts a program.
    pub fn has_server(&self) -> bool {
        !self.recipe.service.is_empty() || matches!(self.transport, Transport::Http(_))
    }

    pub fn usage(&mut self) -> Usage {
        self.launcher.observe(self.running.iter_mut().map(|it| &mut it.process));
        *self.launcher.usage()
    }

    /// From here on the store no longer holds just the dataset.
    pub fn mark_changed(&self) -> Result<()> {
        self.slot.mark_changed()
    }
}

fn write_files(folder: &Path, files: &[ConfigFile]) -> Result<()> {
    for file in files {
        let path = folder.join(&file.name);
        std::fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| std::fs::write(&path, &file.text))
            .cannot("write", &path)?;
    }
    Ok(())
}
