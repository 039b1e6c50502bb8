//! A `[[query]]` entry, and the queries that its `matrix` makes of it.

use super::body::{Body, BodyReader, BodySpec};
use super::files::Layer;
use super::step::{CheckSpec, LoadSpec, Role};
use crate::document::{self, Node, Text};
use crate::params::Params;
use crate::shorthands::OrText;
use crate::source::{Sources, Span};
use crate::template::{Scope, Templates};
use crate::{Result, limits};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;
use toml::de::DeValue;
use toml::{Spanned, Value};

// The keys of a `[[query]]` entry, as they are written.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Query")]
pub(super) struct QuerySpec {
    /// Its name, which must be unique.
    #[schemars(with = "String")]
    pub name: Text,
    /// Free text.
    #[serde(default, rename = "description")]
    _description: Option<String>,
    /// The query or update, as a template.
    #[schemars(with = "Option<String>")]
    text: Option<Text>,
    /// A file in place of `text`. It is a template only if its name ends in `.j2`.
    #[schemars(with = "Option<String>")]
    file: Option<Text>,
    /// Overrides whether it is a template. A query with `{{`, `{%` or `{#` of its own needs `false`.
    pub template: Option<bool>,
    /// Names another language than SPARQL. Such a text gets no prefixes, rules or syntax check.
    dialect: Option<String>,
    /// Lists of values. Each combination is a query, so `name` must use the keys.
    #[serde(default)]
    #[schemars(with = "IndexMap<String, Vec<serde_json::Value>>")]
    pub matrix: IndexMap<String, Spanned<Vec<Value>>>,
    /// Other texts, by the name of a store, of one that it extends, of its dialect or of its adapter.
    #[serde(default)]
    #[schemars(with = "IndexMap<String, OrText<BodySpec>>")]
    variants: IndexMap<String, Spanned<BodySpec>>,
    /// What a store should switch on for it. Each set-up gets its own load.
    #[serde(default)]
    requires: Vec<String>,
    /// A group for which the report gives the share of right answers.
    pub group: Option<String>,
    /// `false` leaves it out of the warm-up.
    pub warmup: Option<bool>,
    /// In place of `text`, a LOAD of a file of N-Triples.
    pub load: Option<LoadSpec>,
    /// Counts that must hold before an update.
    #[serde(default)]
    pub before: Vec<CheckSpec>,
    /// Counts that must hold after it.
    #[serde(default)]
    pub after: Vec<CheckSpec>,
    /// The query whose time its own is divided by.
    pub reference: Option<String>,
    /// Its part in the findings on updates: `single-insert`, `bulk-insert`, `reload` or `delta`.
    pub role: Option<Role>,
    /// How many triples that step has.
    pub triples: Option<u64>,
    /// Its weight in a group's score and in a weighted mix, 1 by default.
    #[serde(default, deserialize_with = "crate::scalar::margin")]
    pub weight: Option<f64>,
    /// The right answer. All keys that are given must hold.
    #[serde(default, rename = "expect")]
    #[schemars(with = "super::Expect")]
    _expect: IgnoredAny,
    /// Bounds on its times, besides the workload's.
    #[serde(default, rename = "thresholds", alias = "threshold")]
    #[schemars(with = "Vec<String>")]
    _thresholds: IgnoredAny,
    #[serde(skip)]
    thresholds: Option<Node>,
    /// Still a tree, since any value in it may be a template.
    #[serde(skip)]
    pub expect: Option<Node>,
    /// Made from a query file alone, so its name and path are no templates.
    #[serde(skip)]
    pub bare: bool,
}

/// One query of a workload: an entry, with one combination of its matrix.
pub(super) struct Query {
    /// Its place in the whole workload, from 1.
    pub number: usize,
    pub name: String,
    pub spec: Arc<QuerySpec>,
    /// Its combination of the matrix.
    pub values: Params,
    pub body: Body,
    pub variants: IndexMap<String, Body>,
    pub requires: BTreeSet<String>,
    pub thresholds: Vec<String>,
    /// The layer in which it was written.
    pub layer: usize,
    /// How often it comes in a pass.
    pub repeats: u32,
    /// The places of the draws that its templates name, and of all that those need.
    pub draws: BTreeSet<usize>,
}

