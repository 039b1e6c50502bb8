//! `bench history`

use super::compare::{USUAL_THRESHOLD, percent};
use super::destination::Destination;
use crate::exit::{Exit, Result};
use crate::output;
use bench_dsl::Mistake;
use bench_runtime::internal::{self, HistoryFormat, Host, SavedRuns};
use std::path::PathBuf;

/// Show each query's time over the saved runs, and where it changed by more than noise
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench history --last 20 --format html --output history.html")]
pub struct History {
    /// Run folders, or folders that hold them [default: the results folder]
    #[arg(value_name = "RUN")]
    runs: Vec<PathBuf>,
    /// Take only the latest runs
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    last: Option<u32>,
    /// The change that is not worth a mark [default: 10%]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    threshold: Option<f64>,
    /// What to write [default: table]
    #[arg(long, value_enum)]
    format: Option<HistoryFormat>,
    #[command(flatten)]
    output: Destination,
}

impl History {
    pub fn run(self, host: &Host) -> Result {
        self.output.check(false)?;
        if let Some(absent) = self.runs.iter().find(|folder| !folder.exists()) {
            let mistake = Mistake::new(format!("there is no folder {}", absent.display()));
            return Err(mistake.hint("`bench list runs` shows the saved runs").into());
        }
        let places = if self.runs.is_empty() { vec![host.config.results()] } else { self.runs };
        let runs = saved_runs(&places)?.runs;
        let skipped = self.last.map_or(0, |last| runs.len().saturating_sub(last as usize));
        let threshold = self.threshold.unwrap_or(USUAL_THRESHOLD);
        let history = internal::History::of(&runs[skipped..], threshold)?;
        for warning in &history.warnings {
            output::warning(warning);
        }
        if history.is_empty() {
            let places = bench_dsl::text::some_of(places.iter().map(|it| it.to_string_lossy()), 3);
            let mistake = Mistake::new(format!("there is no run to show in {places}"));
            return Err(mistake.hint("name the run folders, if `--out` put them elsewhere").into());
        }
        let format = self.format.unwrap_or(HistoryFormat::Table);
        self.output
            .write(self.format.is_some(), |screen, out| history.write(format, screen, out))?;
        Ok(Exit::AllWell)
    }
}

/// Warns of those that cannot be read.
pub(super) fn saved_runs(places: &[PathBuf]) -> Result<SavedRuns> {
    let found = SavedRuns::find(places)?;
    for mistake in &found.unreadable {
        output::warning(&format!("a run is left out: {mistake}"));
    }
    Ok(found)
}
