//! The gate on simulated timings. With `--nocapture`, this prints the figures of the manual.

use super::{Speed, TimePair, speeds};
use crate::analysis::median;
use fastrand::Rng;

const RUNS: usize = 400;
const QUERIES: usize = 30;
const REPETITIONS: usize = 20;

/// The share of runs in which the gate raises an alarm, if the first query is slower by `factor`.
///
/// With a factor of 1 an alarm for any query counts. Otherwise only one for the first query does.
fn alarm_rate(noise: f64, spikes: f64, factor: f64, threshold: f64) -> f64 {
    let mut random = Rng::with_seed(7);
    let mut times = |scale: f64| -> Vec<f64> {
        let mut draw_time = || {
            // The Box-Muller transform makes a normal value of two uniform ones.
            let radius = (-2.0 * (1.0 - random.f64()).ln()).sqrt();
            let normal = radius * (std::f64::consts::TAU * random.f64()).cos();
            let spike = if random.f64() < spikes { 3.0 } else { 1.0 };
            1e6 * scale * (noise * normal).exp() * spike
        };
        (0..REPETITIONS).map(|_| draw_time()).collect()
    };
    let mut raises_alarm = || {
        let series: Vec<[Vec<f64>; 2]> = (0..QUERIES)
            .map(|query| [times(1.0), times(if query == 0 { factor } else { 1.0 })])
            .collect();
        let pairs: Vec<_> = series
            .iter()
            .map(|[base, new]| TimePair {
                ratio: median(new).unwrap() / median(base).unwrap(),
                base,
                new,
            })
            .collect();
        let speeds = speeds(&pairs, threshold);
        if factor == 1.0 { speeds.contains(&Speed::Slower) } else { speeds[0] == Speed::Slower }
    };
    (0..RUNS).filter(|_| raises_alarm()).count() as f64 / RUNS as f64
}

#[test]
#[allow(clippy::print_stdout)]
fn the_gate_seldom_raises_a_false_alarm_and_catches_a_slowdown_of_a_fifth() {
    let cases = [
        (0.05, 0.0, 0.1, 0.9),
        (0.05, 0.05, 0.1, 0.9),
        (0.05, 0.0, 0.0, 0.9),
        (0.2, 0.0, 0.1, 0.25),
    ];
    for (noise, spikes, threshold, least_caught) in cases {
        let false_alarms = alarm_rate(noise, spikes, 1.0, threshold);
        let caught = alarm_rate(noise, spikes, 1.2, threshold);
        println!(
            "noise {noise}, spikes {spikes}, threshold {threshold}: false alarms {false_alarms}, caught {caught}"
        );
        assert!(false_alarms <= 0.05);
        assert!(caught >= least_caught);
    }
}
