//! Holds the times against the workload's thresholds.

use super::statistics::percentile;
use super::{Cell, QueryRecords};
use crate::results::{Phase, Stage, Status};
use crate::units::{figure, time};
use bench_dsl::workload::{Metric, Threshold};
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct Verdict {
    pub workload: String,
    pub query: String,
    pub store: String,
    #[serde(flatten)]
    pub stage: Stage,
    pub threshold: String,
    /// In nanoseconds, or per second. Without a value, a threshold is not met.
    pub value: Option<f64>,
    pub passed: bool,
    #[serde(skip)]
    pub shown: String,
}

/// A query that the store does not support has no times to bound.
pub(super) fn of(cell: &Cell, records: &QueryRecords<'_>) -> Vec<Verdict> {
    let texts = cell
        .record(records)
        .filter(|_| cell.status != Some(Status::Unsupported))
        .into_iter()
        .flat_map(|query| &query.thresholds);
    let verdict = |text: &String| {
        let threshold: Threshold = text.parse().ok()?;
        let value = value(cell, &threshold).filter(|_| cell.doubt().is_none() && !cell.lags);
        let show = if threshold.metric == Metric::PerSecond { figure } else { time };
        Some(Verdict {
            workload: cell.workload.clone(),
            query: cell.query.clone(),
            store: cell.store.clone(),
            stage: cell.stage,
            threshold: text.clone(),
            value,
            passed: value.is_some_and(|value| threshold.allows(value)),
            shown: value.map_or_else(|| "not measured".to_owned(), show),
        })
    };
    texts.filter_map(verdict).collect()
}

/// Without a phase, cold times count only where there are no others.
fn value(cell: &Cell, threshold: &Threshold) -> Option<f64> {
    let is_meant = |phase: Phase| threshold.phase.is_none_or(|named| named == phase.to_string());
    let (_, timing) = cell.timings().filter(|(phase, _)| is_meant(*phase)).last()?;
    let statistics = timing.statistics.as_ref().filter(|_| timing.status == Status::Ok)?;
    match threshold.metric {
        Metric::Median => Some(statistics.median_ns),
        Metric::Mean => Some(statistics.mean_ns),
        Metric::Min => Some(statistics.min_ns),
        Metric::Max => Some(statistics.max_ns),
        Metric::Deviation => statistics.stddev_ns,
        Metric::Percentile(share) => Some(percentile(&statistics.times, share)),
        Metric::FirstByte => statistics.first_ns,
        Metric::PerSecond => Some(1e9 / statistics.mean_ns.max(1.0)),
    }
}
