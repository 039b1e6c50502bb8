//! Starts RDF stores, times queries, checks answers and reports.
//!
//! The one item here that is for other crates is [`Adapter`](macro@Adapter), with its trait.

// Lets the derive's paths work in this crate too.
extern crate self as bench_runtime;

mod adapter;
mod answer;
mod checksum;
mod data;
mod error;
mod gate;
mod lifecycle;
mod report;
mod run;
mod secrets;
mod sink;
mod transport;
mod webhook;

pub use adapter::Adapter;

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
    pub use crate::adapter::{About, Given, Protocol, SettingError, SettingHelp, Settings};
}

/// What the `bench` command is made of. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::adapter::{Adapters, Entry, shared_settings};
    pub use crate::data::{parser_for, read_quads};
    pub use crate::error::Error;
    pub use crate::gate::{Comparison, Side};
    pub use crate::lifecycle::{Installation, keep_guard};
    pub use crate::report::{Format, Report, table};
    pub use crate::run::{
        Event, Host, Invocation, Observer, Outcome, Phase, Plan, Recording, Sample, Shard, Status,
        Turns, check_expected_answer, execute, resume,
    };
    pub use crate::secrets::redact;
    pub use crate::sink::Sink;
    pub use crate::webhook::Webhook;
}
