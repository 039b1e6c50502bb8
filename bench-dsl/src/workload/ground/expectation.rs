//! What a query is checked against: its recorded answer, or its `expect` if that still holds
//! under other parameters or in a workload that extends its own.

use crate::Result;
use crate::document::{Node, Text};
use crate::sparql::Form;
use crate::template::Scope;
use crate::text::short_hash;
use crate::workload::body::Body;
use crate::workload::files::Layer;
use crate::workload::query::Query;
use crate::workload::{Dataset, Expect, Workload};
use indexmap::IndexMap;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::Path;

pub(in crate::workload) enum Expectation {
    None,
    Holds(Expect),
    Void(VoidReason),
}

/// Why an expectation does not apply.
#[derive(Debug, thiserror::Error)]
pub(in crate::workload) enum VoidReason {
    #[error("its `expect` says how to compare, and names no `file`")]
    NoFile,
    #[error("its expected answer was written for other data than that of `--dataset`")]
    OtherData,
    #[error("its expected answer is that of generated data")]
    DataIsNotGenerated,
    #[error(
        "its expected answer was written for the data, draws or prefixes of the workload that this one extends"
    )]
    WrittenForParent,
    #[error("its expected answer was written for another value of `{}`", .0.join("` or `"))]
    OtherValues(Vec<String>),
    #[error("its expected answer was written for the default of `{0}`")]
    OverriddenDefault(String),
}

impl Expectation {
    pub fn holding(self) -> Option<Expect> {
        match self {
            Self::Holds(expect) => Some(expect),
            Self::None | Self::Void(_) => None,
        }
    }
}

/// `scope`, in which templates can also read the step of the increments.
pub(in crate::workload) fn at_step(scope: &Scope, step: Option<u32>) -> Scope {
    step.map_or_else(|| scope.clone(), |step| scope.with([("step", step.into())]))
}

/// The key of a recorded answer: a hash of the query, its data and the expectation that is written for it.
pub(in crate::workload) fn record_key(
    workload: &Workload,
    query: &Query,
    scope: &Scope,
) -> Result<String> {
    let text = query.render(&query.body, &workload.templates, scope)?;
    let rendered =
        Rendered { workload, query, body: &query.body, text: &text, form: Form::Unknown };
    let written = rendered.written_expectation(scope)?.holding();
    let prefixes = workload.prefixes.or(&workload.dataset.prefixes);
    let used_prefixes: Vec<_> =
        prefixes.iter().filter(|(name, _)| text.contains(&format!("{name}:"))).collect();
    let text = text.replace("\r\n", "\n");
    let data = workload.data_identity();
    let mut identity =
        serde_json::json!([query.name, text, used_prefixes, data, written]).to_string();
    if let (Some(step), Some(steps)) = (step_of(scope), workload.execution.increments)
        && step != i64::from(steps)
    {
        identity += &format!("({step}, {steps})");
    }
    Ok(short_hash(identity))
}

fn step_of(scope: &Scope) -> Option<i64> {
    scope.get("step")?.as_i64()
}

/// A query whose `body` was rendered as `text`.
pub(super) struct Rendered<'a> {
    pub workload: &'a Workload,
    pub query: &'a Query,
    pub body: &'a Body,
    pub text: &'a str,
    pub form: Form,
}

