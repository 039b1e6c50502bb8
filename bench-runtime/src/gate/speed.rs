//! Whether a figure has changed by more than the threshold and more than noise.
//!
//! Most noise moves all queries of a run together. So there are two ways to be slower: beside the store's
//! other queries, which is the sharper test, and beside the machine, which also finds a slowdown of them all.

use super::conditions::Conditions;
use crate::analysis::noise::{Drift, Estimate, Rounds, mean};
use serde::Serialize;

/// The chance of any false alarm in a whole comparison.
const FALSE_ALARM_RATE: f64 = 0.05;
/// The part of that which goes to the test beside the other queries.
const SHARE_OF_THE_PEERS: f64 = 0.8;
/// The median of fewer queries does not say how the others have changed.
const FEWEST_PEERS: usize = 3;

/// How a new figure compares with the base's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Speed {
    Slower,
    Faster,
    Same,
    /// The change is beyond the threshold, but within the noise.
    Unsure,
}

/// One figure in both runs. More of it is worse.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    /// The new figure divided by the base's.
    pub ratio: f64,
    pub base: &'a Rounds,
    pub new: &'a Rounds,
}

/// Figures that were measured together, such as the warm times of one store.
pub(super) struct Group<'a> {
    pub pairs: Vec<Pair<'a>>,
    pub conditions: Conditions,
}

/// A speed for each pair, in order. All are judged together, since each further pair makes a false alarm more likely.
pub(super) fn speeds(groups: &[Group<'_>], threshold: f64) -> Vec<Speed> {
    let slower = groups.iter().flat_map(|group| group.chances(threshold));
    let faster = groups.iter().flat_map(|group| group.reversed().chances(threshold));
    let is_slower = beyond_noise(&Vec::from_iter(slower));
    let is_faster = beyond_noise(&Vec::from_iter(faster));
    let pairs = groups.iter().flat_map(|group| &group.pairs).enumerate();
    let speed = |(index, pair): (usize, &Pair<'_>)| match pair.ratio.max(1.0 / pair.ratio) {
        _ if is_slower[index] => Speed::Slower,
        _ if is_faster[index] => Speed::Faster,
        change if change > 1.0 + threshold => Speed::Unsure,
        _ => Speed::Same,
    };
    pairs.map(speed).collect()
}

impl<'a> Group<'a> {
    fn reversed(&self) -> Self {
        let reverse =
            |pair: &Pair<'a>| Pair { ratio: 1.0 / pair.ratio, base: pair.new, new: pair.base };
        let conditions = Conditions { machine: -self.conditions.machine, ..self.conditions };
        Self { pairs: self.pairs.iter().map(reverse).collect(), conditions }
    }

    /// For each pair, the chance that it looks this much slower though it is not. It is 1 within the threshold.
    fn chances(&self, threshold: f64) -> Vec<f64> {
        let Conditions { machine, drift, .. } = self.conditions;
        let changes = Peers::of(self.pairs.iter().map(Pair::change));
        let base_moves = Moves::of(self.pairs.iter().map(|pair| pair.base));
        let new_moves = Moves::of(self.pairs.iter().map(|pair| pair.new));
        let chance = |pair: &Pair<'_>| {
            let test = |levels: [Vec<f64>; 2], drift: Drift, explained: f64| {
                let is_beyond = pair.ratio / explained.exp() > 1.0 + threshold;
                let change = self.estimate(pair, levels, drift).filter(|_| is_beyond);
                change.map_or(1.0, |change| change.chance_given(explained))
            };
            let beside_machine =
                test([pair.base.levels(), pair.new.levels()], drift, machine.max(0.0));
            let Some(of_peers) = changes.median_without(pair.change()) else {
                return beside_machine;
            };
            // A query is no slower for the others being faster, unless the machine or chance made them so.
            let excused = if drift == Drift::OfTheMachine { Drift::OfTheProcess } else { drift };
            let by_chance = excused.deviation(pair.base.usual_scatter.unwrap_or(0.0));
            let explained = of_peers.max(machine.min(0.0) - by_chance);
            let levels = [base_moves.taken_out_of(pair.base), new_moves.taken_out_of(pair.new)];
            let beside_peers = test(levels, Drift::None, explained);
            (beside_peers / SHARE_OF_THE_PEERS).min(beside_machine / (1.0 - SHARE_OF_THE_PEERS))
        };
        self.pairs.iter().map(chance).collect()
    }

    /// Stores that took turns met the same machine at each sample, so theirs are compared one by one.
    fn estimate(
        &self,
        pair: &Pair<'_>,
        [base, new]: [Vec<f64>; 2],
        drift: Drift,
    ) -> Option<Estimate> {
        let took_turns = self.conditions.took_turns;
        if let Some(ratios) = took_turns.then(|| pair.new.beside(pair.base)).flatten() {
            let changes: Vec<f64> = new.iter().zip(base).map(|(new, base)| new - base).collect();
            return Estimate::of(&changes, ratios.guess(drift));
        }
        let new = Estimate::of(&new, pair.new.guess(drift))?;
        Some(new.minus(Estimate::of(&base, pair.base.guess(drift))?))
    }
}

impl Pair<'_> {
    fn change(&self) -> f64 {
        self.new.level() - self.base.level()
    }
}

/// One value of each query, in ascending order.
struct Peers(Vec<f64>);

