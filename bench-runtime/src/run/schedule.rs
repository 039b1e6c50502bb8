//! The order of work in mode `isolated`. It knows no clock and no store, only an `Executor`.

use crate::error::Result;
use crate::results::{Phase, Status};
use bench_dsl::workload::{Execution, OnColdFailure};
use std::time::Duration;

/// One planned sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Turn {
    pub query: usize,
    pub phase: Phase,
    pub rep: u32,
}

impl Turn {
    /// Whose drawn values it gets. Each phase has its own, so that none finds its answers cached.
    pub fn pass(self, execution: &Execution) -> usize {
        let (rep, drawn) = (self.rep as usize, execution.passes_to_draw());
        match self.phase {
            Phase::Warmup => drawn - 1 - rep % drawn,
            Phase::Cold => execution.warm as usize + rep,
            _ => rep,
        }
    }
}

/// Why the store cannot go on, if it cannot.
pub(super) type Obstacle = Option<String>;

pub(super) trait Executor {
    /// The time that this store has spent on this workload since its load.
    fn elapsed(&self) -> Duration;

    /// The status of a turn that was taken before the run was resumed.
    fn earlier(&self, turn: Turn) -> Option<Status>;

    /// The time that those turns took in this phase.
    fn spent_earlier(&self, phase: Phase) -> Duration;
    /// Why the turn is not to be sent at all.
    fn refusal(&self, turn: Turn) -> Option<(Status, String)>;

    /// Brings the store to where it can take the turn: restarted for a cold one, recovered after a failure.
    async fn prepare(&mut self, turn: Turn) -> Result<Obstacle>;

    async fn measure(&mut self, turn: Turn, timeout: Duration) -> Result<Status>;

    fn pass_over(&mut self, turn: Turn, status: Status, reason: &str) -> Result<()>;
}

/// Each query by itself: cold, then warm-ups, then warm. Without warm runs there is nothing to warm up for.
pub(super) fn turns(query: usize, execution: &Execution) -> impl Iterator<Item = Turn> + use<> {
    let warmup = if execution.warm == 0 { 0 } else { execution.warmup.passes().unwrap_or(0) };
    let phases =
        [(Phase::Cold, execution.cold), (Phase::Warmup, warmup), (Phase::Warm, execution.warm)];
    phases
        .into_iter()
        .flat_map(move |(phase, count)| (0..count).map(move |rep| Turn { query, phase, rep }))
}

pub(super) async fn isolated(
    executor: &mut impl Executor,
    queries: &[usize],
    execution: &Execution,
) -> Result<()> {
    let mut obstacle: Obstacle = None;
    for query in queries {
        let mut cold_failure: Option<Status> = None;
        for turn in turns(*query, execution) {
            let after_failure = skip_after(cold_failure, turn, execution);
            let status = take(executor, turn, execution, after_failure, &mut obstacle).await?;
            // A wrong answer is no reason to stop: it came, and in good time.
            if turn.phase == Phase::Cold && status.is_failure() && status != Status::Wrong {
                cold_failure.get_or_insert(status);
            }
        }
    }
    Ok(())
}

fn skip_after(cold_failure: Option<Status>, turn: Turn, execution: &Execution) -> Option<String> {
    let skips = match execution.on_cold_failure {
        OnColdFailure::SkipQuery => true,
        OnColdFailure::SkipCold => turn.phase == Phase::Cold,
        OnColdFailure::Continue => false,
    };
    cold_failure
        .filter(|_| skips)
        .map(|it| format!("a cold run ended in `{it}` (`on_cold_failure`)"))
}

/// Measures the turn or passes over it, unless it is on record. `after_failure` says why an earlier one rules it out.
pub(super) async fn take(
    executor: &mut impl Executor,
    turn: Turn,
    execution: &Execution,
    after_failure: Option<String>,
    obstacle: &mut Obstacle,
) -> Result<Status> {
    if let Some(status) = executor.earlier(turn) {
        return Ok(status);
    }
    let mut refusal =
        executor.refusal(turn).or(after_failure.map(|reason| (Status::Skipped, reason)));
    if refusal.is_none() {
        if obstacle.is_none() && has_time_left(executor, execution) {
            *obstacle = executor.prepare(turn).await?;
        }
        let reason = match (&obstacle, has_time_left(executor, execution)) {
            // A request that has begun is not cut to what is left: its store would be blamed for that.
            (None, true) => {
                return executor
                    .measure(
                        turn,
                        execution.timeout.min(execution.total_timeout.unwrap_or(Duration::MAX)),
                    )
                    .await;
            }
            (Some(reason), _) => reason.clone(),
            (None, false) => "the workload's `total_timeout` ran out".to_owned(),
        };
        refusal = Some((Status::Skipped, reason));
    }
    let (status, reason) = refusal.unwrap_or_default();
    executor.pass_over(turn, status, &reason).map(|()| status)
}

