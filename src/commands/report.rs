//! `bench report`

use crate::exit::{Exit, Result};
use crate::observers::{self, Sinks};
use crate::output;
use bench_dsl::Mistake;
use bench_runtime::internal::{self, Error, Format};
use std::fs::File;
use std::io::{self, IsTerminal};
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
            && ["samples.jsonl", "run.json", "draws.json"].iter().any(|name| file.ends_with(name))
    })
}

impl Report {
    pub fn run(self) -> Result {
        self.check_output()?;
        let mut sinks = self.sinks.open(&[])?;
        let mut report = internal::Report::read(&self.runs)?;
        report.label = self.label.clone().or(report.label);
        for warning in &report.warnings {
            output::warning(warning);
        }
        self.write(&report)?;
        let mut exit = Exit::AllWell;
        if sinks.is_empty() {
            return Ok(exit);
        }
        for run in &self.runs {
            let own = (self.runs.len() > 1).then(|| internal::Report::read(&[run])).transpose()?;
            if !observers::store(&mut sinks, run, own.as_ref().unwrap_or(&report))? {
                exit = Exit::SetupFailed;
            }
        }
        Ok(exit)
    }

    fn check_output(&self) -> Result<()> {
        let is_binary = matches!(self.format, Some(Format::Parquet));
        let mistake = match &self.output {
            Some(file) if is_part_of_a_run(file) => {
                Mistake::new(format!("{} holds the results of a run", file.display()))
                    .hint("name another file with `--output`")
            }
            None if is_binary && io::stdout().is_terminal() => {
                Mistake::new("Parquet is not text").hint("name a file with `--output`")
            }
            _ => return Ok(()),
        };
        Err(mistake.into())
    }

    fn write(&self, report: &internal::Report) -> Result<()> {
        let format = self.format.unwrap_or(Format::Table);
        let cannot_write = |target: &dyn std::fmt::Display, error: &dyn std::fmt::Display| {
            Error::Machine(format!("cannot write {target}: {error}"))
        };
        let Some(path) = &self.output else {
            let written = report.write(format, &mut output::Results);
            return written.map_err(|error| cannot_write(&"the output", &error));
        };
        let extension = path.extension().and_then(|extension| extension.to_str());
        if let (None, Some(name @ ("html" | "json" | "csv" | "parquet"))) = (self.format, extension)
        {
            output::warning(&format!(
                "this writes a table as text; did you mean `--format {name}`?"
            ));
        }
        let mut file = File::create(path).map_err(|error| cannot_write(&path.display(), &error))?;
        report.write(format, &mut file).map_err(|error| cannot_write(&path.display(), &error))
    }
}
