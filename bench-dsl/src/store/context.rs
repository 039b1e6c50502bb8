//! Renders a store's recipe for one place and one dataset.

use super::{Recipe, Step, Store};
use crate::document::{self, Node, Table};
use crate::template::Scope;
use crate::{Location, Result};
use indexmap::IndexMap;
use minijinja::value::Serde;
use minijinja::{Value, context};
use serde::Serialize;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use toml::Spanned;
use toml::de::DeValue;

const RENDERED_KEYS: [&str; 13] = [
    "in_memory",
    "config",
    "service",
    "before_load",
    "after_load",
    "after_start",
    "before_run",
    "change_data",
    "java",
    "clear_cache",
    "version",
    "index",
    "install",
];

/// What a store's templates see.
#[derive(Clone, Debug)]
pub struct StoreContext {
    pub port: u16,
    pub ports: IndexMap<String, u16>,
    /// The store's own folder for this dataset.
    pub dir: PathBuf,
    /// The folder in which the data files lie for the loader.
    pub data: PathBuf,
    /// The folder of the store's programs.
    pub install: PathBuf,
    /// This very program.
    pub bench: PathBuf,
    pub requires: BTreeSet<String>,
    pub wkt_properties: Vec<String>,
    pub files: Vec<LoadFile>,
    /// The named graphs of the dataset.
    pub graphs: Vec<String>,
    /// The folders of the files that the workload asks the store to LOAD.
    pub load_folders: BTreeSet<PathBuf>,
    /// The values of the environment variables that settings name.
    pub environment: IndexMap<String, String>,
    /// Texts in place of some of the store's parameters, to see where those flow.
    pub stand_ins: IndexMap<String, String>,
}

/// A data file as loaders get it: plain UTF-8, as N-Triples or N-Quads.
#[derive(Clone, Debug, Serialize)]
pub struct LoadFile {
    pub path: PathBuf,
    pub graph: Option<String>,
    /// `nt` or `nq`.
    pub format: &'static str,
}

impl StoreContext {
    /// Made-up values, for checking a store that is not being run.
    pub fn example(store: &Store) -> Self {
        let file = |graph: Option<&str>| LoadFile {
            path: "/data/file.nt".into(),
            graph: graph.map(str::to_owned),
            format: "nt",
        };
        Self {
            port: 1,
            ports: store.ports.iter().map(|name| (name.clone(), 2)).collect(),
            dir: "/dir".into(),
            data: "/data".into(),
            install: "/install".into(),
            graphs: vec!["http://example.org/graph".to_owned()],
            bench: "bench".into(),
            load_folders: BTreeSet::new(),
            requires: BTreeSet::new(),
            wkt_properties: vec!["http://www.opengis.net/ont/geosparql#asWKT".to_owned()],
            files: vec![file(None), file(Some("http://example.org/graph"))],
            environment: IndexMap::new(),
            stand_ins: IndexMap::new(),
        }
    }
}

impl Store {
    pub fn recipe(&self, context: &StoreContext) -> Result<Recipe> {
        let here = match &self.location {
            Some(Location::Disk(file)) => {
                std::path::absolute(file).ok().and_then(|file| Some(file.parent()?.to_owned()))
            }
            _ => None,
        };
        let folder = here.unwrap_or_else(|| context.dir.clone());
        let scope = self.scope(context, &folder);
        let settings: serde_json::Map<_, _> =
            self.templates.render_as(&self.part("settings"), &scope)?;
        let resolved = settings.iter().map(|(name, value)| {
            let variable = value.get("env").and_then(|variable| variable.as_str());
            let found = variable
                .map(|variable| context.environment.get(variable).map_or("***", String::as_str));
            (name.as_str(), found.map_or_else(|| Serde(value).into(), Value::from))
        });
        let scope = scope.with([("settings", Value::from_pairs(resolved))]);

        let parts = RENDERED_KEYS
            .into_iter()
            .filter_map(|key| Some((key, self.table.get_ref().get(key)?.clone())));
        let mut recipe: Recipe =
            self.templates.render_as(&document::table(parts, &(0..0)), &scope)?;
        recipe.settings = settings;
        recipe.folder = folder;
        self.read_load(&mut recipe, &scope, context)?;
        self.validate(&recipe)?;
        Ok(recipe)
    }

    fn part(&self, name: &str) -> Node {
        self.table.get_ref().get(name).cloned().unwrap_or_else(|| document::table([], &(0..0)))
    }

    fn scope(&self, context: &StoreContext, here: &Path) -> Scope {
        let path = |path: &Path| Value::from(path.to_string_lossy().into_owned());
        let files = Value::from(Serde(&context.files));
        let wkt_properties = context.wkt_properties.clone();
        let graphs = context.graphs.clone();
        let load_folders: Vec<Value> =
            context.load_folders.iter().map(|folder| path(folder)).collect();
        self.scope
            .with([
                ("port", context.port.into()),
                ("ports", Serde(&context.ports).into()),
                ("dir", path(&context.dir)),
                ("data", path(&context.data)),
                ("here", path(here)),
                ("bench", path(&context.bench)),
                ("install", path(&context.install)),
                ("requires", Serde(&context.requires).into()),
                ("dataset", context! { wkt_properties, graphs, files => files.clone() }),
                ("files", files),
                ("load_folders", load_folders.into()),
                // Filled in for each query, by an adapter that runs a program.
                ("query", "{query}".into()),
                ("query_file", "{query_file}".into()),
            ])
            // Parameters come later, so that a file can pin its `port`.
            .with_params(&self.params)
            .with(context.stand_ins.iter().map(|(name, text)| (name, text.as_str().into())))
    }

    /// `[load]` holds its own keys and those of a step. A step that reads `file` is rendered for each file.
    fn read_load(&self, recipe: &mut Recipe, scope: &Scope, context: &StoreContext) -> Result<()> {
        let node = self.part("load");
        let DeValue::Table(table) = node.get_ref() else {
            return self.templates.sources.read_as::<Step>(node).map(drop);
        };
        let (own, step): (Vec<_>, Vec<_>) = table.clone().into_iter().partition(|(key, _)| {
            ["method", "verify", "appends"].contains(&key.get_ref().as_ref())
        });
        let tree =
            |entries: Vec<_>| document::node(Spanned::new(node.span(), Table::from_iter(entries)));
        recipe.load = self.templates.render_as(&tree(own), scope)?;
        if step.is_empty() {
            return Ok(());
        }
        let step = tree(step);
        for file in &context.files {
            let graph = file.graph.as_deref().map_or_else(|| ().into(), Value::from);
            let path = file.path.to_string_lossy().into_owned();
            let scope = scope
                .with([("file", path.into()), ("graph", graph), ("format", file.format.into())])
                .watched();
            recipe.load.commands.push(self.templates.render_as(&step, &scope)?);
            let read = scope.names_read().clone();
            self.scope.names_read().extend(read.iter().cloned());
            if !read.contains("file") {
                break;
            }
        }
        Ok(())
    }
}
