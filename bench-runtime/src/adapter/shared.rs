//! The settings that every adapter has besides its own.

use super::{SettingHelp, Settings};
use crate::answer::Format;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::PathBuf;
use std::time::Duration;

#[doc(hidden)]
pub fn shared_settings(runs_program: bool) -> &'static [SettingHelp] {
    if runs_program { ProgramSettings::SETTINGS } else { HttpSettings::SETTINGS }
}

/// The settings of every store that is reached over HTTP.
#[derive(Clone, Default, bench_macros::Settings)]
pub(crate) struct HttpSettings {
    /// How a query is sent: "post" (a form, the default), "get" or "direct" (the query is the body).
    #[setting(default)]
    pub method: Method,
    /// The format to ask for in answer to SELECT and ASK: "json", "xml", "tsv" or "csv".
    pub format: Option<Format>,
    /// The whole Accept header for SELECT and ASK.
    pub accept: Option<String>,
    /// The whole Accept header for CONSTRUCT and DESCRIBE.
    pub accept_graph: Option<String>,
    /// The user for Basic or Digest authentication.
    pub user: Option<String>,
    /// That user's password. Write `{ env = "NAME" }`.
    #[setting(secret)]
    pub password: Option<String>,
    /// "basic", "digest" or "bearer". By default Basic, until the store asks for Digest.
    pub auth: Option<Auth>,
    /// A token for Bearer authentication. Write `{ env = "NAME" }`.
    #[setting(secret)]
    pub token: Option<String>,
    /// A table of further headers.
    #[setting(default)]
    pub headers: IndexMap<String, String>,
    /// A PEM file of certificates to trust besides the system's.
    pub ca_file: Option<PathBuf>,
    /// A table of further parameters for each query.
    #[setting(default)]
    pub parameters: IndexMap<String, Value>,
    /// The graph that serves as the default graph, for queries without FROM and for updates.
    pub default_graph: Option<String>,
    /// The graphs that GRAPH ranges over, for queries without FROM.
    #[setting(default)]
    pub named_graphs: Vec<String>,
    /// The form field that carries an update.
    #[setting(default = "update")]
    pub update_field: String,
    /// The parameter that tells the store the timeout.
    pub timeout_parameter: Option<String>,
    /// Its unit: "s" (the default), "ms" or "suffixed" (as in `30s`).
    #[setting(default)]
    pub timeout_unit: TimeoutUnit,
    /// The store's own time limit, such as "30s". An empty answer that takes that long is a timeout.
    pub time_limit: Option<TimeLimit>,
    /// The store's cap on rows. An answer of exactly that many is partial.
    pub max_rows: Option<u64>,
    /// Further headers that mark an answer as partial.
    #[setting(default)]
    pub partial_headers: Vec<String>,
}

/// The settings of every store that is a program.
#[derive(Clone, bench_macros::Settings)]
pub(crate) struct ProgramSettings {
    /// The program and its arguments. The query is `{{ query }}`, in `{{ query_file }}`, or else on standard input.
    pub command: Vec<String>,
    /// Another command for CONSTRUCT and DESCRIBE.
    pub graph_command: Option<Vec<String>>,
    /// The command for updates. Without it they are unsupported.
    pub update_command: Option<Vec<String>>,
    /// The folder in which it runs; by default that of the store's file.
    pub cwd: Option<PathBuf>,
    /// What it prints for SELECT and ASK: "json", "xml", "tsv", "csv" or "lines". By default its first bytes tell.
    pub format: Option<Format>,
    /// Texts on standard error that mean failure, whatever the exit code.
    #[setting(default)]
    pub fail_on: Vec<String>,
    /// The program's cap on rows. An answer of exactly that many is partial.
    pub max_rows: Option<u64>,
}

/// How a query is put into an HTTP request.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    #[default]
    #[serde(alias = "POST", alias = "form", alias = "form-post")]
    Post,
    #[serde(alias = "GET")]
    Get,
    #[serde(alias = "direct-post", alias = "post-direct")]
    Direct,
}

/// The scheme of HTTP authentication.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Auth {
    Basic,
    Digest,
    Bearer,
}

/// The unit in which a store is told the timeout.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TimeoutUnit {
    #[default]
    S,
    Ms,
    Suffixed,
}

/// A store's own limit on the time of a query.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub(crate) struct TimeLimit(pub Duration);

impl TryFrom<String> for TimeLimit {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        bench_dsl::parse_duration(&text).map(Self)
    }
}

impl TimeoutUnit {
    /// Rounds up, so that the store never gives up before we do.
    pub fn show(self, timeout: Duration) -> String {
        let millis = timeout.as_nanos().div_ceil(1_000_000);
        match self {
            Self::S => millis.div_ceil(1000).to_string(),
            Self::Ms => millis.to_string(),
            Self::Suffixed => format!("{}s", millis.div_ceil(1000)),
        }
    }
}
