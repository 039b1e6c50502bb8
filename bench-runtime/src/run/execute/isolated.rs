//! The mode `isolated`: each query by itself, cold and then warm.

use super::schedule::{Executor, Repetition, Scheduler, Skip};
use crate::error::Result;
use crate::results::{Phase, Status};
use bench_dsl::workload::{Execution, OnColdFailure};

/// Without warm runs there is nothing to warm up for.
pub(super) fn repetitions(
    query: usize,
    execution: &Execution,
) -> impl Iterator<Item = Repetition> + use<> {
    let warmup = if execution.warm == 0 { 0 } else { execution.warmup.passes().unwrap_or(0) };
    let phases =
        [(Phase::Cold, execution.cold), (Phase::Warmup, warmup), (Phase::Warm, execution.warm)];
    phases
        .into_iter()
        .flat_map(move |(phase, count)| (0..count).map(move |rep| Repetition { query, phase, rep }))
}

pub(super) async fn run(
    mut scheduler: Scheduler<'_, impl Executor>,
    queries: &[usize],
) -> Result<()> {
    let execution = scheduler.execution;
    for query in queries {
        let mut cold_failure: Option<Status> = None;
        for repetition in repetitions(*query, execution) {
            let is_affected = match execution.on_cold_failure {
                OnColdFailure::SkipQuery => true,
                OnColdFailure::SkipCold => repetition.phase == Phase::Cold,
                OnColdFailure::Continue => false,
            };
            let ruled_out = cold_failure.filter(|_| is_affected).map(Skip::ColdFailure);
            let status = scheduler.run(repetition, ruled_out).await?;
            // A wrong answer is no reason to stop: it came, and in good time.
            if repetition.phase == Phase::Cold && status.is_failure() && status != Status::Wrong {
                cold_failure.get_or_insert(status);
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::execute::schedule::script::Script;
    use futures_util::FutureExt;
    use std::time::Duration;

    fn events(mut script: Script, queries: &[usize], execution: Execution) -> String {
        let execution = Execution { cold: 2, warm: 1, ..execution };
        let scheduler = Scheduler { executor: &mut script, execution: &execution, obstacle: None };
        run(scheduler, queries).now_or_never().unwrap().unwrap();
        script.log.join(" ")
    }

    #[test]
    fn each_query_runs_cold_after_restarts_and_then_warm() {
        assert_eq!(
            events(Script::default(), &[0, 1], Execution::default()),
            "restart acold0 restart acold1 awarmup0 awarm0 restart bcold0 restart bcold1 bwarmup0 bwarm0"
        );
    }

    #[test]
    fn a_cold_failure_skips_what_the_workload_says() {
        for (on_cold_failure, status, expected) in [
            (
                OnColdFailure::SkipQuery,
                Status::Timeout,
                "restart acold0 (acold1) (awarmup0) (awarm0)",
            ),
            (OnColdFailure::SkipCold, Status::Error, "restart acold0 (acold1) awarmup0 awarm0"),
            (
                OnColdFailure::Continue,
                Status::Error,
                "restart acold0 restart acold1 awarmup0 awarm0",
            ),
            (
                OnColdFailure::SkipQuery,
                Status::Wrong,
                "restart acold0 restart acold1 awarmup0 awarm0",
            ),
        ] {
            let script = Script { fails: vec![("acold0", status)], ..Script::default() };
            assert_eq!(
                events(script, &[0], Execution { on_cold_failure, ..Execution::default() }),
                expected
            );
        }
    }

    #[test]
    fn the_total_timeout_bounds_each_request_and_skips_the_rest() {
        let execution =
            Execution { total_timeout: Some(Duration::from_secs(2)), ..Execution::default() };
        assert_eq!(
            events(Script::default(), &[0], execution),
            "restart acold0<2 restart acold1<2 (awarmup0) (awarm0)"
        );
    }

    #[test]
    fn a_store_that_is_gone_is_not_tried_again() {
        let script = Script { gone_at: Some("awarm0"), ..Script::default() };
        assert!(
            events(script, &[0, 1], Execution::default())
                .ends_with("awarmup0 (awarm0) (bcold0) (bcold1) (bwarmup0) (bwarm0)")
        );
    }

    #[test]
    fn a_resumed_run_repeats_nothing_and_remembers_failures() {
        let script = Script {
            earlier: vec![("acold0", Status::Timeout), ("bcold0", Status::Ok)],
            ..Script::default()
        };
        assert_eq!(
            events(script, &[0, 1], Execution::default()),
            "(acold1) (awarmup0) (awarm0) restart bcold1 bwarmup0 bwarm0"
        );
    }
}
