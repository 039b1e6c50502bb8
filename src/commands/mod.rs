//! The commands, one to a file.

mod check;
mod clean;
mod compare;
mod completions;
mod destination;
mod diff;
mod expand;
mod generate;
mod history;
mod import;
mod init;
mod install;
mod list;
mod mine;
mod record;
#[cfg(test)]
mod reference;
mod report;
mod run;
mod schema;
mod selection;
mod serve;

use crate::exit::{Exit, Result};
use bench_dsl::config::Config;
use bench_runtime::internal::{Adapters, Error, Host, keep_guard};
use clap::{Parser, Subcommand};

/// Benchmarks RDF and GeoSPARQL stores, and checks their answers.
#[derive(Parser)]
#[command(name = "bench", version, max_term_width = 100)]
#[command(after_help = "Example:\n  bench run quickstart --store embedded --store oxigraph")]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Tell each step of setting up and running on standard error
    #[arg(long, global = true)]
    verbose: bool,
}

#[derive(Subcommand)]
enum Command {
    Run(Box<run::Run>),
    Expand(expand::Expand),
    Diff(diff::Diff),
    Check(check::Check),
    List(list::List),
    Init(init::Init),
    Install(install::Install),
    Record(record::Record),
    Report(report::Report),
    Compare(compare::Compare),
    History(history::History),
    Clean(clean::Clean),
    Generate(generate::Generate),
    Mine(mine::Mine),
    Import(import::Import),
    Serve(serve::Serve),
    Schema(schema::Schema),
    Completions(completions::Completions),
    /// Started by a run, to end its stores if the run is killed.
    #[command(hide = true)]
    Guard {
        mark: String,
    },
}

impl Arguments {
    pub fn run(self, adapters: Adapters) -> Result {
        if self.verbose {
            crate::verbose::turn_on();
        }
        let host = |adapters| {
            let bench = std::env::current_exe().map_err(|error| {
                Error::Machine(format!("cannot find this program's own file: {error}"))
            })?;
            Ok::<_, Error>(Host {
                library: crate::library::bundled(),
                adapters,
                config: Config::find()?,
                bench,
            })
        };
        match self.command {
            Command::Run(command) => command.run(host(adapters)?),
            Command::Expand(command) => command.run(&host(adapters)?),
            Command::Diff(command) => command.run(&host(adapters)?),
            Command::Check(command) => command.run(&host(adapters)?),
            Command::List(command) => command.run(&host(adapters)?),
            Command::Init(command) => command.run(&host(adapters)?),
            Command::Install(command) => command.run(&host(adapters)?),
            Command::Record(command) => command.run(&host(adapters)?),
            Command::Report(command) => command.run(),
            Command::Compare(command) => command.run(),
            Command::History(command) => command.run(&host(adapters)?),
            Command::Clean(command) => command.run(&host(adapters)?),
            Command::Generate(command) => command.run(&host(adapters)?),
            Command::Mine(command) => command.run(),
            Command::Import(command) => command.run(&host(adapters)?),
            Command::Serve(command) => command.run(),
            Command::Schema(command) => command.run(&adapters),
            Command::Completions(command) => command.run(),
            Command::Guard { mark } => {
                keep_guard(&mark);
                Ok(Exit::AllWell)
            }
        }
    }
}
