//! A workload: data, queries with their expected answers, and how often to run them.
//!
//! Most files here hold the plain types of one table. `read` makes a [`Workload`] of them, and
//! `ground`, `draw`, `filter` and `record` work on that.

mod amount;
mod bare;
mod body;
mod casting;
mod dataset;
pub mod draw;
mod execution;
mod expect;
mod files;
mod filter;
mod finder;
mod given_data;
pub mod ground;
mod query;
mod read;
pub mod record;
mod recorded;
mod sequence;
mod step;
mod threshold;
mod written;

pub use amount::{Amount, Warmup};
pub use dataset::{DataFile, Dataset};
pub use execution::{Aggregate, Execution, Mode, OnColdFailure, OnFailure, Order};
pub use expect::{Expect, ExpectedFile};
pub(crate) use files::Keys;
pub use filter::Filter;
pub use ground::{GroundQuery, Supply};
pub use sequence::{ClientGroup, Slot};
pub use step::{Check, Role};
pub use threshold::{Metric, Threshold};

use crate::document::Text;
use crate::params::Params;
use crate::slips::keys_among_params;
use crate::source::Sources;
use crate::sparql::Prefixes;
use crate::store::Store;
use crate::template::{Scope, Templates};
use crate::text::closest;
use crate::{Library, Location, Mistake, Result};
use draw::spec::Source;
use files::Layer;
use finder::Finder;
use indexmap::IndexSet;
use query::Query;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// A workload as it was read, before its queries are rendered for any store.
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
    /// The dataset that its files describe, whatever `--dataset` says.
    #[serde(skip)]
    own_dataset: Dataset,
    /// Set if `--dataset` gives it other data than that.
    #[serde(skip)]
    other_data: Option<given_data::OtherData>,
    /// The parameters that the dataset depends on.
    #[serde(skip)]
    data_parameters: BTreeSet<String>,
    /// Those that the draws depend on.
    #[serde(skip)]
    draw_parameters: BTreeSet<String>,
    #[serde(skip)]
    recorded: recorded::RecordedAnswers,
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
        let sources = self.sources();
        let of_params =
            keys_among_params::<Keys>(&file.params, &self.scope.names_read(), sources, &[]);
        [sources.remarks.clone(), of_params].concat()
    }

    /// Warnings of keys of `variants` that look like a slip for one of the `known` names.
    pub fn misspelt_variants(&self, known: &[&str]) -> Vec<String> {
        let keys: IndexSet<&String> =
            self.queries.iter().flat_map(|query| query.variants.keys()).collect();
        let warning = |key: &String| {
            // A longer name, such as `oxigraph2`, is likely that of a store file.
            let meant =
                closest(key, known.iter().copied()).filter(|name| !key.starts_with(name))?;
            Some(format!("no bundled store takes the variant `{key}`; did you mean `{meant}`?"))
        };
        keys.into_iter().filter_map(warning).collect()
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
        &self.sources().library
    }

    /// The files that `file` names.
    pub fn find_data(&self, file: &DataFile) -> Result<Vec<Location>> {
        self.finder.data(file)
    }

    /// For each data file and file of values that cannot be found, what a run would say.
    pub fn absent_files(&self) -> Vec<Mistake> {
        let data = self.dataset.files.iter().filter(|file| file.download().is_none());
        let values = self.draws.iter().filter_map(|draw| match &draw.source {
            Source::File(file) => self.finder.side_file(&file.path).err(),
            _ => None,
        });
        data.filter_map(|file| self.find_data(file).err()).chain(values).collect()
    }

    /// The `file` of an expectation, and then its alternatives.
    pub fn expected_files<'a>(
        &'a self,
        expect: &'a Expect,
    ) -> impl Iterator<Item = ExpectedFile<'a>> {
        let keys = expect.file.iter().chain(&expect.alternatives);
        keys.map(|key| ExpectedFile::new(key, self.sources()))
    }

    /// Marks the line on which the workload names `file`.
    pub fn blame_data(&self, file: &DataFile, mistake: Mistake) -> Mistake {
        match &file.place {
            Some(place) => self.sources().mark(place, mistake),
            None => mistake,
        }
    }

    /// Marks the name of a generated answer.
    pub fn blame_answer(&self, name: &Text, mistake: Mistake) -> Mistake {
        self.sources().mark(&name.span(), mistake)
    }

    /// Which data its recorded answers are for.
    fn data_identity(&self) -> Vec<(String, Option<String>)> {
        match &self.other_data {
            Some(other) => other.identity(),
            None if self.dataset.generator.is_some() => self.dataset.identity(),
            None => self.own_dataset.as_named().identity(),
        }
    }

    /// How often the most frequent query comes in a pass, whatever `--only` leaves.
    fn most_repeats(&self) -> usize {
        let mut listed: Vec<&String> = self.execution.listed().collect();
        listed.sort_unstable();
        listed.chunk_by(|one, next| one == next).map(<[_]>::len).max().unwrap_or(1)
    }

    fn sources(&self) -> &Sources {
        &self.templates.sources
    }

    fn prefixes_for(&self, store: &Store) -> Prefixes {
        self.prefixes.or(&self.dataset.prefixes).or(&store.prefixes).or(&Prefixes::built_in())
    }
}