fn has_time_left(executor: &impl Executor, execution: &Execution) -> bool {
    execution.total_timeout.is_none_or(|total| executor.elapsed() < total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use futures_util::FutureExt;

    /// Each query takes a second, and everything that happens is written down.
    #[derive(Default)]
    struct Script {
        fails: Vec<(&'static str, Status)>,
        earlier: Vec<(&'static str, Status)>,
        gone_at: Option<&'static str>,
        seconds: u64,
        log: Vec<String>,
    }

    fn name(turn: Turn) -> String {
        format!("{}{}{}", ["a", "b"][turn.query], turn.phase, turn.rep)
    }

    fn lookup(list: &[(&str, Status)], turn: Turn) -> Option<Status> {
        list.iter().find(|(it, _)| *it == name(turn)).map(|(_, status)| *status)
    }

    impl Executor for Script {
        fn elapsed(&self) -> Duration {
            Duration::from_secs(self.seconds)
        }

        fn earlier(&self, turn: Turn) -> Option<Status> {
            lookup(&self.earlier, turn)
        }

        fn spent_earlier(&self, _: Phase) -> Duration {
            Duration::from_secs(self.earlier.len() as u64)
        }

        fn refusal(&self, _: Turn) -> Option<(Status, String)> {
            None
        }

        async fn prepare(&mut self, turn: Turn) -> Result<Obstacle> {
            self.log.extend((turn.phase == Phase::Cold).then(|| "restart".to_owned()));
            Ok(self.gone_at.filter(|it| *it == name(turn)).map(str::to_owned))
        }

        async fn measure(&mut self, turn: Turn, timeout: Duration) -> Result<Status> {
            self.seconds += 1;
            let limit = if timeout.as_secs() < 60 {
                format!("<{}", timeout.as_secs())
            } else {
                String::new()
            };
            self.log.push(name(turn) + &limit);
            Ok(lookup(&self.fails, turn).unwrap_or(Status::Ok))
        }

        fn pass_over(&mut self, turn: Turn, _: Status, _: &str) -> Result<()> {
            self.log.push(format!("({})", name(turn)));
            Ok(())
        }
    }

    fn play(mut script: Script, queries: &[usize], execution: Execution) -> String {
        let execution = Execution { cold: 2, warm: 1, ..execution };
        isolated(&mut script, queries, &execution).now_or_never().unwrap().unwrap();
        script.log.join(" ")
    }

    #[test]
    fn each_query_runs_cold_after_restarts_and_then_warm() {
        assert_eq!(
            play(Script::default(), &[0, 1], Execution::default()),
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
                play(script, &[0], Execution { on_cold_failure, ..Execution::default() }),
                expected
            );
        }
    }

    #[test]
    fn the_total_timeout_bounds_each_request_and_skips_the_rest() {
        let execution =
            Execution { total_timeout: Some(Duration::from_secs(2)), ..Execution::default() };
        assert_eq!(
            play(Script::default(), &[0], execution),
            "restart acold0<2 restart acold1<2 (awarmup0) (awarm0)"
        );
    }

    fn scenario(mut script: Script, execution: Execution) -> String {
        let execution = Execution { warmup: bench_dsl::workload::Amount::Passes(0), ..execution };
        crate::run::scenario::play(&mut script, &[0, 1], &execution, None)
            .now_or_never()
            .unwrap()
            .unwrap();
        script.log.join(" ").replace("scenario", "")
    }

    #[test]
    fn a_scenario_finishes_the_pass_in_which_its_time_runs_out() {
        let execution =
            Execution { duration: Some(Duration::from_secs(3)), ..Execution::default() };
        assert_eq!(scenario(Script::default(), execution.clone()), "a0 b0 a1 b1");
        let earlier = vec![
            ("ascenario0", Status::Ok),
            ("bscenario0", Status::Ok),
            ("ascenario1", Status::Ok),
        ];
        assert_eq!(scenario(Script { earlier, ..Script::default() }, execution), "b1");
    }

    #[test]
    fn a_scenario_drops_what_fails_and_ends_when_nothing_is_left() {
        let script = || Script {
            fails: vec![("ascenario0", Status::Wrong), ("bscenario1", Status::Error)],
            ..Script::default()
        };
        let execution = Execution { passes: Some(2), ..Execution::default() };
        assert_eq!(scenario(script(), execution), "a0 b0 a1 b1");
        let execution = Execution {
            duration: Some(Duration::from_secs(99)),
            on_failure: bench_dsl::workload::OnFailure::Drop,
            ..Execution::default()
        };
        assert_eq!(scenario(script(), execution), "a0 b0 (a1) b1 (a2) (b2)");
    }

    #[test]
    fn a_store_that_is_gone_is_not_tried_again() {
        let script = Script { gone_at: Some("awarm0"), ..Script::default() };
        assert!(
            play(script, &[0, 1], Execution::default())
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
            play(script, &[0, 1], Execution::default()),
            "(acold1) (awarmup0) (awarm0) restart bcold1 bwarmup0 bwarm0"
        );
    }
}
