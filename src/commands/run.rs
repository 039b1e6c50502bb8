//! `bench run`

use super::compare;
use super::selection::{Permissions, Selection, plan};
use crate::exit::{Exit, Result};
use crate::observers::{Observers, Sinks, add_to_job_summary};
use crate::output;
use crate::runtime::block_on;
use bench_dsl::workload::Warmup;
use bench_runtime::internal::{
    Comparison, Host, Invocation, Outcome, Plan, Report, Rules, Shard, Side, Turns, Webhook,
    execute, resume,
};
use clap::builder::RangedI64ValueParser;
use std::path::PathBuf;

/// Run each workload on each store, and print the comparison
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  bench run scalability --data ./data --store embedded --store oxigraph --cold 3"
)]
pub struct Run {
    /// A bundled name, a TOML file, a query file or a folder of them [default: quickstart]
    #[arg(value_name = "WORKLOAD")]
    workloads: Vec<String>,
    /// A bundled name, a TOML file or the URL of a running endpoint. NAME= in front names it [default: embedded]
    #[arg(long = "store", value_name = "STORE")]
    stores: Vec<String>,
    #[command(flatten)]
    selection: Selection,
    /// Run each of these values of a parameter of a workload or a store, side by side
    #[arg(long, value_name = "NAME=A,B")]
    scan: Vec<String>,
    #[command(flatten)]
    view: View,
    /// The run folder, which must be new or empty
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do what is left of the run in this folder
    #[arg(long, value_name = "DIR", conflicts_with_all = NOT_WITH_RESUME)]
    resume: Option<PathBuf>,
    /// Say what would run, and contact nothing
    #[arg(long, conflicts_with = "resume")]
    dry_run: bool,
    /// Runs of each query, each after a restart of the store
    #[arg(long, value_name = "N", value_parser = repetitions())]
    cold: Option<u32>,
    /// Runs that do not count, before those that do: a number, a time such as 10s, or `auto` for until the times are steady
    #[arg(long, value_name = "N")]
    warmup: Option<Warmup>,
    /// Warm runs of each query
    #[arg(long, value_name = "N", value_parser = repetitions())]
    warm: Option<u32>,
    /// Make the whole measurement this often, each time in a fresh process and in another order
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(bench_dsl::limits::ROUNDS)))]
    rounds: Option<u32>,
    /// Run the workload as a mix with this many clients. A list such as 1,4,16 runs it for each
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..=i64::from(bench_dsl::limits::CLIENTS)))]
    clients: Vec<u32>,
    /// Run it as a mix that sends this many requests per second, whatever the store does
    #[arg(long, value_name = "N", value_parser = |text: &str| bench_dsl::parse_rate(text).ok_or("a rate is a number above 0, such as 200 or 30/m"))]
    rate: Option<f64>,
    /// How long a scenario or a mix goes on, such as 10m
    #[arg(long, value_name = "TIME", conflicts_with = "passes")]
    duration: Option<String>,
    /// The time for one whole answer, such as 30s
    #[arg(long, value_name = "TIME")]
    timeout: Option<String>,
    /// Write the first rows of each query's answer to logs/answers.log
    #[arg(long, value_name = "N", value_parser = repetitions())]
    log_rows: Option<u32>,
    /// A description of the run, for its reports
    #[arg(long, value_name = "TEXT")]
    label: Option<String>,
    #[command(flatten)]
    permissions: Permissions,
    /// Fail if a query is slower than in this run, or its answer has changed
    #[arg(long, value_name = "RUN")]
    baseline: Option<PathBuf>,
    #[command(flatten)]
    gate: compare::GateFlags,
    /// Which stores take turns request by request, and so run at the same time
    #[arg(long, value_enum, value_name = "WHICH", default_value_t = Turns::Auto)]
    turns: Turns,
    /// Do only this share of the work, such as 2/8 [default: that of a Slurm or Kubernetes task]
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    sinks: Sinks,
    /// A webhook that hears of the start, each load, failures and the end
    #[arg(long, value_name = "URL", alias = "webhook")]
    notify: Option<String>,
}

/// The flags that say how the results are printed.
#[derive(Clone, Copy, clap::Args)]
struct View {
    /// The verdict and a grid, or the long table with all notes
    #[arg(long, value_enum, default_value_t = Format::Summary)]
    format: Format,
    /// Also show the time to the first row, and the scan time from there to the last
    #[arg(long)]
    split_times: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Summary,
    Table,
}

