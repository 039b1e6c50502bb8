//! `bench report`

use super::destination::Destination;
use crate::exit::{Exit, Result};
use crate::observers::{self, Sinks};
use crate::output;
use bench_runtime::internal::{self, Format};
use std::path::PathBuf;

/// Print the report of a saved run, or of several as one
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  bench report monday tuesday --format html --output report.html"
)]
pub struct Report {
    /// Run folders
    #[arg(value_name = "RUN", required = true)]
    runs: Vec<PathBuf>,
    /// What to write [default: summary]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    output: Destination,
    /// A title, in place of the runs' own
    #[arg(long, value_name = "TEXT")]
    label: Option<String>,
    /// Also show the time to the first row, and the scan time from there to the last
    #[arg(long)]
    split_times: bool,
    #[command(flatten)]
    sinks: Sinks,
}

impl Report {
    pub fn run(self) -> Result {
        self.output.check(matches!(self.format, Some(Format::Parquet)))?;
        let mut sinks = self.sinks.open(&[])?;
        let mut report = internal::Report::read(&self.runs)?;
        report.label = self.label.clone().or(report.label);
        report.splits_times = self.split_times;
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

    fn write(&self, report: &internal::Report) -> Result<()> {
        let format = self.format.unwrap_or(Format::Summary);
        if let Some(reason) = report.why_empty(format) {
            output::warning(&reason);
        }
        self.output.write(self.format.is_some(), |screen, out| report.write(format, screen, out))
    }
}
