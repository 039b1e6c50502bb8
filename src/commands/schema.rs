//! `bench schema`

use crate::exit::{Exit, Result};
use crate::output;
use bench_dsl::schema;

/// Print a JSON Schema, by which an editor completes and checks a file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench schema store > store.schema.json")]
pub struct Schema {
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
    pub fn run(self) -> Result {
        let kind = match self.kind {
            Kind::Workload => schema::Kind::Workload,
            Kind::Store => schema::Kind::Store,
            Kind::Config => schema::Kind::Config,
        };
        output::result(&output::json(&kind.schema()))?;
        Ok(Exit::AllWell)
    }
}