const NOT_WITH_RESUME: [&str; 25] = [
    "scan",
    "execution",
    "rounds",
    "turns",
    "shard",
    "clients",
    "rate",
    "draw_from",
    "passes",
    "duration",
    "workloads",
    "only",
    "skip",
    "seed",
    "data",
    "dataset",
    "lenient",
    "out",
    "cold",
    "warmup",
    "warm",
    "timeout",
    "log_rows",
    "label",
    "reload",
];

fn repetitions() -> RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(..=i64::from(bench_dsl::limits::REPETITIONS))
}

/// Shows and stores a run's report, and holds it against the baseline. Also gives a summary.
fn conclude(
    outcome: Outcome,
    baseline: Option<&Report>,
    rules: &Rules,
    observers: &Observers,
    view: View,
) -> Result<(Exit, String)> {
    let mut report = Report::read(&[outcome.folder])?;
    report.splits_times = view.split_times;
    let verdicts =
        report.verdicts().into_iter().map(|(name, verdict)| format!("{name}: {verdict}"));
    let summary = Vec::from_iter(verdicts).join(" ");
    let stored = observers.store(&report);
    output::result(&match view.format {
        Format::Summary => report.summary(output::screen()),
        Format::Table => report.table(output::screen()),
    })?;
    stored?;
    add_to_job_summary(|| report.markdown());
    if outcome.was_interrupted {
        return Ok((Exit::Interrupted, summary));
    }
    let exit = Exit::from(&report);
    let Some(baseline) = baseline else { return Ok((exit, summary)) };
    let [before, now] = [baseline, &report].map(|report| Side { report, store: None });
    let comparison = Comparison::of(before, now, rules)?;
    output::result("\n")?;
    let gate = compare::gate(&comparison, compare::Format::Table)?;
    Ok((exit.max(gate), format!("{summary} {}", comparison.outcome())))
}

impl Run {
    pub fn run(self, host: Host) -> Result {
        let baseline = self.baseline.as_ref().map(|folder| Report::read(&[folder])).transpose()?;
        for flag in self.gate.given().filter(|_| baseline.is_none()) {
            output::warning(&format!("`{flag}` has no effect without `--baseline`"));
        }
        if self.dry_run {
            return output::prose(&self.plan(&host)?.outline(&host)?).map(|()| Exit::AllWell);
        }
        let url = self.notify.as_deref().or(host.config.notify.as_deref());
        let webhook = url.map(Webhook::new).transpose()?;
        let sinks = self.sinks.open(&host.config.sinks)?;
        let observers = Observers::new(sinks, webhook, self.label.clone());
        let rules = self.gate.rules();
        let view = self.view;
        let concluded = self
            .outcome(host, &observers)
            .and_then(|outcome| conclude(outcome, baseline.as_ref(), &rules, &observers, view));
        match &concluded {
            Ok((exit, summary)) => observers.end(*exit, summary),
            Err(error) => observers.end(error.into(), &error.to_string()),
        }
        concluded.map(|(exit, _)| exit)
    }

    fn outcome(self, host: Host, observers: &Observers) -> Result<Outcome> {
        if let Some(folder) = &self.resume {
            let again = Invocation {
                stores: self.stores,
                set: self.selection.set,
                ..Invocation::default()
            };
            return block_on(resume(host, folder, &self.permissions.grant(again), observers));
        }
        let out = self.out.clone();
        block_on(execute(&host, self.plan(&host)?, out.as_deref(), observers))
    }

    fn plan(self, host: &Host) -> Result<Plan> {
        let shard = self
            .shard
            .map_or_else(Shard::from_environment, |shard| Ok(Some(shard)))?
            .filter(|shard| shard.count > 1);
        if let Some(Shard { index, count }) = shard.filter(|_| self.shard.is_none()) {
            output::note(&format!(
                "running shard {index}/{count}, as the environment says; `--shard 1/1` runs all"
            ));
        }
        let Self { turns, rounds, scan, .. } = self;
        let Self { cold, warmup, warm, duration, clients, rate, timeout, log_rows, label, .. } =
            self;
        let invocation =
            self.permissions.grant(self.selection.invocation(self.workloads, self.stores));
        plan(
            host,
            Invocation {
                cold,
                warmup,
                warm,
                duration,
                clients,
                rate,
                timeout,
                log_rows,
                label,
                shard,
                turns,
                rounds,
                scan,
                ..invocation
            },
        )
    }
}
