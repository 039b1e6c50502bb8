//! `bench run`

use super::selection::{Permissions, Selection, plan};
use super::{block_on, compare};
use crate::audience::{Audience, Sinks, add_to_job_summary};
use crate::exit::{Exit, Result};
use crate::output;
use bench_runtime::internal::{
    Comparison, Format, Host, Invocation, Outcome, Report, Shard, Side, Turns, Webhook, execute,
    resume,
};
use clap::builder::RangedI64ValueParser;
use std::path::PathBuf;

/// Run each workload on each store, and print the comparison
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  bench run scalability --data ./data --store embedded --store oxigraph --cold 3"
)]
pub struct Run {
    /// A bundled name, a TOML file, a .rq file or a folder of them [default: quickstart]
    #[arg(value_name = "WORKLOAD")]
    workloads: Vec<String>,
    /// A bundled name, a TOML file or the URL of a running endpoint [default: embedded]
    #[arg(long = "store", value_name = "STORE")]
    stores: Vec<String>,
    #[command(flatten)]
    selection: Selection,
    /// The run folder, which must be new or empty
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do what is left of the run in this folder
    #[arg(long, value_name = "DIR", conflicts_with_all = NOT_WITH_RESUME)]
    resume: Option<PathBuf>,
    /// Runs of each query, each after a restart of the store
    #[arg(long, value_name = "N", value_parser = repetitions())]
    cold: Option<u32>,
    /// Runs of each query that do not count, before the warm ones
    #[arg(long, value_name = "N", value_parser = repetitions())]
    warmup: Option<u32>,
    /// Warm runs of each query
    #[arg(long, value_name = "N", value_parser = repetitions())]
    warm: Option<u32>,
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
    threshold: compare::Threshold,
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

const NOT_WITH_RESUME: [&str; 20] = [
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

impl Run {
    pub fn run(self, host: Host) -> Result {
        let baseline = self.baseline.as_ref().map(|it| Report::read(&[it])).transpose()?;
        if baseline.is_none() && self.threshold.given.is_some() {
            output::warning("`--threshold` has no effect without `--baseline`");
        }
        let webhook = self
            .notify
            .as_ref()
            .or(host.config.notify.as_ref())
            .map(|it| Webhook::new(it))
            .transpose()?;
        let (audience, threshold) = (
            Audience::new(self.sinks.open(&host.config.sinks)?, webhook, self.label.clone()),
            self.threshold.share(),
        );
        let mut summary = String::new();
        let exit = self.outcome(host, &audience).and_then(|Outcome { folder, was_interrupted }| {
            let report = Report::read(&[folder])?;
            summary = report
                .verdicts()
                .iter()
                .map(|(workload, verdict)| format!("{workload}: {verdict}"))
                .collect::<Vec<_>>()
                .join(" ");
            let stored = audience.store(&report);
            output::result(&report.render(Format::Table)?)?;
            stored.and_then(|()| add_to_job_summary(|| report.render(Format::Markdown)))?;
            let exit = if was_interrupted { Exit::Interrupted } else { Exit::from(&report) };
            let Some(baseline) = baseline.as_ref().filter(|_| !was_interrupted) else {
                return Ok(exit);
            };
            let comparison = Comparison::of(
                Side { report: baseline, store: None },
                Side { report: &report, store: None },
                threshold,
            )?;
            summary += &format!(" {}", comparison.outcome());
            output::result("\n")?;
            Ok(exit.max(compare::gate(&comparison, compare::Format::Table)?))
        });
        match &exit {
            Ok(exit) => audience.end(*exit, &summary),
            Err(error) => audience.end(error.into(), &error.to_string()),
        }
        exit
    }

    fn outcome(self, host: Host, audience: &Audience) -> Result<Outcome> {
        if let Some(folder) = &self.resume {
            let again = Invocation {
                stores: self.stores,
                set: self.selection.set,
                ..Invocation::default()
            };
            return block_on(resume(host, folder, &self.permissions.grant(again), audience));
        }
        let shard = self
            .shard
            .map_or_else(Shard::from_environment, |it| Ok(Some(it)))?
            .filter(|it| it.count > 1);
        if let Some(Shard { index, count }) = shard.filter(|_| self.shard.is_none()) {
            output::note(&format!(
                "running shard {index}/{count}, as the environment says; `--shard 1/1` runs all"
            ));
        }
        let turns = self.turns;
        let Self { cold, warmup, warm, duration, clients, rate, timeout, log_rows, label, .. } =
            self;
        let invocation =
            self.permissions.grant(self.selection.invocation(self.workloads, self.stores));
        let plan = plan(
            &host,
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
                ..invocation
            },
        )?;
        block_on(execute(&host, plan, self.out.as_deref(), audience))
    }
}
