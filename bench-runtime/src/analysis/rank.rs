//! Which times count, and how they compare.

use super::statistics::Statistics;
use super::{Cell, StoreSummary, Timing};
use crate::results::{Phase, Status};
use std::collections::HashMap;

/// The median scatter of a store's queries, by its place in the stores and by the phase.
pub(super) type UsualScatter = HashMap<(usize, Phase), f64>;

/// A single sample has no interval. For its place, it may be off by this factor.
const LONE_SAMPLE_REACH: f64 = 2.0;

/// Fills in one phase of one query for all its stores. `statistics` goes by a store's place in `rivals`.
pub(super) fn rank(
    rivals: &mut [&mut Cell],
    phase: Phase,
    stores: &[StoreSummary],
    statistics: impl Fn(usize) -> Option<Statistics>,
    usual_scatter: &UsualScatter,
) {
    let mut ranked = Vec::new();
    for (index, cell) in rivals.iter_mut().enumerate() {
        let store = &stores[cell.summary];
        let taint = cell.status.filter(|_| cell.is_tainted()).zip(cell.message.clone());
        let is_comparable = cell.is_comparable();
        // Among thousands of requests one may fail. The others then keep their times, but get no rank.
        let is_shown = phase == Phase::Mix && !cell.is_tainted();
        let statistics = statistics(index);
        let time_ns = statistics.as_ref().map(|times| times.aggregate(store.aggregate));
        let cached = time_ns.and_then(|time_ns| cell.cache_signs.behind(time_ns));
        let usual_scatter = usual_scatter.get(&(cell.summary, phase)).copied();
        let Some(timing) = cell.timing_mut(phase) else { continue };
        if let Some((status, message)) = taint.filter(|_| timing.status == Status::Ok) {
            timing.status = status;
            timing.message = Some(message);
        }
        if timing.status == Status::Ok || is_shown {
            timing.set_times(statistics, store, usual_scatter);
            timing.cached = cached;
        }
        let is_fair = phase != Phase::Cold || !(store.facts.in_memory || store.facts.stayed_cached);
        if is_fair && is_comparable && timing.status == Status::Ok {
            ranked.push(timing);
        }
    }
    place(ranked);
}

/// Gives a ratio and a rank to each of these that has a time.
pub(super) fn place(rivals: Vec<&mut Timing>) {
    let ranked: Vec<(f64, &mut Timing)> =
        rivals.into_iter().filter_map(|timing| Some((timing.time_ns?, timing))).collect();
    let ends = |(time, timing): &(f64, &mut Timing)| {
        (*time, timing.interval_ns.unwrap_or([time / LONE_SAMPLE_REACH, time * LONE_SAMPLE_REACH]))
    };
    let times: Vec<(f64, [f64; 2])> = ranked.iter().map(ends).collect();
    let best = times.iter().map(|(time, _)| *time).fold(f64::INFINITY, f64::min).max(1.0);
    let intervals: Vec<[f64; 2]> = times.iter().map(|(_, interval)| *interval).collect();
    for ((_, timing), (time, interval)) in ranked.into_iter().zip(&times) {
        timing.ratio = Some(time.max(1.0) / best);
        timing.rank = Some(1 + times.iter().filter(|other| other.0 < *time).count());
        timing.place = Some(place_among(*interval, &intervals));
    }
}

/// Lower is better. Intervals that overlap share a place, also through others, so two places always lie apart.
pub(super) fn place_among([mut low, _]: [f64; 2], intervals: &[[f64; 2]]) -> usize {
    while let Some([lower, _]) = intervals.iter().find(|[start, end]| *start < low && *end >= low) {
        low = *lower;
    }
    1 + intervals.iter().filter(|[_, end]| *end < low).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::times::Times;

    fn cell(status: Status) -> Cell {
        let warm = Timing { status: Status::Ok, ..Timing::default() };
        Cell {
            status: Some(status),
            message: Some(String::new()),
            warm: Some(warm),
            ..Cell::default()
        }
    }

    /// The first store takes 10 ns, the second 20, and so on.
    fn ranks<const N: usize>(mut cells: [Cell; N]) -> [Option<usize>; N] {
        let mut times = Times::default();
        for rival in 0..N {
            times.push(rival, 10 * (rival as u64 + 1), None).unwrap();
        }
        let statistics = times.aggregate().unwrap();
        let of_rival = |rival| statistics.get(&rival).cloned();
        rank(
            &mut cells.each_mut(),
            Phase::Warm,
            &[StoreSummary::default()],
            of_rival,
            &HashMap::new(),
        );
        cells.map(|cell| cell.warm.unwrap().rank)
    }

    #[test]
    fn the_fastest_store_has_no_rank_if_it_was_wrong_in_another_phase() {
        assert_eq!(ranks([Status::Ok; 2].map(cell)), [Some(1), Some(2)]);
        for status in [Status::Wrong, Status::Partial] {
            assert_eq!(ranks([status, Status::Ok].map(cell)), [None, Some(1)]);
        }
    }

    #[test]
    fn a_dispute_or_a_missed_update_costs_a_store_its_own_rank() {
        let disputed = Cell { disagreement: Some(String::new()), ..cell(Status::Ok) };
        assert_eq!(ranks([cell(Status::Ok), disputed]), [Some(1), None]);
        let lagging = Cell { lags: true, ..cell(Status::Ok) };
        assert_eq!(ranks([lagging, cell(Status::Ok)]), [None, Some(1)]);
    }

    #[test]
    fn stores_whose_intervals_overlap_share_a_place() {
        let mut timings = [10.0, 12.0, 40.0].map(|time| Timing {
            time_ns: Some(time),
            interval_ns: Some([time - 2.0, time + 2.0]),
            ..Timing::default()
        });
        place(timings.iter_mut().collect());
        let found = timings
            .map(|timing| (timing.rank.unwrap(), timing.place.unwrap(), timing.ratio.unwrap()));
        assert_eq!(found, [(1, 1, 1.0), (2, 1, 1.2), (3, 3, 4.0)]);
    }

    #[test]
    fn a_wide_interval_does_not_put_a_slower_store_ahead_of_a_faster_one() {
        let intervals = [[9.0, 11.0], [19.0, 21.0], [10.0, 90.0], [100.0, 110.0]];
        assert_eq!(intervals.map(|interval| place_among(interval, &intervals)), [1, 1, 1, 4]);
    }
}
