//! Whether a difference between two series of times is more than noise.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The chance of any false alarm in a whole comparison.
const LEVEL: f64 = 0.05;

/// The chance that `new` looks this much slower than `base` though it is not. None without two times of each.
///
/// It is the lesser of Welch's test and of Yuen's, which ignores a fifth at each end, doubled for trying
/// two. Both are on logarithms, since noise grows with the time.
pub(super) fn chance_of_slower(base: &[f64], new: &[f64]) -> Option<f64> {
    let test = |trimmed_share: f64| {
        let (a, b) = (Trimmed::of(base, trimmed_share)?, Trimmed::of(new, trimmed_share)?);
        let variance = a.variance + b.variance;
        if variance <= 0.0 {
            return Some(if b.mean > a.mean { 0.0 } else { 1.0 });
        }
        let freedom =
            variance.powi(2) / (a.variance.powi(2) / a.freedom + b.variance.powi(2) / b.freedom);
        Some(StudentsT::new(0.0, 1.0, freedom).ok()?.sf((b.mean - a.mean) / variance.sqrt()))
    };
    Some((2.0 * test(0.0)?.min(test(0.2)?)).min(1.0))
}

struct Trimmed {
    mean: f64,
    /// Of that mean.
    variance: f64,
    freedom: f64,
}

impl Trimmed {
    fn of(times: &[f64], share: f64) -> Option<Self> {
        let mut values: Vec<f64> = times.iter().map(|it| it.max(1.0).ln()).collect();
        values.sort_by(f64::total_cmp);
        let cut = (values.len() as f64 * share) as usize;
        let kept = Some(&values[cut..values.len() - cut]).filter(|it| it.len() > 1)?;
        let clamped = || values.iter().map(|it| it.clamp(kept[0], kept[kept.len() - 1]));
        let (centre, count) = (clamped().sum::<f64>() / values.len() as f64, kept.len() as f64);
        let squares: f64 = clamped().map(|it| (it - centre).powi(2)).sum();
        Some(Self {
            mean: kept.iter().sum::<f64>() / count,
            variance: squares / (count * (count - 1.0)),
            freedom: count - 1.0,
        })
    }
}

/// Which of these chances are small enough, given how many there are: Holm's method.
pub(super) fn beyond_noise(chances: &[Option<f64>]) -> Vec<bool> {
    let mut order: Vec<(f64, usize)> =
        chances.iter().zip(0..).filter_map(|(chance, index)| Some(((*chance)?, index))).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut verdicts = vec![false; chances.len()];
    let clear = order
        .iter()
        .enumerate()
        .take_while(|(rank, (chance, _))| *chance <= LEVEL / (order.len() - rank) as f64);
    clear.for_each(|(_, (_, index))| verdicts[*index] = true);
    verdicts
}
