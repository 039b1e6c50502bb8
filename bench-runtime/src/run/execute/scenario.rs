//! The mode `scenario`: the queries in order, pass after pass.

use super::schedule::{Executor, Repetition, Scheduler, Skip};
use crate::error::Result;
use crate::results::{Phase, Status};
use bench_dsl::workload::OnFailure;
use std::collections::HashMap;

/// A pass that has begun is finished, even when the time is up.
pub(super) async fn run(
    mut scheduler: Scheduler<'_, impl Executor>,
    queries: &[usize],
) -> Result<()> {
    let execution = scheduler.execution;
    let mut dropped: HashMap<usize, Skip> = HashMap::new();
    for (phase, length) in
        [(Phase::Warmup, execution.warmup), (Phase::Scenario, execution.length())]
    {
        let goes_by_time = length.passes().is_none();
        let began = scheduler.executor.elapsed();
        let spent_earlier = scheduler.executor.spent_earlier(phase);
        for rep in 0..u32::MAX {
            let pass = || queries.iter().map(|&query| Repetition { query, phase, rep });
            let was_sent =
                |repetition| scheduler.executor.earlier(repetition).is_some_and(Status::was_sent);
            let has_begun = goes_by_time && pass().any(was_sent);
            let spent = spent_earlier + scheduler.executor.elapsed().saturating_sub(began);
            if !has_begun && length.is_reached(rep, spent) {
                break;
            }
            let mut is_idle = true;
            for repetition in pass() {
                let status =
                    scheduler.run(repetition, dropped.get(&repetition.query).cloned()).await?;
                is_idle &= !status.was_sent();
                if status.is_failure() && execution.on_failure == OnFailure::Drop {
                    dropped.insert(repetition.query, Skip::EarlierFailure(status));
                }
            }
            if is_idle && goes_by_time {
                break;
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::execute::schedule::script::Script;
    use bench_dsl::workload::{Amount, Execution};
    use futures_util::FutureExt;
    use std::time::Duration;

    fn events(mut script: Script, execution: Execution) -> String {
        let execution = Execution { warmup: Amount::Passes(0), ..execution };
        let scheduler = Scheduler { executor: &mut script, execution: &execution, obstacle: None };
        run(scheduler, &[0, 1]).now_or_never().unwrap().unwrap();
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
