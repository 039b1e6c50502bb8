//! The formats of Bencher and of github-action-benchmark, which track times from commit to commit.

use crate::analysis::{Cell, Report, Timing};
use crate::report::AnswerState;
use crate::results::{Phase, Status};
use bench_dsl::text::some_of;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

const LONGEST_NAME: usize = 1024;

/// A name that is too long is cut, and ends in a hash that keeps it unique.
fn shorten(name: String) -> String {
    if name.len() <= LONGEST_NAME {
        return name;
    }
    let start = &name[..name.floor_char_boundary(LONGEST_NAME - 17)];
    format!("{start} {}", bench_dsl::text::short_hash(&name))
}

/// Leaves out the times of doubtful answers, which would be charted as improvements.
fn times(report: &Report) -> impl Iterator<Item = (String, f64, &Timing)> {
    let cells = report.results.iter().filter(|cell| cell.is_comparable());
    cells.flat_map(|cell| {
        let timings = cell.timings().filter(|(_, timing)| timing.status == Status::Ok);
        timings.filter_map(move |(phase, timing)| {
            let cold = if phase == Phase::Cold { "/cold" } else { "" };
            let name =
                format!("{}/{}/{}{}{cold}", cell.workload, cell.store, cell.query, cell.stage);
            Some((shorten(name), timing.time_ns?, timing))
        })
    })
}

pub(super) fn why_empty(report: &Report) -> Option<String> {
    if times(report).next().is_some() {
        return None;
    }
    let cause = |cell: &Cell| match AnswerState::of(cell) {
        AnswerState::Checked | AnswerState::Unchecked if cell.is_comparable() => {
            "not measured".to_owned()
        }
        AnswerState::Checked | AnswerState::Unchecked => "without a rank".to_owned(),
        state => state.to_string(),
    };
    let mut causes: IndexMap<String, IndexSet<&str>> = IndexMap::new();
    for cell in &report.results {
        causes.entry(cause(cell)).or_default().insert(&cell.query);
    }
    let causes = causes.iter().map(|(cause, queries)| format!("{cause}: {}", some_of(queries, 3)));
    let mut causes = Vec::from_iter(causes);
    let not_set_up = report.stores.iter().filter(|store| store.facts.failure.is_some());
    causes.extend(not_set_up.map(|store| format!("{} could not be set up", store.store)));
    let causes = if causes.is_empty() { "no query was run".to_owned() } else { causes.join("; ") };
    Some(format!(
        "the export is empty, since it takes only the times of right and undisputed answers ({causes})"
    ))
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
    let throughputs = report.mixes.iter().filter(|mix| mix.rank.is_some()).map(|mix| {
        let name = shorten(format!("{}/{}{}", mix.workload, mix.store, mix.stage));
        (name, json!({ "throughput": { "value": mix.requests_per_second } }))
    });
    latencies.chain(throughputs).collect()
}

/// This is the input of the action's tool `customSmallerIsBetter`.
pub(super) fn github(report: &Report) -> Value {
    let entry = |(name, value, timing): (String, f64, &Timing)| {
        let range = timing.interval_ns.map_or(0.0, |[low, high]| (high - low) / 2e6);
        let samples = timing.statistics.as_ref().map_or(0, |statistics| statistics.samples);
        json!({ "name": name, "unit": "ms", "value": value / 1e6, "range": format!("± {range:.4}"), "extra": format!("n={samples}") })
    };
    times(report).map(entry).collect()
}
