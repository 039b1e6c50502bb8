//! The executor for a real store: it sends the queries, has the answers judged and writes the samples.

use super::history::History;
use super::judging::Verdicts;
use super::prepare::Inputs;
use super::turns::Baton;

use super::scenario;
use super::schedule::{self, Executor, Obstacle, Turn};
use super::{Host, Invocation, Phase, Sample, Stage, Status};
use crate::error::{Error, Result};
use crate::lifecycle::Site;
use crate::transport::Ask;
use bench_dsl::sparql::Form;

use bench_dsl::workload::{Execution, GroundQuery, Mode};
use std::collections::HashSet;
use std::time::{Duration, Instant};

/// How often memory and CPU time are noted between queries, in case the store crashes.
const OBSERVE_EVERY: Duration = Duration::from_secs(2);

pub(super) struct Session<'a, 'run> {
    pub host: &'a Host,
    pub invocation: &'a Invocation,
    pub journal: Baton<'a, 'run>,
    pub job: usize,
    pub queries: &'a [GroundQuery],
    pub inputs: &'a Inputs,
    pub execution: &'a Execution,
    pub history: &'a mut History,
    pub site: Site<'a>,
    pub stage: Stage,
    pub progress: Progress,
}

pub(super) struct Progress {
    pub began: Instant,
    observed: Instant,
    /// Why the store must be restarted or waited for before it is asked again.
    pub trouble: Option<String>,
    /// The queries that were sent in this stage.
    pub sent: HashSet<usize>,
    pub verdicts: Verdicts,
    /// Whether it has refused to LOAD a local file.
    pub refuses_load: bool,
    /// Whether a mix has sent it updates, which cannot be sent again in their order.
    pub was_changed_by_mix: bool,
}

impl Default for Progress {
    fn default() -> Self {
        Self {
            began: Instant::now(),
            observed: Instant::now(),
            trouble: None,
            sent: HashSet::new(),
            verdicts: Verdicts::new(),
            refuses_load: false,
            was_changed_by_mix: false,
        }
    }
}

impl Executor for Session<'_, '_> {
    fn elapsed(&self) -> Duration {
        self.history.spent.saturating_add(self.progress.began.elapsed())
    }

    fn earlier(&self, turn: Turn) -> Option<Status> {
        // A recording needs each answer once, but after as many updates as a run sends.
        let query = self.query(turn);
        let is_needless = self.journal.recorder.as_ref().is_some_and(|it| {
            query.form != Form::Update
                && !it.wants(turn.phase, query, self.stage, &self.history.state)
        });
        self.history
            .taken
            .get(&(self.stage, turn))
            .copied()
            .or(is_needless.then_some(Status::Skipped))
    }

    fn spent_earlier(&self, phase: Phase) -> Duration {
        self.history.spent_in.get(&(self.stage, phase)).copied().unwrap_or_default()
    }

    fn refusal(&self, turn: Turn) -> Option<(Status, String)> {
        let unsupported =
            self.query(turn).unsupported.clone().map(|reason| (Status::Unsupported, reason));
        let reason = "a cold run needs a restart, and `bench` did not start this store";
        unsupported.or_else(|| {
            (turn.phase == Phase::Cold && !self.site.is_ours)
                .then(|| (Status::Skipped, reason.to_owned()))
        })
    }

    async fn prepare(&mut self, turn: Turn) -> Result<Obstacle> {
        self.give_way().await;
        let trouble = self.site.crash().or(self.progress.trouble.take());
        if !self.site.is_ours {
            let deadline = self.execution.recovery_timeout;
            let answered =
                if trouble.is_some() { self.site.await_answer(deadline).await } else { Ok(()) };
            let deadline = humantime::format_duration(deadline);
            return Ok(answered.err().map(|why| {
                format!(
                    "the store did not answer again within {deadline} (`recovery_timeout`): {why}"
                )
            }));
        }
        if let Some(trouble) = &trouble {
            self.journal.stage(self.job, &format!("restarting, since {trouble}"));
        }
        if (trouble.is_some() || turn.phase == Phase::Cold)
            && let Some(obstacle) =
                self.try_restart(turn.phase == Phase::Cold, trouble.is_some()).await?
        {
            return Ok(Some(obstacle));
        }
        self.warm_up_again(turn).await.map(|()| None)
    }

