//! The flags that say which ground queries are meant.

use crate::exit::Result;
use crate::output;
use bench_runtime::internal::{Host, Invocation, Plan};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Selection {
    /// Override a parameter of the workload or of a store
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
    /// Only these queries: names, globs, numbers from 1 and ranges, such as `SC1,join-*,4-6`
    #[arg(long, value_name = "QUERIES")]
    only: Vec<String>,
    /// Not these queries
    #[arg(long, value_name = "QUERIES")]
    skip: Vec<String>,
    /// The seed of all that is drawn
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The store that answers the queries of draws [default: the first]
    #[arg(long, value_name = "STORE")]
    draw_from: Option<String>,
    /// Passes of a scenario, or of each client of a mix
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(bench_dsl::limits::REPETITIONS)))]
    passes: Option<u32>,
    #[command(flatten)]
    parts: Parts,
    /// Skip the bad lines of the data, and say how many there were
    #[arg(long)]
    lenient: bool,
}

impl Selection {
    pub fn invocation(self, workloads: Vec<String>, stores: Vec<String>) -> Invocation {
        let or_default = |given: Vec<String>, default: &str| {
            if given.is_empty() { vec![default.to_owned()] } else { given }
        };
        Invocation {
            working_folder: std::env::current_dir()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
            workloads: or_default(workloads, "quickstart"),
            stores: or_default(stores, "embedded"),
            set: self.set,
            only: self.only,
            skip: self.skip,
            seed: self.seed,
            draw_from: self.draw_from,
            passes: self.passes,
            lenient: self.lenient,
            ..self.parts.invocation()
        }
    }
}

/// The parts of a workload that can be given beside its file.
#[derive(clap::Args)]
pub struct Parts {
    /// Where the data files and files of values are, if not beside the workload
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Files of RDF, folders of them, or a TOML file with the keys of [dataset], in place of the workload's own data
    #[arg(long, value_name = "FILE", num_args = 1..)]
    dataset: Vec<PathBuf>,
    /// A TOML file with the keys of [execution], in place of the workload's own
    #[arg(long, value_name = "FILE")]
    execution: Option<PathBuf>,
}

impl Parts {
    pub fn invocation(&self) -> Invocation {
        Invocation {
            data: self.data.clone(),
            dataset: self.dataset.clone(),
            execution: self.execution.clone(),
            ..Invocation::default()
        }
    }
}

/// Makes the plan, and prints its warnings.
pub fn plan(host: &Host, invocation: Invocation) -> Result<Plan> {
    let plan = Plan::new(host, invocation)?;
    for warning in plan.warnings(host) {
        output::warning(&warning);
    }
    Ok(plan)
}

/// What may be done to a store.
#[derive(clap::Args)]
pub struct Permissions {
    /// Add the dataset to a store that bench did not make. Nothing is ever wiped there
    #[arg(long)]
    pub load: bool,
    /// Send updates to a store that bench did not make
    #[arg(long)]
    pub allow_writes: bool,
    /// Load bench's own stores afresh, though they hold the data from an earlier run
    #[arg(long)]
    pub reload: bool,
}

impl Permissions {
    pub fn grant(&self, invocation: Invocation) -> Invocation {
        Invocation {
            load: self.load,
            allow_writes: self.allow_writes,
            reload: self.reload,
            ..invocation
        }
    }
}
