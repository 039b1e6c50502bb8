//! From a reply to its sample.

use super::recording::Recorder;
use super::schedule::Turn;
use super::session::Session;
use crate::answer::{Fault, Question, Reply, Summary, Verdict, judge, show_row};
use crate::error::{Result, off_thread};
use crate::process::Log;
use crate::results::{Sample, Status, nanos};
use bench_dsl::text::printable;
use bench_dsl::workload::GroundQuery;
use std::collections::HashMap;
use std::time::Duration;

/// A smaller answer is judged at once. A larger one goes to another thread, so that Ctrl-C is heard.
const JUDGED_AT_ONCE: u64 = 64 << 10;

/// For each ground query, the hash of its last sound answer and the verdict on it. The same bytes need no second reading.
pub(super) type Verdicts = HashMap<(usize, Option<String>), (u128, Verdict)>;

impl Session<'_, '_> {
    pub fn sample(&self, turn: Turn, query: &GroundQuery, status: Status) -> Sample {
        Sample {
            query: Some(query.name.clone()),
            phase: turn.phase,
            rep: turn.rep,
            status,
            text: Some(query.hash.clone()),
            state: self.history.state.clone(),
            stage: self.stage,
            draw: query.draw.clone(),
            ..Sample::default()
        }
    }

    pub async fn judge(
        &mut self,
        turn: Turn,
        query: &GroundQuery,
        mut reply: Reply,
        timeout: Duration,
    ) -> Result<Sample> {
        if reply.fault.is_none() {
            reply.fault = self.lost_data().await?.map(|loss| Fault::error(loss.to_string()));
        }
        let is_first = self.progress.sent.insert(turn.query) || self.journal.recorder.is_some();
        let (first_ns, total) = (
            reply.first_byte.or(reply.fault.is_none().then_some(reply.total)).map(nanos),
            reply.total,
        );
        let Verdict { fault, summary, checked } =
            self.verdict(turn, query, reply, (timeout, is_first)).await?;
        let status = fault.as_ref().map_or(Status::Ok, |fault| fault.status);
        let sample = Sample {
            checked,
            first_ns,
            total_ns: status.was_sent().then(|| nanos(total)),
            rows: summary.as_ref().and_then(|it| it.rows),
            boolean: summary.as_ref().and_then(Summary::boolean),
            digest: summary.as_ref().map(|it| it.digest.clone()),
            untyped: summary.as_ref().is_some_and(|it| it.shape.is_untyped()),
            untyped_digest: summary.as_ref().and_then(|it| it.untyped_digest.clone()),
            unbound: summary.as_ref().map(|it| it.unbound.clone()).unwrap_or_default(),
            after_timeout: self.history.timed_out && !self.site.is_ours(),
            message: fault.map(|fault| fault.message),
            ..self.sample(turn, query, status)
        };
        self.progress.has_shown_data |= sample.rows > Some(0) || sample.boolean == Some(true);
        if is_first {
            self.keep_rows(turn, query, status, summary)?;
        }
        Ok(sample)
    }

    async fn verdict(
        &mut self,
        turn: Turn,
        query: &GroundQuery,
        reply: Reply,
        (timeout, is_first): (Duration, bool),
    ) -> Result<Verdict> {
        let question = self.question(query, timeout, is_first);
        let (key, hash) = ((turn.query, query.draw.clone()), question.fingerprint(&reply));
        if let Some((_, verdict)) =
            self.progress.verdicts.get(&key).filter(|(earlier, _)| Some(*earlier) == hash)
        {
            return Ok(verdict.clone());
        }
        let verdict = match reply.body.len() {
            ..JUDGED_AT_ONCE => judge(&question, &reply)?,
            _ => {
                self.journal.folder.flush()?;
                off_thread(move || judge(&question, &reply)).await?
            }
        };
        self.progress.verdicts.extend(hash.map(|hash| (key, (hash, verdict.clone()))));
        Ok(verdict)
    }

    fn question(&mut self, query: &GroundQuery, timeout: Duration, is_first: bool) -> Question {
        let expect = query.expect_at(self.stage.step);
        let own_limit = self.site.transport.http().and_then(|http| http.settings.time_limit);
        let wanted_rows = if self.journal.recorder.is_some() {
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

    fn keep_rows(
        &mut self,
        turn: Turn,
        query: &GroundQuery,
        status: Status,
        summary: Option<Summary>,
    ) -> Result<()> {
        if let Some(recorder) = self.journal.recorder.as_mut() {
            recorder.keep(
                query,
                (turn.pass(self.execution), self.stage),
                self.history.state.clone(),
                summary.filter(|_| status == Status::Ok),
            );
        } else if let Some(summary) = summary.filter(|_| self.execution.log_rows > 0) {
            let (workload, store) = self.journal.names(self.job);
            let title = printable(&format!("--- {workload} on {store}: {}", query.name));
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
}
