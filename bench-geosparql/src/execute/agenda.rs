//! The steps of a group that are left, and which of them may run next.

use crate::expression::Slots;
use crate::plan::{Group, Step};

/// Only so many steps are looked at, which keeps the time for planning in step with the size of a query.
const LOOK_AHEAD: usize = 64;

#[derive(Clone)]
pub(super) struct Agenda<'a> {
    pub group: &'a Group,
    /// In the order of the group.
    pub left: Vec<usize>,
    /// What the steps that have run always bind.
    certain: Slots,
}

impl<'a> Agenda<'a> {
    pub fn of(group: &'a Group) -> Self {
        Self { group, left: (0..group.steps.len()).collect(), certain: Slots::new() }
    }

    pub fn is_done(&self) -> bool {
        self.left.is_empty()
    }

    pub fn step(&self, index: usize) -> &'a Step {
        &self.group.steps[index]
    }

    pub fn upcoming(&self) -> impl Iterator<Item = usize> {
        self.left.iter().copied().take(LOOK_AHEAD)
    }

    pub fn ready(&self) -> impl Iterator<Item = usize> {
        self.upcoming().filter(|index| self.is_ready(*index))
    }

    fn is_ready(&self, index: usize) -> bool {
        let step = self.step(index);
        let may_overtake = |earlier: &Step| {
            let is_settled = |slot| self.certain.contains(slot) || !earlier.binds.contains(slot);
            !step.is_barrier
                && !earlier.is_barrier
                && step.needs.iter().all(is_settled)
                && step.binds.is_disjoint(&earlier.guarded)
        };
        self.upcoming()
            .take_while(|earlier| *earlier < index)
            .all(|earlier| may_overtake(self.step(earlier)))
    }

    pub fn finish(&mut self, index: usize) -> &'a Step {
        self.left.retain(|other| *other != index);
        let step = self.step(index);
        self.certain.extend(&step.certain);
        step
    }

    pub fn finish_all(&mut self, part: &Self) {
        for index in &part.left {
            self.finish(*index);
        }
    }

    /// Those of the `wanted` steps that can run before all others.
    pub fn part(&self, wanted: &[usize]) -> Self {
        let mut rest = self.clone();
        let mut left = Vec::new();
        for index in self.upcoming().filter(|index| wanted.contains(index)) {
            if !self.step(index).is_barrier && rest.is_ready(index) {
                rest.finish(index);
                left.push(index);
            }
        }
        Self { group: self.group, left, certain: self.certain.clone() }
    }
}
