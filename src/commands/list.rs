//! `bench list`

use crate::exit::{Exit, Result};
use crate::output;
use bench_dsl::workload::Workload;
use bench_dsl::{Overrides, Shelf};
use bench_runtime::__derive::SettingHelp;
use bench_runtime::internal::{Host, shared_settings, table};

/// List the bundled workloads and stores, and the adapters with their settings
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench list stores")]
pub struct List {
    /// Only this part
    #[arg(value_enum)]
    part: Option<Part>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Part {
    Workloads,
    Stores,
    Adapters,
}

impl List {
    pub fn run(self, host: &Host) -> Result {
        let parts = self
            .part
            .map_or_else(|| vec![Part::Workloads, Part::Stores, Part::Adapters], |part| vec![part]);
        let blocks = parts.into_iter().map(|part| match part {
            Part::Workloads => workloads(host),
            Part::Stores => stores(host),
            Part::Adapters => Ok(adapters(host)),
        });
        output::result(&(blocks.collect::<Result<Vec<_>>>()?.join("\n\n") + "\n"))
            .map(|()| Exit::AllWell)
    }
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
    Ok(table::plain(["workload", "queries", "description"], rows).trim_fmt())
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
    Ok(table::plain(["store", "tested", "description"], rows).trim_fmt())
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
    table::plain(["adapter and settings", "description"], rows).trim_fmt()
}

fn setting(setting: &SettingHelp) -> Vec<String> {
    vec![format!("  {}", setting.name), setting.describe()]
}
