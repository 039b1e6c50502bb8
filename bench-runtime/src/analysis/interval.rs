//! The percentile bootstrap, seeded so that a run always gives the same report.

use bench_dsl::workload::Aggregate;
use fastrand::Rng;

const RESAMPLES: usize = 2000;
/// A longer series is resampled at this length, and the spread scaled by the root of the ratio.
const LONGEST: usize = 200;
const Z_95: f64 = 1.959_964;

/// Holds the aggregate of 95% of the resamples.
pub(super) fn bootstrap(times: &[f64], aggregate: Aggregate) -> Option<[f64; 2]> {
    let count = times.len();
    let mut sorted = times.to_vec();
    sorted.sort_by(f64::total_cmp);
    let at = |rank: f64| sorted[(rank.max(0.0) as usize).min(count - 1)];
    let n = count as f64;
    // The rank that an extreme or a middle of a resample has is known without drawing any.
    let extreme = n * (1.0 - 0.025_f64.powf(1.0 / n));
    Some(match aggregate {
        _ if count < 2 => return None,
        Aggregate::Min => [at(0.0), at(extreme)],
        Aggregate::Max => [at(n - extreme), at(n)],
        Aggregate::Median if count > LONGEST => {
            [-1.0, 1.0].map(|side| at(n / 2.0 + side * Z_95 * n.sqrt() / 2.0))
        }
        Aggregate::Median => resample(count, count, |ranks| {
            ranks.sort_unstable();
            (sorted[ranks[(count - 1) / 2]] + sorted[ranks[count / 2]]) / 2.0
        }),
        Aggregate::Mean => {
            let length = count.min(LONGEST);
            let mean = sorted.iter().sum::<f64>() / n;
            let ends = resample(count, length, |ranks| {
                ranks.iter().map(|rank| sorted[*rank]).sum::<f64>() / length as f64
            });
            ends.map(|end| mean + (end - mean) * (length as f64 / n).sqrt())
        }
    })
}

fn resample(count: usize, length: usize, aggregate: impl Fn(&mut [usize]) -> f64) -> [f64; 2] {
    let mut chance = Rng::with_seed(0);
    let mut ranks = vec![0; length];
    let mut one = || {
        ranks.fill_with(|| chance.u32(..count as u32) as usize);
        aggregate(&mut ranks)
    };
    let mut all: Vec<f64> = (0..RESAMPLES).map(|_| one()).collect();
    [RESAMPLES / 40, RESAMPLES - 1 - RESAMPLES / 40]
        .map(|place| *all.select_nth_unstable_by(place, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interval_holds_the_true_value_about_as_often_as_it_says() {
        let mut chance = Rng::with_seed(1);
        for (count, aggregate) in
            [(20, Aggregate::Median), (1000, Aggregate::Median), (30, Aggregate::Mean)]
        {
            let mut holds = || {
                bootstrap(&(0..count).map(|_| chance.f64()).collect::<Vec<_>>(), aggregate)
                    .is_some_and(|[low, high]| low < 0.5 && 0.5 < high)
            };
            let hits = (0..150).filter(|_| holds()).count();
            assert!((132..=148).contains(&hits), "{hits} of 150 for {count}");
        }
    }
}
