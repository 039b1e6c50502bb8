//! A store: how to talk to it, how to start and load it, and how its dialect differs.

mod context;
mod recipe;
mod validate;

pub use context::{LoadFile, StoreContext};
pub use recipe::*;

use crate::document::{self, Node, Table, Text};
use crate::params::Params;
use crate::prefix_table::read_prefixes;
use crate::rewrite::{self, Rewritten, Rule};
use crate::secrets::mask_url;
use crate::slips::keys_among_params;
use crate::source::{Sources, Span};
use crate::sparql::{self, Prefixes, Tokens};
use crate::template::{Scope, Templates, is_template};
use crate::{Library, Location, Mistake, Overrides, Result, Shelf};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;
use std::collections::BTreeSet;
use std::sync::Arc;
use toml::Spanned;

/// How the data gets into the store, and the step that runs its bulk loader.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
#[expect(dead_code, reason = "only its schema is used")]
struct Loading {
    #[schemars(flatten)]
    load: Load,
    #[schemars(flatten)]
    step: Step,
}

/// Lists in which an entry replaces the parent's entry of the same name.
const NAMED_LISTS: [&str; 9] = [
    "rewrite",
    "service",
    "config",
    "change_data",
    "before_load",
    "after_load",
    "after_start",
    "before_run",
    "clear_cache",
];

/// A store as its files describe it, with its templates not yet rendered.
pub struct Store {
    pub name: String,
    pub description: Option<String>,
    pub adapter: String,
    /// The language of its queries, if that is not SPARQL.
    pub dialect: Option<String>,
    /// The version against which the project's tests run it.
    pub tested: Option<String>,
    pub params: Params,
    pub prefixes: Prefixes,
    /// Names of the ports that it needs besides `port`.
    pub ports: Vec<String>,
    pub rules: Vec<Rule>,
    /// For each word of `requires` that it cannot meet, the reason.
    pub lacks: IndexMap<String, String>,
    pub location: Option<Location>,
    /// The stems of its file and of those that it extends, the nearest first.
    lineage: Vec<String>,
    table: Spanned<Table>,
    templates: Templates,
    /// Its parameters, and the record of those that were read.
    scope: Scope,
}

// The top-level keys of a store's file. Those that may hold templates are read later.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Keys {
    /// A line for `bench list`.
    description: Option<String>,
    /// A bundled store or a file to build on.
    #[schemars(with = "String")]
    extends: IgnoredAny,
    /// How to talk to it, `sparql` by default.
    adapter: Option<String>,
    /// Its query language if that is not SPARQL, which selects the `variants` of queries.
    dialect: Option<String>,
    /// The version that was tested. It is not inherited.
    tested: Option<String>,
    /// Values for templates, which `--set` overrides.
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    params: Params,
    /// Prefixes for its rules and for queries.
    #[schemars(with = "IndexMap<String, String>")]
    prefixes: IndexMap<Text, Text>,
    /// Names of further free ports.
    ports: Vec<String>,
    /// For a word of `requires`, why the store cannot meet it. Such queries are `unsupported`.
    lacks: IndexMap<String, String>,
    /// Rules that adapt queries to its dialect.
    #[schemars(with = "Vec<crate::rewrite::Rule>")]
    rewrite: Vec<IgnoredAny>,
    /// Whether it loses its data when it stops. Without this, the first restart finds out.
    #[schemars(with = "bool")]
    in_memory: IgnoredAny,
    /// The adapter's settings, which `bench list adapters` shows.
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    settings: IgnoredAny,
    /// Files to write into `dir` before each start.
    #[schemars(with = "Vec<ConfigFile>")]
    config: IgnoredAny,
    /// Long-running processes, which start in order and stop in reverse.
    #[schemars(with = "Vec<Service>")]
    service: IgnoredAny,
    /// Steps before the load.
    #[schemars(with = "Vec<Step>")]
    before_load: IgnoredAny,
    /// How the data gets in. Its command runs once for each file if it uses `file`.
    #[schemars(with = "Loading")]
    load: IgnoredAny,
    /// Steps after the load, which count towards its time.
    #[schemars(with = "Vec<Step>")]
    after_load: IgnoredAny,
    /// Steps after each start on loaded data.
    #[schemars(with = "Vec<Step>")]
    after_start: IgnoredAny,
    /// Steps before the first query of each workload, also for a store that is not ours.
    #[schemars(with = "Vec<Step>")]
    before_run: IgnoredAny,
    /// Replacements within literals that the store cannot read. It gets a changed copy, and the report says so.
    #[schemars(with = "Vec<DataChange>")]
    change_data: IgnoredAny,
    /// The Java that all its commands get.
    #[schemars(with = "Java")]
    java: IgnoredAny,
    /// Steps for each cold run.
    #[schemars(with = "Vec<Step>")]
    clear_cache: IgnoredAny,
    /// How to learn its version.
    #[schemars(with = "recipe::Version")]
    version: IgnoredAny,
    /// Its spatial index, for the report.
    #[schemars(with = "Index")]
    index: IgnoredAny,
    /// How `bench install` gets its programs.
    #[schemars(with = "Install")]
    install: IgnoredAny,
}

