//! Gathers a workload from its files: ancestors, parts that stand apart, and bare queries.

use super::bare::{add_entries, bare_queries, holds_bare_queries};
use super::query::QuerySpec;
use super::{Execution, Layout};
use crate::document::{self, Node, Table, Text};
use crate::params::Params;
use crate::shorthands::OrText;
use crate::source::{Sources, Span};
use crate::{Location, Overrides, Result, Shelf, input};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;
use std::sync::Arc;
use toml::Spanned;
use toml::de::DeValue;

/// A workload as one file sees it. What may hold templates is still a tree.
pub(super) struct Layer {
    pub name: Option<String>,
    pub description: Option<String>,
    pub note: Option<Text>,
    pub report: Layout,
    pub draws: Node,
    pub thresholds: Option<Node>,
    pub params: Params,
    pub requires: Vec<String>,
    pub prefixes: Node,
    pub dataset: Node,
    pub execution: Node,
    pub queries: Vec<Arc<QuerySpec>>,
}

// The top-level keys of a workload's file. Those that may hold templates are read later.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Keys {
    /// What reports call it, by default the stem of its file. It is not inherited.
    name: Option<String>,
    /// Free text.
    description: Option<String>,
    /// A template for a note under the report.
    #[schemars(with = "Option<String>")]
    note: Option<Text>,
    /// `support` shows who answers what in place of times, and `updates` adds the findings on updates.
    report: Layout,
    /// Values that are drawn afresh, each under its name.
    #[schemars(with = "IndexMap<String, super::draw::Keys>")]
    draw: IgnoredAny,
    /// Bounds on the times of each query, such as `p95 < 200ms`.
    #[serde(alias = "threshold")]
    #[schemars(with = "Vec<String>")]
    thresholds: IgnoredAny,
    /// A bundled workload or a file to build on.
    #[schemars(with = "String")]
    extends: IgnoredAny,
    /// Values for templates. `--set` overrides one with a value of the same type.
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    params: Params,
    /// What a store should switch on, such as `rdfs` or `asserted-only`.
    requires: Vec<String>,
    /// Prefixes and their IRIs.
    #[schemars(with = "IndexMap<String, String>")]
    prefixes: IgnoredAny,
    /// The data, or the name of a file with these keys, or that of one data file.
    #[schemars(with = "OrText<super::dataset::DatasetSpec>")]
    dataset: IgnoredAny,
    /// How it is measured, or the name of a file with these keys.
    #[schemars(with = "OrText<Execution>")]
    execution: IgnoredAny,
    /// The queries and updates.
    #[schemars(with = "Vec<QuerySpec>")]
    query: Vec<IgnoredAny>,
    /// TOML files, query files or folders, whose queries come before its own.
    #[schemars(with = "Vec<String>")]
    queries: IgnoredAny,
}

/// What a file of queries may hold.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct QueryFileKeys {
    description: IgnoredAny,
    draw: IgnoredAny,
    params: IgnoredAny,
    prefixes: IgnoredAny,
    query: Vec<IgnoredAny>,
}

pub(super) fn read_layers(
    sources: &mut Sources,
    location: &Location,
    overrides: &Overrides,
) -> Result<Vec<Layer>> {
    let files = if holds_bare_queries(&sources.library, location) {
        // Spans are what paths are resolved by, so even this workload needs a source.
        let start = sources.add(location.clone(), "").start;
        let span = start..start;
        let name = location.path().file_name().unwrap_or_default().to_string_lossy();
        let entries = bare_queries(sources, location, &name, &span)?;
        let entry = (document::key("query", &span), document::list(entries, &span));
        vec![Spanned::new(span, Table::from_iter([entry]))]
    } else {
        sources.read_lineage(Shelf::Workloads, location)?
    };
    let mut merged = Table::new();
    let mut layers = Vec::new();
    for file in files {
        let span = file.span();
        let mut file = file.into_inner();
        include_part(sources, &mut file, "dataset")?;
        include_part(sources, &mut file, "execution")?;
        let file = include_queries(sources, file)?;
        remove_conflicts(&mut merged, &file);
        // A workload that extends another is not that one.
        merged.remove("name");
        document::merge(&mut merged, file, &["query"]);
        layers.push(Layer::read(sources, &merged, &span)?);
    }
    for (name, path) in
        [("dataset", overrides.dataset_spec()), ("execution", overrides.execution.as_ref())]
    {
        let Some(path) = path else { continue };
        let part = read_part(sources, &Location::Disk(path.clone()), name)?;
        let span = part.span();
        replace_part(&mut merged, name, part);
        layers.push(Layer::read(sources, &merged, &span)?);
    }
    Ok(layers)
}

