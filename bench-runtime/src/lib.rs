//! Starts RDF stores, times queries, checks answers and reports.
//!
//! For other crates there are [`Adapter`](macro@Adapter) with its trait, and the [`Request`] and the [`Reply`] that its methods get.

// Lets the derive's paths work in this crate too.
extern crate self as bench_runtime;

mod adapter;
mod analysis;
mod answer;
mod checksum;
mod cleaning;
mod content;
mod data;
mod error;
mod events;
mod gate;
mod history;
mod host;
mod lock;
mod process;
mod report;
mod results;
mod run;
mod secrets;
mod sink;
mod store;
mod terminal;
mod transport;
mod units;
mod webhook;

pub use adapter::{Adapter, Reply, Request};

/// Makes an adapter of a struct: its fields are the `[settings]` of a store file.
///
/// ```
/// use bench_runtime::Adapter;
///
/// /// A store that serves each database under its own path.
/// #[derive(Adapter)]
/// #[adapter(name = "acme", query = "http://{host}:{port}/{database}/query", partial_header = "X-Truncated")]
/// struct Acme {
///     #[setting(default = "127.0.0.1")]
///     host: String,
///     #[setting(default = 9000)]
///     port: u16,
///     /// The database to ask.
///     database: String,
///     #[setting(secret)]
///     password: Option<String>,
/// }
/// ```
///
/// `docs/adapters.md` lists the keys of both attributes.
pub use bench_macros::Adapter;

/// What the derive's code refers to.
#[doc(hidden)]
pub mod __derive {
    pub use crate::adapter::About;
    pub use crate::adapter::Given;
    pub use crate::adapter::Hooks;
    pub use crate::adapter::Protocol;
    pub use crate::adapter::SettingError;
    pub use crate::adapter::SettingHelp;
    pub use crate::adapter::Settings;
}

/// What the `bench` command is made of. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::adapter::Adapters;
    pub use crate::adapter::RegisteredAdapter;
    pub use crate::adapter::shared_settings;
    pub use crate::analysis::Report;
    pub use crate::cleaning::Cache;
    pub use crate::cleaning::CacheKind;
    pub use crate::cleaning::Kept;
    pub use crate::data::parser_for;
    pub use crate::data::read_quads;
    pub use crate::error::Error;
    pub use crate::events::Event;
    pub use crate::events::Length;
    pub use crate::events::Observer;
    pub use crate::events::Part;
    pub use crate::gate::Comparison;
    pub use crate::gate::Cost;
    pub use crate::gate::Rules;
    pub use crate::gate::Side;
    pub use crate::history::History;
    pub use crate::history::HistoryFormat;
    pub use crate::host::Host;
    pub use crate::process::keep_guard;
    pub use crate::report::Format;
    pub use crate::results::Invocation;
    pub use crate::results::Phase;
    pub use crate::results::Sample;
    pub use crate::results::SavedRun;
    pub use crate::results::SavedRuns;
    pub use crate::results::Shard;
    pub use crate::results::Status;
    pub use crate::results::Turns;
    pub use crate::run::Outcome;
    pub use crate::run::Plan;
    pub use crate::run::Recording;
    pub use crate::run::check_expected_answer;
    pub use crate::run::execute;
    pub use crate::run::resume;
    pub use crate::secrets::redact;
    pub use crate::sink::Sink;
    pub use crate::store::Installation;
    pub use crate::terminal::Entry;
    pub use crate::terminal::Screen;
    pub use crate::terminal::Table;
    pub use crate::terminal::Tone;
    pub use crate::units::bytes;
    pub use crate::units::time;
    pub use crate::webhook::Webhook;
}
