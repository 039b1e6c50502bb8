//! `bench record`

use super::selection::{Permissions, Selection, plan};
use crate::exit::{Exit, Result};
use crate::output;
use crate::progress::Progress;
use crate::runtime::block_on;
use bench_runtime::internal::{Host, Invocation, Recording, Report};

/// Save a store's answers beside the workload as the expected ones
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench record workload.toml --store embedded")]
pub struct Record {
    /// A TOML file, a query file or a folder of them
    workload: String,
    /// The store whose answers are taken for right [default: embedded]
    #[arg(long)]
    store: Option<String>,
    #[command(flatten)]
    selection: Selection,
    /// The time for one whole answer, such as 30s
    #[arg(long, value_name = "TIME")]
    timeout: Option<String>,
    #[command(flatten)]
    permissions: Permissions,
}

impl Record {
    pub fn run(self, host: &Host) -> Result {
        let invocation = self.permissions.grant(
            self.selection.invocation(vec![self.workload], self.store.into_iter().collect()),
        );
        let plan = plan(host, Invocation { timeout: self.timeout, ..invocation })?;
        let recording = block_on(Recording::make(host, plan, &Progress::new()))?;
        for change in &recording.changes {
            output::warning(change);
        }
        let report = Report::read(&[&recording.folder])?;
        if report.may_lack_data() {
            output::warning(
                "some answers are empty, and the dataset was not loaded; `--load` does that",
            );
        }
        let files: String =
            recording.files.iter().map(|file| format!("wrote {}\n", file.display())).collect();
        output::result(&format!("{files}answers recorded: {}\n", recording.recorded))?;
        Ok(Exit::from(&report))
    }
}
