//! Collects the figures that both runs have, and gives each its verdict.

use super::conditions::{Conditions, Contender};
use super::speed::{Group, Pair, Speed, speeds};
use super::totals::{Cost, Total};
use super::{Change, Rules, Verdict};
use crate::analysis::noise::Rounds;
use crate::analysis::{Cell, Report, StoreSummary};
use crate::results::{Phase, Stage, Status};
use indexmap::{IndexMap, IndexSet};
use std::collections::HashSet;

/// The places of two stores in the base's report and in the new one.
type Stores = [usize; 2];

/// The stores and the times that are held against each other.
pub(super) struct Matched<'a> {
    reports: [&'a Report; 2],
    stores: IndexSet<Stores>,
    /// Each pair with its place among the changes.
    times: IndexMap<(Stores, Stage, Phase), Vec<(usize, Pair<'a>)>>,
    /// The new stores and stages in which a query was sent and has no time to compare.
    with_gaps: HashSet<(usize, Stage)>,
}

impl<'a> Matched<'a> {
    pub fn new(reports: [&'a Report; 2]) -> Self {
        Self { reports, stores: IndexSet::new(), times: IndexMap::new(), with_gaps: HashSet::new() }
    }

    /// Adds a change for each phase that both cells have a time for. `judge` fills in its verdict.
    pub fn add_times(&mut self, [base, new]: [&'a Cell; 2], changes: &mut Vec<Change>) {
        let stores = [base.summary, new.summary];
        self.stores.insert(stores);
        for (phase, timing) in new.timings() {
            let Some(base_timing) = base.timing(phase) else { continue };
            let Some((base_ns, new_ns)) = base_timing.measured().zip(timing.measured()) else {
                continue;
            };
            let ratio = new_ns.max(1.0) / base_ns.max(1.0);
            let pair = Pair { ratio, base: &base_timing.rounds, new: &timing.rounds };
            self.times.entry((stores, new.stage, phase)).or_default().push((changes.len(), pair));
            changes.push(Change {
                phase: Some(phase),
                base_ns: Some(base_ns),
                new_ns: Some(new_ns),
                ..Change::of(new, Verdict::Timed(Speed::Same))
            });
        }
    }

    pub fn add_untimed(&mut self, base: Option<&Cell>, new: &Cell) {
        self.stores.extend(base.map(|base| [base.summary, new.summary]));
        let is_unsupported = |cell: &Cell| cell.status == Some(Status::Unsupported);
        if !(is_unsupported(new) && base.is_some_and(is_unsupported)) {
            self.with_gaps.insert((new.summary, new.stage));
        }
    }

    pub fn contenders(&self) -> impl Iterator<Item = [Contender<'a>; 2]> {
        self.stores.iter().map(|stores| self.sides(*stores))
    }

    /// Each figure of both runs with its phase and its store. The flag is set for those of the base.
    pub fn figures(&self) -> impl Iterator<Item = (&'a Rounds, Phase, &'a StoreSummary, bool)> {
        self.times.iter().flat_map(|(&(stores, _, phase), pairs)| {
            let [base, new] = self.sides(stores);
            pairs.iter().flat_map(move |(_, pair)| {
                [(pair.base, phase, base.store, true), (pair.new, phase, new.store, false)]
            })
        })
    }

    fn sides(&self, stores: Stores) -> [Contender<'a>; 2] {
        let side =
            |report: &'a Report, store: usize| Contender { report, store: &report.stores[store] };
        [side(self.reports[0], stores[0]), side(self.reports[1], stores[1])]
    }

    /// Fills in the verdicts on time among the `changes`, and gives the totals with theirs.
    pub fn judge(&self, rules: &Rules, changes: &mut [Change]) -> Vec<Total> {
        let mut totals = self.throughputs(changes);
        for sides in self.contenders() {
            let total = |cost| Total::of_cost(sides, cost, rules.also.contains(&cost));
            totals.extend(Cost::ALL.into_iter().filter_map(total));
        }
        // What cannot fail the gate raises no false alarm, so it is judged apart.
        for gated in [true, false] {
            let times = self.times.iter().filter(|(_, pairs)| changes[pairs[0].0].gated == gated);
            let (places, mut groups): (Vec<Vec<usize>>, Vec<_>) =
                times.map(|(&(stores, _, phase), pairs)| self.group(stores, phase, pairs)).unzip();
            groups.extend(totals.iter().filter(|total| total.gated == gated).map(group_of_one));
            let mut speeds = speeds(&groups, rules.threshold).into_iter();
            for (place, speed) in places.into_iter().flatten().zip(&mut speeds) {
                changes[place].verdict = Verdict::Timed(speed);
            }
            for (total, speed) in totals.iter_mut().filter(|total| total.gated == gated).zip(speeds)
            {
                total.verdict = speed;
            }
        }
        totals
    }

    /// Two mixes of the same queries go by their throughput, and no longer by each query's latency.
    fn throughputs(&self, changes: &mut [Change]) -> Vec<Total> {
        let mut totals = Vec::new();
        for (&(stores, stage, phase), pairs) in &self.times {
            let sides = self.sides(stores);
            let is_alike = !self.with_gaps.contains(&(stores[1], stage))
                && sides[0].store.queries == sides[1].store.queries;
            if phase == Phase::Mix
                && is_alike
                && let Some(total) = Total::of_throughput(sides, stage)
            {
                totals.push(total);
                pairs.iter().for_each(|(place, _)| changes[*place].gated = false);
            }
        }
        totals
    }

    /// Also gives the places of its pairs among the changes.
    fn group(
        &self,
        stores: Stores,
        phase: Phase,
        pairs: &[(usize, Pair<'a>)],
    ) -> (Vec<usize>, Group<'a>) {
        let (places, pairs): (Vec<usize>, Vec<Pair<'a>>) = pairs.iter().copied().unzip();
        let figures = pairs.iter().flat_map(|pair| [pair.base, pair.new]);
        // A turn is a whole mix, so the machine may change between two.
        let conditions = match phase {
            Phase::Mix => Conditions::UNKNOWN,
            _ => Conditions::of(self.sides(stores), figures),
        };
        (places, Group { pairs, conditions })
    }
}

fn group_of_one(total: &Total) -> Group<'_> {
    let [base, new] = &total.rounds;
    Group { pairs: vec![Pair { ratio: total.ratio(), base, new }], conditions: Conditions::UNKNOWN }
}
