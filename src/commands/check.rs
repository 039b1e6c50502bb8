//! `bench check`

use super::selection::Parts;
use crate::exit::{Exit, Result};
use crate::{live, output};
use bench_dsl::config::{self, Config};
use bench_dsl::store::Store;
use bench_dsl::text::printable;
use bench_dsl::workload::{Workload, ground};
use bench_dsl::{Mistake, Overrides, Shelf};
use bench_runtime::internal::{Host, Invocation, Plan, Sink, Webhook, check_expected_answer};
use std::path::Path;

/// Validate workloads, stores and bench.toml, with their ground queries and the examples of rules
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  bench check workload.toml my-store.toml\n  bench check --store my-store.toml --live"
)]
#[command(group = clap::ArgGroup::new("named").multiple(true))]
pub struct Check {
    /// Files, folders of query files or bundled names [default: the bundled library]
    #[arg(value_name = "FILE", group = "named")]
    files: Vec<String>,
    /// Check the workloads as this store gets them [default: embedded]
    #[arg(long = "store", value_name = "STORE", group = "named")]
    stores: Vec<String>,
    /// Override a parameter of the workloads
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    parts: Parts,
    /// Start or contact each store that is named, and try its load, queries, updates, timeout, restart and rules
    #[arg(long, requires = "named", conflicts_with_all = ["data", "dataset", "execution"])]
    live: bool,
    /// With --live: add a few triples to a store that bench did not make
    #[arg(long, requires = "live")]
    load: bool,
    /// With --live: send updates to a store that bench did not make
    #[arg(long, requires = "live")]
    allow_writes: bool,
}

/// What is sound in a file, or all that is wrong with it.
type Finding = std::result::Result<String, Vec<Mistake>>;

impl Check {
    pub fn run(self, host: &Host) -> Result {
        if self.live {
            return self.check_live(host);
        }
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
                    output::prose(&(printable(&format!("{name}: ok, {summary}")) + "\n"))?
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

    fn check_live(&self, host: &Host) -> Result {
        let Self { load, allow_writes, .. } = *self;
        let overrides = Overrides::parse(&self.set)?;
        let named = || self.files.iter().chain(&self.stores);
        let stores = named().map(|reference| host.store(reference, &overrides));
        let stores = stores.collect::<bench_dsl::Result<Vec<Store>>>()?;
        overrides.require_known(&stores.iter().flat_map(Store::parameter_names).collect())?;
        let mut all = Vec::new();
        for (reference, store) in named().zip(&stores) {
            let is_own = |assignment: &&String| {
                store.params.contains_key(assignment.split('=').next().unwrap_or_default().trim())
            };
            let (stores, set) =
                (vec![reference.clone()], self.set.iter().filter(is_own).cloned().collect());
            let allowed = Invocation { stores, set, load, allow_writes, ..Invocation::default() };
            all.push(live::check(host, allowed)?);
        }
        output::result(&live::table(&all))?;
        Ok(all.iter().map(live::Findings::exit).max().unwrap_or(Exit::AllWell))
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
                ..self.parts.invocation()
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