impl Rendered<'_> {
    pub fn expectation(&self, scope: &Scope) -> Result<Expectation> {
        let written = self.written_expectation(scope)?;
        let recorded = &self.workload.recorded;
        if recorded.is_empty() {
            return Ok(written);
        }
        let key = record_key(self.workload, self.query, scope)?;
        Ok(recorded.get(&key).map_or(written, |expect| Expectation::Holds(expect.clone())))
    }

    pub fn has_stale_record(&self, scope: &Scope) -> Result<bool> {
        let recorded = &self.workload.recorded;
        Ok(recorded.names.contains(&self.query.name)
            && recorded.get(&record_key(self.workload, self.query, scope)?).is_none())
    }

    /// Whether `expect` has the marks of one that `bench record` wrote.
    pub fn was_recorded(&self, expect: &Expect) -> bool {
        self.workload.recorded.names.contains(&self.query.name)
            || expect.file.as_ref().is_some_and(|file| file.get_ref().contains(".answers/"))
            || expect.digest.as_ref().is_some_and(|digest| digest.starts_with("v2:"))
    }

    fn written_expectation(&self, scope: &Scope) -> Result<Expectation> {
        let Self { workload, query, .. } = self;
        let Some(node) = &query.spec.expect else { return Ok(Expectation::None) };
        if !node.get_ref().is_table() {
            let hint = "write `expect = { rows = 554 }`";
            return workload.sources().refuse(&node.span(), "`expect` is a table", hint);
        }
        let watched = scope.with_params(&query.values).watched();
        let expect: Expect = workload.templates.render_as(node, &watched)?;
        // The names that `expect` reads, and so follows when they change.
        let mut followed = watched.names_read().clone();
        scope.names_read().extend(followed.iter().cloned());

        let steps = workload.execution.increments;
        let is_last_step = steps.is_none_or(|steps| step_of(scope) == Some(steps.into()));
        // No error, since `record` fills in the file and keeps these keys.
        if expect.is_empty() && expect.is_tolerant() && is_last_step {
            return Ok(Expectation::Void(VoidReason::NoFile));
        }
        // Before the last of the increments, only what is written for that step holds.
        let is_for_step = is_last_step || followed.contains("step") || expect.generated.is_some();
        if expect.is_empty() || !is_for_step {
            return Ok(Expectation::None);
        }
        if workload.other_data.is_some() && !workload.own_dataset.is_empty() {
            return Ok(Expectation::Void(VoidReason::OtherData));
        }
        let is_generated = workload.dataset.generator.is_some();
        if expect.generated.is_some() && !is_generated {
            return Ok(Expectation::Void(VoidReason::DataIsNotGenerated));
        }
        if is_generated && (expect.generated.is_some() || followed.contains("generated")) {
            followed.extend(workload.data_parameters.iter().cloned());
        }
        let void = self.changed_since_written(scope, &followed);
        if let Some(reason) = void.or_else(|| self.overridden_default(scope, &followed)) {
            return Ok(Expectation::Void(reason));
        }
        match expect.misfit(self.form) {
            Some((message, hint)) => workload.sources().refuse(&node.span(), message, hint),
            None => Ok(Expectation::Holds(expect)),
        }
    }

    /// The file in which the query was written.
    fn home(&self) -> &Layer {
        &self.workload.layers[self.query.layer]
    }

    /// Holds the query against that which its author saw, with the parameters of their file.
    fn changed_since_written(
        &self,
        scope: &Scope,
        followed: &BTreeSet<String>,
    ) -> Option<VoidReason> {
        let mut params_then = self.workload.params.clone();
        let mut changed = Vec::new();
        for (name, value) in self.home().params.iter().filter(|(name, _)| !followed.contains(*name))
        {
            if params_then.insert(name.clone(), value.clone()).as_ref() != Some(value) {
                changed.push(name.clone());
            }
        }
        let is_inherited = self.query.layer + 1 < self.workload.layers.len();
        if changed.is_empty() && !is_inherited {
            return None;
        }
        let then = scope.watched().with_params(&params_then);
        if self.same_query(&then) && self.same_data(&then) && self.same_draws(&then, followed) {
            None
        } else if changed.is_empty() {
            Some(VoidReason::WrittenForParent)
        } else {
            Some(VoidReason::OtherValues(changed))
        }
    }

    /// Finds a parameter that no file declares, and without which the query or its data would be another.
    fn overridden_default(&self, scope: &Scope, followed: &BTreeSet<String>) -> Option<VoidReason> {
        let Workload { layers, params, prefixes, templates, own_dataset: dataset, .. } =
            self.workload;
        let file = layers.last()?;
        let is_declared =
            |name: &String| layers.iter().any(|layer| layer.params.contains_key(name));
        let makes_a_difference = |name: &&String| {
            let without = scope.watched().without(name);
            let data = Dataset::read(&file.dataset, prefixes, templates, &without);
            self.query.render(self.body, templates, &without).is_ok_and(|text| *text != *self.text)
                || data.is_ok_and(|data| data.identity() != dataset.identity())
        };
        let mut undeclared =
            params.keys().filter(|name| !is_declared(name) && !followed.contains(*name));
        undeclared.find(makes_a_difference).cloned().map(VoidReason::OverriddenDefault)
    }

    fn same_query(&self, then: &Scope) -> bool {
        let Workload { templates, prefixes, .. } = self.workload;
        let prefixes_then =
            templates.render_as::<IndexMap<String, String>>(&self.home().prefixes, then);
        let is_rebound = |(name, iri): (&String, &String)| {
            prefixes.get(name) != Some(iri) && self.text.contains(&format!("{name}:"))
        };
        let then = then.with_params(&self.query.values);
        let same_file = |(key, path): &(Text, String)| {
            templates.render(key, &then).is_ok_and(|path_then| path_then == *path)
        };
        prefixes_then.is_ok_and(|prefixes| !prefixes.iter().any(is_rebound))
            && self.body.file.as_ref().is_none_or(same_file)
            && self.body.render(templates, &then).is_ok_and(|text| *text == *self.text)
    }

    /// Whether the draws that the query has read from `then`, and `expect` does not follow, are as its author wrote them.
    fn same_draws(&self, then: &Scope, followed: &BTreeSet<String>) -> bool {
        let workload = self.workload;
        let read = then.names_read().clone();
        let written = |layer: &Layer, name: &str| {
            let table = layer.draws.get_ref().get(name)?.clone();
            workload.sources().read_as::<toml::Value>(table).ok()
        };
        let has_other_parameter = workload.draw_parameters.iter().any(|name| {
            workload.params.contains_key(name) && then.get(name) != workload.scope.get(name)
        });
        let names = workload.draws.iter().map(|draw| &draw.name);
        names.filter(|name| read.contains(*name) && !followed.contains(*name)).all(|name| {
            let now = workload.layers.last().and_then(|layer| written(layer, name));
            !has_other_parameter && written(self.home(), name) == now
        })
    }

    fn same_data(&self, then: &Scope) -> bool {
        let Workload { layers, prefixes, templates, own_dataset: dataset, .. } = self.workload;
        let read = |node: &Node| {
            Dataset::read(node, prefixes, templates, then).map(|data| data.identity())
        };
        let (Some(file), Ok(at_home)) = (layers.last(), read(&self.home().dataset)) else {
            return false;
        };
        // A file that extends another may supply its data, or say where that data lies.
        read(&file.dataset).is_ok_and(|files| files == dataset.identity())
            && (at_home.is_empty()
                || without_folders(at_home) == without_folders(dataset.identity()))
    }
}

fn without_folders(
    files: Vec<(String, Option<String>)>,
) -> Vec<(Option<OsString>, Option<String>)> {
    let name = |path: &str| Path::new(path).file_name().map(ToOwned::to_owned);
    files.into_iter().map(|(path, graph)| (name(&path), graph)).collect()
}
