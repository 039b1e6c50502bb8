//! The mode `isolated`: each query by itself, cold and then warm.

use super::schedule::{Executor, Repetition, Scheduler, Skip};
use super::warmup::WarmingUp;
use crate::error::Result;
use crate::results::{Phase, Status};
use bench_dsl::workload::{Execution, OnColdFailure, Warmup};
use indexmap::IndexMap;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::time::Duration;

/// Warm runs that are spread are made in up to this many visits to their query.
const MOST_VISITS: u32 = 20;
/// The first run of a visit finds the processor's caches filled by another query, and must not decide the median.
const RUNS_OF_A_VISIT: u32 = 3;
/// A slower query gains nothing from those caches.
const QUICK: Duration = Duration::from_millis(100);

/// Those that are known in advance. Without warm runs there is nothing to warm up for.
pub(super) fn repetitions(
    query: usize,
    warms_up: bool,
    execution: &Execution,
) -> impl Iterator<Item = Repetition> + use<> {
    let warmup = execution.warmup.count().filter(|_| warms_up && execution.warm > 0).unwrap_or(0);
    let phases =
        [(Phase::Cold, execution.cold), (Phase::Warmup, warmup), (Phase::Warm, execution.warm)];
    phases.into_iter().flat_map(move |(phase, count)| {
        (0..count).map(move |rep| Repetition::new(query, phase, rep))
    })
}

/// A machine is slower for some moments than for others. Queries that take turns meet all of them.
pub(super) async fn run(scheduler: Scheduler<'_, impl Executor>, queries: &[usize]) -> Result<()> {
    let has_updates = queries.iter().any(|query| scheduler.executor.is_update(*query));
    let is_spread = scheduler.execution.is_spread() && !has_updates;
    let mut isolated = Isolated {
        scheduler,
        cold_failures: HashMap::new(),
        troubled: HashSet::new(),
        lead_ins: HashMap::new(),
    };
    for group in queries.chunks(if is_spread { queries.len().max(1) } else { 1 }) {
        isolated.run_group(group).await?;
    }
    Ok(())
}

struct Isolated<'a, E> {
    scheduler: Scheduler<'a, E>,
    /// By query.
    cold_failures: HashMap<usize, Status>,
    /// The queries that got no whole answer at some time.
    troubled: HashSet<usize>,
    /// The number of the next warm-up of each quick query, if the workload leaves their count open.
    lead_ins: HashMap<usize, u32>,
}