/// Puts a part from the command line in place of the workload's own. What its queries need of that stays.
fn replace_part(workload: &mut Table, name: &str, part: Node) {
    const KEPT: [&str; 4] = ["prefixes", "wkt_properties", "sequence", "groups"];
    let mode = part.get_ref().get("mode").and_then(|mode| mode.get_ref().as_str());
    let has_passes = name != "execution" || matches!(mode, Some("mix" | "scenario"));
    if let Some(DeValue::Table(own)) = workload.get_mut(name).map(Spanned::get_mut) {
        let is_kept = |(key, _): &(Spanned<_>, Node)| {
            has_passes && KEPT.contains(&AsRef::<str>::as_ref(key.get_ref()))
        };
        *own = std::mem::take(own).into_iter().filter(is_kept).collect();
    }
    let file = Table::from_iter([(document::key(name, &part.span()), part)]);
    remove_conflicts(workload, &file);
    document::merge(workload, file, &[]);
}

/// Removes the parent's keys that cannot stand beside the child's.
fn remove_conflicts(parent: &mut Table, child: &Table) {
    const SOURCES: [&str; 4] = ["values", "uniform", "file", "query"];
    for (name, own) in child {
        let name: &str = name.get_ref().as_ref();
        let Some(own) = own.get_ref().as_table() else { continue };
        let Some(DeValue::Table(inherited)) = parent.get_mut(name).map(Spanned::get_mut) else {
            continue;
        };
        match name {
            "execution" => Execution::remove_conflicts(inherited, own),
            "dataset" if own.contains_key("files") => {
                inherited.remove("generator");
            }
            "draw" => {
                for (name, draw) in inherited.iter_mut() {
                    let has_source = own.get(name).is_some_and(|own_draw| {
                        SOURCES.iter().any(|key| own_draw.get_ref().get(*key).is_some())
                    });
                    if has_source {
                        *draw = document::table([], &draw.span());
                    }
                }
            }
            _ => {}
        }
    }
}

impl Layer {
    fn read(sources: &Sources, table: &Table, span: &Span) -> Result<Self> {
        let keys: Keys =
            sources.read_as(document::node(Spanned::new(span.clone(), table.clone())))?;
        let part =
            |name: &str| table.get(name).cloned().unwrap_or_else(|| document::table([], span));
        let entries = table.get("query").cloned().map(document::items).unwrap_or_default();
        Ok(Self {
            name: keys.name.filter(|name| !name.trim().is_empty()),
            description: keys.description,
            note: keys.note,
            report: keys.report,
            draws: part("draw"),
            thresholds: table.get("thresholds").or(table.get("threshold")).cloned(),
            params: keys.params,
            requires: keys.requires,
            prefixes: part("prefixes"),
            dataset: part("dataset"),
            execution: part("execution"),
            queries: entries
                .into_iter()
                .map(|entry| QuerySpec::read(sources, entry).map(Arc::new))
                .collect::<Result<_>>()?,
        })
    }
}

/// Replaces `name = "file.toml"` by that file's keys, which may stand under `[name]`.
fn include_part(sources: &mut Sources, file: &mut Table, name: &str) -> Result<()> {
    let Some(node) = file.get_mut(name) else { return Ok(()) };
    let Some(path) = node.get_ref().as_str() else { return Ok(()) };
    let span = node.span();
    if name == "dataset" && input::format_extension(path) != "toml" {
        *node = document::table([("files", node.clone())], &span);
        return Ok(());
    }
    let location = sources.origin(&span).sibling(path);
    *node = read_part(sources, &location, name).map_err(|mistake| sources.mark(&span, mistake))?;
    Ok(())
}

fn read_part(sources: &mut Sources, location: &Location, name: &str) -> Result<Node> {
    let part = sources.read_toml(location)?;
    Ok(match part.get_ref().get(name) {
        Some(inner) if part.get_ref().len() == 1 => inner.clone(),
        _ => document::node(part),
    })
}

/// Puts the queries of the files that `queries` names before the file's own.
fn include_queries(sources: &mut Sources, mut file: Table) -> Result<Table> {
    let names_files =
        |node: &Node| document::items(node.clone()).iter().all(|item| item.get_ref().is_str());
    let key = if file.get("query").is_some_and(names_files) { "query" } else { "queries" };
    let Some(paths) = file.remove(key) else { return Ok(file) };
    if !names_files(&paths) {
        return sources.refuse(
            &paths.span(),
            "`queries` names files of queries",
            "did you mean `[[query]]`?",
        );
    }
    let span = paths.span();
    let mut whole = Table::new();
    let mut entries = Vec::new();
    for path in document::items(paths) {
        let span = path.span();
        let path = path.get_ref().as_str().unwrap_or_default();
        let location = sources.origin(&span).sibling(path);
        if holds_bare_queries(&sources.library, &location) {
            entries.extend(
                bare_queries(sources, &location, path, &span)
                    .map_err(|mistake| sources.mark(&span, mistake))?,
            );
            continue;
        }
        let part = sources.read_toml(&location).map_err(|mistake| sources.mark(&span, mistake))?;
        sources.read_as::<QueryFileKeys>(document::node(part.clone()))?;
        let mut part = part.into_inner();
        entries.extend(part.remove("query").into_iter().flat_map(document::items));
        document::merge(&mut whole, part, &[]);
    }
    add_entries(&mut entries, file.remove("query").into_iter().flat_map(document::items));
    document::merge(&mut whole, file, &[]);
    whole.insert(document::key("query", &span), document::list(entries, &span));
    Ok(whole)
}
