//! Which times count, and how they compare.

use super::statistics::Statistics;
use super::{Cell, StoreSummary, Timing};
use crate::results::{Phase, Status};

/// Fills in one phase of one query for all its stores. `statistics` goes by a store's place in `rivals`.
pub(super) fn rank(
    rivals: &mut [&mut Cell],
    phase: Phase,
    stores: &[StoreSummary],
    statistics: impl Fn(usize) -> Option<Statistics>,
) {
    let disputed = rivals.iter().any(|cell| cell.disagreement.is_some());
    let mut ranked = Vec::new();
    for (index, cell) in rivals.iter_mut().enumerate() {
        let store = &stores[cell.summary];
        let taint = cell.status.filter(|_| cell.is_tainted()).zip(cell.message.clone());
        let is_comparable = !disputed && !cell.lags;
        // Among thousands of requests one may fail. The others then keep their times, but get no rank.
        let is_shown = phase == Phase::Mix && !cell.is_tainted();
        let Some(timing) = cell.timing_mut(phase) else { continue };
        if let Some((status, message)) = taint.filter(|_| timing.status == Status::Ok) {
            (timing.status, timing.message) = (status, Some(message));
        }
        timing.statistics = statistics(index).filter(|_| timing.status == Status::Ok || is_shown);
        timing.interval_ns = timing.statistics.as_ref().and_then(|it| it.interval(store.aggregate));
        timing.time_ns = timing.statistics.as_ref().map(|it| it.aggregate(store.aggregate));
        let is_fair = phase != Phase::Cold || !(store.facts.in_memory || store.facts.stayed_cached);
        ranked.extend((is_fair && is_comparable && timing.status == Status::Ok).then_some(timing));
    }
    place(ranked);
}

/// Gives a ratio and a rank to each of these that has a time.
pub(super) fn place(rivals: Vec<&mut Timing>) {
    let ranked: Vec<(f64, &mut Timing)> =
        rivals.into_iter().filter_map(|it| Some((it.time_ns?, it))).collect();
    let ends =
        |(time, timing): &(f64, &mut Timing)| (*time, timing.interval_ns.unwrap_or([*time; 2]));
    let times: Vec<(f64, [f64; 2])> = ranked.iter().map(ends).collect();
    let best = times.iter().map(|it| it.0).fold(f64::INFINITY, f64::min).max(1.0);
    for ((_, timing), (time, [low, _])) in ranked.into_iter().zip(&times) {
        timing.ratio = Some(time.max(1.0) / best);
        timing.rank = Some(1 + times.iter().filter(|other| other.0 < *time).count());
        timing.place = Some(1 + times.iter().filter(|(_, [_, high])| high < low).count());
    }
}
