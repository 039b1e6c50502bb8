//! Whether a store was still getting faster while it was measured.

use super::statistics::{Statistics, median};
use super::{Cell, StoreSummary};
use crate::results::Phase;
use std::collections::{HashMap, HashSet};

/// One query must gain this much from its first third to its last.
const GAIN_OF_A_QUERY: f64 = 1.2;
/// Less will do where nearly all queries gain.
const GAIN_OF_A_STORE: f64 = 1.15;
const FEWEST_QUERIES: usize = 3;

/// Whether the times of one query fall in most of its rounds.
pub(super) fn is_falling(statistics: &Statistics, store: &StoreSummary) -> bool {
    let rounds = statistics.each_round();
    let least_gain = GAIN_OF_A_QUERY * gain_of_the_machine(store);
    2 * rounds.iter().filter(|round| fall_steadily(&round.times, least_gain)).count() > rounds.len()
}

/// The stores whose queries get faster together, each perhaps too little to tell by itself.
pub(super) fn speeding_up<'a>(
    stores: &[StoreSummary],
    cells: impl Iterator<Item = &'a Cell>,
) -> HashSet<usize> {
    let mut gains: HashMap<usize, Vec<f64>> = HashMap::new();
    for cell in cells {
        let warmed = cell.timings().filter(|(phase, _)| *phase != Phase::Cold);
        let own = warmed.filter_map(|(_, timing)| usual_gain(timing.statistics.as_ref()?));
        gains.entry(cell.summary).or_default().extend(own);
    }
    let is_speeding_up = |(store, gains): &(usize, Vec<f64>)| {
        let gaining = gains.iter().filter(|gain| **gain > 1.05).count();
        gains.len() >= FEWEST_QUERIES
            && 5 * gaining >= 4 * gains.len()
            && median(gains) > Some(GAIN_OF_A_STORE * gain_of_the_machine(&stores[*store]))
    };
    gains.into_iter().filter(is_speeding_up).map(|(store, _)| store).collect()
}

fn gain_of_the_machine(store: &StoreSummary) -> f64 {
    store.reference.as_ref().and_then(usual_gain).unwrap_or(1.0).max(1.0)
}

fn usual_gain(statistics: &Statistics) -> Option<f64> {
    let gain = |round: &Statistics| {
        let [first, _, last] = thirds(&round.times);
        Some(median(first)? / median(last)?.max(1.0)).filter(|_| round.times.len() > 3)
    };
    median(&Vec::from_iter(statistics.each_round().iter().filter_map(gain)))
}

fn thirds(times: &[f64]) -> [&[f64]; 3] {
    let third = times.len().div_ceil(3).min(times.len() / 2);
    [&times[..third], &times[third..times.len() - third], &times[times.len() - third..]]
}

/// The first third is clearly slower than the last, and the second lies between them.
fn fall_steadily(times: &[f64], least_gain: f64) -> bool {
    let [first, second, last] = thirds(times);
    let [early, late] = [first, last].map(|part| median(part).unwrap_or(0.0));
    let is_clear = first.iter().filter(|time| **time > 1.1 * late).count() * 10 >= first.len() * 9;
    early > least_gain * late
        && is_clear
        && median(second).is_none_or(|middle| middle <= early && middle >= 0.95 * late)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn falling_times_are_told_from_noise_and_from_a_spike() {
        let falls = |times: &[f64]| fall_steadily(times, GAIN_OF_A_QUERY);
        assert!(falls(&[20.0, 17.0, 14.0, 12.0, 11.0]));
        assert!(!falls(&[10.0, 10.4, 9.7, 10.1, 9.9, 10.2, 9.8]));
        assert!(!falls(&[10.0, 95.0, 9.7, 10.1, 9.9, 10.2, 9.8]));
        assert!(!falls(&[10.0]));
    }
}
