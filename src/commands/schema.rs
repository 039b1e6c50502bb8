//! `bench schema`

use crate::exit::{Exit, Result};
use crate::output;
use bench_dsl::schema;
use bench_runtime::internal::{Adapters, RegisteredAdapter};
use serde_json::{Map, Value, json};

/// Print a JSON Schema, by which an editor completes and checks a file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench schema store > store.schema.json")]
pub struct Schema {
    /// The kind of file
    #[arg(value_enum, default_value_t = Kind::Workload)]
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    #[value(alias = "workloads")]
    Workload,
    #[value(alias = "stores")]
    Store,
    /// bench.toml
    #[value(aliases = ["bench", "bench.toml"])]
    Config,
}

impl Schema {
    pub fn run(self, adapters: &Adapters) -> Result {
        let kind = match self.kind {
            Kind::Workload => schema::SpecKind::Workload,
            Kind::Store => schema::SpecKind::Store,
            Kind::Config => schema::SpecKind::Config,
        };
        output::result(&text(kind, adapters))?;
        Ok(Exit::AllWell)
    }
}

/// The schema of stores also knows this program's adapters, and the settings of each.
pub(super) fn text(kind: schema::SpecKind, adapters: &Adapters) -> String {
    let mut schema = kind.schema();
    if matches!(kind, schema::SpecKind::Store) {
        let entries = adapters.entries();
        schema["properties"]["adapter"]["examples"] =
            entries.iter().map(|adapter| adapter.about.name).collect();
        schema["allOf"] = entries.iter().map(settings_of).collect();
    }
    output::json(&schema)
}

fn settings_of(adapter: &RegisteredAdapter) -> Value {
    let settings = adapter.all_settings().into_iter();
    let keys: Map<_, _> = settings
        .map(|setting| (setting.name.to_owned(), json!({ "description": setting.describe() })))
        .collect();
    json!({
        "if": { "required": ["adapter"], "properties": { "adapter": { "const": adapter.about.name } } },
        "then": { "properties": { "settings": { "properties": keys, "additionalProperties": false } } },
    })
}
