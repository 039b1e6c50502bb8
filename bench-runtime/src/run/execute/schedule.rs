//! What the modes have in common. A schedule knows no clock and no store, only an `Executor`.

use crate::error::Result;
use crate::results::{Phase, Status};
use crate::store::{Crash, Shortfall};
use bench_dsl::workload::{Execution, Slot};
use std::ops::Range;
use std::time::Duration;

/// One planned sample: a query, by its index in the job, in one phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::run) struct Repetition {
    pub query: usize,
    pub phase: Phase,
    pub rep: u32,
    /// How often the query has come before in its pass.
    pub repeat: u32,
}

impl Repetition {
    /// That of a query which comes once in a pass.
    pub fn new(query: usize, phase: Phase, rep: u32) -> Self {
        Self { query, phase, rep, repeat: 0 }
    }

    pub fn of_slot(Slot { query, repeat }: Slot, phase: Phase, rep: u32) -> Self {
        Self { query, phase, rep, repeat }
    }

    /// The pass whose drawn values it gets. Each phase has its own, so that none finds its answers cached.
    pub fn pass(self, execution: &Execution) -> usize {
        let rep = self.rep as usize;
        let drawn = execution.passes_to_draw();
        match self.phase {
            Phase::Warmup => {
                let measured = execution.measured_passes().unwrap_or(0) as usize;
                pass_of_warmup(rep, measured..drawn)
            }
            Phase::Cold => execution.warm as usize + rep,
            _ => rep,
        }
    }
}

/// A warm-up goes backwards through the `spare` passes, and starts over. If there are none, it takes all.
pub(super) fn pass_of_warmup(nth: usize, spare: Range<usize>) -> usize {
    let length = if spare.is_empty() { spare.end } else { spare.len() };
    spare.end - 1 - nth % length
}

/// Why a store is asked nothing more in this stage.
#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Obstacle {
    #[error("the store could not be restarted")]
    NotRestarted,
    #[error("the store did not answer again within {} (`recovery_timeout`): {reason}", humantime::format_duration(*.waited))]
    NoAnswer { waited: Duration, reason: String },
    #[error("the store did not answer again within `recovery_timeout`")]
    NoAnswerToClients,
    #[error(transparent)]
    Crashed(Crash),
    #[error("the store came back without its data: {0}")]
    LostData(Shortfall),
    #[error("the workload's `total_timeout` ran out")]
    OutOfTime,
}

/// Why a repetition is not measured.
#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Skip {
    #[error("{0}")]
    Unsupported(String),
    #[error("a cold run needs a restart, and `bench` did not start this store")]
    NoColdRun,
    #[error("a cold run ended in `{0}` (`on_cold_failure`)")]
    ColdFailure(Status),
    #[error("it ended in `{0}` in an earlier pass (`on_failure`)")]
    EarlierFailure(Status),
    #[error("not measured, since an earlier step left the store in another state: {0}")]
    OtherState(String),
    #[error(transparent)]
    Blocked(Obstacle),
}

impl Skip {
    pub fn status(&self) -> Status {
        match self {
            Self::Unsupported(_) => Status::Unsupported,
            _ => Status::Skipped,
        }
    }
}

/// What a mode needs of a store. Tests put a script in its place.
pub(super) trait Executor {
    /// The time that this store has spent on this workload since its load.
    fn elapsed(&self) -> Duration;

    /// The status of a repetition that was measured before the run was resumed.
    fn earlier(&self, repetition: Repetition) -> Option<Status>;

    /// The time that those repetitions took in this phase.
    fn spent_earlier(&self, phase: Phase) -> Duration;

    /// The time of the latest sample.
    fn latest_time(&self) -> Duration;

    fn is_update(&self, query: usize) -> bool;

    fn warms_up(&self, query: usize) -> bool;

    /// A store that has nothing to send stays in step with those that take turns with it.
    async fn pass_turn(&mut self);

    /// Changes the order of the stores that take turns, since a later one finds the processor's caches warmer.
    async fn begin_lap(&mut self);

    /// Has the stores that take turns with this one wait for it in `rejoin`.
    fn hold_others(&mut self);

    /// Waits for those that still warm up, so that all go on with the same query.
    async fn rejoin(&mut self);

    /// Why the repetition can never be sent to this store.
    fn refusal(&self, repetition: Repetition) -> Option<Skip>;

    /// Restarts the store for a cold run, or recovers it after a failure.
    async fn prepare(&mut self, repetition: Repetition) -> Result<Option<Obstacle>>;

