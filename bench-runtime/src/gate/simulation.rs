//! The gate on simulated timings. With `--nocapture`, this prints the figures of the manual.

use super::{Speed, speeds};
use crate::analysis::median;
use fastrand::Rng;

const RUNS: usize = 400;

/// The share of runs in which the gate fails, with 30 queries of 20 repetitions, of which the first is slower by `factor`.
fn alarms(noise: f64, spikes: f64, factor: f64, threshold: f64) -> f64 {
    let mut chance = Rng::with_seed(7);
    let mut times = |scale: f64| -> Vec<f64> {
        let mut one = || {
            let normal = (-2.0 * (1.0 - chance.f64()).ln()).sqrt()
                * (std::f64::consts::TAU * chance.f64()).cos();
            1e6 * scale * (noise * normal).exp() * if chance.f64() < spikes { 3.0 } else { 1.0 }
        };
        (0..20).map(|_| one()).collect()
    };
    let mut fails = || {
        let series: Vec<[Vec<f64>; 2]> = (0..30)
            .map(|query| [times(1.0), times(if query == 0 { factor } else { 1.0 })])
            .collect();
        let pairs: Vec<_> = series
            .iter()
            .map(|[base, new]| (median(new).unwrap() / median(base).unwrap(), &base[..], &new[..]))
            .collect();
        speeds(&pairs, threshold)
            .iter()
            .enumerate()
            .any(|(query, it)| *it == Speed::Slower && (factor == 1.0 || query == 0))
    };
    (0..RUNS).filter(|_| fails()).count() as f64 / RUNS as f64
}

#[test]
#[allow(clippy::print_stdout)]
fn the_gate_seldom_cries_wolf_and_catches_a_fifth_more() {
    for (noise, spikes, threshold, least_caught) in
        [(0.05, 0.0, 0.1, 0.9), (0.05, 0.05, 0.1, 0.9), (0.05, 0.0, 0.0, 0.9), (0.2, 0.0, 0.1, 0.0)]
    {
        let (false_alarms, caught) =
            (alarms(noise, spikes, 1.0, threshold), alarms(noise, spikes, 1.2, threshold));
        println!(
            "noise {noise}, spikes {spikes}, threshold {threshold}: false alarms {false_alarms}, caught {caught}"
        );
        assert!(false_alarms <= 0.05 && caught >= least_caught);
    }
}