impl Store {
    /// Reads a bundled name, a TOML file or the URL of a running endpoint, each with or without `NAME=`.
    pub fn load(library: &Library, reference: &str, overrides: &Overrides) -> Result<Self> {
        let mut sources = Sources::new(library);
        if reference.contains("://") {
            let (name, url) = split_name(reference);
            let name = name.map_or_else(|| mask_url(url), str::to_owned);
            return Self::from_table(name, None, sources, endpoint_table(url), overrides);
        }
        // The name of a file may have an `=` of its own.
        let is_a_file = library.find(Shelf::Stores, reference, None).is_ok();
        let (name, file) = if is_a_file { (None, reference) } else { split_name(reference) };
        let location = library.find(Shelf::Stores, file, None).map_err(|mistake| {
            if !reference.contains(':') {
                return mistake;
            }
            Mistake::new(format!("`{}` is not a store", mask_url(reference)))
                .hint("the URL of an endpoint starts with `http://` or `https://`")
        })?;
        let files = sources.read_lineage(Shelf::Stores, &location)?;
        let tested = files
            .last()
            .and_then(|own| own.get_ref().get_key_value("tested"))
            .map(|(key, value)| (key.clone(), value.clone()));
        let mut merged = Table::new();
        for file in files {
            drop_rules_that_are_not_inherited(&mut merged);
            document::merge(&mut merged, file.into_inner(), &NAMED_LISTS);
        }
        // That a parent was tested says nothing of this store.
        merged.remove("tested");
        merged.extend(tested);
        let name = name.map_or_else(|| location.stem(), str::to_owned);
        Self::from_table(name, Some(location), sources, merged, overrides)
    }

    fn from_table(
        name: String,
        location: Option<Location>,
        sources: Sources,
        table: Table,
        overrides: &Overrides,
    ) -> Result<Self> {
        let table = Spanned::new(0..0, table);
        let keys: Keys = sources.read_as(document::node(table.clone()))?;
        let prefixes = read_prefixes(&keys.prefixes, &sources)?;
        let lineage = sources.locations().map(Location::stem).collect();
        let templates = Templates::new(sources);
        // A store takes only the overrides that it declares: the others are the workload's.
        let mut params = overrides.apply(&keys.params)?;
        params.retain(|name, _| keys.params.contains_key(name));
        let entries =
            table.get_ref().get("rewrite").cloned().map(document::items).unwrap_or_default();
        let scope = Scope::of(&params);
        let rule_prefixes = prefixes.or(&Prefixes::built_in());
        let store = Self {
            rules: rewrite::read_rules(&entries, &rule_prefixes, &templates, &scope)?,
            name,
            description: keys.description,
            adapter: keys.adapter.unwrap_or_else(|| "sparql".to_owned()),
            dialect: keys.dialect,
            tested: keys.tested,
            params,
            prefixes,
            ports: keys.ports,
            lacks: keys.lacks,
            location,
            lineage,
            table,
            templates,
            scope,
        };
        store.recipe(&StoreContext::example(&store))?;
        Ok(store)
    }

    /// Whether the TOML file at `location` describes a store and not a workload.
    pub fn is_described_by(library: &Library, location: &Location) -> bool {
        let files = [Shelf::Stores, Shelf::Workloads]
            .into_iter()
            .find_map(|shelf| Sources::new(library).read_lineage(shelf, location).ok());
        let files = files
            .or_else(|| Some(vec![Sources::new(library).read_toml(location).ok()?]))
            .unwrap_or_default();
        let has = |keys: &[&str]| {
            files.iter().any(|file| keys.iter().any(|key| file.get_ref().contains_key(*key)))
        };
        has(&["adapter", "settings", "service", "rewrite"]) && !has(&["query", "queries"])
    }

    /// What its files say, whatever their layout, without the description.
    pub fn as_written(&self) -> serde_json::Value {
        let mut table = self.table.clone();
        table.get_mut().remove("description");
        let mut written: serde_json::Value =
            self.templates.sources.read_as(document::node(table)).unwrap_or_default();
        written.sort_all_objects();
        written
    }

    /// The value of `params.port`, which takes the place of a free port.
    pub fn pinned_port(&self) -> Option<u16> {
        let port = self.params.get("port")?;
        port.as_str().map_or_else(|| port.to_string(), str::to_owned).trim().parse().ok()
    }

    pub fn parameter_names(&self) -> BTreeSet<String> {
        self.params.keys().cloned().collect()
    }

