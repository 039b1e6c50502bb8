//! The mode `scenario`: the queries in order, pass after pass.

use super::schedule::{Executor, Repetition, Scheduler, Skip};
use super::warmup::WarmingUp;
use crate::error::Result;
use crate::results::{Phase, Status};
use bench_dsl::workload::{Amount, OnFailure, Slot, Warmup};
use std::collections::HashMap;
use std::time::Duration;

pub(super) async fn run(
    scheduler: Scheduler<'_, impl Executor>,
    slots: &[Slot],
    most_passes: u32,
) -> Result<()> {
    let execution = scheduler.execution;
    let executor = &*scheduler.executor;
    let warmup: Vec<Slot> =
        slots.iter().copied().filter(|slot| executor.warms_up(slot.query)).collect();
    let has_updates = warmup.iter().any(|slot| executor.is_update(slot.query));
    let mut scenario =
        Scenario { scheduler, slots: &warmup, most_passes: u32::MAX, dropped: HashMap::new() };
    if execution.warmup.count().is_none() {
        scenario.scheduler.executor.hold_others();
    }
    match execution.warmup {
        Warmup::Fixed(length) => scenario.run_phase(Phase::Warmup, length).await?,
        // Every store must get an update as often as every other.
        Warmup::Auto if has_updates => scenario.run_phase(Phase::Warmup, Amount::Passes(1)).await?,
        Warmup::Auto => scenario.warm_up_until_steady().await?,
    }
    scenario.scheduler.executor.rejoin().await;
    scenario.slots = slots;
    scenario.most_passes = most_passes;
    scenario.run_phase(Phase::Scenario, execution.length()).await
}

struct Scenario<'a, E> {
    scheduler: Scheduler<'a, E>,
    /// Those of a pass in the present phase.
    slots: &'a [Slot],
    most_passes: u32,
    /// The queries that `on_failure` leaves out.
    dropped: HashMap<usize, Skip>,
}

impl<E: Executor> Scenario<'_, E> {
    /// A pass that has begun is finished, even when the time is up.
    async fn run_phase(&mut self, phase: Phase, length: Amount) -> Result<()> {
        let goes_by_time = length.passes().is_none();
        let began = self.scheduler.executor.elapsed();
        let spent_earlier = self.scheduler.executor.spent_earlier(phase);
        for rep in 0..self.most_passes {
            let spent = spent_earlier + self.scheduler.executor.elapsed().saturating_sub(began);
            let has_begun = goes_by_time && self.was_begun_earlier(phase, rep);
            if !has_begun && length.is_reached(rep, spent) {
                break;
            }
            if phase == Phase::Scenario && rep > 0 {
                self.scheduler.executor.begin_lap().await;
            }
            if self.run_pass(phase, rep).await?.is_none() && goes_by_time {
                break;
            }
        }
        Ok(())
    }

    async fn warm_up_until_steady(&mut self) -> Result<()> {
        let began = self.scheduler.executor.elapsed();
        let mut warming = WarmingUp::new(Warmup::Auto);
        for rep in 0..u32::MAX {
            let is_old = self.was_begun_earlier(Phase::Warmup, rep);
            let Some(time) = self.run_pass(Phase::Warmup, rep).await? else { break };
            if !is_old {
                warming.add(time);
            }
            if warming.is_over(rep, self.scheduler.executor.elapsed().saturating_sub(began)) {
                break;
            }
        }
        Ok(())
    }

    /// Whether a part of the pass was sent before the run was resumed.
    fn was_begun_earlier(&self, phase: Phase, rep: u32) -> bool {
        let earlier =
            |&slot: &Slot| self.scheduler.executor.earlier(Repetition::of_slot(slot, phase, rep));
        self.slots.iter().filter_map(earlier).any(Status::was_sent)
    }

    /// Gives the time of its queries, or None if it sent none.
    async fn run_pass(&mut self, phase: Phase, rep: u32) -> Result<Option<Duration>> {
        let mut time = None;
        for &slot in self.slots {
            let query = slot.query;
            let ruled_out = self.dropped.get(&query).cloned();
            let status =
                self.scheduler.run(Repetition::of_slot(slot, phase, rep), ruled_out).await?;
            if status.was_sent() {
                *time.get_or_insert(Duration::ZERO) += self.scheduler.executor.latest_time();
            }
            if status.is_failure() && self.scheduler.execution.on_failure == OnFailure::Drop {
                self.dropped.insert(query, Skip::EarlierFailure(status));
            }
        }
        Ok(time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::execute::schedule::script::Script;
    use bench_dsl::workload::Execution;
    use futures_util::FutureExt;

    fn events(mut script: Script, execution: Execution) -> String {
        let execution = Execution { warmup: Warmup::passes(0), ..execution };
        let scheduler = Scheduler { executor: &mut script, execution: &execution, obstacle: None };
        run(scheduler, &[0, 1].map(|query| Slot { query, repeat: 0 }), u32::MAX)
            .now_or_never()
            .unwrap()
            .unwrap();
        script.log.join(" ").replace("scenario", "")
    }

    #[test]
    fn a_scenario_finishes_the_pass_in_which_its_time_runs_out() {
        let execution =
            Execution { duration: Some(Duration::from_secs(3)), ..Execution::default() };
        assert_eq!(events(Script::default(), execution.clone()), "a0 b0 a1 b1");
        let earlier = vec![
            ("ascenario0", Status::Ok),
            ("bscenario0", Status::Ok),
            ("ascenario1", Status::Ok),
        ];
        assert_eq!(events(Script { earlier, ..Script::default() }, execution), "b1");
    }

    #[test]
    fn a_scenario_drops_what_fails_and_ends_when_nothing_is_left() {
        let script = || Script {
            fails: vec![("ascenario0", Status::Wrong), ("bscenario1", Status::Error)],
            ..Script::default()
        };
        let execution = Execution { passes: Some(2), ..Execution::default() };
        assert_eq!(events(script(), execution), "a0 b0 a1 b1");
        let execution = Execution {
            duration: Some(Duration::from_secs(99)),
            on_failure: OnFailure::Drop,
            ..Execution::default()
        };
        assert_eq!(events(script(), execution), "a0 b0 (a1) b1 (a2) (b2)");
    }
}
