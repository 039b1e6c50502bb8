//! The executor for a real store: it sends the queries, has the answers judged and writes the samples.

use super::history::History;
use super::judging::Verdicts;
use super::prepare::Inputs;
use super::recovery::{DataState, Trouble};
use super::scenario;
use super::schedule::{self, Executor, Obstacle, Turn};
use super::turns::Baton;
use crate::error::Result;
use crate::host::Host;
use crate::results::{Invocation, Phase, Sample, Stage, Status};
use crate::store::Site;
use crate::transport::Ask;
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Execution, GroundQuery, Mode};
use std::collections::HashSet;
use std::time::{Duration, Instant};

/// How often memory and CPU time are noted between queries, in case the store crashes.
const OBSERVE_EVERY: Duration = Duration::from_secs(2);

/// A store may close a connection that is idle for longer.
const SHORT_WAIT: Duration = Duration::from_millis(50);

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
    pub trouble: Option<Trouble>,
    pub data: DataState,
    /// Whether it has given an answer that is not empty.
    pub has_shown_data: bool,
    /// Whether it was left waiting for so long that it may have closed the connection.
    may_be_disconnected: bool,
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
            data: DataState::Present,
            has_shown_data: false,
            may_be_disconnected: false,
            sent: HashSet::new(),
            verdicts: Verdicts::new(),
            refuses_load: false,
            was_changed_by_mix: false,
        }
    }
}

impl Executor for Session<'_, '_> {
    fn elapsed(&self) -> Duration {
        let own = self.progress.began.elapsed().saturating_sub(self.journal.waited);
        self.history.spent.saturating_add(own)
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
            (turn.phase == Phase::Cold && !self.site.is_ours())
                .then(|| (Status::Skipped, reason.to_owned()))
        })
    }

    async fn prepare(&mut self, turn: Turn) -> Result<Obstacle> {
        self.give_way().await;
        let is_cold = turn.phase == Phase::Cold;
        let obstacle = match self.query(turn).form {
            Form::Update => self.recover_and_count(is_cold).await?,
            _ => self.recover(is_cold).await?,
        };
        if obstacle.is_none() {
            self.reconnect().await;
        }
        if obstacle.is_none() && self.site.is_ours() {
            self.warm_up_again(turn).await?;
        }
        Ok(obstacle)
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
        if execution.mode == Mode::Mix {
            let obstacle = self.recover_and_count(true).await?;
            self.mix(obstacle).await
        } else {
            let obstacle = self.recover(true).await?;
            scenario::play(self, queries, execution, obstacle).await
        }
    }

    /// The time that sinks and the webhook took is not the store's own.
    pub fn discount_waiting(&mut self) {
        let waited = std::mem::take(&mut self.journal.waited);
        self.progress.began += waited;
        self.progress.may_be_disconnected |= waited > SHORT_WAIT;
    }

    /// The first probe may only find out that the connection is closed.
    async fn reconnect(&mut self) {
        if std::mem::take(&mut self.progress.may_be_disconnected)
            && let Some(http) = self.site.transport.http()
            && http.probe(self.execution.timeout).await.is_err()
        {
            let _ = http.probe(self.execution.timeout).await;
        }
    }

    /// Lets the stores that take turns with this one have theirs. Their time is not its own.
    pub async fn give_way(&mut self) {
        self.discount_waiting();
        let paused = Instant::now();
        self.journal.pass().await;
        self.progress.began += paused.elapsed();
    }

    pub fn query(&self, turn: Turn) -> &'a GroundQuery {
        self.queries[turn.query].in_pass(turn.pass(self.execution))
    }

    /// Most stores go on with a query whose client has left, and that would slow the next one.
    pub fn note_trouble(&mut self, query: &GroundQuery, status: Status, lost_contact: bool) {
        if status == Status::Timeout && self.site.has_server() {
            self.progress.trouble = Some(Trouble::TimedOut { query: query.name.clone() });
        } else if lost_contact {
            self.progress.trouble = Some(Trouble::ConnectionLost { query: query.name.clone() });
        }
        if lost_contact {
            self.doubt_data();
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
