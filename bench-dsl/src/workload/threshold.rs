//! A bound on a query's times, such as `p95 < 200ms`.

use crate::parse_duration;
use crate::text::suggestion;
use std::str::FromStr;

const PHASES: [&str; 4] = ["cold", "warm", "scenario", "mix"];
const METRICS: [(&str, Metric); 9] = [
    ("median", Metric::Median),
    ("p50", Metric::Median),
    ("mean", Metric::Mean),
    ("avg", Metric::Mean),
    ("min", Metric::Min),
    ("max", Metric::Max),
    ("stddev", Metric::Deviation),
    ("first", Metric::FirstByte),
    ("qps", Metric::PerSecond),
];

/// An upper or lower bound on one metric, in one phase or in any.
#[derive(Clone, Debug, PartialEq)]
pub struct Threshold {
    pub phase: Option<&'static str>,
    pub metric: Metric,
    is_upper: bool,
    is_strict: bool,
    /// In nanoseconds, or per second.
    bound: f64,
}

/// The figure that a threshold bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    Median,
    Mean,
    Min,
    Max,
    Deviation,
    /// As a share of one.
    Percentile(f64),
    FirstByte,
    PerSecond,
}

impl FromStr for Threshold {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let at = text.find(['<', '>']).ok_or("it has neither `<` nor `>`")?;
        let left = text[..at].to_lowercase().replace(['(', ')'], "");
        let right = &text[at + 1..];
        let (phase, name) = match left.split_whitespace().collect::<Vec<_>>()[..] {
            [name] => (None, name),
            [phase, name] => (Some(parse_phase(phase)?), name),
            _ => return Err("it does not start with a figure such as `p95`".to_owned()),
        };
        let metric = parse_metric(name)?;
        let number = right.strip_prefix('=').unwrap_or(right).trim();
        let bound = match metric {
            Metric::PerSecond => crate::parse_rate(number)
                .ok_or_else(|| format!("`{number}` is not a number above 0"))?,
            _ => parse_duration(number)?.as_nanos() as f64,
        };
        Ok(Self {
            phase,
            metric,
            is_upper: text[at..].starts_with('<'),
            is_strict: !right.starts_with('='),
            bound,
        })
    }
}

impl Threshold {
    pub fn allows(&self, value: f64) -> bool {
        if value == self.bound { !self.is_strict } else { (value < self.bound) == self.is_upper }
    }
}

fn parse_phase(name: &str) -> Result<&'static str, String> {
    let phase = PHASES.into_iter().find(|phase| *phase == name);
    phase.ok_or_else(|| format!("there is no phase `{name}`; {}", suggestion(name, PHASES)))
}

fn parse_metric(name: &str) -> Result<Metric, String> {
    if let Some((_, metric)) = METRICS.into_iter().find(|(known, _)| *known == name) {
        return Ok(metric);
    }
    match name.strip_prefix('p').and_then(|digits| digits.parse::<f64>().ok()) {
        Some(percent) if percent > 0.0 && percent <= 100.0 => {
            Ok(Metric::Percentile(percent / 100.0))
        }
        _ => {
            let choices = METRICS.into_iter().map(|(known, _)| known).chain(["p95", "p99"]);
            Err(format!("there is no figure `{name}`; {}", suggestion(name, choices)))
        }
    }
}
