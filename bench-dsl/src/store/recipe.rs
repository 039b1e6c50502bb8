//! A store's life cycle with its templates rendered: what to write, start, load and ask.
//!
//! A doc comment on a type that derives `JsonSchema` is shown to users, so other notes use `//`.

use crate::scalar::{deadline, flag, port, show_time, text};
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
    /// The file's path within the store's folder.
    pub name: String,
    #[serde(default)]
    pub text: String,
}

// A process of the store, and how to start it, wait for it and stop it.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(transform = crate::shorthands::conditional)]
pub struct Service {
    pub name: String,
    pub start: Vec<String>,
    /// Run before the service is signalled. A service that has one may leave the foreground.
    pub stop: Option<Vec<String>>,
    pub cwd: Option<PathBuf>,
    #[serde(default)]
    pub env: IndexMap<String, String>,
    #[serde(default)]
    pub ready: Ready,
    #[serde(default, deserialize_with = "deadline", serialize_with = "show_time")]
    #[schemars(with = "Option<String>")]
    pub stop_timeout: Option<Duration>,
}

/// All that is given must hold. With nothing given, the last service is ready when it answers a query.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Ready {
    pub url: Option<String>,
    #[serde(deserialize_with = "port")]
    pub port: Option<u16>,
    pub command: Option<Vec<String>>,
    /// Text that appears in the service's output.
    pub log: Option<String>,
    #[serde(deserialize_with = "deadline", serialize_with = "show_time")]
    #[schemars(with = "Option<String>")]
    pub timeout: Option<Duration>,
}

/// One thing to do: a command, a SPARQL update or an HTTP request.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(transform = crate::shorthands::conditional)]
pub struct Step {
    pub name: Option<String>,
    pub command: Option<Vec<String>>,
    pub cwd: Option<PathBuf>,
    pub env: IndexMap<String, String>,
    pub update: Option<String>,
    pub request: Option<Request>,
    /// The services that run meanwhile. By default none for a command, and all for the rest.
    pub services: Option<Vec<String>>,
    /// Text in the output that means failure, whatever the exit code.
    pub fail_on: Vec<String>,
    /// Whether its time is the time to build the spatial index.
    #[serde(deserialize_with = "flag")]
    pub builds_index: bool,
    #[serde(deserialize_with = "deadline", serialize_with = "show_time")]
    #[schemars(with = "Option<String>")]
    pub timeout: Option<Duration>,
}

// The HTTP request of a step.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Request {
    pub method: Option<String>,
    pub url: String,
    pub content_type: Option<String>,
    pub body: Option<String>,
}

// How the data gets into the store.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Load {
    /// By default the first that the store offers.
    pub method: Option<LoadMethod>,
    /// Whether to count the triples afterwards; by default, yes.
    #[serde(deserialize_with = "flag")]
    pub verify: Option<bool>,
    /// Whether the loader can add to a store that holds data; by default, yes.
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
    pub command: Option<Vec<String>>,
    pub url: Option<String>,
    pub text: Option<String>,
}

// The store's spatial index.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Index {
    pub kind: String,
    #[serde(default, deserialize_with = "text")]
    #[schemars(with = "crate::shorthands::OrText<f64>")]
    pub precision: Option<String>,
    /// Whether the server builds it when it first starts on new data.
    #[serde(default, deserialize_with = "flag")]
    pub built_at_start: bool,
}

// How `bench install` gets the store's programs.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Install {
    /// The name of the folder in the user's cache, with the pinned version in it.
    pub folder: Option<String>,
    pub files: Vec<ConfigFile>,
    pub commands: Vec<Vec<String>>,
    /// What the user does where `bench` cannot.
    pub hint: Option<String>,
    /// The programs that show it to be installed, wherever they are on the PATH.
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
            ("clear_cache", &self.clear_cache),
        ];
        lists.into_iter().flat_map(|(key, steps)| steps.iter().map(move |step| (key, step)))
    }
}
