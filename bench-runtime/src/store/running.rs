//! One store with its folder, its services and its data.

use super::files::write_files;
use super::java;
use super::loader::Loader;
use super::ports::Ports;
use super::services::Services;
use super::setup::DIR;
use super::slot::Slot;
use super::steps::StepRunner;
use super::{
    Build, Content, Installation, Loaded, Ownership, Shortfall, StoreClient, StoreSetup, counting,
};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::host::Host;
use crate::process::{Guard, Launcher, Log, system};
use crate::results::nanos;
use crate::secrets;
use bench_dsl::store::{LoadMethod, Step};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

const CONNECT_WITHIN: Duration = Duration::from_secs(600);

/// A store that is set up for a run. It puts the parts together that start, load and ask it.
pub(crate) struct RunningStore<'a> {
    pub ownership: Ownership,
    pub services: Services,
    pub client: StoreClient,
    pub loader: Loader<'a>,
    pub build: Build,
    pub slot: Slot,
    /// Its endpoint was up before its services, which only run beside it.
    pub asks_another_server: bool,
    /// The folder that `bench install` filled for it.
    pub(super) installed: Option<PathBuf>,
    /// Set if it runs on another Java than that on the PATH.
    java_version: Option<String>,
}

impl<'a> RunningStore<'a> {
    /// Starts none of its services yet.
    pub async fn open(
        setup: StoreSetup<'a>,
        host: &Host,
        guard: &Arc<Guard>,
        log: Log,
    ) -> Result<Self> {
        let StoreSetup { store, ownership, .. } = setup;
        let installation = Installation::of(store, host)?;
        let (slot, context) = setup.claim_slot(host, &installation.folder)?;
        tracing::debug!(store = store.name, ?ownership, dir = %context.dir.display(), "setting up");
        let connection = host.adapters.resolve(store, &store.recipe(&context)?)?.connection;
        let loader = Loader::new(store, context, setup.data.clone(), connection.default_graph())?;
        let recipe = &loader.recipe;
        secrets::register_in(recipe);

        let advice = installation.advice();
        let mut launcher = Launcher::new(
            Arc::clone(guard),
            &recipe.folder,
            &installation.folder,
            &host.bench,
            advice,
        );
        let mut other_java = None;
        if ownership != Ownership::ForeignServer {
            installation.require()?;
            if let Some(wanted) = &recipe.java {
                let on_path = launcher.find("java", None).ok();
                other_java = java::choose(wanted, on_path).await?;
                other_java.iter().for_each(|java| launcher.use_java(&java.program));
            }
        }
        let mut client =
            StoreClient::new(connection, &recipe.folder, &launcher, slot.emptied("scratch")?)?;
        let endpoints: Vec<_> =
            client.transport.http().iter().flat_map(|http| http.urls()).cloned().collect();
        if ownership.is_ours() && !endpoints.is_empty() && recipe.service.is_empty() {
            let reason =
                "it has no service for this dataset, so its server is not one that `bench` started";
            return Err(Error::Setup(reason.to_owned()));
        }
        let pinned = store.pinned_port();
        let chosen = slot.reserved_ports();
        let mut ports = Ports::of(recipe, &endpoints, client.transport.program(), pinned, chosen)?;
        let is_loaded_beside =
            matches!(loader.method(&client.transport), LoadMethod::Command | LoadMethod::None);
        let asks_another_server =
            setup.is_only_read && is_loaded_beside && ports.leave_to_others(recipe, pinned).await;
        let services = Services::new(recipe.service.clone(), ports, launcher, log);

        let installed = installation.own_folder();
        let mut opened = Self {
            ownership,
            services,
            client,
            loader,
            build: Build::default(),
            slot,
            installed,
            asks_another_server,
            java_version: other_java.map(|java| java.version),
        };
        if ownership != Ownership::ForeignServer {
            opened.require_programs()?;
        }
        opened.build = Build::of_stopped(&opened).await;
        Ok(opened)
    }

    /// A missing program is better found before a load of hours. One with a relative path may be made by a step.
    fn require_programs(&self) -> Result<()> {
        let recipe = &self.loader.recipe;
        let services = recipe.service.iter().map(|service| &service.start);
        let steps = recipe.steps().flat_map(|step| &step.command);
        let client = self.client.transport.program().map(|settings| &settings.command);
        for program in services.chain(steps).chain(client).filter_map(|command| command.first()) {
            let is_relative = program.contains('/') && !program.starts_with('/');
            if !is_relative && !program.starts_with(&*self.loader.dir().to_string_lossy()) {
                self.services.launcher.find(program, None)?;
            }
        }
        Ok(())
    }

