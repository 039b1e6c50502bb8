//! A store's life cycle with its templates rendered: what to write, start, load and ask.
//!
//! A doc comment on a type that derives `JsonSchema` is shown to users, so other notes use `//`.

use crate::scalar::{deadline, flag, port, positive, show_time, text};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::time::Duration;

/// The settings, files, services and steps of a store, rendered for one dataset.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Recipe {
    /// If this is not said, it is found out by a restart.
    #[serde(deserialize_with = "flag")]
    pub in_memory: Option<bool>,
    pub settings: serde_json::Map<String, serde_json::Value>,
    pub config: Vec<ConfigFile>,
    pub service: Vec<Service>,
    pub before_load: Vec<Step>,
    pub load: Load,
    pub after_load: Vec<Step>,
    pub after_start: Vec<Step>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub before_run: Vec<Step>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub change_data: Vec<DataChange>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub java: Option<Java>,
    pub clear_cache: Vec<Step>,
    pub version: Version,
    pub index: Option<Index>,
    pub install: Install,
    /// Where commands run unless they say otherwise, and where relative paths start.
    #[serde(skip_deserializing)]
    pub folder: PathBuf,
}

// A file to write: its name and its text.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(transform = crate::shorthands::conditional)]
pub struct ConfigFile {
    /// The file's path within its folder.
    pub name: String,
    /// Its content, as a template.
    #[serde(default)]
    pub text: String,
}

// A process of the store, and how to start it, wait for it and stop it.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(transform = crate::shorthands::conditional)]
pub struct Service {
    /// The name by which steps refer to it.
    pub name: String,
    /// The command that starts it.
    pub start: Vec<String>,
    /// A command that runs before SIGTERM. A service that has one may detach.
    pub stop: Option<Vec<String>>,
    /// The folder in which it runs.
    pub cwd: Option<PathBuf>,
    /// Its environment variables.
    #[serde(default)]
    pub env: IndexMap<String, String>,
    /// Conditions that must all hold. With none, the last service must answer a query.
    #[serde(default)]
    pub ready: Ready,
    /// The time until SIGKILL, 30s by default.
    #[serde(default, deserialize_with = "deadline", serialize_with = "show_time")]
    #[schemars(with = "Option<String>")]
    pub stop_timeout: Option<Duration>,
}

/// All that is given must hold. With nothing given, the last service is ready when it answers a query.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Ready {
    /// A URL that must answer with 2xx.
    pub url: Option<String>,
    /// A port that must be open.
    #[serde(deserialize_with = "port")]
    pub port: Option<u16>,
    /// A command that must succeed.
    pub command: Option<Vec<String>>,
    /// Text that the service must print.
    pub log: Option<String>,
    /// The longest wait, 60s by default.
    #[serde(deserialize_with = "deadline", serialize_with = "show_time")]
    #[schemars(with = "Option<String>")]
    pub timeout: Option<Duration>,
}

/// One thing to do: a command, a SPARQL update or an HTTP request.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(transform = crate::shorthands::conditional)]
pub struct Step {
    /// The name by which a file that extends this one replaces it.
    pub name: Option<String>,
    /// A command. A step has exactly one of `command`, `update` and `request`.
    pub command: Option<Vec<String>>,
    /// The command's folder.
    pub cwd: Option<PathBuf>,
    /// The command's environment variables.
    pub env: IndexMap<String, String>,
    /// A SPARQL update.
    pub update: Option<String>,
    /// An HTTP request.
    pub request: Option<Request>,
    /// The services that run meanwhile. By default that is none for a command, and else all.
    pub services: Option<Vec<String>>,
    /// Texts in the output that mean failure, whatever the exit code.
    pub fail_on: Vec<String>,
    /// Whether its time counts as indexing.
    #[serde(deserialize_with = "flag")]
    pub builds_index: bool,
    /// Whether the report says that it changes the data. By default an update does.
    #[serde(deserialize_with = "flag", skip_serializing_if = "Option::is_none")]
    pub changes_data: Option<bool>,
    /// In `before_run`, what the report says if the step fails. The run then goes on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
    /// Its time limit, 7 days by default.
    #[serde(deserialize_with = "deadline", serialize_with = "show_time")]
    #[schemars(with = "Option<String>")]
    pub timeout: Option<Duration>,
}

