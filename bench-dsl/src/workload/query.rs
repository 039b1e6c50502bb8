//! A `[[query]]` entry, and the queries that its `matrix` makes of it.

use super::files::Layer;
use super::step::{CheckSpec, LoadSpec, Role};
use super::written::Written;
use crate::document::{self, Node, Text};
use crate::params::Params;
use crate::shorthands::OrText;
use crate::source::{Source, Sources, Span};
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
    #[schemars(with = "String")]
    pub name: Text,
    #[serde(default, rename = "description")]
    _description: Option<String>,
    #[schemars(with = "Option<String>")]
    text: Option<Text>,
    #[schemars(with = "Option<String>")]
    file: Option<Text>,
    template: Option<bool>,
    dialect: Option<String>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, Vec<serde_json::Value>>")]
    pub matrix: IndexMap<String, Spanned<Vec<Value>>>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, OrText<BodySpec>>")]
    variants: IndexMap<String, Spanned<BodySpec>>,
    #[serde(default)]
    requires: Vec<String>,
    pub group: Option<String>,
    pub load: Option<LoadSpec>,
    #[serde(default)]
    pub before: Vec<CheckSpec>,
    #[serde(default)]
    pub after: Vec<CheckSpec>,
    /// The query whose time its own is held against.
    pub reference: Option<String>,
    pub role: Option<Role>,
    pub triples: Option<u64>,
    #[serde(default, deserialize_with = "crate::scalar::margin")]
    pub weight: Option<f64>,
    #[serde(default, rename = "expect")]
    #[schemars(with = "super::Expect")]
    _expect: IgnoredAny,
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

// The keys that give the text of a query or of a variant.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Variant")]
struct BodySpec {
    unsupported: Option<String>,
    #[schemars(with = "Option<String>")]
    text: Option<Text>,
    #[schemars(with = "Option<String>")]
    file: Option<Text>,
    template: Option<bool>,
    dialect: Option<String>,
}

/// The text of a query or of a variant, before it is rendered.
pub(super) struct Body {
    pub written: Arc<Written>,
    /// Set for a variant that only says why there can be none.
    pub unsupported: Option<String>,
    pub is_template: bool,
    pub dialect: Option<String>,
    /// The `file` key, and the path that it gave.
    pub file: Option<(Text, String)>,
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
    let mut reader = BodyReader { templates, texts: HashMap::new() };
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
                    None => "give each query a name of its own".to_owned(),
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

/// Reads each text once, however many queries of a matrix share it.
struct BodyReader<'a> {
    templates: &'a mut Templates,
    texts: HashMap<(Span, String), Arc<Written>>,
}

impl BodyReader<'_> {
    fn read(
        &mut self,
        body: &BodySpec,
        query: &QuerySpec,
        place: &Span,
        scope: &Scope,
    ) -> Result<Body> {
        let (text, file, template_by_default) = match (&body.text, &body.file) {
            (Some(text), None) => {
                let shared = self.texts.entry((text.span(), String::new())).or_insert_with(|| {
                    Arc::new(Written::new(text.span(), text.get_ref().as_str().into()))
                });
                (Arc::clone(shared), None, query.template.unwrap_or(true))
            }
            (None, Some(file)) => {
                let path = if query.bare {
                    file.get_ref().clone()
                } else {
                    self.templates.render(file, scope)?
                };
                let is_template = path.to_lowercase().ends_with(".j2");
                (
                    self.file(&file.span(), &path)?,
                    (!query.bare).then(|| (file.clone(), path)),
                    is_template,
                )
            }
            (Some(_), Some(file)) => {
                return self.templates.sources.refuse(
                    &file.span(),
                    "the query has both `text` and `file`",
                    "keep one of them",
                );
            }
            (None, None) => {
                return self.templates.sources.refuse(
                    place,
                    "the query has neither `text` nor `file`",
                    "add `text = \"SELECT …\"`",
                );
            }
        };
        Ok(Body {
            written: text,
            file,
            unsupported: body.unsupported.clone(),
            is_template: body.template.unwrap_or(template_by_default),
            dialect: body.dialect.clone(),
        })
    }

    fn file(&mut self, key: &Span, path: &str) -> Result<Arc<Written>> {
        if let Some(text) = self.texts.get(&(key.clone(), path.to_owned())) {
            return Ok(Arc::clone(text));
        }
        let sources = &mut self.templates.sources;
        let location = sources.origin(key).sibling(path);
        let text = sources.library.read(&location, limits::QUERY_BYTES);
        let text = text.map_err(|mistake| {
            sources.mark(key, mistake.hint("a path starts from the file in which it is written"))
        })?;
        let Source { text, start, .. } = sources.add(location, text);
        let text = Arc::new(Written::new(start..start + text.len(), text));
        self.texts.insert((key.clone(), path.to_owned()), Arc::clone(&text));
        Ok(text)
    }
}

impl Query {
    /// Renders its own text or a variant, with its values of the matrix.
    pub fn render(&self, body: &Body, templates: &Templates, scope: &Scope) -> Result<Arc<str>> {
        body.render(templates, &scope.with_params(&self.values))
    }
}

impl Body {
    pub fn render(&self, templates: &Templates, scope: &Scope) -> Result<Arc<str>> {
        if self.is_template {
            self.written.render(templates, scope)
        } else {
            Ok(Arc::clone(&self.written.text))
        }
    }
}