impl QuerySpec {
    pub const BARE: &str = "\0bare";

    pub fn read(sources: &Sources, mut entry: Node) -> Result<Self> {
        let mut expect = None;
        let mut thresholds = None;
        let mut bare = false;
        if let DeValue::Table(table) = entry.get_mut() {
            expect = table.get("expect").cloned();
            thresholds = table.get("thresholds").or(table.get("threshold")).cloned();
            bare = table.remove(Self::BARE).is_some();
            if let Some(DeValue::Table(variants)) = table.get_mut("variants").map(Spanned::get_mut)
            {
                for (_, variant) in variants.iter_mut() {
                    *variant = document::longhand(variant.clone(), "text");
                }
            }
        }
        Ok(Self { expect, thresholds, bare, ..sources.read_as(entry)? })
    }

    /// Every combination of the matrix, with the last key changing fastest.
    fn combinations(&self, sources: &Sources) -> Result<Vec<Params>> {
        let mut count = 1_usize;
        for (key, values) in &self.matrix {
            count = count.saturating_mul(values.get_ref().len());
            if count == 0 {
                return sources.refuse(
                    &values.span(),
                    format!("`matrix.{key}` has no values"),
                    "list at least one",
                );
            }
            if count > limits::MATRIX_QUERIES {
                let message = format!(
                    "the matrix makes more queries than the limit of {}",
                    limits::MATRIX_QUERIES
                );
                return sources.refuse(&values.span(), message, "use fewer values");
            }
        }
        let combination = |mut index: usize| {
            let mut stride = count;
            let picks = self.matrix.iter().map(|(key, values)| {
                stride /= values.get_ref().len();
                let value = values.get_ref()[index / stride].clone();
                index %= stride;
                (key.clone(), value)
            });
            picks.collect()
        };
        Ok((0..count).map(combination).collect())
    }

    /// A name is any text, so without a matrix one that does not parse as a template is taken as it is.
    fn name(&self, templates: &Templates, scope: &Scope) -> Result<String> {
        if self.bare || self.matrix.is_empty() && templates.free_names(&self.name).is_err() {
            return Ok(self.name.get_ref().clone());
        }
        let name = templates.render(&self.name, scope)?;
        if name.trim().is_empty() {
            return templates.sources.refuse(
                &self.name.span(),
                "the name is empty",
                "give the query a name",
            );
        }
        Ok(name)
    }
}

