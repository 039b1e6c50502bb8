//! How far a figure would move if the run were repeated.
//!
//! The samples of one process and one moment move together, so what counts is the variation between rounds.
//! One round cannot show that. It is then guessed from the scatter of the samples, which does not shrink
//! with their number. All is in logarithms, since noise grows with the time.

use super::statistics::median;
use bench_dsl::workload::Aggregate;
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::sync::Arc;

/// The part of the scatter by which one query moves from process to process, beside the others.
const OWN_SHARE: f64 = 0.16;
/// The same where the machine's part of the scatter is taken out, and the most that it then comes to.
const OWN_SHARE_IN_TURNS: f64 = 0.35;
const OWN_DEVIATION_IN_TURNS: f64 = 0.045;
/// One query's scatter is itself noisy, so that of the others counts for this much.
const WEIGHT_OF_THE_USUAL: f64 = 0.75;
/// Even times that do not scatter at all are not believed more exactly than this.
const LEAST_DEVIATION: f64 = 0.01;
/// The guess counts for as much as so many rounds.
const WEIGHT_OF_THE_GUESS: f64 = 6.0;
/// The degrees of freedom of a guess are those of its samples, within these bounds.
const FREEDOM_OF_A_GUESS: [f64; 2] = [3.0, 20.0];
/// Other work on the machine only ever adds to a time, so a round's level is that of its faster times.
const FASTER_SHARE: f64 = 0.7;

/// How all queries of a store move together from run to run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Drift {
    /// The change is taken relative to that of the other queries.
    None,
    /// What is left where the stores took turns.
    OfTheProcess,
    /// What is left of two runs where the machine's speed is allowed for.
    BesideTheFixedTask,
    /// For figures that are gated with nothing known of the machine.
    OfTheMachine,
    /// For an interval, which must hold in any later run.
    OfAnyRun,
}

impl Drift {
    /// A store can be steady for seconds and differ in the next run, so between runs a small scatter
    /// counts several times. Times that hardly scatter at all are spent waiting, and stay as they are.
    pub fn deviation(self, scatter: f64) -> f64 {
        match self {
            Self::None => 0.0,
            Self::OfTheProcess => 0.4 * scatter,
            Self::BesideTheFixedTask => (2.0 * scatter).min(0.1).max(0.4 * scatter),
            Self::OfTheMachine => scatter,
            Self::OfAnyRun => (3.0 * scatter).min(0.2).max(scatter),
        }
    }
}

/// The values of one figure in one round.
#[derive(Clone)]
pub(crate) struct Round {
    pub level: f64,
    /// A standard deviation that a few outliers do not move. One value has none.
    pub scatter: Option<f64>,
    /// In the order in which they were taken.
    values: Arc<[f64]>,
}

/// One figure over its rounds.
#[derive(Clone, Default)]
pub(crate) struct Rounds {
    pub rounds: Vec<Round>,
    /// That of the store's other queries, which steadies the guess.
    pub usual_scatter: Option<f64>,
    /// Set if its values are the ratios of two stores that took turns.
    pub is_paired: bool,
}

/// The variance between rounds that the samples suggest.
#[derive(Clone, Copy)]
pub(crate) struct Guess {
    variance: f64,
    freedom: f64,
}

/// A level, and how well it is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub level: f64,
    pub variance: f64,
    pub freedom: f64,
}

impl Round {
    fn of(values: Arc<[f64]>, aggregate: Aggregate) -> Self {
        let mut logs: Vec<f64> = values.iter().map(|value| value.max(1.0).ln()).collect();
        logs.sort_unstable_by(f64::total_cmp);
        let share = match aggregate {
            Aggregate::Median | Aggregate::Min => FASTER_SHARE,
            Aggregate::Mean | Aggregate::Max => 1.0,
        };
        let counted = (logs.len() as f64 * share).ceil() as usize;
        Self { level: mean(&logs[..counted]), scatter: scatter(&logs), values }
    }
}

