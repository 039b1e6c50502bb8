//! `bench compare`

use crate::exit::{Exit, Result};
use crate::observers::add_to_job_summary;
use crate::output;
use bench_dsl::Mistake;
use bench_runtime::internal::{Comparison, Report, Side};
use std::path::PathBuf;

/// Say what got slower or faster by more than a threshold and more than noise, and which answers changed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  bench compare main-run pr-run --threshold 5%")]
pub struct Compare {
    /// A run folder. Without NEW, its second store is held against its first
    base: PathBuf,
    /// The run that is held against it
    new: Option<PathBuf>,
    #[command(flatten)]
    threshold: Threshold,
    /// Take only this store of BASE
    #[arg(long, value_name = "NAME")]
    base_store: Option<String>,
    /// Take only this store of NEW
    #[arg(long, value_name = "NAME")]
    new_store: Option<String>,
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
}

#[derive(clap::Args)]
pub struct Threshold {
    /// The slowdown that is tolerated [default: 10%]
    #[arg(long = "threshold", value_name = "PERCENT",  value_parser = percent)]
    pub given: Option<f64>,
}

impl Threshold {
    pub fn share(&self) -> f64 {
        self.given.unwrap_or(0.1)
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Table,
    Markdown,
    Json,
}

/// A bare `0.1` might mean a tenth or a thousandth.
fn percent(text: &str) -> std::result::Result<f64, &'static str> {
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
        gate(&Comparison::of(base_side, new_side, self.threshold.share())?, self.format)
    }
}

pub fn gate(comparison: &Comparison, format: Format) -> Result {
    let document = comparison.document();
    output::result(&match format {
        Format::Table => document.table(),
        Format::Markdown => document.markdown(),
        Format::Json => output::json(comparison),
    })?;
    add_to_job_summary(|| document.markdown());
    Ok(if comparison.passed { Exit::AllWell } else { Exit::SomethingFailed })
}