    /// Warnings of what is allowed but unlikely to be meant. `settings` are the keys that its adapter takes.
    pub fn slips(&self, settings: &[&str]) -> Vec<Mistake> {
        let sources = &self.templates.sources;
        let read = self.scope.names_read();
        let mut slips = keys_among_params::<Keys>(&self.params, &read, sources, settings);
        slips.extend(self.rules.iter().flat_map(|rule| rule.holes_as_variables(sources)));
        slips
    }

    /// The name of the last store in its chain of `extends`.
    pub fn ancestor(&self) -> Option<&str> {
        self.lineage.last().map(String::as_str)
    }

    /// The keys of `variants` that apply to it, the most specific first.
    pub fn variant_keys(&self) -> impl Iterator<Item = &str> {
        self.lineage.iter().chain(&self.dialect).chain([&self.adapter]).map(String::as_str)
    }

    /// The text as it is sent, with the PREFIX lines that it lacks, and what the rules made of it.
    pub(crate) fn ground(
        &self,
        text: &Arc<str>,
        prefixes: &Prefixes,
    ) -> Result<(Arc<str>, Rewritten)> {
        let rewritten = self.rewriter().apply_all(&self.rules, text, prefixes)?;
        let header = sparql::header(&Tokens::within_limits(&rewritten.text)?, prefixes);
        let text = if header.is_empty() {
            Arc::clone(&rewritten.text)
        } else {
            (header + &rewritten.text).into()
        };
        Ok((text, rewritten))
    }

    /// What all its rules make of a piece of a query, which may use the prefixes of its `author`.
    pub fn treatment(&self, piece: &str, author: &Self) -> Result<Treatment> {
        let rewriter = self.rewriter();
        let prefixes = author.prefixes.or(&rewriter.prefixes);
        let rewritten = rewriter.apply_all(&self.rules, &piece.into(), &prefixes)?;
        Ok(match rewritten.unsupported {
            Some(reason) => Treatment::Refused(reason),
            None if *rewritten.text == *piece => Treatment::Unchanged,
            None => Treatment::Rewritten(rewritten.text.to_string()),
        })
    }

    /// Runs the examples of its rules, and gives their number.
    pub fn check_examples(&self) -> Result<usize> {
        self.rewriter().check_examples(&self.rules)
    }

    fn rewriter(&self) -> rewrite::Rewriter<'_> {
        let prefixes = self.prefixes.or(&Prefixes::built_in());
        rewrite::Rewriter { templates: &self.templates, scope: self.scope.clone(), prefixes }
    }

    /// Marks the value at `path`, such as `["settings", "port"]`, or as much of the path as there is.
    pub fn blame(&self, path: &[&str], mistake: Mistake) -> Mistake {
        self.mark(self.spans(path).last().map(|(_, value)| value), mistake)
    }

    /// As `blame`, for a fault in the key.
    pub fn blame_key(&self, path: &[&str], mistake: Mistake) -> Mistake {
        self.mark(self.spans(path).last().map(|(key, _)| key), mistake)
    }

    fn mark(&self, span: Option<Span>, mistake: Mistake) -> Mistake {
        let mistake = mistake.within(format!("store `{}`", self.name));
        self.templates.sources.mark(&span.unwrap_or(0..0), mistake)
    }

    /// The spans of the key and the value at each step of `path`.
    fn spans(&self, path: &[&str]) -> impl Iterator<Item = (Span, Span)> {
        path.iter().scan(Some(self.table.get_ref()), |table, name| {
            let (key, value): (_, &Node) = (*table)?.get_key_value(*name)?;
            *table = value.get_ref().as_table();
            Some((key.span(), value.span()))
        })
    }
}

/// What a store's rules do to a text.
pub enum Treatment {
    Unchanged,
    Rewritten(String),
    /// With the reason.
    Refused(String),
}

fn drop_rules_that_are_not_inherited(parent: &mut Table) {
    let is_inherited = |rule: &Node| {
        rule.get_ref().get("inherited").and_then(|flag| flag.get_ref().as_bool()) != Some(false)
    };
    if let Some(rules) = parent.get_mut("rewrite") {
        let kept: Vec<Node> =
            document::items(rules.clone()).into_iter().filter(is_inherited).collect();
        *rules = document::list(kept, &rules.span());
    }
}

/// The two parts of `NAME=STORE`. An `=` after the scheme of a URL belongs to that URL.
pub fn split_name(reference: &str) -> (Option<&str>, &str) {
    match reference.split_once('=') {
        Some((name, store)) if !name.contains("://") => {
            (Some(name.trim()).filter(|name| !name.is_empty()), store)
        }
        _ => (None, reference),
    }
}

/// The file of a store that is given as a URL.
fn endpoint_table(url: &str) -> Table {
    let span = 0..0;
    let verbatim = if is_template(url) { url.replace('{', "%7B") } else { url.to_owned() };
    let settings = document::table([("endpoint", document::string(verbatim, &span))], &span);
    Table::from_iter([(document::key("settings", &span), settings)])
}
