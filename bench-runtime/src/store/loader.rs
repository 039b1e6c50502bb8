//! Getting the dataset into a store.

use super::steps::{StepRunner, time_if_accepted};
use super::{Loaded, changes};
use crate::data::{Data, InsertBatches, copy_into_graph};
use crate::error::{IoContext, Result};
use crate::process::STEP_WITHIN;
use crate::results::nanos;
use crate::transport::Transport;
use bench_dsl::sparql::Form;
use bench_dsl::store::{DataChange, LoadFile, LoadMethod, Recipe, Store, StoreContext};
use std::path::Path;
use std::time::Duration;

const BATCH_WITHIN: Duration = Duration::from_secs(86_400);

/// The data that a store is to hold, and its recipe for that data.
pub(crate) struct Loader<'a> {
    store: &'a Store,
    /// Its `files` are those of the whole dataset.
    context: StoreContext,
    /// Under `increments` this is a part of the dataset.
    pub data: Data,
    pub recipe: Recipe,
}

impl<'a> Loader<'a> {
    /// `default_graph` is the named graph that stands in for the default one.
    pub(super) fn new(
        store: &'a Store,
        mut context: StoreContext,
        data: Data,
        default_graph: Option<String>,
    ) -> Result<Self> {
        for file in
            context.files.iter_mut().filter(|file| file.format == "nt" && file.graph.is_none())
        {
            file.graph.clone_from(&default_graph);
        }
        Ok(Self { recipe: store.recipe(&context)?, store, context, data })
    }

    pub(super) fn dir(&self) -> &Path {
        &self.context.dir
    }

    pub(super) fn files(&self) -> &[LoadFile] {
        &self.context.files[..self.data.sources.len()]
    }

    /// The store's recipe if these were all its files.
    fn recipe_for(&self, files: &[LoadFile]) -> Result<Recipe> {
        let recipe =
            self.store.recipe(&StoreContext { files: files.to_vec(), ..self.context.clone() })?;
        Ok(Recipe { in_memory: self.recipe.in_memory, ..recipe })
    }

    pub(super) fn set_data(&mut self, data: Data) -> Result<()> {
        self.data = data;
        self.recipe = self.recipe_for(self.files())?;
        Ok(())
    }

    pub(super) fn method(&self, transport: &Transport) -> LoadMethod {
        self.recipe.load.method.unwrap_or(match transport {
            _ if !self.recipe.load.commands.is_empty() => LoadMethod::Command,
            Transport::Http(http) if http.has_graph_store() => LoadMethod::GraphStore,
            Transport::Program(program) if program.settings.update_command.is_none() => {
                LoadMethod::None
            }
            _ => LoadMethod::Update,
        })
    }

    /// Adds all files, or those after the `held` that the store has. No time includes starting a service.
    pub(super) async fn load(
        &self,
        steps: &mut StepRunner<'_>,
        held: Option<usize>,
    ) -> Result<Loaded> {
        let method = self.method(&steps.client.transport);
        tracing::debug!(?method, files = self.files().len(), "loading");
        if held.is_none() {
            for step in &self.recipe.before_load {
                steps.run(step).await?;
            }
        }
        self.data.require_unchanged()?;
        if let Some(graph) = steps.client.transport.default_graph() {
            self.name_default_graph(graph)?;
        }
        let changes = self.change_data(held.unwrap_or(0))?;
        let mut load_time = self.send_files(steps, held.unwrap_or(0)).await?;
        let mut index_time: Option<Duration> = None;
        for step in &self.recipe.after_load {
            let took = steps.run(step).await?;
            if step.builds_index {
                *index_time.get_or_insert_default() += took;
            } else {
                load_time += took;
            }
        }
        Ok(Loaded {
            load_ns: nanos(load_time),
            index_ns: index_time.map(nanos),
            changes,
            ..Loaded::default()
        })
    }

    /// Says what the store's file changes in the files from `first` on, and which of its steps may change more.
    fn change_data(&self, first: usize) -> Result<Vec<String>> {
        let mut changes = Vec::new();
        for change in &self.recipe.change_data {
            let mut literals = 0;
            for file in &self.files()[first..] {
                literals += changes::apply(change, &file.path).cannot("change", &file.path)?;
            }
            let DataChange { from, to, description, .. } = change;
            let reason = description.as_ref().map(|text| format!(". {text}")).unwrap_or_default();
            changes.extend((literals > 0).then(|| {
                format!("its file changed the data: `{from}` became `{to}` in {literals} of the literals{reason}")
            }));
        }
        let steps = self.recipe.steps().filter(|it| it.changes_data.unwrap_or(it.update.is_some()));
        changes.extend(steps.map(|step| format!("its file changes the data, in {}", step.title())));
        Ok(changes)
    }

    async fn send_files(&self, steps: &mut StepRunner<'_>, first: usize) -> Result<Duration> {
        let files = &self.files()[first..];
        let method = self.method(&steps.client.transport);
        let mut took = Duration::ZERO;
        match method {
            LoadMethod::None => {}
            LoadMethod::Command => {
                for step in self.recipe_for(files)?.load.commands {
                    took += steps.run(&step).await?;
                }
            }
            LoadMethod::GraphStore | LoadMethod::Update => {
                steps.services.run_all(steps.client).await?;
                for (file, source) in files.iter().zip(&self.data.sources[first..]) {
                    let title = format!("loading {}", source.path);
                    took += send_file(steps, file, method, &title).await?;
                }
            }
        }
        Ok(took)
    }

    /// Loaders get each file of quads as a copy in which every quad has a graph.
    fn name_default_graph(&self, graph: &str) -> Result<()> {
        for (real, file) in self.data.files_in(&self.context.data) {
            if file.format == "nq" && file.path.is_symlink() && self.data.fills_default_graph() {
                copy_into_graph(&real, graph, &file.path).cannot("write", &file.path)?;
            }
        }
        Ok(())
    }
}

async fn send_file(
    steps: &mut StepRunner<'_>,
    file: &LoadFile,
    method: LoadMethod,
    what: &str,
) -> Result<Duration> {
    if let Some(http) = steps.client.transport.http().filter(|_| method == LoadMethod::GraphStore) {
        return time_if_accepted(&http.post_file(file, STEP_WITHIN).await?, what, false);
    }
    let mut took = Duration::ZERO;
    for batch in InsertBatches::of(file)? {
        let reply = steps.client.ask(&batch?, Form::Update, BATCH_WITHIN).await?;
        took += time_if_accepted(&reply, what, true)?;
    }
    Ok(took)
}