impl<E: Executor> Isolated<'_, E> {
    async fn run_group(&mut self, queries: &[usize]) -> Result<()> {
        let Execution { cold, warmup, warm, .. } = *self.scheduler.execution;
        for &query in queries {
            self.run_all(query, Phase::Cold, 0..cold).await?;
        }
        // A store that compiles its code is warm for one query only when it has met them all.
        let warms_up_together = warm > 0 && warmup.count().is_none();
        if warms_up_together {
            self.scheduler.executor.hold_others();
            for &query in queries {
                self.warm_up(query).await?;
            }
            self.scheduler.executor.rejoin().await;
        }
        // With a warm-up before each, visits can be shorter, and so meet more moments.
        let has_lead_ins = warms_up_together && queries.len() > 1;
        let visits = warm.div_ceil(if has_lead_ins { 1 } else { RUNS_OF_A_VISIT }).min(MOST_VISITS);
        // A failure may bring a restart, or leave the store busy. So the rest of that query comes last.
        let mut put_off = IndexMap::new();
        for visit in 0..visits {
            let [from, to] = [visit, visit + 1].map(|visit| visit * warm / visits);
            if visit > 0 {
                self.scheduler.executor.begin_lap().await;
            }
            for &query in queries {
                if has_lead_ins {
                    self.lead_in(Repetition::new(query, Phase::Warm, from)).await?;
                } else if visit == 0 && !warms_up_together {
                    self.warm_up(query).await?;
                }
                for rep in from..to {
                    if queries.len() > 1 && self.troubled.contains(&query) {
                        put_off.entry(query).or_insert(rep);
                        self.scheduler.executor.pass_turn().await;
                    } else {
                        self.run_one(Repetition::new(query, Phase::Warm, rep)).await?;
                    }
                }
            }
        }
        for (query, from) in put_off {
            self.run_all(query, Phase::Warm, from..warm).await?;
        }
        Ok(())
    }

    async fn warm_up(&mut self, query: usize) -> Result<()> {
        let Execution { warmup, warm, .. } = *self.scheduler.execution;
        let executor = &*self.scheduler.executor;
        if !executor.warms_up(query) {
            return Ok(());
        }
        // Every store must get an update as often as every other.
        if let Some(count) = warmup.count().or(executor.is_update(query).then_some(1)) {
            return self.run_all(query, Phase::Warmup, 0..count).await;
        }
        let last = Repetition::new(query, Phase::Warm, warm - 1);
        if executor.earlier(last).is_none() {
            self.warm_up_for(query, warmup).await?;
        }
        Ok(())
    }

    /// A resumed run warms up in full again, and numbers those runs on from its earlier ones.
    async fn warm_up_for(&mut self, query: usize, warmup: Warmup) -> Result<()> {
        let nth = |rep| Repetition::new(query, Phase::Warmup, rep);
        let executor = &*self.scheduler.executor;
        let earlier = (0..).take_while(|rep| executor.earlier(nth(*rep)) == Some(Status::Ok));
        let first = earlier.count() as u32;
        let began = executor.elapsed();
        let mut warming = WarmingUp::new(warmup);
        for rep in first..u32::MAX {
            let spent = self.scheduler.executor.elapsed().saturating_sub(began);
            if rep > first && warming.is_over(rep, spent) {
                let is_quick = self.scheduler.executor.latest_time() < QUICK;
                self.lead_ins.extend(is_quick.then_some((query, rep)));
                break;
            }
            if self.run_one(nth(rep)).await? != Status::Ok {
                break;
            }
            warming.add(self.scheduler.executor.latest_time());
        }
        Ok(())
    }

    /// One more warm-up before `next`. A store that has none lets the others have theirs.
    async fn lead_in(&mut self, next: Repetition) -> Result<()> {
        let is_due =
            self.scheduler.executor.earlier(next).is_none() && !self.troubled.contains(&next.query);
        let Some(&rep) = self.lead_ins.get(&next.query).filter(|_| is_due) else {
            self.scheduler.executor.pass_turn().await;
            return Ok(());
        };
        self.lead_ins.insert(next.query, rep + 1);
        self.run_one(Repetition { phase: Phase::Warmup, rep, ..next }).await.map(drop)
    }

    async fn run_all(&mut self, query: usize, phase: Phase, reps: Range<u32>) -> Result<()> {
        for rep in reps {
            self.run_one(Repetition::new(query, phase, rep)).await?;
        }
        Ok(())
    }

    async fn run_one(&mut self, repetition: Repetition) -> Result<Status> {
        let is_affected = match self.scheduler.execution.on_cold_failure {
            OnColdFailure::SkipQuery => true,
            OnColdFailure::SkipCold => repetition.phase == Phase::Cold,
            OnColdFailure::Continue => false,
        };
        let cold_failure = self.cold_failures.get(&repetition.query).filter(|_| is_affected);
        let ruled_out = cold_failure.copied().map(Skip::ColdFailure);
        let status = self.scheduler.run(repetition, ruled_out).await?;
        // A wrong answer is no reason to stop: it came, and in good time.
        if status.is_failure() && status != Status::Wrong {
            self.troubled.insert(repetition.query);
            if repetition.phase == Phase::Cold {
                self.cold_failures.entry(repetition.query).or_insert(status);
            }
        }
        Ok(status)
    }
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

    fn warm_events(mut script: Script, execution: Execution) -> String {
        let scheduler = Scheduler { executor: &mut script, execution: &execution, obstacle: None };
        run(scheduler, &[0, 1]).now_or_never().unwrap().unwrap();
        script.log.join(" ").replace("warmup", "~").replace("warm", "")
    }

    #[test]
    fn the_queries_take_turns_at_their_warm_runs_unless_their_order_matters() {
        let four = Execution { warm: 4, ..Execution::default() };
        assert_eq!(warm_events(Script::default(), four.clone()), "a~0 a0 a1 b~0 b0 b1 a2 a3 b2 b3");
        let in_a_row = "a~0 a0 a1 a2 a3 b~0 b0 b1 b2 b3";
        let update = Script { update: Some(1), ..Script::default() };
        assert_eq!(warm_events(update, four.clone()), in_a_row);
        let unspread = Execution { spread: Some(false), ..four };
        assert_eq!(warm_events(Script::default(), unspread), in_a_row);
    }

    #[test]
    fn the_rest_of_a_query_that_failed_comes_last() {
        let script = Script { fails: vec![("awarm1", Status::Timeout)], ..Script::default() };
        let four = Execution { warm: 4, ..Execution::default() };
        assert_eq!(warm_events(script, four), "a~0 a0 a1 b~0 b0 b1 b2 b3 a2 a3");
    }

    #[test]
    fn a_warm_up_by_time_ends_at_a_failure_and_sends_an_update_once() {
        let timed = || Execution { warm: 1, warmup: "3s".parse().unwrap(), ..Execution::default() };
        let script = Script { fails: vec![("awarmup1", Status::Error)], ..Script::default() };
        assert_eq!(warm_events(script, timed()), "a~0 a~1 b~0 b~1 b~2 b0 a0");
        let script = Script { update: Some(0), ..Script::default() };
        assert_eq!(warm_events(script, timed()), "a~0 a0 b~0 b~1 b~2 b0");
        let earlier = ["awarmup0", "awarm0", "bwarmup0"].map(|name| (name, Status::Ok)).into();
        assert_eq!(warm_events(Script { earlier, ..Script::default() }, timed()), "b~1 b~2 b~3 b0");
    }

    #[test]
    fn with_an_open_warm_up_each_warm_run_of_a_quick_query_follows_one() {
        let execution =
            Execution { warm: 2, warmup: "2s".parse().unwrap(), ..Execution::default() };
        let quick = Script { latest_time: Some(Duration::ZERO), ..Script::default() };
        assert_eq!(
            warm_events(quick, execution.clone()),
            "a~0 a~1 b~0 b~1 a~2 a0 b~2 b0 a~3 a1 b~3 b1"
        );
        assert_eq!(warm_events(Script::default(), execution), "a~0 a~1 b~0 b~1 a0 b0 a1 b1");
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
