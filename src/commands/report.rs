//! `bench report`

use crate::audience::{self, Sinks};
use crate::exit::{Exit, Result};
use crate::output;
use bench_dsl::Mistake;
use bench_runtime::internal::{self, Error, Format};
use std::path::{Path, PathBuf};

/// Print the report of a saved run, or of several as one
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  bench report monday tuesday --format html --output report.html"
)]
pub struct Report {
    /// Run folders
    #[arg(value_name = "RUN", required = true)]
    runs: Vec<PathBuf>,
    /// [default: table]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to this file and not to standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A title, in place of the runs' own
    #[arg(long, value_name = "TEXT")]
    label: Option<String>,
    #[command(flatten)]
    sinks: Sinks,
}

fn is_part_of_a_run(file: &Path) -> bool {
    file.canonicalize().is_ok_and(|file| {
        file.with_file_name("samples.jsonl").exists()
            && ["samples.jsonl", "run.json", "draws.json"].iter().any(|it| file.ends_with(it))
    })
}

impl Report {
    pub fn run(self) -> Result {
        if let Some(file) = self.output.as_ref().filter(|it| is_part_of_a_run(it)) {
            let message = format!("{} holds the results of a run", file.display());
            return Err(Mistake::new(message).hint("name another file with `--output`").into());
        }
        let mut sinks = self.sinks.open(&[])?;
        let mut report = internal::Report::read(&self.runs)?;
        report.label = self.label.or(report.label);
        report.warnings.iter().for_each(|it| output::warning(it));
        let named = self.output.as_ref().and_then(|it| it.extension()?.to_str());
        if let Some(name) =
            named.filter(|it| self.format.is_none() && ["html", "json", "csv"].contains(it))
        {
            output::warning(&format!(
                "this writes a table as text; did you mean `--format {name}`?"
            ));
        }
        let text = report.render(self.format.unwrap_or(Format::Table))?;
        match &self.output {
            Some(file) => std::fs::write(file, text).map_err(|error| {
                Error::Machine(format!("cannot write {}: {error}", file.display()))
            })?,
            None => output::result(&text)?,
        }
        let mut exit = Exit::AllWell;
        for run in self.runs.iter().take(if sinks.is_empty() { 0 } else { usize::MAX }) {
            let own = (self.runs.len() > 1).then(|| internal::Report::read(&[run])).transpose()?;
            if !audience::store(&mut sinks, run, own.as_ref().unwrap_or(&report))? {
                exit = Exit::SetupFailed;
            }
        }
        Ok(exit)
    }
}
