//! A workload: data, queries with their expected answers, and how often to run them.

mod bare;
mod dataset;
pub mod draw;
mod execution;
mod expect;
mod files;
mod filter;
mod finder;
mod ground;
mod query;
pub mod record;
mod step;
mod threshold;
mod validity;

pub use dataset::{DataFile, Dataset};
pub use execution::{Aggregate, Amount, Execution, Mode, OnColdFailure, OnFailure, Order};
pub use expect::{Expect, ExpectedFile};
pub(crate) use files::Keys;
pub use filter::Filter;
pub use ground::GroundQuery;
pub use step::{Check, Role};
pub use threshold::{Metric, Threshold};

use crate::document::Text;
use crate::params::Params;
use crate::source::Sources;
use crate::sparql::Prefixes;
use crate::template::{Scope, Templates, failure};
use crate::{Library, Location, Mistake, Overrides, Result, Shelf};
use files::Layer;
use finder::Finder;
use minijinja::Value;
use query::Query;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Serialize)]
pub struct Workload {
    pub name: String,
    pub description: Option<String>,
    /// What every report of it must say.
    pub note: Option<String>,
    pub report: Layout,
    pub params: Params,
    pub prefixes: Prefixes,
    pub dataset: Dataset,
    pub execution: Execution,
    #[serde(skip)]
    pub location: Location,
    /// The file and its ancestors, each merged with those before it. The last is the workload.
    #[serde(skip)]
    layers: Vec<Layer>,
    #[serde(skip)]
    queries: Vec<Query>,
    #[serde(skip)]
    draws: Vec<draw::spec::Draw>,
    #[serde(skip)]
    finder: Finder,
    /// The parameters that the dataset depends on.
    #[serde(skip)]
    data_parameters: BTreeSet<String>,
    /// Those that the draws depend on.
    #[serde(skip)]
    draw_parameters: BTreeSet<String>,
    #[serde(skip)]
    recorded: record::Recorded,
    #[serde(skip)]
    templates: Templates,
    #[serde(skip)]
    scope: Scope,
}

/// What the report of a workload is about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Layout {
    #[default]
    Times,
    /// Which store answers which query right.
    Support,
    /// Times, and what the steps of an update scenario show together.
    Updates,
}

impl Workload {
    /// Reads a bundled name, a TOML file, a query file or a folder of them.
    pub fn load(library: &Library, reference: &str, overrides: &Overrides) -> Result<Self> {
        let location = library.find(Shelf::Workloads, reference, None)?;
        let mut sources = Sources::new(library);
        let layers = files::read_layers(&mut sources, &location)?;
        let recorded = record::Recorded::read(&mut sources, &location)?;
        let mut templates = Templates::new(sources);
        let empty = || {
            Mistake::new(format!("{location} has no queries"))
                .hint("add a `[[query]]` with a `name` and a `text`")
        };
        let file = layers.last().filter(|file| !file.queries.is_empty()).ok_or_else(empty)?;

        let params = overrides.apply(&file.params)?;
        let scope = Scope::of(&params);
        let prefixes = crate::prefix_table::read_prefixes(
            &templates.render_as(&file.prefixes, &scope)?,
            &templates.sources,
        )?;
        let watched = scope.watched();
        let dataset = Dataset::read(&file.dataset, &prefixes, &templates, &watched)?;
        let data_parameters = watched.names_read().clone();
        scope.names_read().extend(data_parameters.iter().cloned());
        let finder =
            Finder { sources: templates.sources.clone(), generator: dataset.generator.clone() };
        let scope = scope.with(about_data(&finder, file.dataset.span())).with_params(&params);
        let watched = scope.watched();
        let draws = draw::spec::read_all(&file.draws, &templates, &watched)?;
        let mut draw_parameters = watched.names_read().clone();
        for draw in &draws {
            if let draw::spec::Source::Query(text) = &draw.source {
                draw_parameters.extend(templates.free_names(text)?);
            }
        }
        scope.names_read().extend(draw_parameters.iter().cloned());
        Ok(Self {
            name: if location.path().is_dir() { location.file_name() } else { location.stem() },
            description: file.description.clone(),
            // A note is any text, so one that is no sound template stands as it is.
            note: file
                .note
                .as_ref()
                .map(|it| templates.render(it, &scope).unwrap_or_else(|_| it.get_ref().clone()))
                .filter(|it| !it.trim().is_empty()),
            report: file.report,
            execution: Execution::read(&file.execution, &templates, &scope)?,
            draws,
            draw_parameters,
            dataset,
            finder,
            data_parameters,
            queries: query::instantiate(&layers, &mut templates, &scope)?,
            params,
            prefixes,
            location,
            layers,
            recorded,
            templates,
            scope,
        })
    }

    pub fn query_names(&self) -> impl Iterator<Item = &str> {
        self.queries.iter().map(|query| query.name.as_str())
    }

    /// The names that `--set` can mean: those declared, and those that a template has read so far.
    pub fn parameter_names(&self) -> BTreeSet<String> {
        let declared = self.layers.iter().flat_map(|layer| layer.params.keys().cloned());
        let read = self.scope.names_read().clone();
        let in_matrix =
            |name: &String| self.queries.iter().any(|query| query.values.contains_key(name));
        let read = read.into_iter().filter(|name| self.params.contains_key(name));
        declared.chain(read.filter(|name| !in_matrix(name))).collect()
    }

    /// What its files allow, and their author is unlikely to have meant. Its queries must have been rendered.
    pub fn slips(&self) -> Vec<Mistake> {
        let Some(file) = self.layers.last() else { return Vec::new() };
        crate::slips::keys_among_params::<Keys>(
            &file.params,
            &self.scope.names_read(),
            &self.templates.sources,
            &[],
        )
    }

    /// What its queries together require of a store.
    pub fn requires(&self) -> BTreeSet<String> {
        self.queries.iter().flat_map(|query| query.requires.iter().cloned()).collect()
    }

    /// Asks for each query in turn whether it stays.
    pub fn retain(&mut self, mut stays: impl FnMut() -> bool) {
        self.queries.retain(|_| stays());
    }

    pub fn has_draws(&self) -> bool {
        !self.draws.is_empty() && !self.queries.is_empty()
    }

    pub fn library(&self) -> &Library {
        &self.templates.sources.library
    }
}

/// What templates can know of the data. Files are looked for as if they were named at `place`.
fn about_data(finder: &Finder, place: std::ops::Range<usize>) -> [(&'static str, Value); 2] {
    let facts = finder
        .generator
        .as_ref()
        .map_or(false.into(), |it| minijinja::value::Serde(it.facts()).into());
    let finder = finder.clone();
    let data_text = move |name: String| {
        let name = Text::new(place.clone(), name);
        let (shown, bytes) = finder
            .side_file(&name)
            .and_then(finder::SideFile::read)
            .map_err(|it| failure(it.to_string()))?;
        let text =
            String::from_utf8(bytes).map_err(|_| failure(format!("{shown} is not UTF-8")))?;
        Ok::<_, minijinja::Error>(text.replace("\r\n", "\n"))
    };
    [("generated", facts), ("data_text", Value::from_function(data_text))]
}
