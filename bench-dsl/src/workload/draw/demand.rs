//! Which of the drawn passes each query uses, and in which order a run gets to them.
//!
//! The measured requests have the first passes. The warm-up goes backwards from the last.

use super::manner::DrawOrder;
use crate::Result;
use crate::workload::query::Query;
use crate::workload::{Mode, Order, Workload};

/// What the queries of a workload ask of its `passes` of values.
pub(in crate::workload) struct Demand {
    passes: usize,
    /// The first pass that is kept for the warm-up.
    first_spare: usize,
    /// By query. None for one that has no draw in order: it gets values in all passes, and may start over.
    of_queries: Vec<Option<OwnPasses>>,
}

/// The passes of a query whose values must not come twice.
#[derive(Clone, Copy)]
struct OwnPasses {
    /// None if it goes on for a time.
    measured: Option<usize>,
    warmup: usize,
}

impl Demand {
    pub fn new(workload: &Workload, passes: usize) -> Result<Self> {
        let execution = &workload.execution;
        let first_spare = match execution.measured_passes() {
            Some(measured) => passes.min(measured as usize),
            None => passes.saturating_sub(execution.warmup_passes() as usize),
        };
        let mut of_queries = vec![None; workload.queries.len()];
        for group in execution.largest_groups(&Vec::from_iter(workload.query_names())) {
            for slot in &group.slots {
                let query = &workload.queries[slot.query];
                let Some(draw) = workload.draw_in_order_of(query) else { continue };
                let refuse = |message: &str, hint: &str| {
                    let message = format!("`draw.{}` is in order, and {message}", draw.name);
                    workload.sources().refuse(&draw.place, message, hint)
                };
                if execution.mode == Mode::Mix && group.order == Order::Weighted {
                    return refuse(
                        "a weighted mix has none",
                        "use `order = \"shuffled\"` for the draw",
                    );
                }
                let of_all_clients = |count: u32| count.saturating_mul(group.clients);
                let (measured, warmup) = match execution.mode {
                    Mode::Isolated => (execution.measured_passes(), None),
                    _ => (
                        group.passes.map(of_all_clients),
                        execution.warmup.count().map(of_all_clients),
                    ),
                };
                let measured = measured.map(|count| count as usize);
                let spare = passes - first_spare;
                let warmup = warmup.map_or(spare, |count| count as usize);
                if measured > Some(first_spare) || query.warms_up() && warmup > spare {
                    let message =
                        format!("the run has more passes than the {passes} that are drawn");
                    return refuse(&message, "raise `drawn_passes`, or make fewer passes");
                }
                let warmup = if query.warms_up() { warmup } else { 0 };
                of_queries[slot.query] = Some(OwnPasses { measured, warmup });
            }
        }
        Ok(Self { passes, first_spare, of_queries })
    }

    /// That of a preview, which has one pass for all.
    pub fn of_one_pass(workload: &Workload) -> Self {
        Self { passes: 1, first_spare: 1, of_queries: vec![None; workload.queries.len()] }
    }

    pub fn in_order_of_use(&self, workload: &Workload) -> Vec<usize> {
        let execution = &workload.execution;
        let first_cold = match execution.mode {
            Mode::Isolated => self.first_spare.min(execution.warm as usize),
            _ => self.first_spare,
        };
        let warmup = (self.first_spare..self.passes).rev();
        (first_cold..self.first_spare).chain(warmup).chain(0..first_cold).collect()
    }

    pub fn wants(&self, query: usize, pass: usize) -> bool {
        self.of_queries[query].is_none_or(|own| {
            pass < own.measured.unwrap_or(self.first_spare) || pass + own.warmup >= self.passes
        })
    }

    /// For a query that goes on for a time and ends with its values, the most passes that it can have.
    pub fn open_passes(&self, query: usize) -> Option<usize> {
        self.of_queries[query].filter(|own| own.measured.is_none()).map(|_| self.first_spare)
    }
}

impl Workload {
    fn draw_in_order_of(&self, query: &Query) -> Option<&super::spec::Draw> {
        let mut draws = query.draws.iter().map(|place| &self.draws[*place]);
        draws.find(|draw| draw.is_used_up())
    }
}

impl super::spec::Draw {
    /// Whether each request that has it takes a value away.
    pub(super) fn is_used_up(&self) -> bool {
        self.manner.order == DrawOrder::InOrder && self.manner.per != super::manner::Per::Run
    }
}