pub(super) fn instantiate(
    layers: &[Layer],
    templates: &mut Templates,
    scope: &Scope,
) -> Result<Vec<Query>> {
    let Some(file) = layers.last() else { return Ok(Vec::new()) };
    // The oldest layer comes last, so it wins for a query that later layers inherit.
    let mut layer_by_place: HashMap<Span, usize> = HashMap::new();
    for (index, layer) in layers.iter().enumerate().rev() {
        for spec in &layer.queries {
            layer_by_place.insert(spec.name.span(), index);
        }
    }
    let mut reader = BodyReader::new(templates);
    let mut queries = Vec::new();
    let mut names = HashSet::new();
    for spec in &file.queries {
        if spec.load.is_some() && (spec.text.is_some() || spec.file.is_some()) {
            return reader.templates.sources.refuse(
                &spec.name.span(),
                "the query has both `load` and a text",
                "keep one of them",
            );
        }
        let own = BodySpec {
            unsupported: None,
            // The text of a `load` is made when the file is found.
            text: spec
                .text
                .clone()
                .or_else(|| spec.load.as_ref().map(|_| Text::new(spec.name.span(), String::new()))),
            file: spec.file.clone(),
            template: spec.template,
            dialect: spec.dialect.clone(),
        };
        for values in spec.combinations(&reader.templates.sources)? {
            let scope = scope.with_params(&values);
            let place = spec.name.span();
            let name = spec.name(reader.templates, &scope)?;
            if !names.insert(name.clone()) {
                let hint = match spec.matrix.keys().next() {
                    Some(key) => {
                        format!("put each key of the matrix into the name, as in `{{{{ {key} }}}}`")
                    }
                    None => "give each query a name of its own; to add keys to a query file under `queries`, name it in one entry without `text` or `file`".to_owned(),
                };
                return reader.templates.sources.refuse(
                    &place,
                    format!("two queries are named `{name}`"),
                    hint,
                );
            }
            if names.len() > limits::WORKLOAD_QUERIES {
                let message = format!(
                    "the workload has more queries than the limit of {}",
                    limits::WORKLOAD_QUERIES
                );
                return reader.templates.sources.refuse(&place, message, "split it");
            }
            let mut variants = IndexMap::new();
            for (key, variant) in &spec.variants {
                let body = match &variant.get_ref().unsupported {
                    Some(reason) => &BodySpec { unsupported: Some(reason.clone()), ..own.clone() },
                    None => variant.get_ref(),
                };
                variants.insert(key.clone(), reader.read(body, spec, &variant.span(), &scope)?);
            }
            queries.push(Query {
                number: queries.len() + 1,
                name,
                spec: Arc::clone(spec),
                body: reader.read(&own, spec, &place, &scope)?,
                thresholds: read_thresholds(
                    [&file.thresholds, &spec.thresholds],
                    reader.templates,
                    &scope,
                )?,
                values,
                variants,
                requires: file.requires.iter().chain(&spec.requires).cloned().collect(),
                layer: layer_by_place.get(&place).copied().unwrap_or(0),
                repeats: 1,
                draws: BTreeSet::new(),
            });
        }
    }
    Ok(queries)
}

/// The workload's and the query's own, each a text or a list of texts.
fn read_thresholds(
    nodes: [&Option<Node>; 2],
    templates: &Templates,
    scope: &Scope,
) -> Result<Vec<String>> {
    let mut thresholds = Vec::new();
    for node in nodes.into_iter().flatten() {
        for item in templates.render_tree(node, scope)?.into_iter().flat_map(document::items) {
            let place = item.span();
            let text: String = templates.sources.read_as(item)?;
            if let Err(reason) = text.parse::<super::Threshold>() {
                return templates.sources.refuse(
                    &place,
                    format!("`{text}` is no threshold: {reason}"),
                    "write it as in `p95 < 200ms`",
                );
            }
            thresholds.push(text);
        }
    }
    Ok(thresholds)
}

impl Query {
    pub fn warms_up(&self) -> bool {
        self.spec.warmup.unwrap_or(true)
    }

    /// The names that its templates take from outside. A template that is broken is reported when it is rendered.
    pub fn free_names(&self, templates: &Templates) -> Vec<String> {
        let bodies = [&self.body].into_iter().chain(self.variants.values());
        let bodies = bodies.filter(|body| body.is_template).map(|body| body.written.as_template());
        let checks = self.spec.before.iter().chain(&self.spec.after);
        let checks = checks.flat_map(|check| check.pattern.iter().chain(&check.graph));
        let loaded = self.spec.load.iter().flat_map(|load| [&load.file, &load.graph]);
        let expect = self.spec.expect.iter().filter_map(|node| node.get_ref().as_table()).flatten();
        let expect: Vec<Text> = expect
            .flat_map(|(_, node)| document::items(node.clone()))
            .filter_map(|node| Some(Text::new(node.span(), node.get_ref().as_str()?.to_owned())))
            .collect();
        let texts = bodies.chain(checks).chain(loaded).chain(&expect);
        let texts = texts.filter(|text| crate::template::is_template(text.get_ref()));
        texts.flat_map(|text| templates.free_names(text).unwrap_or_default()).collect()
    }

    /// Renders its own text or a variant, with its values of the matrix.
    pub fn render(&self, body: &Body, templates: &Templates, scope: &Scope) -> Result<Arc<str>> {
        body.render(templates, &scope.with_params(&self.values))
    }
}
