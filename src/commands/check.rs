//! `bench check`

use crate::exit::{Exit, Result};
use crate::output;
use bench_dsl::config::{self, Config};
use bench_dsl::store::Store;
use bench_dsl::text::printable;
use bench_dsl::workload::{Workload, ground};
use bench_dsl::{Mistake, Overrides, Shelf};
use bench_runtime::internal::{Host, Invocation, Plan, Sink, Webhook, check_expected_answer};
use std::path::Path;

/// Validate workloads, stores and bench.toml, with their ground queries and the examples of rules
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench check workload.toml my-store.toml")]
pub struct Check {
    /// Files, folders of .rq files or bundled names [default: the bundled library]
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    /// Check the workloads as this store gets them [default: embedded]
    #[arg(long = "store", value_name = "STORE")]
    stores: Vec<String>,
    /// Override a parameter of the workloads
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Where the data files and files of values are, if not beside the workload
    #[arg(long, value_name = "DIR")]
    data: Option<std::path::PathBuf>,
}

/// What is sound in a file, or all that is wrong with it.
type Finding = std::result::Result<String, Vec<Mistake>>;

impl Check {
    pub fn run(self, host: &Host) -> Result {
        let bundled = [Shelf::Workloads, Shelf::Stores]
            .into_iter()
            .flat_map(|shelf| host.library.names(shelf));
        let names: Vec<&str> = if self.files.is_empty() {
            bundled.collect()
        } else {
            self.files.iter().map(String::as_str).collect()
        };
        let mut exit = Exit::AllWell;
        for name in names {
            match self.check(host, name).unwrap_or_else(|mistake| Err(vec![mistake])) {
                Ok(summary) => {
                    output::result(&(printable(&format!("{name}: ok, {summary}")) + "\n"))?
                }
                Err(mistakes) => {
                    for mistake in &mistakes {
                        output::mistake(mistake);
                    }
                    exit = Exit::BadInput;
                }
            }
        }
        Ok(exit)
    }

    fn check(&self, host: &Host, name: &str) -> bench_dsl::Result<Finding> {
        if Path::new(name).file_name().is_some_and(|file_name| file_name == config::FILE_NAME) {
            let config = Config::read(Path::new(name))?;
            for sink in &config.sinks {
                Sink::new(sink)?;
            }
            config.notify.as_deref().map(Webhook::new).transpose()?;
            return Ok(Ok("the machine's settings".to_owned()));
        }
        let as_store = host
            .library
            .find(Shelf::Stores, name, None)
            .ok()
            .filter(|_| host.library.bundled(Shelf::Workloads, name).is_none());
        if as_store.is_some_and(|location| Store::is_described_by(&host.library, &location)) {
            let store = host.store(name, &Overrides::default())?;
            for slip in host.slips(&store) {
                output::warning(&slip);
            }
            return Ok(Ok(format!(
                "a store; rules: {}, examples: {}",
                store.rules.len(),
                store.check_examples()?
            )));
        }
        self.check_workload(host, name)
    }

    fn check_workload(&self, host: &Host, name: &str) -> bench_dsl::Result<Finding> {
        let stores =
            if self.stores.is_empty() { vec!["embedded".to_owned()] } else { self.stores.clone() };
        let mut plan = Plan::new(
            host,
            Invocation {
                workloads: vec![name.to_owned()],
                stores,
                set: self.set.clone(),
                data: self.data.clone(),
                ..Invocation::default()
            },
        )?;
        plan.work_out_answers()?;
        if !self.files.is_empty() {
            for absent in plan.workloads.iter().flat_map(Workload::absent_files) {
                output::warning(&absent.brief());
            }
            let bundled = host.library.names(Shelf::Stores);
            let known: Vec<&str> =
                plan.stores.iter().flat_map(Store::variant_keys).chain(bundled).collect();
            for workload in &plan.workloads {
                for warning in workload.misspelt_variants(&known) {
                    output::warning(&warning);
                }
            }
        }
        let mut mistakes = Vec::new();
        for job in &plan.jobs {
            let workload = &plan.workloads[job.workload];
            ground::check_variants(workload, &plan.stores[job.store])?;
            mistakes.extend(job.queries.iter().filter_map(|query| {
                query.syntax_error.clone().or_else(|| check_expected_answer(workload, query).err())
            }));
        }
        for slip in plan.slips(host) {
            output::warning(&slip);
        }
        let queries = plan.jobs.first().map_or(0, |job| job.queries.len());
        Ok(if mistakes.is_empty() {
            Ok(format!("a workload; queries: {queries}"))
        } else {
            Err(mistakes)
        })
    }
}