    pub(super) fn steps(&mut self) -> StepRunner<'_> {
        StepRunner {
            services: &mut self.services,
            client: &mut self.client,
            ownership: self.ownership,
        }
    }

    /// Whether something runs between queries, as it does not where each query starts a program.
    pub fn has_server(&self) -> bool {
        !self.services.specs.is_empty() || self.client.transport.program().is_none()
    }

    pub fn is_in_memory(&self) -> bool {
        self.loader.recipe.in_memory == Some(true)
    }

    pub fn load_method(&self) -> LoadMethod {
        self.loader.method(&self.client.transport)
    }

    /// Tells a failure to start or to answer from a failure to load.
    pub fn failed_to_start(&self) -> bool {
        self.services.failed_to_start || self.client.is_unreachable
    }

    pub fn size_on_disk(&self) -> Option<u64> {
        (self.ownership.is_ours() && !self.is_in_memory())
            .then(|| system::size_on_disk(self.loader.dir()))
    }

    /// Makes `data`, which is the dataset or its first files, what the store is to hold.
    pub fn set_data(&mut self, data: Data) -> Result<()> {
        self.loader.set_data(data)?;
        self.services.specs.clone_from(&self.loader.recipe.service);
        Ok(())
    }

    /// Starts a store of ours and opens the connection, and gives the time that took.
    pub async fn start(&mut self) -> Result<Duration> {
        write_files(self.loader.dir(), &self.loader.recipe.config)?;
        let mut took = self.services.run_all(&mut self.client).await?;
        for step in self.loader.recipe.after_start.clone() {
            let services = step.services.clone().or_else(|| Some(self.services.names()));
            took += self.steps().run(&Step { services, ..step }).await?;
        }
        let connecting = Instant::now();
        self.client.connect(CONNECT_WITHIN).await?;
        Ok(took + connecting.elapsed())
    }

    /// Gets in touch with a store that is not ours. It may still have services that its client needs.
    pub async fn attach(&mut self, patience: Duration) -> Result<()> {
        write_files(self.loader.dir(), &self.loader.recipe.config)?;
        self.services.run_all(&mut self.client).await?;
        self.client.connect(patience).await?;
        self.build = Build::of_running(self).await;
        Ok(())
    }

    /// Runs the steps of `before_run`, and gives what the report must say of the set-up.
    pub async fn prepare_for_run(&mut self) -> Result<Vec<String>> {
        let java = self.java_version.iter().map(|version| format!("it ran on Java {version}"));
        let mut remarks: Vec<String> = java.collect();
        for step in self.loader.recipe.before_run.clone() {
            let step = Step { services: Some(self.services.names()), ..step };
            match (self.steps().run(&step).await, &step.warning) {
                (Err(Error::Setup(why)), Some(warning)) => {
                    remarks.push(format!("{warning}: {why}"))
                }
                (outcome, _) => drop(outcome?),
            }
        }
        Ok(remarks)
    }

    /// Adds all files, or those after the `held` that it has.
    pub async fn load(&mut self, held: Option<usize>) -> Result<Loaded> {
        let mut steps = StepRunner {
            services: &mut self.services,
            client: &mut self.client,
            ownership: self.ownership,
        };
        self.loader.load(&mut steps, held).await
    }

    /// Wipes a store of ours, loads it and leaves it running. Gives the load and the time of its start.
    pub async fn rebuild(&mut self) -> Result<(Loaded, Duration)> {
        self.services.stop(false).await;
        self.slot.mark_changed()?;
        self.slot.emptied(DIR)?;
        write_files(self.loader.dir(), &self.loader.recipe.config)?;
        self.services.last_start = Duration::ZERO;
        self.services.failed_to_start = false;
        self.client.is_unreachable = false;
        let mut loaded = self.load(None).await?;
        self.start().await?;
        self.build = Build::of_running(self).await;
        let start = self.services.last_start;
        if self.loader.recipe.index.as_ref().is_some_and(|index| index.built_at_start) {
            *loaded.index_ns.get_or_insert(0) += nanos(start);
        }
        Ok((loaded, start))
    }

    /// What an earlier run loaded, if this build may be able to go on with it.
    pub fn earlier_load(&self) -> Option<Loaded> {
        self.slot.loaded().filter(|loaded| self.build.has_made(loaded) && !self.is_in_memory())
    }

    /// Starts the store on an earlier load. Gives the time for that if it is the same build with the same data.
    pub async fn start_on(
        &mut self,
        loaded: &Loaded,
        patience: Duration,
    ) -> Result<Option<Duration>> {
        let start = match self.start().await {
            Err(Error::Setup(_)) => return Ok(None),
            other => other?,
        };
        self.build = Build::of_running(self).await;
        let is_same = self.build.has_made(loaded)
            && self.shortfall(Content::Dataset, patience).await?.is_none();
        Ok(is_same.then_some(start))
    }

    pub fn keep_load(&self, loaded: &Loaded) -> Result<()> {
        self.slot.mark_loaded(&self.build.stamp(loaded))
    }

    pub fn can_count(&self) -> bool {
        self.loader.recipe.load.verify != Some(false)
    }

    pub async fn shortfall(
        &mut self,
        content: Content,
        patience: Duration,
    ) -> Result<Option<Shortfall>> {
        if !self.can_count() {
            return Ok(None);
        }
        counting::shortfall(&mut self.client, &self.loader.data, content, patience).await
    }

    pub async fn verify(&mut self, patience: Duration) -> Result<()> {
        let shortfall = self.shortfall(Content::Dataset, patience).await?;
        match shortfall {
            Some(shortfall) => Err(shortfall.into()),
            None => Ok(()),
        }
    }
}
