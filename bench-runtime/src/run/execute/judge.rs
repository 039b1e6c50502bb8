//! From a reply to its sample.

use super::job::JobSpec;
use super::job_log::JobLog;
use super::recording::Recorder;
use super::schedule::Repetition;
use crate::answer::{Question, Reply, Summary, Verdict, judge, show_row};
use crate::error::{Result, off_thread};
use crate::process::Log;
use crate::results::{Sample, Status, nanos};
use crate::store::StoreClient;
use bench_dsl::text::printable;
use bench_dsl::workload::GroundQuery;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::time::Duration;

/// A smaller answer is judged at once. A larger one goes to another thread, so that Ctrl-C is heard.
const JUDGED_AT_ONCE: u64 = 64 << 10;

/// Holds the replies of one store in one stage against what is expected.
pub(super) struct Judge<'a> {
    spec: JobSpec<'a>,
    /// The store's own cap on rows.
    max_rows: Option<u64>,
    /// The store's own limit on time.
    time_limit: Duration,
    scratch: PathBuf,
    /// The queries whose replies it has had.
    judged: HashSet<usize>,
    /// For each query and its drawn values, the hash of the last sound reply and its verdict.
    /// The same bytes need no second reading.
    verdicts: HashMap<(usize, Option<String>), (u128, Verdict)>,
}

impl<'a> Judge<'a> {
    pub fn new(spec: JobSpec<'a>, client: &StoreClient) -> Self {
        Self {
            spec,
            max_rows: client.transport.max_rows(),
            time_limit: client.transport.time_limit().unwrap_or(Duration::MAX),
            scratch: client.scratch.clone(),
            judged: HashSet::new(),
            verdicts: HashMap::new(),
        }
    }

    pub fn has_judged(&self, query: usize) -> bool {
        self.judged.contains(&query)
    }

    pub async fn sample(
        &mut self,
        log: &mut JobLog<'_, '_>,
        repetition: Repetition,
        query: &GroundQuery,
        reply: Reply,
        timeout: Duration,
    ) -> Result<Sample> {
        let is_recording = log.journal.recorder.is_some();
        let is_first = self.judged.insert(repetition.query);
        let keep_rows = match (is_recording, is_first) {
            (true, _) => Recorder::MOST_ROWS,
            (false, true) => self.spec.execution.log_rows as usize,
            (false, false) => 0,
        };
        let expect = query.expect_at(log.stage.step);
        let question = Question {
            text: query.text.clone(),
            hidden: query.fresh.clone(),
            expect: expect.cloned(),
            expected: self.spec.inputs.expected(query, expect),
            max_rows: self.max_rows,
            keep_rows,
            ..Question::plain(query.form, self.time_limit.min(timeout), &self.scratch)
        };
        let total = reply.total;
        // A whole reply with no body has its first byte at its end.
        let first_byte = reply.first_byte.or(reply.fault.is_none().then_some(total));
        let key = (repetition.query, query.draw.clone());
        let verdict = self.verdict(log, key, question, reply).await?;

        let status = verdict.fault.as_ref().map_or(Status::Ok, |fault| fault.status);
        let mut sample = log.sample(repetition, query, status);
        sample.checked = verdict.checked;
        sample.first_ns = first_byte.map(nanos);
        sample.total_ns = status.was_sent().then(|| nanos(total));
        sample.message = verdict.fault.map(|fault| fault.message);
        if let Some(summary) = &verdict.summary {
            add_summary(&mut sample, summary);
        }
        if let Some(recorder) = &mut log.journal.recorder {
            let summary = verdict.summary.filter(|_| status == Status::Ok);
            recorder.keep(
                query,
                repetition.pass(self.spec.execution),
                log.stage,
                log.history.state.clone(),
                summary,
            );
        } else if let Some(summary) = verdict.summary.filter(|_| keep_rows > 0) {
            log_rows(log, query, &summary)?;
        }
        Ok(sample)
    }

    async fn verdict(
        &mut self,
        log: &mut JobLog<'_, '_>,
        key: (usize, Option<String>),
        question: Question,
        reply: Reply,
    ) -> Result<Verdict> {
        let hash = question.fingerprint(&reply);
        if let Some((earlier, verdict)) = self.verdicts.get(&key)
            && Some(*earlier) == hash
        {
            return Ok(verdict.clone());
        }
        let verdict = if reply.body.len() < JUDGED_AT_ONCE {
            judge(&question, &reply)?
        } else {
            log.journal.folder.flush()?;
            off_thread(move || judge(&question, &reply)).await?
        };
        if let Some(hash) = hash {
            self.verdicts.insert(key, (hash, verdict.clone()));
        }
        Ok(verdict)
    }
}

fn add_summary(sample: &mut Sample, summary: &Summary) {
    sample.rows = summary.rows;
    sample.boolean = summary.boolean();
    sample.digest = Some(summary.digest.clone());
    sample.untyped = summary.shape.is_untyped();
    sample.untyped_digest.clone_from(&summary.untyped_digest);
    sample.unbound.clone_from(&summary.unbound);
}

fn log_rows(log: &JobLog<'_, '_>, query: &GroundQuery, summary: &Summary) -> Result<()> {
    let job = log.job();
    let mut lines =
        vec![printable(&format!("--- {} on {}: {}", job.workload, job.store, query.name))];
    lines.extend(summary.first_rows.iter().map(show_row));
    lines.extend(summary.boolean().map(|boolean| boolean.to_string()));
    Log::open(&log.journal.folder.place("logs/answers.log")?)?.write(&lines.join("\n"))
}
