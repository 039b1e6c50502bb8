//! `expect`: the right answer to a query, and whether it still holds under other parameters.

use super::query::{Body, Query};
use super::{Dataset, Workload};
use crate::document::{Node, Text};
use crate::scalar::{count, flag, margin};
use crate::sparql::Form;
use crate::template::Scope;
use crate::{Location, Mistake, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::Path;
use toml::Spanned;

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Expect {
    #[serde(deserialize_with = "count", skip_serializing_if = "Option::is_none")]
    pub rows: Option<u64>,
    /// For an answer that stores may rightly differ on. Both ends are included.
    #[serde(deserialize_with = "bounds", skip_serializing_if = "Option::is_none")]
    pub rows_between: Option<[u64; 2]>,
    /// The name of an answer that the dataset's generator knows.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub generated: Option<Text>,
    #[serde(deserialize_with = "flag", skip_serializing_if = "Option::is_none")]
    pub boolean: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digest: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub file: Option<Text>,
    /// Further files, any of which is as right as `file`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Vec<String>")]
    pub alternatives: Vec<Text>,
    /// Whether geometries that cover the same points are equal, whatever their parts and vertices.
    #[serde(deserialize_with = "flag", skip_serializing_if = "Option::is_none")]
    pub as_shapes: Option<bool>,
    /// By how much a number or a coordinate may differ from that in `file`.
    #[serde(deserialize_with = "margin", skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
    /// The same as a share of the expected value.
    #[serde(deserialize_with = "margin", skip_serializing_if = "Option::is_none")]
    pub relative_tolerance: Option<f64>,
}

fn bounds<'de, D: serde::Deserializer<'de>>(
    from: D,
) -> std::result::Result<Option<[u64; 2]>, D::Error> {
    #[derive(Deserialize)]
    struct Bound(#[serde(deserialize_with = "count")] u64);
    match Vec::<Bound>::deserialize(from)?[..] {
        [Bound(least), Bound(most)] if least <= most => Ok(Some([least, most])),
        _ => Err(serde::de::Error::custom(
            "this is not a range, expected two numbers, the lower first",
        )),
    }
}

/// The file that an expectation names.
pub struct ExpectedFile<'a> {
    pub location: Location,
    workload: &'a Workload,
    key: &'a Text,
}

impl ExpectedFile<'_> {
    pub fn blame(&self, reason: impl std::fmt::Display) -> Mistake {
        let mistake =
            Mistake::new(format!("cannot read the expected answer {}: {reason}", self.location));
        self.workload.templates.sources.mark(&self.key.span(), mistake)
    }
}

/// What a query is checked against.
pub(super) enum Expectation {
    None,
    Holds(Expect),
    /// It was written for another query or other data; the text says what changed.
    Void(String),
}

impl Expect {
    fn is_empty(&self) -> bool {
        self.rows.is_none()
            && self.rows_between.is_none()
            && self.generated.is_none()
            && self.boolean.is_none()
            && self.digest.is_none()
            && self.file.is_none()
    }

    /// What is wrong with expecting this of such a query, and a hint.
    fn misfit(&self, form: Form) -> Option<(&'static str, &'static str)> {
        let is_digest = |digest: &str| {
            digest
                .strip_prefix("v1:")
                .is_some_and(|hex| hex.bytes().all(|it| it.is_ascii_hexdigit()))
        };
        let tolerant = self.tolerance.or(self.relative_tolerance).is_some()
            || self.as_shapes.is_some()
            || !self.alternatives.is_empty();
        Some(match form {
            Form::Update => {
                ("an update has no answer to expect", "check its effect with a query after it")
            }
            Form::Ask if self.rows.is_some() || self.rows_between.is_some() => {
                ("an ASK query has no rows", "did you mean `boolean`?")
            }
            Form::Select | Form::Construct | Form::Describe if self.boolean.is_some() => {
                ("only an ASK query gives a boolean", "did you mean `rows`?")
            }
            _ if !self.digest.as_deref().is_none_or(is_digest) => (
                "this is not a digest that this version knows",
                "a digest is `v1:` and hex digits; `bench record` writes one",
            ),
            _ if tolerant && self.file.is_none() => (
                "a tolerance, `as_shapes` and `alternatives` need the expected values",
                "add `file = \"answer.srj\"`",
            ),
            _ => return None,
        })
    }
}

impl Workload {
    /// `file`, and then its alternatives.
    pub fn expected_files<'a>(
        &'a self,
        expect: &'a Expect,
    ) -> impl Iterator<Item = ExpectedFile<'a>> {
        expect.file.iter().chain(&expect.alternatives).map(|key| {
            let location = self.templates.sources.origin(&key.span()).sibling(key.get_ref());
            ExpectedFile { location, workload: self, key }
        })
    }

    /// Marks the name of a generated answer.
    pub fn blame_answer(&self, name: &Text, mistake: Mistake) -> Mistake {
        self.templates.sources.mark(&name.span(), mistake)
    }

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
        match expect.misfit(form) {
            Some((message, hint)) => self.templates.sources.refuse(&node.span(), message, hint),
            None => Ok(Expectation::Holds(expect)),
        }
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
