//! Getting the dataset into a store.

use super::steps::accepted;
use super::{DIR, Loaded, Site, write_files};
use crate::answer::{Reply, update_fault};
use crate::data::{InsertBatches, copy_into_graph};
use crate::error::{IoContext, Result};
use crate::process::{STEP_WITHIN, system};
use crate::results::nanos;
use crate::transport::{Ask, Transport};
use bench_dsl::sparql::Form;
use bench_dsl::store::{LoadFile, LoadMethod};
use std::time::Duration;

const CONNECT_WITHIN: Duration = Duration::from_secs(600);

impl Site<'_> {
    /// Starts all services and opens the connection, and gives the time that took.
    pub async fn start(&mut self) -> Result<Duration> {
        write_files(&self.dir, &self.recipe.config)?;
        let mut took = self.run_only(&self.all_services()).await?;
        for step in self.recipe.after_start.clone() {
            let services = Some(step.services.clone().unwrap_or_else(|| self.all_services()));
            took += self.run_step(&bench_dsl::store::Step { services, ..step }).await?;
        }
        let connecting = std::time::Instant::now();
        self.connect(CONNECT_WITHIN).await?;
        Ok(took + connecting.elapsed())
    }

    /// Gets in touch with a store that is not ours. It may still have services that its client needs.
    pub async fn attach(&mut self, patience: Duration) -> Result<()> {
        write_files(&self.dir, &self.recipe.config)?;
        self.run_only(&self.all_services()).await?;
        self.connect(patience).await
    }

    /// Wipes a store of ours, loads it and leaves it running. Gives the load and the time of its start.
    pub async fn rebuild(&mut self) -> Result<(Loaded, Duration)> {
        self.stop(false).await;
        self.mark_changed()?;
        self.slot.emptied(DIR)?;
        write_files(&self.dir, &self.recipe.config)?;
        (self.last_start, self.failed_to_start) = (Duration::ZERO, false);
        let mut loaded = self.load().await?;
        self.start().await?;
        self.identify_running().await;
        if self.recipe.index.as_ref().is_some_and(|index| index.built_at_start) {
            loaded.index_ns = Some(loaded.index_ns.unwrap_or(0) + nanos(self.last_start));
        }
        Ok((loaded, self.last_start))
    }

    pub fn size_on_disk(&self) -> Option<u64> {
        (self.is_ours() && self.recipe.in_memory != Some(true))
            .then(|| system::size_on_disk(&self.dir))
    }

    /// Adds the dataset. Neither time includes starting or stopping a service.
    pub async fn load(&mut self) -> Result<Loaded> {
        for step in self.recipe.before_load.clone() {
            self.run_step(&step).await?;
        }
        self.load_from(0).await
    }

    /// Whether a step of `increments` can be added to what the store holds, or needs a new load of all.
    pub fn can_append(&self) -> bool {
        self.recipe.load.appends != Some(false) && self.load_method() != LoadMethod::None
    }

    /// Adds the files from `first` on.
    pub async fn load_from(&mut self, first: usize) -> Result<Loaded> {
        let mut load = self.send_files(first).await?;
        let mut index: Option<Duration> = None;
        for step in self.recipe.after_load.clone() {
            let took = self.run_step(&step).await?;
            *if step.builds_index { index.get_or_insert_default() } else { &mut load } += took;
        }
        Ok(Loaded { load_ns: nanos(load), index_ns: index.map(nanos), ..Loaded::default() })
    }

    pub fn load_method(&self) -> LoadMethod {
        self.recipe.load.method.unwrap_or(match &self.transport {
            _ if !self.recipe.load.commands.is_empty() => LoadMethod::Command,
            Transport::Http(http) if http.has_graph_store() => LoadMethod::GraphStore,
            Transport::Program(program) if program.settings.update_command.is_none() => {
                LoadMethod::None
            }
            _ => LoadMethod::Update,
        })
    }

    async fn send_files(&mut self, first: usize) -> Result<Duration> {
        self.data.require_unchanged()?;
        self.name_default_graph(first)?;
        let (method, mut took) = (self.load_method(), Duration::ZERO);
        if method == LoadMethod::Command {
            for step in self.recipe_for(&self.files()[first..])?.load.commands {
                took += self.run_step(&step).await?;
            }
        }
        if matches!(method, LoadMethod::Command | LoadMethod::None) {
            return Ok(took);
        }
        self.run_only(&self.all_services()).await?;
        for (file, source) in self.files().to_vec().iter().zip(&self.data.sources).skip(first) {
            let what = format!("loading {}", source.path);
            if let Some(http) = self.transport.http().filter(|_| method == LoadMethod::GraphStore) {
                took += accepted(&http.post_file(file, STEP_WITHIN).await?, &what, false)?;
                continue;
            }
            for text in InsertBatches::of(file)? {
                let ask = Ask {
                    text: &text?,
                    form: Form::Update,
                    timeout: Duration::from_secs(86_400),
                    measured: false,
                };
                took += accepted(&self.transport.ask(&ask).await?, &what, true)?;
            }
        }
        Ok(took)
    }

    /// Under `default_graph`, loaders get each file of quads as a copy in which every quad has a graph.
    fn name_default_graph(&self, first: usize) -> Result<()> {
        let Some(graph) =
            self.transport.default_graph().filter(|_| self.data.fills_default_graph())
        else {
            return Ok(());
        };
        for (real, file) in self.data.files_in(&self.around.data).iter().skip(first) {
            if file.format == "nq" && file.path.is_symlink() {
                copy_into_graph(real, graph, &file.path).cannot("write", &file.path)?;
            }
        }
        Ok(())
    }

    /// Sends a file to a store that will not LOAD it. The reply is the last one, with the time of all.
    pub async fn upload(
        &mut self,
        file: &LoadFile,
        timeout: Duration,
    ) -> Result<(Reply, &'static str)> {
        if let Some(http) = self.transport.http().filter(|it| it.has_graph_store()) {
            return Ok((http.post_file(file, timeout).await?, "the graph store protocol"));
        }
        let (mut batches, sent, mut total) =
            (InsertBatches::of(file)?.peekable(), std::time::Instant::now(), Duration::ZERO);
        loop {
            let text = batches.next().transpose()?.unwrap_or_else(|| "INSERT DATA {}".to_owned());
            let reply = self
                .transport
                .ask(&Ask {
                    text: &text,
                    form: Form::Update,
                    timeout: timeout.saturating_sub(total),
                    measured: true,
                })
                .await?;
            total += reply.total;
            if batches.peek().is_none() || reply.fault.is_some() || update_fault(&reply).is_some() {
                return Ok((Reply { sent, total, first_byte: None, ..reply }, "INSERT DATA"));
            }
        }
    }
}