    async fn measure(&mut self, turn: Turn, timeout: Duration) -> Result<Status> {
        let query = self.query(turn);
        if query.form == Form::Update {
            return self.update(turn, query, timeout).await;
        }
        if let Some(reason) = self.unreadiness(query).await? {
            return self.pass_over(turn, Status::Skipped, &reason).map(|()| Status::Skipped);
        }
        let ask = Ask {
            text: &query.text,
            form: query.form,
            timeout,
            measured: turn.phase != Phase::Warmup,
        };
        let reply = self.site.transport.ask(&ask).await?;
        let (sent, lost_contact) = (reply.sent, reply.lost_contact);
        let sample = self.judge(turn, query, reply, timeout).await?;
        let status = sample.status;
        self.journal.record(self.job, sent, sample)?;
        self.history.timed_out |= status == Status::Timeout;
        self.note_trouble(query, status, lost_contact);
        Ok(status)
    }

    fn pass_over(&mut self, turn: Turn, status: Status, reason: &str) -> Result<()> {
        let sample = Sample {
            message: Some(reason.to_owned()),
            ..self.sample(turn, self.query(turn), status)
        };
        self.journal.record(self.job, Instant::now(), sample)
    }
}

impl<'a> Session<'a, '_> {
    /// Runs the queries of the present stage.
    pub async fn play(&mut self, queries: &[usize]) -> Result<()> {
        let execution = self.execution;
        self.give_way().await;
        if execution.mode == Mode::Isolated {
            return schedule::isolated(self, queries, execution).await;
        }
        let is_stuck = self.site.is_ours && self.progress.trouble.take().is_some();
        let obstacle =
            if self.site.is_ours { self.try_restart(true, is_stuck).await? } else { None };
        if execution.mode == Mode::Mix {
            self.mix(obstacle).await
        } else {
            scenario::play(self, queries, execution, obstacle).await
        }
    }

    /// Lets the stores that take turns with this one have theirs. Their time is not its own.
    pub async fn give_way(&mut self) {
        let paused = Instant::now();
        self.journal.pass().await;
        self.progress.began += paused.elapsed();
    }

    pub fn query(&self, turn: Turn) -> &'a GroundQuery {
        self.queries[turn.query].in_pass(turn.pass(self.execution))
    }

    pub async fn try_restart(&mut self, is_cold: bool, is_stuck: bool) -> Result<Obstacle> {
        match self.restart(is_cold, is_stuck).await {
            Err(Error::Setup(reason)) => self
                .fail(Phase::Start, &reason)
                .map(|()| Some("the store could not be restarted".to_owned())),
            other => other.map(|()| None),
        }
    }

    /// Most stores go on with a query whose client has left, and that would slow the next one.
    pub fn note_trouble(&mut self, query: &GroundQuery, status: Status, lost_contact: bool) {
        if status == Status::Timeout && self.site.has_server() {
            self.progress.trouble = Some(format!("`{}` timed out", query.name));
        } else if lost_contact {
            self.progress.trouble = Some(format!("the connection failed during `{}`", query.name));
        }
        if self.progress.observed.elapsed() > OBSERVE_EVERY {
            self.site.usage();
            self.progress.observed = Instant::now();
        }
    }

    /// A resumed run finds the store newly started, where the warm-ups that it has on record count for nothing.
    async fn warm_up_again(&mut self, turn: Turn) -> Result<()> {
        let query = self.query(turn);
        if turn.phase != Phase::Warm
            || self.progress.sent.contains(&turn.query)
            || query.form == Form::Update
        {
            return Ok(());
        }
        let warmed = |rep: &u32| {
            self.earlier(Turn { phase: Phase::Warmup, rep: *rep, ..turn }) == Some(Status::Ok)
        };
        for _ in (0..self.execution.warmup.passes().unwrap_or(0)).filter(warmed).collect::<Vec<_>>()
        {
            self.site
                .transport
                .ask(&Ask {
                    text: &query.text,
                    form: query.form,
                    timeout: self.execution.timeout,
                    measured: false,
                })
                .await?;
        }
        Ok(())
    }
}
