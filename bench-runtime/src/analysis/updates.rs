//! What the steps of an update scenario show together.

use super::{Cell, QueryRecords, StoreSummary};
use crate::results::Status;
use crate::results::manifest::QueryRecord;
use bench_dsl::workload::Role;
use indexmap::IndexMap;
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct Updates {
    pub workload: String,
    pub store: String,
    pub keywords: IndexMap<String, Support>,
    /// For each step that names a `reference`, its time divided by that step's.
    pub ratios: Vec<Ratio>,
    pub single_inserts_ns: Option<f64>,
    /// For as many triples as the single inserts have together.
    pub bulk_insert_ns: Option<f64>,
    pub reload_ns: Option<f64>,
    /// The share of new triples from which reloading all is faster than inserting those.
    pub reload_wins_from: Option<f64>,
    /// The largest share up to which inserting was measured to be faster.
    pub update_wins_up_to: Option<f64>,
    /// After the first step, at its largest, and after the last step.
    pub disk_bytes: Option<[u64; 3]>,
}

#[derive(Default, Serialize)]
pub(crate) struct Support {
    pub ok: usize,
    /// Steps that were not measured count for nothing.
    pub steps: usize,
    /// The way that was taken in its place.
    pub replaced_by: Option<String>,
}

#[derive(Serialize)]
pub(crate) struct Ratio {
    pub query: String,
    pub reference: String,
    pub ratio: Option<f64>,
}

/// `cells` are the store's.
pub(super) fn of(store: &StoreSummary, cells: &[&Cell], records: &QueryRecords<'_>) -> Updates {
    let steps: Vec<(&Cell, &QueryRecord)> =
        cells.iter().filter_map(|cell| Some((*cell, cell.record(records)?))).collect();
    let time = |cell: &Cell| cell.timings().last()?.1.time_ns;
    let mut keywords: IndexMap<String, Support> = IndexMap::new();
    for (cell, keyword) in
        steps.iter().filter_map(|(cell, record)| Some((cell, record.keyword.clone()?)))
    {
        let support = keywords.entry(keyword).or_default();
        support.steps += usize::from(cell.status > Some(Status::Skipped));
        support.ok += usize::from(cell.status == Some(Status::Ok) && cell.loaded_by.is_none());
        support.replaced_by = support.replaced_by.take().or(cell.loaded_by.clone());
    }
    let ratios = steps.iter().filter_map(|(cell, record)| {
        let reference = record.reference.clone()?;
        let base = cells.iter().find(|step| step.query == reference).and_then(|step| time(step));
        Some(Ratio {
            query: cell.query.clone(),
            reference,
            ratio: time(cell).zip(base).map(|(own, base)| own / base.max(1.0)),
        })
    });
    let with = |role: Role| {
        steps
            .iter()
            .filter(move |(_, record)| record.role == Some(role))
            .map(move |(cell, record)| (record.triples.unwrap_or(0) as f64, time(cell)))
    };
    let total = |role: Role| {
        with(role).map(|(_, time)| time).sum::<Option<f64>>().filter(|nanos| *nanos > 0.0)
    };
    let reload_ns = total(Role::Reload);
    let whole = with(Role::Reload).map(|(triples, _)| triples).fold(1.0, f64::max);
    let deltas: Vec<(f64, f64)> =
        with(Role::Delta).map_while(|(triples, time)| Some((triples / whole, time?))).collect();
    let reload_wins_from = reload_ns.and_then(|reload| crossing(&deltas, reload));
    let sizes = || cells.iter().filter_map(|cell| cell.disk_bytes);
    Updates {
        workload: store.workload.clone(),
        store: store.store.clone(),
        keywords,
        ratios: ratios.collect(),
        single_inserts_ns: total(Role::SingleInsert),
        bulk_insert_ns: total(Role::BulkInsert),
        reload_ns,
        reload_wins_from,
        update_wins_up_to: reload_ns
            .and(reload_wins_from.or(deltas.last().map(|(share, _)| *share))),
        disk_bytes: sizes()
            .next()
            .zip(sizes().max())
            .zip(sizes().next_back())
            .map(|((first, most), last)| [first, most, last]),
    }
}

/// Where the line from the origin through these shares and times first reaches `level`.
fn crossing(points: &[(f64, f64)], level: f64) -> Option<f64> {
    let mut segments = [(0.0, 0.0)].iter().chain(points).zip(points);
    let ((x0, y0), (x1, y1)) = segments.find(|(_, (_, time))| *time >= level)?;
    Some(x0 + (x1 - x0) * (level - y0) / (y1 - y0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_point_where_reloading_wins_is_interpolated() {
        let points = [(0.1, 10.0), (0.5, 30.0)];
        assert_eq!(
            [5.0, 25.0, 31.0]
                .map(|level| crossing(&points, level).map(|share| (share * 100.0).round())),
            [Some(5.0), Some(40.0), None]
        );
    }
}
