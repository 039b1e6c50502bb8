//! Whether an expectation still holds, under other parameters or in a workload that extends its own.

use super::query::{Body, Query};
use super::{Dataset, Expect, Workload};
use crate::Result;
use crate::document::Node;
use crate::sparql::Form;
use crate::template::Scope;
use std::collections::BTreeSet;
use std::path::Path;
use toml::Spanned;

/// What a query is checked against.
pub(super) enum Expectation {
    None,
    Holds(Expect),
    /// It was written for another query or other data; the text says what changed.
    Void(String),
}

impl Workload {
    /// The expectation that stands in the workload, for `body` rendered as `text` in the `scope` of a pass.
    pub(super) fn written_expectation(
        &self,
        query: &Query,
        scope: &Scope,
        body: &Body,
        text: &str,
        form: Form,
    ) -> Result<Expectation> {
        let Some(node) = &query.spec.expect else { return Ok(Expectation::None) };
        let watched = scope.with_params(&query.values).watched();
        let expect = self.read_expect(node, &watched)?;
        let mut used = watched.names_read().clone();
        scope.names_read().extend(used.iter().cloned());
        // Before the last of the increments, only what is written for that step holds.
        let is_last = scope.get("step").and_then(|it| it.as_i64())
            == self.execution.increments.map(i64::from)
            || self.execution.increments.is_none();
        // No error, since `record` fills in the file and keeps these keys.
        if expect.is_empty() && expect.is_tolerant() && is_last {
            return Ok(Expectation::Void(
                "its `expect` says how to compare, and names no `file`".to_owned(),
            ));
        }
        if expect.is_empty() || !(is_last || used.contains("step") || expect.generated.is_some()) {
            return Ok(Expectation::None);
        }
        let is_generated = self.dataset.generator.is_some();
        if expect.generated.is_some() && !is_generated {
            return Ok(Expectation::Void(
                "its expected answer is that of generated data".to_owned(),
            ));
        }
        if is_generated && (expect.generated.is_some() || used.contains("generated")) {
            used.extend(self.data_parameters.iter().cloned());
        }

        // The query as its author saw it: the parameters of that file, but for those that `expect` follows.
        let home = &self.layers[query.layer];
        let mut then = self.params.clone();
        let mut changed = Vec::new();
        for (name, value) in home.params.iter().filter(|(name, _)| !used.contains(*name)) {
            if then.insert(name.clone(), value.clone()).as_ref() != Some(value) {
                changed.push(format!("`{name}`"));
            }
        }
        let inherited = query.layer + 1 < self.layers.len();
        if !changed.is_empty() || inherited {
            let then = scope.watched().with_params(&then);
            if !(self.same_query(query, body, text, &then)
                && self.same_data(query, &then)
                && self.same_draws(query, &then, &used))
            {
                return Ok(Expectation::Void(if changed.is_empty() {
                    "its expected answer was written for the data, draws or prefixes of the workload that this one extends".to_owned()
                } else {
                    format!(
                        "its expected answer was written for another value of {}",
                        changed.join(" or ")
                    )
                }));
            }
        }
        if let Some(name) = self.overridden_default(query, scope, (body, text), &used) {
            return Ok(Expectation::Void(format!(
                "its expected answer was written for the default of `{name}`"
            )));
        }
        match expect.misfit(form) {
            Some((message, hint)) => self.templates.sources.refuse(&node.span(), message, hint),
            None => Ok(Expectation::Holds(expect)),
        }
    }

    /// A parameter that no file declares, and without which the query or its data would be another.
    fn overridden_default(
        &self,
        query: &Query,
        scope: &Scope,
        (body, text): (&Body, &str),
        followed: &BTreeSet<String>,
    ) -> Option<&str> {
        let is_declared = |name: &String| self.layers.iter().any(|it| it.params.contains_key(name));
        let mut undeclared =
            self.params.keys().filter(|it| !is_declared(it) && !followed.contains(*it));
        let file = self.layers.last()?;
        let changes = |name: &&String| {
            let without = scope.watched().without(name);
            let data = Dataset::read(&file.dataset, &self.prefixes, &self.templates, &without);
            self.render(query, body, &without).is_ok_and(|it| it != text)
                || data.is_ok_and(|it| it.identity() != self.dataset.identity())
        };
        undeclared.find(changes).map(String::as_str)
    }

    fn read_expect(&self, node: &Node, scope: &Scope) -> Result<Expect> {
        if !node.get_ref().is_table() {
            return self.templates.sources.refuse(
                &node.span(),
                "`expect` is a table",
                "write `expect = { rows = 554 }`",
            );
        }
        self.templates.render_as(node, scope)
    }

    fn same_query(&self, query: &Query, body: &Body, text: &str, then: &Scope) -> bool {
        let prefixes = self.templates.render_as::<indexmap::IndexMap<String, String>>(
            &self.layers[query.layer].prefixes,
            then,
        );
        let rebound = |(name, iri): (&String, &String)| {
            self.prefixes.get(name) != Some(iri) && text.contains(&format!("{name}:"))
        };
        let then = then.with_params(&query.values);
        let same_file = |(key, path): &(Spanned<String>, String)| {
            self.templates.render(key, &then).is_ok_and(|it| it == *path)
        };
        prefixes.is_ok_and(|it| !it.iter().any(rebound))
            && body.file.as_ref().is_none_or(same_file)
            && body.render(&self.templates, &then).is_ok_and(|it| it == text)
    }

    /// Whether the draws that the query has read from `then`, and `expect` does not follow, are as its author wrote them.
    fn same_draws(&self, query: &Query, then: &Scope, followed: &BTreeSet<String>) -> bool {
        let read = then.names_read().clone();
        let written = |layer: &super::Layer, name: &str| {
            self.templates
                .sources
                .read_as::<toml::Value>(layer.draws.get_ref().get(name)?.clone())
                .ok()
        };
        let has_other_parameter = self
            .draw_parameters
            .iter()
            .any(|name| self.params.contains_key(name) && then.get(name) != self.scope.get(name));
        let mut draws = self
            .draws
            .iter()
            .filter(|draw| read.contains(&draw.name) && !followed.contains(&draw.name));
        draws.all(|draw| {
            !has_other_parameter
                && written(&self.layers[query.layer], &draw.name)
                    == self.layers.last().and_then(|it| written(it, &draw.name))
        })
    }

    fn same_data(&self, query: &Query, then: &Scope) -> bool {
        let read = |node: &Node| {
            Dataset::read(node, &self.prefixes, &self.templates, then).map(|it| it.identity())
        };
        let (Some(file), Ok(at_home)) =
            (self.layers.last(), read(&self.layers[query.layer].dataset))
        else {
            return false;
        };
        // A file that extends another may supply its data, or say where that data lies.
        let named = |files: Vec<(String, Option<String>)>| -> Vec<_> {
            files
                .into_iter()
                .map(|(path, graph)| (Path::new(&path).file_name().map(ToOwned::to_owned), graph))
                .collect()
        };
        read(&file.dataset).is_ok_and(|it| it == self.dataset.identity())
            && (at_home.is_empty() || named(at_home) == named(self.dataset.identity()))
    }
}
