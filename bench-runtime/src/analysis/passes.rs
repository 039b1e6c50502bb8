//! The time of a whole pass of a scenario: the sum of its queries' times.

use super::statistics::Statistics;
use super::{Cell, StoreSummary, Timing, rank};
use crate::results::{Sample, Stage, Status};
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct Passes {
    pub workload: String,
    pub store: String,
    #[serde(flatten)]
    pub stage: Stage,
    /// How many queries were `ok` in the pass that had fewest.
    pub queries: usize,
    #[serde(flatten)]
    pub timing: Timing,
}

/// The samples of a pass follow each other, so one open pass is enough.
#[derive(Default)]
pub(super) struct OpenPass {
    /// Its round and its number.
    pass: (Option<u32>, u32),
    samples: usize,
    right: usize,
    nanos: u64,
    fewest: Option<usize>,
}

impl OpenPass {
    /// Gives the time of the pass when it has all its `queries`.
    pub fn add(&mut self, sample: &Sample, queries: usize) -> Option<u64> {
        if (sample.round, sample.rep) != self.pass || self.samples == queries {
            *self =
                Self { pass: (sample.round, sample.rep), fewest: self.fewest, ..Self::default() };
        }
        self.samples += 1;
        if let Some(nanos) = sample.total_ns.filter(|_| sample.status == Status::Ok) {
            self.right += 1;
            self.nanos = self.nanos.saturating_add(nanos);
        }
        if self.samples != queries || self.right == 0 {
            return None;
        }
        self.fewest = Some(self.fewest.unwrap_or(usize::MAX).min(self.right));
        Some(self.nanos)
    }

    /// `cells` are the store's. A pass that lacks a query is shorter, so it gets no rank, and after a wrong answer no time.
    pub fn finish(
        &self,
        store: &StoreSummary,
        stage: Stage,
        cells: &[&Cell],
        statistics: Statistics,
    ) -> (Passes, bool) {
        let timings = || cells.iter().filter_map(|cell| cell.scenario.as_ref());
        let is_comparable = timings().all(|timing| timing.rank.is_some())
            && self.fewest == Some(store.queries.max(cells.len()));
        let statistics = Some(statistics).filter(|_| !cells.iter().any(|cell| cell.is_tainted()));
        let mut timing = Timing {
            status: timings().map(|timing| timing.status).max().unwrap_or_default(),
            cached: timings().find_map(|timing| timing.cached),
            ..Timing::default()
        };
        timing.set_times(statistics, store, None);
        let passes = Passes {
            workload: store.workload.clone(),
            store: store.store.clone(),
            stage,
            queries: self.fewest.unwrap_or(0),
            timing,
        };
        (passes, is_comparable)
    }
}

pub(super) fn ranked(mut all: Vec<(Passes, bool)>) -> Vec<Passes> {
    let mut rivals: indexmap::IndexMap<(String, Stage), Vec<&mut Timing>> =
        indexmap::IndexMap::new();
    for (passes, _) in all.iter_mut().filter(|(_, is_comparable)| *is_comparable) {
        rivals.entry((passes.workload.clone(), passes.stage)).or_default().push(&mut passes.timing);
    }
    for timings in rivals.into_values() {
        rank::place(timings);
    }
    all.into_iter().map(|(passes, _)| passes).collect()
}