/// Replaces a text within the literals of one datatype, before the store gets the data.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(transform = crate::shorthands::conditional)]
pub struct DataChange {
    /// The entry's name.
    pub name: String,
    /// Why the store needs it, for the report.
    pub description: Option<String>,
    /// The whole IRI of the literals' datatype.
    pub datatype: String,
    /// The text to replace.
    pub from: String,
    /// What replaces it.
    pub to: String,
}

/// The Java that the store's programs get.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Java {
    /// Its folder. By default the first that fits is taken from the PATH, `JAVA_HOME` and `/usr/lib/jvm`.
    pub home: Option<PathBuf>,
    /// The oldest version that works.
    #[serde(deserialize_with = "positive")]
    pub least: Option<u32>,
    /// The newest version that works.
    #[serde(deserialize_with = "positive")]
    pub most: Option<u32>,
}

// The HTTP request of a step.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Request {
    /// The HTTP method.
    pub method: Option<String>,
    /// The address.
    pub url: String,
    /// The body's media type.
    pub content_type: Option<String>,
    /// The text to send.
    pub body: Option<String>,
}

// How the data gets into the store.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Load {
    /// `command`, `graph-store`, `update`, or `none` if the store reads `files` itself. The default is the first that it offers.
    pub method: Option<LoadMethod>,
    /// `false` skips counting the triples. The store is then loaded at each start, unless it has `in_memory = false`.
    #[serde(deserialize_with = "flag")]
    pub verify: Option<bool>,
    /// `false` says that the loader cannot add to a store, so each step of `increments` loads all so far.
    #[serde(deserialize_with = "flag", skip_serializing_if = "Option::is_none")]
    pub appends: Option<bool>,
    /// The bulk loader's command for each file, or one command for all.
    #[serde(skip_deserializing)]
    pub commands: Vec<Step>,
}

// The way in which a store takes its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum LoadMethod {
    Command,
    GraphStore,
    Update,
    /// The store reads `files` itself when it starts.
    None,
}

// Where the store's version comes from.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Version {
    /// A command that prints the version.
    pub command: Option<Vec<String>>,
    /// A URL whose answer holds it.
    pub url: Option<String>,
    /// A fixed version.
    pub text: Option<String>,
}

// The store's spatial index.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Index {
    /// Its kind, such as `R-tree`.
    pub kind: String,
    /// Its precision. The report warns if those of the stores differ.
    #[serde(default, deserialize_with = "text")]
    #[schemars(with = "crate::shorthands::OrText<f64>")]
    pub precision: Option<String>,
    /// Whether the first start on new data builds it.
    #[serde(default, deserialize_with = "flag")]
    pub built_at_start: bool,
}

// How `bench install` gets the store's programs.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Install {
    /// The name of its folder in the cache, with the version in it.
    pub folder: Option<String>,
    /// Files to write there.
    pub files: Vec<ConfigFile>,
    /// Commands to run there.
    pub commands: Vec<Vec<String>>,
    /// Advice for when it is missing.
    pub hint: Option<String>,
    /// Programs that show it to be installed if all are on the PATH.
    pub programs: Vec<String>,
}

impl std::fmt::Display for Index {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.precision {
            Some(precision) => write!(out, "{} ({precision})", self.kind),
            None => out.write_str(&self.kind),
        }
    }
}

impl Step {
    pub fn title(&self) -> String {
        self.name.as_ref().map_or_else(|| "a step".to_owned(), |name| format!("the step `{name}`"))
    }
}

impl Recipe {
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.steps_by_key().map(|(_, step)| step)
    }

    pub(super) fn steps_by_key(&self) -> impl Iterator<Item = (&'static str, &Step)> {
        let lists = [
            ("before_load", &self.before_load),
            ("load", &self.load.commands),
            ("after_load", &self.after_load),
            ("after_start", &self.after_start),
            ("before_run", &self.before_run),
            ("clear_cache", &self.clear_cache),
        ];
        lists.into_iter().flat_map(|(key, steps)| steps.iter().map(move |step| (key, step)))
    }
}
