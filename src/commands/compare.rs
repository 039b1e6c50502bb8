//! `bench compare`

use crate::exit::{Exit, Result};
use crate::observers::add_to_job_summary;
use crate::output;
use bench_dsl::Mistake;
use bench_runtime::internal::{Comparison, Cost, Report, Rules, Side};
use std::path::PathBuf;

pub(super) const USUAL_THRESHOLD: f64 = 0.1;

/// Say what got slower or faster by more than a threshold and more than noise, and which answers changed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench compare main-run pr-run --threshold 5%")]
pub struct Compare {
    /// A run folder. Without NEW, its second store is held against its first
    base: PathBuf,
    /// The run that is held against it
    new: Option<PathBuf>,
    #[command(flatten)]
    flags: GateFlags,
    /// Take only this store of BASE
    #[arg(long, value_name = "NAME")]
    base_store: Option<String>,
    /// Take only this store of NEW
    #[arg(long, value_name = "NAME")]
    new_store: Option<String>,
    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
}

/// The flags that say what the gate fails on.
#[derive(clap::Args)]
pub struct GateFlags {
    /// The slowdown that is tolerated [default: 10%]
    #[arg(long, value_name = "PERCENT",  value_parser = percent)]
    threshold: Option<f64>,
    /// Fail also if one of these has grown
    #[arg(long, value_enum, value_name = "FIGURE", value_delimiter = ',')]
    also: Vec<Cost>,
    /// Fail also where a slowdown cannot be told from noise
    #[arg(long)]
    fail_unsure: bool,
}

impl GateFlags {
    pub fn rules(&self) -> Rules {
        let threshold = self.threshold.unwrap_or(USUAL_THRESHOLD);
        Rules { threshold, also: self.also.clone(), fail_unsure: self.fail_unsure }
    }

    pub fn given(&self) -> impl Iterator<Item = &'static str> {
        let flags = [
            ("--threshold", self.threshold.is_some()),
            ("--also", !self.also.is_empty()),
            ("--fail-unsure", self.fail_unsure),
        ];
        flags.into_iter().filter(|(_, is_given)| *is_given).map(|(flag, _)| flag)
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Table,
    Markdown,
    Json,
    Junit,
}

/// A bare `0.1` might mean a tenth or a thousandth.
pub(super) fn percent(text: &str) -> std::result::Result<f64, &'static str> {
    let digits = text.trim_end_matches('%').trim();
    let number = digits.parse::<f64>().ok().filter(|number| number.is_finite() && *number >= 0.0);
    number
        .filter(|number| text.ends_with('%') || *number == 0.0 || *number > 1.0)
        .map(|number| number / 100.0)
        .ok_or("write a percentage, such as 10%")
}

impl Compare {
    pub fn run(self) -> Result {
        let base = Report::read(&[&self.base])?;
        let new = self.new.as_ref().map(|folder| Report::read(&[folder])).transpose()?;
        let mut stores = [self.base_store.as_deref(), self.new_store.as_deref()];
        let names = base.store_names();
        if new.is_none() && stores.contains(&None) {
            let others: Vec<&str> =
                names.iter().copied().filter(|name| !stores.contains(&Some(name))).collect();
            if names.len() != 2 {
                return Err(Mistake::new("one run can be compared only if it has two stores")
                    .hint("name a second run, or `--base-store` and `--new-store`")
                    .into());
            }
            stores = [stores[0].or(others.first().copied()), stores[1].or(others.last().copied())];
        }
        let base_side = Side { report: &base, store: stores[0] };
        let new_side = Side { report: new.as_ref().unwrap_or(&base), store: stores[1] };
        gate(&Comparison::of(base_side, new_side, &self.flags.rules())?, self.format)
    }
}

pub fn gate(comparison: &Comparison, format: Format) -> Result {
    let document = comparison.document();
    output::result(&match format {
        Format::Table => document.table(output::screen()),
        Format::Markdown => document.markdown(),
        Format::Json => output::json(comparison),
        Format::Junit => comparison.junit(),
    })?;
    add_to_job_summary(|| document.markdown());
    Ok(if comparison.passed { Exit::AllWell } else { Exit::SomethingFailed })
}
