//! `bench list`

use super::history::saved_runs;
use crate::exit::{Exit, Result};
use crate::output;
use bench_dsl::text::{printable, some_of};
use bench_dsl::workload::Workload;
use bench_dsl::{Mistake, Overrides, Shelf};
use bench_runtime::__derive::SettingHelp;
use bench_runtime::internal::{Host, SavedRun, Table, Tone, shared_settings};
use std::path::PathBuf;

/// List the bundled workloads and stores, the adapters with their settings, or the saved runs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench list stores")]
pub struct List {
    /// Only this part [default: all but the runs]
    #[arg(value_enum)]
    part: Option<Part>,
    /// Where to look for runs, if `--out` put them elsewhere [default: the results folder]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Part {
    Workloads,
    Stores,
    Adapters,
    Runs,
}

impl List {
    pub fn run(self, host: &Host) -> Result {
        if self.folder.is_some() && !matches!(self.part, Some(Part::Runs)) {
            return Err(Mistake::new("only `bench list runs` takes a folder").into());
        }
        let parts = self
            .part
            .map_or_else(|| vec![Part::Workloads, Part::Stores, Part::Adapters], |part| vec![part]);
        let blocks = parts.into_iter().map(|part| match part {
            Part::Workloads => workloads(host),
            Part::Stores => stores(host),
            Part::Adapters => Ok(adapters(host)),
            Part::Runs => runs(self.folder.clone().unwrap_or_else(|| host.config.results())),
        });
        output::result(&(blocks.collect::<Result<Vec<_>>>()?.join("\n\n") + "\n"))
            .map(|()| Exit::AllWell)
    }
}

fn table(headers: &[&str], rows: Vec<Vec<String>>) -> String {
    output::screen().table(&Table::new(headers, usize::MAX, rows))
}

fn workloads(host: &Host) -> Result<String> {
    let row = |name: &str| {
        let workload = Workload::load(&host.library, name, &Overrides::default())?;
        Ok(vec![
            name.to_owned(),
            workload.query_names().count().to_string(),
            workload.description.unwrap_or_default(),
        ])
    };
    let rows =
        host.library.names(Shelf::Workloads).into_iter().map(row).collect::<Result<Vec<_>>>()?;
    Ok(table(&["workload", "queries", "description"], rows))
}

fn stores(host: &Host) -> Result<String> {
    let row = |name: &str| {
        let store = host.store(name, &Overrides::default())?;
        let tested = store
            .tested
            .map_or_else(|| "never run".to_owned(), |version| format!("run at {version}"));
        Ok(vec![name.to_owned(), tested, store.description.unwrap_or_default()])
    };
    let rows =
        host.library.names(Shelf::Stores).into_iter().map(row).collect::<Result<Vec<_>>>()?;
    Ok(table(&["store", "tested", "description"], rows))
}

/// A folder's name has a line of its own and is never wrapped, so that it can be copied.
fn runs(results: PathBuf) -> Result<String> {
    let screen = output::screen();
    let entry = |run: &SavedRun| {
        let facts = [
            Some(format!("{} UTC", run.started())),
            run.label().map(|label| format!("\"{label}\"")),
            Some(format!("{} on {}", some_of(run.workloads(), 3), some_of(run.stores(), 4))),
            (!run.is_finished()).then(|| "not finished".to_owned()),
        ];
        let facts = Vec::from_iter(facts.into_iter().flatten()).join("; ");
        let folder = screen.paint(&printable(&run.folder.to_string_lossy()), Tone::Strong);
        format!("{folder}\n{}", screen.paragraph("  ", &facts, Tone::Plain))
    };
    let runs = saved_runs(std::slice::from_ref(&results))?.runs;
    if runs.is_empty() {
        let text = format!(
            "There is no saved run in {}. `bench list runs DIR` looks in another folder.",
            results.display()
        );
        return Ok(screen.paragraph("", &text, Tone::Plain));
    }
    Ok(Vec::from_iter(runs.iter().map(entry)).join("\n"))
}

fn adapters(host: &Host) -> String {
    let mut rows = Vec::new();
    for entry in host.adapters.entries() {
        rows.push(vec![entry.about.name.to_owned(), entry.about.help.to_owned()]);
        let shared = if entry.about.runs_program { shared_settings(true) } else { &[] };
        rows.extend(entry.settings.iter().chain(shared).map(setting));
    }
    rows.push(vec!["(all that speak HTTP)".to_owned()]);
    rows.extend(shared_settings(false).iter().map(setting));
    table(&["adapter and settings", "description"], rows)
}

fn setting(setting: &SettingHelp) -> Vec<String> {
    vec![format!("  {}", setting.name), setting.describe()]
}
