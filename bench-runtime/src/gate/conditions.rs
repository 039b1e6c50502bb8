//! What is known of the machine while the two sides of a comparison were measured.

use crate::analysis::noise::{Drift, Rounds};
use crate::analysis::{Report, StoreSummary, median};
use bench_dsl::workload::Aggregate;

/// A store suffers up to this many times as much from a busy machine as the fixed task.
const MOST_SENSITIVITY: f64 = 1.2;
const FEWEST_REFERENCE_TIMES: usize = 3;

/// The circumstances of one store's times in both runs.
#[derive(Clone, Copy)]
pub(super) struct Conditions {
    /// The logarithm of the change in its times that the machine's speed explains.
    pub machine: f64,
    /// What remains unexplained.
    pub drift: Drift,
    pub took_turns: bool,
}

/// A store in its report.
#[derive(Clone, Copy)]
pub(super) struct Contender<'a> {
    pub report: &'a Report,
    pub store: &'a StoreSummary,
}

impl Conditions {
    pub const UNKNOWN: Self = Self { machine: 0.0, drift: Drift::OfTheMachine, took_turns: false };

    /// `figures` are the store's on both sides.
    pub fn of<'a>(sides: [Contender<'_>; 2], figures: impl Iterator<Item = &'a Rounds>) -> Self {
        let [base, new] = sides;
        let is_one_run = std::ptr::eq(base.report, new.report);
        if is_one_run && base.store.team.is_some() && base.store.team == new.store.team {
            return Self { machine: 0.0, drift: Drift::OfTheProcess, took_turns: true };
        }
        let Some([then, now]) = references(sides) else { return Self::UNKNOWN };
        // Times that scatter less than the task's are spent waiting, or on another machine.
        let of_store = median(&Vec::from_iter(figures.filter_map(Rounds::scatter)));
        let of_task = median(&Vec::from_iter(then.scatter().into_iter().chain(now.scatter())));
        let sensitivity = of_store.zip(of_task).map_or(1.0, |(store, task)| store / task);
        let machine = sensitivity.min(MOST_SENSITIVITY) * (now.level() - then.level());
        Self { machine, drift: Drift::BesideTheFixedTask, took_turns: false }
    }
}

/// The time of the fixed task in the new run, divided by that in the base.
pub(super) fn change_of_the_task(sides: [Contender<'_>; 2]) -> Option<f64> {
    references(sides).map(|[then, now]| (now.level() - then.level()).exp())
}

/// Another release of `bench` may be quicker at the task.
fn references([base, new]: [Contender<'_>; 2]) -> Option<[Rounds; 2]> {
    let rounds = |side: Contender<'_>| {
        let times = side.store.reference.as_ref()?;
        (times.samples >= FEWEST_REFERENCE_TIMES).then(|| times.rounds(Aggregate::Median))
    };
    let is_same_task = base.report.bench_version == new.report.bench_version;
    Some([rounds(base)?, rounds(new)?]).filter(|_| is_same_task)
}
