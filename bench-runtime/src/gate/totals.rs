//! The figures of a whole store: its throughput, load time, size and memory.

use super::conditions::Contender;
use super::speed::Speed;
use crate::analysis::StoreSummary;
use crate::analysis::mix::Mix;
use crate::analysis::noise::Rounds;
use crate::results::Stage;
use bench_dsl::workload::Aggregate;
use serde::Serialize;

/// Any load may lose this much to the disk or the scheduler.
const HICCUP_NS: f64 = 20e6;

/// A figure of a store's set-up. The gate always shows it, and fails on it only when told to.
#[doc(hidden)]
#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Cost {
    /// The time of the load
    Load,
    /// The size on disk
    Size,
    /// The peak memory
    Memory,
}

/// What a total is of.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Figure {
    Throughput,
    #[serde(untagged)]
    Cost(Cost),
}

/// The verdict on one figure of a store.
#[derive(Serialize)]
pub(super) struct Total {
    pub workload: String,
    pub store: String,
    #[serde(flatten)]
    pub stage: Stage,
    pub figure: Figure,
    /// In QMpH, nanoseconds or bytes.
    pub base: f64,
    pub new: f64,
    pub verdict: Speed,
    /// Whether it can fail the gate.
    pub gated: bool,
    #[serde(skip)]
    pub rounds: [Rounds; 2],
}

impl Total {
    /// Gives nothing unless each store has a figure of its own.
    pub fn of_cost([base, new]: [Contender<'_>; 2], cost: Cost, gated: bool) -> Option<Self> {
        if cost.comes_from_one_load([base, new]) {
            return None;
        }
        let (before, base_rounds) = cost.of(base.store)?;
        let (now, mut new_rounds) = cost.of(new.store)?;
        // Without rounds there is no test, so a change beyond the threshold is unsure.
        if cost == Cost::Memory && has_only_one_load([base, new]) {
            new_rounds = Rounds::default();
        }
        Some(Self {
            workload: new.store.workload.clone(),
            store: new.store.store.clone(),
            stage: Stage::default(),
            figure: Figure::Cost(cost),
            base: before,
            new: now,
            verdict: Speed::Same,
            gated,
            rounds: [base_rounds, new_rounds],
        })
    }

    /// Under `rate`, every store that keeps up has the same throughput.
    pub fn of_throughput(sides: [Contender<'_>; 2], stage: Stage) -> Option<Self> {
        let [base, new] =
            sides.map(|side| side.mix(stage).filter(|mix| !mix.is_paced && mix.qmph > 0.0));
        let (base, new) = base.zip(new)?;
        Some(Self {
            workload: new.workload.clone(),
            store: new.store.clone(),
            stage,
            figure: Figure::Throughput,
            base: base.qmph,
            new: new.qmph,
            verdict: Speed::Same,
            gated: true,
            rounds: [base.rounds.clone(), new.rounds.clone()],
        })
    }

    /// By how much it got worse.
    pub fn ratio(&self) -> f64 {
        match self.figure {
            Figure::Throughput => self.base / self.new,
            Figure::Cost(_) => self.new.max(1.0) / self.base.max(1.0),
        }
    }
}

/// The peak memory of a store that was loaded includes that of its loader.
pub(super) fn has_only_one_load([base, new]: [Contender<'_>; 2]) -> bool {
    base.store.facts.reused != new.store.facts.reused
}

impl<'a> Contender<'a> {
    fn mix(self, stage: Stage) -> Option<&'a Mix> {
        let StoreSummary { workload, store, .. } = self.store;
        let is_its_own =
            |mix: &&Mix| (&mix.workload, &mix.store, mix.stage) == (workload, store, stage);
        self.report.mixes.iter().find(is_its_own)
    }
}

impl Cost {
    pub(super) const ALL: [Self; 3] = [Self::Load, Self::Size, Self::Memory];

    /// A reused load brings its time and size along, so two runs may have one measurement of them.
    pub(super) fn comes_from_one_load(self, sides: [Contender<'_>; 2]) -> bool {
        let [base, new] = sides.map(|side| &side.store.facts);
        self != Self::Memory && (base.reused || new.reused) && base.load_ns == new.load_ns
    }

    /// The figure of the report, and its rounds.
    fn of(self, store: &StoreSummary) -> Option<(f64, Rounds)> {
        let facts = &store.facts;
        // A single value shows no scatter, so that of usual stores stands in.
        let (value, usual_scatter) = match self {
            Self::Load => {
                let nanos = facts.load_ns? as f64;
                (nanos, 0.1 + (HICCUP_NS / nanos).min(1.0))
            }
            Self::Size => (facts.disk_bytes? as f64, 0.01),
            Self::Memory => (facts.peak_memory_bytes? as f64, 0.05),
        };
        let rounds = match (self, &store.loads) {
            (Self::Load, Some(loads)) => loads.rounds(Aggregate::Mean),
            _ => Rounds::of([[value]], Aggregate::Mean),
        };
        Some((value, rounds.assuming_scatter(usual_scatter)))
    }
}
