//! The executor for a real store: it sends the queries, has the answers judged and writes the samples.

use super::history::History;
use super::journal::Journal;
use super::prepare::Inputs;
use super::recording::Recorder;
use super::scenario;
use super::schedule::{self, Executor, Obstacle, Turn};
use super::{Host, Invocation, Phase, Sample, Stage, Status, nanos};
use crate::answer::{Question, Summary, Verdict, judge, show_row};
use crate::error::{Error, Result, off_thread};
use crate::lifecycle::{Log, Site};
use crate::transport::Ask;
use bench_dsl::sparql::Form;
use bench_dsl::text::printable;
use bench_dsl::workload::{Execution, GroundQuery, Mode};
use std::collections::HashSet;
use std::time::{Duration, Instant};

/// How often memory and CPU time are noted between queries, in case the store crashes.
const OBSERVE_EVERY: Duration = Duration::from_secs(2);

pub(super) struct Session<'a, 'run> {
    pub host: &'a Host,
    pub invocation: &'a Invocation,
    pub journal: &'a mut Journal<'run>,
    pub recorder: Option<&'a mut Recorder>,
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
}

impl Default for Progress {
    fn default() -> Self {
        Self {
            began: Instant::now(),
            observed: Instant::now(),
            trouble: None,
            sent: HashSet::new(),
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
        let is_needless = self.recorder.as_ref().is_some_and(|it| {
            query.form != Form::Update && !it.wants(turn.phase, query, self.stage)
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
            self.site.mark_changed()?;
        }
        let is_first = self.progress.sent.insert(turn.query) || self.recorder.is_some();
        let question = self.question(query, timeout, is_first);
        let ask = Ask {
            text: &query.text,
            form: query.form,
            timeout,
            measured: turn.phase != Phase::Warmup,
        };
        let reply = self.site.transport.ask(&ask).await?;
        let (reply, verdict) =
            off_thread(move || judge(&question, &reply).map(|verdict| (reply, verdict))).await?;

        let Verdict { fault, summary, checked } = verdict;
        let status = fault.as_ref().map_or(Status::Ok, |fault| fault.status);
        let sample = Sample {
            checked,
            first_ns: reply.first_byte.or(reply.fault.is_none().then_some(reply.total)).map(nanos),
            total_ns: status.was_sent().then(|| nanos(reply.total)),
            rows: summary.as_ref().and_then(|it| it.rows),
            boolean: summary.as_ref().and_then(Summary::boolean),
            digest: summary.as_ref().map(|it| it.digest.clone()),
            untyped: summary.as_ref().is_some_and(|it| it.shape.is_untyped()),
            untyped_digest: summary.as_ref().and_then(|it| it.untyped_digest.clone()),
            unbound: summary.as_ref().map(|it| it.unbound.clone()).unwrap_or_default(),
            after_timeout: self.history.timed_out && !self.site.is_ours,
            message: fault.map(|fault| fault.message),
            ..self.sample(turn, status)
        };
        self.journal.record(self.job, reply.sent, sample)?;
        self.history.note(turn, query, status, &self.journal.manifest.jobs[self.job].store);
        if is_first {
            self.keep_rows(turn, status, summary)?;
        }
        self.note_trouble(query, status, reply.lost_contact);
        Ok(status)
    }

    fn pass_over(&mut self, turn: Turn, status: Status, reason: &str) -> Result<()> {
        self.journal.record(
            self.job,
            Instant::now(),
            Sample { message: Some(reason.to_owned()), ..self.sample(turn, status) },
        )
    }
}

impl<'a> Session<'a, '_> {
    /// Runs the queries of the present stage.
    pub async fn play(&mut self, queries: &[usize]) -> Result<()> {
        let execution = self.execution;
        match execution.mode {
            Mode::Isolated => schedule::isolated(self, queries, execution).await,
            Mode::Scenario => {
                let obstacle =
                    if self.site.is_ours { self.try_restart(true, false).await? } else { None };
                scenario::play(self, queries, execution, obstacle).await
            }
        }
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

    fn sample(&self, turn: Turn, status: Status) -> Sample {
        let query = self.query(turn);
        let (name, text, state) =
            (Some(query.name.clone()), Some(query.hash.clone()), self.history.state.clone());
        Sample {
            query: name,
            phase: turn.phase,
            rep: turn.rep,
            status,
            text,
            state,
            stage: self.stage,
            draw: query.draw.clone(),
            ..Sample::default()
        }
    }

    fn question(&mut self, query: &GroundQuery, timeout: Duration, is_first: bool) -> Question {
        let expect = query.expect_at(self.stage.step);
        let own_limit = self.site.transport.http().and_then(|http| http.settings.time_limit);
        let wanted_rows = if self.recorder.is_some() {
            Recorder::MOST_ROWS
        } else {
            self.execution.log_rows as usize
        };
        Question {
            text: query.text.clone(),
            hidden: query.fresh.clone(),
            expect: expect.cloned(),
            expected: self.inputs.expected(query, expect),
            max_rows: self.site.transport.max_rows(),
            keep_rows: if is_first { wanted_rows } else { 0 },
            ..Question::plain(
                query.form,
                own_limit.map_or(timeout, |limit| limit.0.min(timeout)),
                &self.site.scratch,
            )
        }
    }

    fn keep_rows(&mut self, turn: Turn, status: Status, summary: Option<Summary>) -> Result<()> {
        let query = self.query(turn);
        if let Some(recorder) = &mut self.recorder {
            recorder.keep(
                query,
                (turn.pass(self.execution), self.stage),
                summary.filter(|_| status == Status::Ok),
            );
        } else if let Some(summary) = summary.filter(|_| self.execution.log_rows > 0) {
            let job = &self.journal.manifest.jobs[self.job];
            let title =
                printable(&format!("--- {} on {}: {}", job.workload, job.store, query.name));
            let rows = summary
                .first_rows
                .iter()
                .map(show_row)
                .chain(summary.boolean().map(|it| it.to_string()));
            Log::open(&self.journal.folder.place("logs/answers.log")?)?
                .write(&[title].into_iter().chain(rows).collect::<Vec<_>>().join("\n"))?;
        }
        Ok(())
    }

    /// Most stores go on with a query whose client has left, and that would slow the next one.
    fn note_trouble(&mut self, query: &GroundQuery, status: Status, lost_contact: bool) {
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
