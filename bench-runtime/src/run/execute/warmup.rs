//! When a warm-up is over.

use bench_dsl::workload::Warmup;
use std::time::Duration;

/// `auto` ends after this long, steady or not.
pub(super) const LONGEST: Duration = Duration::from_secs(10);
const MOST_STEPS: usize = 4096;
/// Fewer times than this show no trend.
const FEWEST_STEPS: usize = 16;
/// Times that have fallen by this factor show a compiler at work. It gains in steps, with long rests between them.
const GAIN_OF_A_COMPILER: f64 = 1.5;
const FEWEST_STEPS_WITH_A_COMPILER: usize = 1024;
/// Times count as steady if they are not faster by more than this.
const TOLERATED_GAIN: f64 = 1.05;

/// A warm-up that goes on. Its steps are the runs of a query, the passes of a scenario, or slices of a mix.
pub(super) struct WarmingUp {
    wanted: Warmup,
    times: Vec<Duration>,
}

impl WarmingUp {
    pub fn new(wanted: Warmup) -> Self {
        Self { wanted, times: Vec::new() }
    }

    pub fn add(&mut self, time: Duration) {
        if self.wanted == Warmup::Auto {
            self.times.push(time);
        }
    }

    pub fn is_over(&self, steps: u32, spent: Duration) -> bool {
        match self.wanted {
            Warmup::Fixed(amount) => amount.is_reached(steps, spent),
            Warmup::Auto => spent >= LONGEST || self.is_steady(),
        }
    }

    /// Times that still fall after very many steps count as steady.
    pub fn is_steady(&self) -> bool {
        self.times.len() >= MOST_STEPS || are_steady(&self.times)
    }
}

/// A compiler at work gains about as much from each doubling of the steps. So the last half
/// is held against the quarter and the eighth before it, each time that their number has doubled.
fn are_steady(times: &[Duration]) -> bool {
    let count = times.len();
    if count < FEWEST_STEPS || !count.is_power_of_two() {
        return false;
    }
    let [latest, before, earliest] = [1, 2, 4].map(|part| {
        let end = count / part;
        lower_quartile(&times[end / 2..end])
    });
    let has_compiler = lower_quartile(&times[1..4]) > latest.mul_f64(GAIN_OF_A_COMPILER);
    before.max(earliest) <= latest.mul_f64(TOLERATED_GAIN)
        && (!has_compiler || count >= FEWEST_STEPS_WITH_A_COMPILER)
}

/// Noise only ever adds to a time, so this is steadier than the median.
fn lower_quartile(times: &[Duration]) -> Duration {
    *times.to_vec().select_nth_unstable(times.len() / 4).1
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many steps `auto` takes, if each has this many milliseconds.
    fn steps(millis: impl Fn(u32) -> f64) -> u32 {
        let mut warming = WarmingUp::new(Warmup::Auto);
        let mut spent = Duration::ZERO;
        let mut step = 0;
        while !warming.is_over(step, spent) {
            let time = Duration::from_secs_f64(millis(step) / 1e3);
            warming.add(time);
            spent += time;
            step += 1;
        }
        step
    }

    #[test]
    fn steady_times_end_it_soon_even_after_a_slow_first_one() {
        assert_eq!(steps(|step| if step == 0 { 900.0 } else { 5.0 }), 16);
    }

    #[test]
    fn it_goes_on_while_the_times_fall() {
        assert_eq!(steps(|step| 2.0 + 0.8 * (1.0 - f64::from(step) / 20.0).max(0.0)), 128);
    }

    #[test]
    fn after_a_large_gain_it_waits_out_a_long_rest() {
        assert_eq!(steps(|step| if step < 8 { 9.0 } else { 3.0 }), 1024);
    }

    #[test]
    fn it_is_bounded_in_time_and_in_steps() {
        assert_eq!(steps(|_| 60_000.0), 1);
        assert_eq!(steps(|step| 1.0 / f64::from(step + 1).sqrt()), 4096);
    }
}
