//! The tables of a mix.

use super::{AnswerState, show_ratio, split_time, to_text};
use crate::analysis::{Cell, Report, Statistics, StoreSummary};
use crate::report::sheet::Sheet;
use crate::units::{figure, time};

const LATENCIES: [&str; 4] = ["p50", "p95", "p99", "max"];

fn latencies(statistics: Option<&Statistics>) -> [Option<String>; 4] {
    let Some(statistics) = statistics else { return [const { None }; 4] };
    [statistics.median_ns, statistics.p95_ns, statistics.p99_ns, statistics.max_ns]
        .map(|nanos| Some(time(nanos)))
}

pub(super) fn queries(cells: &[&Cell], splits_times: bool) -> Option<Sheet> {
    let rows = cells.iter().map(|cell| {
        let throughput = cell.throughput.clone().unwrap_or_default();
        let mut row = vec![
            to_text(cell.stage.step),
            to_text(cell.stage.clients),
            Some(cell.query.clone()),
            Some(cell.store.clone()),
            Some(AnswerState::of(cell).to_string()),
            to_text(cell.compared),
            Some(throughput.requests.to_string()),
            (throughput.failed > 0).then(|| throughput.failed.to_string()),
            throughput.qps.map(figure),
            throughput.penalised_qps.map(figure),
        ];
        row.extend(latencies(cell.mix.as_ref().and_then(|timing| timing.statistics.as_ref())));
        row.extend(split_time(cell.mix.as_ref().filter(|_| splits_times)));
        row
    });
    let headers = [
        "step",
        "clients",
        "query",
        "store",
        "answer",
        "compared",
        "requests",
        "failed",
        "QpS",
        "penalised",
    ];
    Sheet::new(headers.into_iter().chain(LATENCIES).chain(["first row", "scan"]), 6, rows)
}

pub(super) fn totals(report: &Report, stores: &[&StoreSummary]) -> Option<Sheet> {
    let mixes = report.mixes.iter().filter(|mix| mix.workload == stores[0].workload);
    let rows = mixes.map(|mix| {
        let mut row = vec![
            Some(mix.store.clone()),
            to_text(mix.stage.step),
            to_text(mix.stage.clients),
            Some(figure(mix.qmph)),
            (!mix.groups.is_empty()).then(|| {
                let shown =
                    mix.groups.iter().map(|(name, qmph)| format!("{name} {}", figure(*qmph)));
                shown.collect::<Vec<_>>().join(", ")
            }),
            mix.ratio.filter(|_| stores.len() > 1).map(|ratio| show_ratio(ratio, mix.is_cached)),
            Some(figure(mix.requests_per_second)),
            mix.qps_geomean.map(figure),
            mix.penalised_qps_geomean.map(figure),
        ];
        row.extend(latencies(mix.latency.as_ref()));
        row
    });
    let headers = [
        "store",
        "step",
        "clients",
        "QMpH",
        "of each group",
        "ratio",
        "requests/s",
        "QpS (geometric mean)",
        "penalised",
    ];
    Sheet::new(headers.into_iter().chain(LATENCIES), 1, rows)
}
