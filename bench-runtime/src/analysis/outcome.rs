//! Who leads on a workload, and how far the others are behind.

use super::mix::{Mix, geometric_mean};
use super::standings::{Standing, is_shared};
use super::{Cell, Report};
use crate::results::Phase;

/// What the standings of a workload's last phase come to.
#[derive(Clone, Copy)]
pub(crate) enum Outcome<'a> {
    NoRank,
    Alone(&'a Standing),
    /// Even the first in the standings gave a wrong answer.
    FirstIsWrong(&'a Standing),
    Disputed(&'a Standing),
    Led {
        first: &'a Standing,
        second: &'a Standing,
        by: Lead,
    },
}

/// What puts the first store before the second.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lead {
    FewerFailures,
    WrongAnswer,
    /// The two have no ranked query or mix in common.
    Nothing,
    Noise,
    Speed,
}

/// A store against the leader, where both have a rank.
pub(crate) struct Gap<'a> {
    pub store: &'a str,
    /// The geometric mean of its times, each divided by the leader's.
    pub ratio: f64,
    /// Whether whole mixes were compared, and not queries.
    pub is_of_mixes: bool,
    pub compared: usize,
    /// How many of those put it in a later place, and how many in an earlier one.
    pub slower: usize,
    pub faster: usize,
}

/// A ratio to the best, and a place.
type Placing = Option<(f64, usize)>;

impl Report {
    /// Those of its last phase, the best first.
    fn final_standings(&self, workload: &str) -> Vec<&Standing> {
        let own = || self.standings.iter().filter(|standing| standing.workload == workload);
        let last = own().next_back().map(|standing| standing.phase);
        own().filter(|standing| Some(standing.phase) == last).collect()
    }

    pub(crate) fn outcome(&self, workload: &str) -> Outcome<'_> {
        let (first, second) = match self.final_standings(workload)[..] {
            [] => return Outcome::NoRank,
            [only] => return Outcome::Alone(only),
            [first, ..] if first.wrong > 0 => return Outcome::FirstIsWrong(first),
            // The queries that are left may not be those on which it is slow or wrong.
            [first, ..] if first.disputed > 0 => return Outcome::Disputed(first),
            [first, second, ..] => (first, second),
        };
        let by = if first.failed < second.failed {
            Lead::FewerFailures
        } else if second.wrong > 0 {
            Lead::WrongAnswer
        } else {
            match self.gap(first, second) {
                Some(gap) if gap.slower > gap.faster => Lead::Speed,
                Some(_) => Lead::Noise,
                None => Lead::Nothing,
            }
        };
        Outcome::Led { first, second, by }
    }

    /// A store that gave a wrong answer has none, so that its speed is never praised.
    pub(crate) fn gaps_to(&self, leader: &Standing) -> Vec<Gap<'_>> {
        let others = self.final_standings(&leader.workload).into_iter();
        let others = others.filter(|other| other.store != leader.store && other.wrong == 0);
        others.filter_map(|other| self.gap(leader, other)).collect()
    }

    /// The mixes by whose throughput the stores are placed.
    pub(crate) fn unpaced_mixes(&self, workload: &str) -> Vec<&Mix> {
        self.mixes.iter().filter(|mix| mix.workload == workload && !mix.is_paced).collect()
    }

    fn gap<'a>(&self, leader: &Standing, other: &'a Standing) -> Option<Gap<'a>> {
        let stores = [&*leader.store, &*other.store];
        let mixes = self.unpaced_mixes(&leader.workload);
        let placings: Vec<[Placing; 2]> = if mixes.is_empty() {
            let queries = self.results.chunk_by(Cell::is_rival_of);
            let queries = queries.filter(|rivals| {
                rivals[0].workload == leader.workload && is_shared(rivals, &self.stores)
            });
            queries.map(|rivals| stores.map(|it| of_query(rivals, it, leader.phase))).collect()
        } else {
            let own = mixes.iter().filter(|mix| mix.store == leader.store);
            own.map(|mix| stores.map(|store| of_mix(&mixes, store, mix))).collect()
        };
        let pairs = || placings.iter().filter_map(|[leader, other]| leader.zip(*other));
        Some(Gap {
            store: &other.store,
            ratio: geometric_mean(pairs().map(|((leader, _), (other, _))| Some(other / leader)))?,
            is_of_mixes: !mixes.is_empty(),
            compared: pairs().count(),
            slower: pairs().filter(|((_, leader), (_, other))| other > leader).count(),
            faster: pairs().filter(|((_, leader), (_, other))| other < leader).count(),
        })
    }
}

fn of_query(rivals: &[Cell], store: &str, phase: Phase) -> Placing {
    let timing = rivals.iter().find(|cell| cell.store == store)?.timing(phase)?;
    timing.ratio.zip(timing.place)
}

fn of_mix(mixes: &[&Mix], store: &str, rival: &Mix) -> Placing {
    let mix = mixes.iter().find(|mix| mix.store == store && mix.stage == rival.stage)?;
    mix.ratio.zip(mix.place)
}
