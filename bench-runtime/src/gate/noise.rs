//! Whether a difference between two series of times is more than noise.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The chance of any false alarm in a whole comparison.
const FALSE_ALARM_RATE: f64 = 0.05;

/// The chance that `new` looks this much slower than `base` though it is not.
/// It is `None` unless each side has two times.
///
/// It is the lesser of Welch's test and of Yuen's, which ignores a fifth at each end, doubled for trying
/// two. Both are on logarithms, since noise grows with the time.
pub(super) fn chance_of_slower(base: &[f64], new: &[f64]) -> Option<f64> {
    let test = |trimmed_share: f64| {
        let base = TrimmedMean::of(base, trimmed_share)?;
        let new = TrimmedMean::of(new, trimmed_share)?;
        let variance = base.variance + new.variance;
        if variance <= 0.0 {
            return Some(if new.mean > base.mean { 0.0 } else { 1.0 });
        }
        let freedom = variance.powi(2)
            / (base.variance.powi(2) / base.freedom + new.variance.powi(2) / new.freedom);
        let t_statistic = (new.mean - base.mean) / variance.sqrt();
        Some(StudentsT::new(0.0, 1.0, freedom).ok()?.sf(t_statistic))
    };
    let welch = test(0.0)?;
    let yuen = test(0.2)?;
    Some((2.0 * welch.min(yuen)).min(1.0))
}

/// The trimmed mean of the logarithms of some times, with its variance and degrees of freedom.
struct TrimmedMean {
    mean: f64,
    variance: f64,
    freedom: f64,
}

impl TrimmedMean {
    fn of(times: &[f64], trimmed_share: f64) -> Option<Self> {
        let mut logs: Vec<f64> = times.iter().map(|time| time.max(1.0).ln()).collect();
        logs.sort_by(f64::total_cmp);
        let cut = (logs.len() as f64 * trimmed_share) as usize;
        let kept = &logs[cut..logs.len() - cut];
        if kept.len() < 2 {
            return None;
        }
        let winsorised = || logs.iter().map(|log| log.clamp(kept[0], kept[kept.len() - 1]));
        let centre = winsorised().sum::<f64>() / logs.len() as f64;
        let squares: f64 = winsorised().map(|log| (log - centre).powi(2)).sum();
        let count = kept.len() as f64;
        Some(Self {
            mean: kept.iter().sum::<f64>() / count,
            variance: squares / (count * (count - 1.0)),
            freedom: count - 1.0,
        })
    }
}

/// Tells by Holm's method which chances are small enough, given how many there are.
pub(super) fn beyond_noise(chances: &[Option<f64>]) -> Vec<bool> {
    let mut ascending: Vec<(f64, usize)> =
        chances.iter().zip(0..).filter_map(|(chance, index)| Some(((*chance)?, index))).collect();
    ascending.sort_by(|left, right| left.0.total_cmp(&right.0));
    let significant = ascending.iter().enumerate().take_while(|(rank, (chance, _))| {
        *chance <= FALSE_ALARM_RATE / (ascending.len() - rank) as f64
    });
    let mut verdicts = vec![false; chances.len()];
    for (_, (_, index)) in significant {
        verdicts[*index] = true;
    }
    verdicts
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ten_times_from(first: u32) -> Vec<f64> {
        (first..first + 10).map(f64::from).collect()
    }

    #[test]
    fn each_side_needs_two_times() {
        assert_eq!(chance_of_slower(&[100.0], &[200.0, 201.0]), None);
        assert_eq!(chance_of_slower(&[100.0, 101.0], &[]), None);
    }

    #[test]
    fn only_a_slowdown_has_a_small_chance() {
        let fast = ten_times_from(100);
        let slow = ten_times_from(120);
        assert!(chance_of_slower(&fast, &slow).unwrap() < 0.001);
        assert!(chance_of_slower(&slow, &fast).unwrap() > 0.99);
        assert!(chance_of_slower(&fast, &fast).unwrap() > 0.99);
    }

    #[test]
    fn a_spike_in_the_base_does_not_hide_a_slowdown() {
        let mut base = ten_times_from(100);
        base[9] = 10_000.0;
        assert!(chance_of_slower(&base, &ten_times_from(120)).unwrap() < 0.001);
    }

    #[test]
    fn times_without_noise_leave_no_doubt() {
        assert_eq!(chance_of_slower(&[100.0; 2], &[101.0; 2]), Some(0.0));
        assert_eq!(chance_of_slower(&[100.0; 2], &[100.0; 2]), Some(1.0));
    }

    #[test]
    fn the_bound_loosens_with_each_chance_that_meets_it() {
        assert_eq!(beyond_noise(&[Some(0.04), None, Some(0.02)]), [true, false, true]);
    }

    #[test]
    fn no_chance_counts_after_one_that_misses_its_bound() {
        assert_eq!(beyond_noise(&[Some(0.04), Some(0.01), Some(0.03)]), [false, true, false]);
    }
}
