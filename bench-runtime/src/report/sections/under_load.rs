//! The tables of a mix.

use super::{answer, number};
use crate::analysis::{Cell, Report, Statistics, StoreSummary};
use crate::report::sheet::Sheet;
use crate::units::{figure, time};

const LATENCIES: [&str; 4] = ["p50", "p95", "p99", "max"];

fn latencies(statistics: Option<&Statistics>) -> [Option<String>; 4] {
    statistics.map_or([const { None }; 4], |it| {
        [it.median_ns, it.p95_ns, it.p99_ns, it.max_ns].map(|nanos| Some(time(nanos)))
    })
}

pub(super) fn queries(cells: &[&Cell]) -> Option<Sheet> {
    let rows = cells.iter().map(|cell| {
        let (stage, figures) = (cell.stage, cell.throughput.clone().unwrap_or_default());
        let names = [
            number(stage.step),
            number(stage.clients),
            Some(cell.query.clone()),
            Some(cell.store.clone()),
            Some(answer(cell)),
        ];
        let counts = [
            number(Some(figures.requests)),
            number(Some(figures.failed).filter(|it| *it > 0)),
            figures.qps.map(figure),
            figures.penalised_qps.map(figure),
        ];
        names
            .into_iter()
            .chain(counts)
            .chain(latencies(cell.mix.as_ref().and_then(|it| it.statistics.as_ref())))
            .collect::<Vec<_>>()
    });
    Sheet::new(
        ["step", "clients", "query", "store", "answer", "requests", "failed", "QpS", "penalised"]
            .into_iter()
            .chain(LATENCIES),
        5,
        rows,
    )
}

pub(super) fn totals(report: &Report, stores: &[&StoreSummary]) -> Option<Sheet> {
    let rows = report.mixes.iter().filter(|it| it.workload == stores[0].workload).map(|it| {
        let ratio = it.ratio.filter(|_| stores.len() > 1).map(|it| format!("{it:.2}x"));
        let names = [
            Some(it.store.clone()),
            number(it.stage.step),
            number(it.stage.clients),
            Some(figure(it.qmph)),
            ratio,
        ];
        let rates = [Some(it.requests_per_second), it.qps_geomean, it.penalised_qps_geomean]
            .map(|it| it.map(figure));
        names.into_iter().chain(rates).chain(latencies(it.latency.as_ref())).collect::<Vec<_>>()
    });
    Sheet::new(
        [
            "store",
            "step",
            "clients",
            "QMpH",
            "ratio",
            "requests/s",
            "QpS (geometric mean)",
            "penalised",
        ]
        .into_iter()
        .chain(LATENCIES),
        1,
        rows,
    )
}