    async fn measure(&mut self, repetition: Repetition, timeout: Duration) -> Result<Status>;

    fn skip(&mut self, repetition: Repetition, reason: Skip) -> Result<Status>;
}

/// Measures or skips each repetition that a mode gives it, and remembers when the store cannot go on.
pub(super) struct Scheduler<'a, E> {
    pub executor: &'a mut E,
    pub execution: &'a Execution,
    pub obstacle: Option<Obstacle>,
}

impl<E: Executor> Scheduler<'_, E> {
    /// `ruled_out` says why an earlier failure makes the mode skip it.
    pub async fn run(&mut self, repetition: Repetition, ruled_out: Option<Skip>) -> Result<Status> {
        if let Some(status) = self.executor.earlier(repetition) {
            self.executor.pass_turn().await;
            return Ok(status);
        }
        if let Some(reason) = self.executor.refusal(repetition).or(ruled_out) {
            self.executor.pass_turn().await;
            return self.executor.skip(repetition, reason);
        }
        if self.obstacle.is_none() && !self.is_out_of_time() {
            self.obstacle = self.executor.prepare(repetition).await?;
        }
        let out_of_time = self.is_out_of_time().then_some(Obstacle::OutOfTime);
        if let Some(obstacle) = self.obstacle.clone().or(out_of_time) {
            return self.executor.skip(repetition, Skip::Blocked(obstacle));
        }
        // A request is not cut to the time that is left, since its store would be blamed for that.
        let timeout =
            self.execution.timeout.min(self.execution.total_timeout.unwrap_or(Duration::MAX));
        self.executor.measure(repetition, timeout).await
    }

    fn is_out_of_time(&self) -> bool {
        self.execution.total_timeout.is_some_and(|total| self.executor.elapsed() >= total)
    }
}

/// An executor for the tests of the modes.
#[cfg(test)]
pub(super) mod script {
    use super::*;

    /// Each query takes a second, and everything that happens is written down.
    #[derive(Default)]
    pub struct Script {
        pub fails: Vec<(&'static str, Status)>,
        pub earlier: Vec<(&'static str, Status)>,
        pub gone_at: Option<&'static str>,
        pub update: Option<usize>,
        pub without_warmup: Option<usize>,
        pub latest_time: Option<Duration>,
        pub seconds: u64,
        pub log: Vec<String>,
    }

    fn name(repetition: Repetition) -> String {
        format!("{}{}{}", ["a", "b"][repetition.query], repetition.phase, repetition.rep)
    }

    fn lookup(list: &[(&str, Status)], repetition: Repetition) -> Option<Status> {
        list.iter().find(|(listed, _)| *listed == name(repetition)).map(|(_, status)| *status)
    }

    impl Executor for Script {
        fn elapsed(&self) -> Duration {
            Duration::from_secs(self.seconds)
        }

        fn earlier(&self, repetition: Repetition) -> Option<Status> {
            lookup(&self.earlier, repetition)
        }

        fn spent_earlier(&self, _: Phase) -> Duration {
            Duration::from_secs(self.earlier.len() as u64)
        }

        fn latest_time(&self) -> Duration {
            self.latest_time.unwrap_or(Duration::from_secs(1))
        }

        fn is_update(&self, query: usize) -> bool {
            self.update == Some(query)
        }

        fn warms_up(&self, query: usize) -> bool {
            self.without_warmup != Some(query)
        }

        async fn pass_turn(&mut self) {}

        async fn begin_lap(&mut self) {}

        fn hold_others(&mut self) {}

        async fn rejoin(&mut self) {}

        fn refusal(&self, _: Repetition) -> Option<Skip> {
            None
        }

        async fn prepare(&mut self, repetition: Repetition) -> Result<Option<Obstacle>> {
            if repetition.phase == Phase::Cold {
                self.log.push("restart".to_owned());
            }
            Ok((self.gone_at == Some(&name(repetition))).then_some(Obstacle::NotRestarted))
        }

        async fn measure(&mut self, repetition: Repetition, timeout: Duration) -> Result<Status> {
            self.seconds += 1;
            let limit = if timeout.as_secs() < 60 {
                format!("<{}", timeout.as_secs())
            } else {
                String::new()
            };
            self.log.push(name(repetition) + &limit);
            Ok(lookup(&self.fails, repetition).unwrap_or(Status::Ok))
        }

        fn skip(&mut self, repetition: Repetition, reason: Skip) -> Result<Status> {
            self.log.push(format!("({})", name(repetition)));
            Ok(reason.status())
        }
    }
}