/// The fifth at each end is moved in, and the result scaled back up by what that takes away.
fn scatter(sorted: &[f64]) -> Option<f64> {
    let cut = sorted.len() / 5;
    let [least, most] = [*sorted.get(cut)?, sorted[sorted.len() - 1 - cut]];
    let clamped: Vec<f64> = sorted.iter().map(|log| log.clamp(least, most)).collect();
    let scale = if cut > 0 { 1.55 } else { 1.0 };
    Some(scale * variance(&clamped)?.sqrt())
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

fn variance(values: &[f64]) -> Option<f64> {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    (values.len() > 1).then(|| squares / (values.len() - 1) as f64)
}

impl Rounds {
    pub fn of(
        rounds: impl IntoIterator<Item = impl Into<Arc<[f64]>>>,
        aggregate: Aggregate,
    ) -> Self {
        let filled = rounds.into_iter().map(Into::into).filter(|values| !values.is_empty());
        let rounds = filled.map(|values| Round::of(values, aggregate)).collect();
        Self { rounds, ..Self::default() }
    }

    /// Each value against the one of `base` that was taken just beside it. What the machine did to both is gone.
    pub fn beside(&self, base: &Self) -> Option<Self> {
        let sizes =
            |figure: &Self| Vec::from_iter(figure.rounds.iter().map(|round| round.values.len()));
        let ratios = |(own, base): (&Round, &Round)| {
            let pairs = own.values.iter().zip(base.values.iter());
            Vec::from_iter(pairs.map(|(own, base)| 1e9 * own / base.max(1.0)))
        };
        let rounds = self.rounds.iter().zip(&base.rounds).map(ratios);
        (sizes(self) == sizes(base))
            .then(|| Self { is_paired: true, ..Self::of(rounds, Aggregate::Mean) })
    }

    /// Stands in for the scatter of rounds that have just one value.
    pub fn assuming_scatter(mut self, scatter: f64) -> Self {
        for round in &mut self.rounds {
            round.scatter.get_or_insert(scatter);
        }
        self
    }

    pub fn levels(&self) -> Vec<f64> {
        self.rounds.iter().map(|round| round.level).collect()
    }

    pub fn level(&self) -> f64 {
        mean(&self.levels())
    }

    pub fn scatter(&self) -> Option<f64> {
        median(&Vec::from_iter(self.rounds.iter().filter_map(|round| round.scatter)))
    }

    pub fn guess(&self, drift: Drift) -> Option<Guess> {
        let own = self.scatter()?.powi(2);
        let usual = self.usual_scatter.map_or(own, |usual| usual.powi(2));
        // The others say nothing of a query that scatters far more than they do.
        let scatter = (own + WEIGHT_OF_THE_USUAL * (usual - own)).sqrt().max(own.sqrt() / 1.5);
        let samples = self.rounds.iter().map(|round| round.values.len()).min()? as f64;
        let of_process = if self.is_paired {
            (OWN_SHARE_IN_TURNS * scatter).min(OWN_DEVIATION_IN_TURNS)
        } else {
            OWN_SHARE * scatter
        };
        let parts =
            [scatter / samples.sqrt(), of_process, drift.deviation(scatter), LEAST_DEVIATION];
        let variance = parts.iter().map(|part| part.powi(2)).sum();
        let [least, most] = FREEDOM_OF_A_GUESS;
        Some(Guess { variance, freedom: (samples - 1.0).clamp(least, most) })
    }

    /// The 95% interval of a figure that has this value over all rounds.
    pub fn interval(&self, value: f64) -> Option<[f64; 2]> {
        let estimate = Estimate::of(&self.levels(), self.guess(Drift::OfAnyRun))?;
        let reach = estimate.distribution()?.inverse_cdf(0.975) * estimate.variance.sqrt();
        Some([value / reach.exp(), value * reach.exp()])
    }
}

impl Estimate {
    /// From the level of each round. The guess fades as rounds are added, and where they vary more than it says.
    pub fn of(levels: &[f64], guess: Option<Guess>) -> Option<Self> {
        let count = levels.len() as f64;
        let (between_rounds, freedom) = match (variance(levels), guess) {
            (None, guess) => (guess?.variance, guess?.freedom),
            (Some(seen), None) => (seen.max(LEAST_DEVIATION.powi(2)), count - 1.0),
            (Some(seen), Some(Guess { variance: guess, .. })) => {
                let weight = WEIGHT_OF_THE_GUESS / count * (guess / seen).min(1.0);
                let freedom = weight + count - 1.0;
                (seen.max((weight * guess + (count - 1.0) * seen) / freedom), freedom)
            }
        };
        Some(Self { level: mean(levels), variance: between_rounds / count, freedom })
    }

    /// The difference of two that are independent, by Welch's rule.
    pub fn minus(self, other: Self) -> Self {
        let variance = self.variance + other.variance;
        let parts = self.variance.powi(2) / self.freedom + other.variance.powi(2) / other.freedom;
        Self { level: self.level - other.level, variance, freedom: variance.powi(2) / parts }
    }

    /// The chance of so high a level if the true one is `assumed`.
    pub fn chance_given(self, assumed: f64) -> f64 {
        let distance = (self.level - assumed) / self.variance.sqrt();
        self.distribution().filter(|_| distance.is_finite()).map_or(1.0, |t| t.sf(distance))
    }

    fn distribution(self) -> Option<StudentsT> {
        StudentsT::new(0.0, 1.0, self.freedom).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    fn width(rounds: &[Vec<f64>]) -> f64 {
        let rounds = Rounds::of(rounds.iter().map(Vec::as_slice), Aggregate::Median);
        rounds.interval(1.0).unwrap()[1]
    }

    fn times(chance: &mut Rng, level: f64, count: usize) -> Vec<f64> {
        (0..count).map(|_| level * (1.0 + 0.2 * chance.f64())).collect()
    }

    #[test]
    fn more_samples_of_one_round_do_not_make_it_sure_and_more_rounds_do() {
        let chance = &mut Rng::with_seed(1);
        assert!(width(&[times(chance, 1e6, 100_000)]) > 1.1);
        assert!(width(&Vec::from_iter((0..10).map(|_| times(chance, 1e6, 20)))) < 1.05);
    }

    #[test]
    fn an_interval_holds_the_true_level_however_steady_each_round_is() {
        let chance = &mut Rng::with_seed(2);
        let mut holds = || {
            let rounds: Vec<_> = (0..4).map(|_| [1e6 * (chance.f64() - 0.5).exp(); 30]).collect();
            let rounds = Rounds::of(rounds.iter().map(|times| &times[..]), Aggregate::Median);
            let [low, high] = rounds.interval(rounds.level().exp()).unwrap();
            low < 1e6 && 1e6 < high
        };
        let hits = (0..400).filter(|_| holds()).count();
        assert!((364..=392).contains(&hits), "{hits} of 400");
    }

    #[test]
    fn a_spike_moves_neither_the_level_nor_the_scatter() {
        let round = Round::of([100.0, 100.0, 9e9, 100.0, 100.0].into(), Aggregate::Median);
        assert!((round.level.exp() - 100.0).abs() < 1e-9 && round.scatter < Some(1e-9));
    }

    #[test]
    fn one_value_has_no_interval_unless_there_are_further_rounds() {
        assert!(Rounds::of([&[5.0][..]], Aggregate::Median).interval(5.0).is_none());
        assert!(width(&[vec![5.0], vec![5.0]]) > 1.0);
    }
}
