//! The formats of Bencher and of github-action-benchmark, which track times from commit to commit.

use crate::analysis::{Report, Timing};
use crate::results::{Phase, Status};
use serde_json::{Value, json};

const LONGEST_NAME: usize = 1024;

fn name(full: String) -> String {
    if full.len() <= LONGEST_NAME {
        return full;
    }
    format!(
        "{} {}",
        &full[..full.floor_char_boundary(LONGEST_NAME - 17)],
        bench_dsl::text::short_hash(&full)
    )
}

/// Without a time that belongs to a doubtful answer, which would be charted as an improvement.
fn times(report: &Report) -> impl Iterator<Item = (String, f64, &Timing)> {
    let cells = report.results.iter().filter(|it| it.is_comparable());
    cells.flat_map(|cell| {
        cell.timings().filter(|(_, it)| it.status == Status::Ok).filter_map(
            move |(phase, timing)| {
                let cold = if phase == Phase::Cold { "/cold" } else { "" };
                Some((
                    name(format!(
                        "{}/{}/{}{}{cold}",
                        cell.workload, cell.store, cell.query, cell.stage
                    )),
                    timing.time_ns?,
                    timing,
                ))
            },
        )
    })
}

pub(super) fn bencher(report: &Report) -> Value {
    let latencies = times(report).map(|(name, value, timing)| {
        let bounds = timing
            .interval_ns
            .into_iter()
            .flat_map(|[low, high]| [("lower_value", low), ("upper_value", high)]);
        let latency: Value = [("value", value)].into_iter().chain(bounds).collect();
        (name, json!({ "latency": latency }))
    });
    let throughputs = report.mixes.iter().filter(|it| it.rank.is_some()).map(|it| {
        (
            name(format!("{}/{}{}", it.workload, it.store, it.stage)),
            json!({ "throughput": { "value": it.requests_per_second } }),
        )
    });
    latencies.chain(throughputs).collect()
}

/// For the tool `customSmallerIsBetter`.
pub(super) fn github(report: &Report) -> Value {
    let entry = |(name, value, timing): (String, f64, &Timing)| {
        let (range, samples) = (
            timing.interval_ns.map_or(0.0, |[low, high]| (high - low) / 2e6),
            timing.statistics.as_ref().map_or(0, |it| it.samples),
        );
        json!({ "name": name, "unit": "ms", "value": value / 1e6, "range": format!("± {range:.4}"), "extra": format!("n={samples}") })
    };
    times(report).map(entry).collect()
}