impl Peers {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort_by(f64::total_cmp);
        Self(values)
    }

    /// `own` is one of the values.
    fn median_without(&self, own: f64) -> Option<f64> {
        let others = self.0.len().checked_sub(1).filter(|others| *others >= FEWEST_PEERS)?;
        let place = self.0.partition_point(|value| *value < own);
        let other = |index: usize| self.0[index + usize::from(index >= place)];
        Some((other((others - 1) / 2) + other(others / 2)) / 2.0)
    }
}

/// For each round, how far each query was from its own level over all rounds.
struct Moves(Vec<Peers>);

impl Moves {
    fn of<'a>(queries: impl Iterator<Item = &'a Rounds>) -> Self {
        let moves: Vec<Vec<f64>> = queries.map(moves_of).collect();
        let rounds = moves.iter().map(Vec::len).max().unwrap_or(0);
        let complete = || moves.iter().filter(|moves| moves.len() == rounds);
        Self((0..rounds).map(|round| Peers::of(complete().map(|moves| moves[round]))).collect())
    }

    /// The levels of a query, had the others not moved from round to round.
    fn taken_out_of(&self, query: &Rounds) -> Vec<f64> {
        let own = moves_of(query);
        if own.len() != self.0.len() {
            return query.levels();
        }
        let left = |(own, peers): (&f64, &Peers)| own - peers.median_without(*own).unwrap_or(0.0);
        let left: Vec<f64> = own.iter().zip(&self.0).map(left).collect();
        let offset = query.level() - mean(&left);
        left.into_iter().map(|left| left + offset).collect()
    }
}

fn moves_of(query: &Rounds) -> Vec<f64> {
    let whole = query.level();
    query.levels().into_iter().map(|level| level - whole).collect()
}

/// Tells by Holm's method which chances are small enough, given how many there are.
fn beyond_noise(chances: &[f64]) -> Vec<bool> {
    let mut ascending: Vec<(f64, usize)> = chances.iter().copied().zip(0..).collect();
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
    use super::Speed::{Faster, Same, Slower, Unsure};
    use super::*;
    use bench_dsl::workload::Aggregate;

    /// Each round has twenty times around its level, which scatter by a tenth.
    fn rounds(levels: impl Iterator<Item = f64>) -> Rounds {
        let times = |level: f64| {
            Vec::from_iter((0..20).map(|rep| level * (0.84e6 + 17e3 * f64::from(rep))))
        };
        let all: Vec<Vec<f64>> = levels.map(times).collect();
        Rounds::of(all.iter().map(Vec::as_slice), Aggregate::Median)
    }

    /// Each query changes by its factor. `swings` are those of the machine from round to round.
    fn judged(factors: &[f64], swings: &[f64], machine: Option<f64>) -> Vec<Speed> {
        let base = rounds(swings.iter().copied());
        let changed = |factor: &f64| rounds(swings.iter().rev().map(|swing| swing * factor));
        let new: Vec<Rounds> = factors.iter().map(changed).collect();
        let pair = |(new, &ratio)| Pair { ratio, base: &base, new };
        let conditions = machine.map_or(Conditions::UNKNOWN, |machine: f64| Conditions {
            machine: machine.ln(),
            drift: Drift::BesideTheFixedTask,
            took_turns: false,
        });
        speeds(&[Group { pairs: new.iter().zip(factors).map(pair).collect(), conditions }], 0.1)
    }

    #[test]
    fn a_change_that_all_queries_share_needs_more_than_that_of_one() {
        assert_eq!(
            judged(&[1.25, 1.0, 1.0, 0.8, 1.0], &[1.0], None),
            [Slower, Same, Same, Faster, Same]
        );
        assert_eq!(judged(&[1.25; 4], &[1.0], None), [Unsure; 4]);
        assert_eq!(judged(&[2.0; 4], &[1.0], None), [Slower; 4]);
    }

    #[test]
    fn a_slower_machine_excuses_all_queries_and_a_faster_one_hides_none() {
        assert_eq!(judged(&[1.8; 4], &[1.0], Some(1.0)), [Slower; 4]);
        assert_eq!(judged(&[1.8; 4], &[1.0], Some(1.8)), [Unsure; 4]);
        assert_eq!(
            judged(&[1.0, 0.7, 0.7, 0.7], &[1.0], Some(0.7)),
            [Slower, Unsure, Unsure, Unsure]
        );
    }

    #[test]
    fn a_query_is_not_slower_because_the_others_got_faster() {
        assert_eq!(
            judged(&[1.0, 0.5, 0.5, 0.5], &[1.0], Some(1.0)),
            [Same, Faster, Faster, Faster]
        );
    }

    #[test]
    fn rounds_that_differ_hide_a_change_unless_the_other_queries_show_why_they_differ() {
        let swings = [0.6, 1.0, 1.7, 0.8];
        assert_eq!(judged(&[1.3], &[1.0; 4], None), [Slower]);
        assert_eq!(judged(&[1.3], &swings, None), [Unsure]);
        assert_eq!(judged(&[1.3, 1.0, 1.0, 1.0], &swings, None), [Slower, Same, Same, Same]);
    }

    #[test]
    fn the_bound_loosens_with_each_chance_that_meets_it_and_ends_at_one_that_does_not() {
        assert_eq!(beyond_noise(&[0.04, 0.02]), [true, true]);
        assert_eq!(beyond_noise(&[0.04, 0.01, 0.03]), [false, true, false]);
    }
}
