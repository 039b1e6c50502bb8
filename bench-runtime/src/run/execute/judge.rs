//! From a reply to its sample.

use super::job::JobSpec;
use super::job_log::JobLog;
use super::recorded_file;
use super::schedule::Repetition;
use crate::answer::{Question, Reply, Summary, Verdict, fingerprint, judge, scan_time};
use crate::content::{Content, Row, Rules, compare, show_row};
use crate::error::{Result, off_thread};
use crate::process::Log;
use crate::results::{Sample, Status, nanos, read_answer, save_answer};
use crate::store::StoreClient;
use bench_dsl::sparql::Form;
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
    /// By query and drawn values. The same bytes need no second reading.
    latest: HashMap<(usize, Option<String>), Judged>,
}

/// What came of a reply.
struct Judged {
    /// Set if another reply with the same bytes gets the same outcome.
    hash: Option<u128>,
    outcome: Sample,
}

impl<'a> Judge<'a> {
    pub fn new(spec: JobSpec<'a>, client: &StoreClient) -> Self {
        Self {
            spec,
            max_rows: client.transport.max_rows(),
            time_limit: client.transport.time_limit().unwrap_or(Duration::MAX),
            scratch: client.scratch.clone(),
            judged: HashSet::new(),
            latest: HashMap::new(),
        }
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
        if let (Some(recorder), Some(warning)) = (&mut log.journal.recorder, &reply.warning) {
            recorder.warnings.entry(query.name.clone()).or_insert_with(|| warning.clone());
        }
        let is_first = self.judged.insert(repetition.query);
        let keep_rows = match (is_recording, is_first) {
            (true, _) => recorded_file::MOST_ROWS,
            (false, true) => self.spec.execution.log_rows as usize,
            (false, false) => 0,
        };
        let time_limit = self.time_limit.min(timeout);
        let Reply { total, is_cached, .. } = reply;
        // A whole reply with no body has its first byte at its end.
        let first_byte = reply.first_byte.or(reply.fault.is_none().then_some(total));
        let has_rows = reply.fault.is_none() && !matches!(query.form, Form::Ask | Form::Update);
        let scan = has_rows.then(|| scan_time(&reply, query.form));
        let case = (repetition.query, query.draw.clone());
        let hash = fingerprint(&reply, time_limit).filter(|_| keep_rows == 0);
        let mut recorded = None;
        let earlier = self.latest.get(&case);
        let outcome = match earlier {
            Some(earlier) if hash.is_some() && earlier.hash == hash => earlier.outcome.clone(),
            _ => {
                let earlier_answer = earlier.and_then(|earlier| earlier.outcome.answer_at);
                let expect = query.expect_at(log.stage.step);
                let question = Question {
                    text: query.text.clone(),
                    promise: query.promise.clone(),
                    hidden: query.fresh.clone(),
                    expect: expect.cloned(),
                    expected: self.spec.inputs.expected(query, expect),
                    max_rows: self.max_rows,
                    keep_rows,
                    ..Question::plain(query.form, time_limit, &self.scratch)
                };
                let verdict = read(log, question, reply).await?;
                let mut outcome = outcome_of(&verdict);
                if let Some(arrived) = verdict.arrived.filter(|_| keep_rows > 0 && !is_recording) {
                    log_rows(log, query, &arrived.first_rows, None)?;
                }
                if let Some(summary) = verdict.summary {
                    if keep_rows > 0 && !is_recording {
                        log_rows(log, query, &summary.first_rows, summary.boolean())?;
                    }
                    outcome.answer_at =
                        keep(log, &summary.content, earlier_answer, outcome.status)?;
                    recorded = Some(summary).filter(|_| outcome.status == Status::Ok);
                }
                self.latest.insert(case, Judged { hash, outcome: outcome.clone() });
                outcome
            }
        };
        if let Some(recorder) = &mut log.journal.recorder {
            let pass = self.spec.place_of(repetition);
            recorder.keep(query, pass, log.stage, log.history.state.clone(), recorded);
        }
        let mut sample = log.complete(repetition, query, outcome);
        sample.cached = is_cached;
        sample.first_ns = first_byte.map(nanos);
        sample.scan_ns = scan.map(nanos);
        sample.total_ns = sample.status.was_sent().then(|| nanos(total));
        Ok(sample)
    }
}

async fn read(log: &mut JobLog<'_, '_>, question: Question, reply: Reply) -> Result<Verdict> {
    if reply.body.len() < JUDGED_AT_ONCE && !reply.body.is_packed() {
        return judge(&question, &reply);
    }
    log.journal.folder.flush()?;
    off_thread(move || judge(&question, &reply)).await
}

/// Saves an answer that passed, unless the one that is saved at `earlier` counts as the same.
fn keep(
    log: &JobLog<'_, '_>,
    content: &Content,
    earlier: Option<u64>,
    status: Status,
) -> Result<Option<u64>> {
    if status != Status::Ok {
        return Ok(None);
    }
    let folder = &log.journal.folder.path;
    let comparison =
        earlier.and_then(|place| compare(&read_answer(folder, place)?, content, Rules::default()));
    if comparison.is_some_and(|comparison| comparison.difference.is_none()) {
        return Ok(earlier);
    }
    save_answer(folder, content).map(Some)
}

/// The part of a sample that follows from the bytes of the reply.
fn outcome_of(verdict: &Verdict) -> Sample {
    let mut sample = Sample {
        status: verdict.fault.as_ref().map_or(Status::Ok, |fault| fault.status),
        message: verdict.fault.as_ref().map(|fault| fault.message.clone()),
        checked: verdict.checked,
        remark: verdict.remark.clone(),
        ..Sample::default()
    };
    if let Some(summary) = &verdict.summary {
        sample.compared = Some(verdict.extent);
        add_summary(&mut sample, summary);
    }
    if let (Some(arrived), Some(message)) = (&verdict.arrived, &mut sample.message) {
        sample.rows = Some(arrived.rows);
        *message += &format!("; rows that had arrived: {}", arrived.rows);
    }
    sample
}

fn add_summary(sample: &mut Sample, summary: &Summary) {
    sample.rows = summary.rows;
    sample.boolean = summary.boolean();
    sample.digest = Some(summary.digest.clone());
    sample.digest_v2 = Some(summary.content.digest.short());
    sample.untyped = summary.shape.is_untyped();
    sample.untyped_digest.clone_from(&summary.untyped_digest);
    sample.scan_errors = (summary.scan_errors > 0).then_some(summary.scan_errors);
    sample.unbound.clone_from(&summary.unbound);
}

fn log_rows(
    log: &JobLog<'_, '_>,
    query: &GroundQuery,
    rows: &[Row],
    boolean: Option<bool>,
) -> Result<()> {
    let job = log.job();
    let mut lines =
        vec![printable(&format!("--- {} on {}: {}", job.workload, job.store, query.name))];
    lines.extend(rows.iter().map(show_row));
    lines.extend(boolean.map(|boolean| boolean.to_string()));
    Log::open(&log.journal.folder.place("logs/answers.log")?)?.write(&lines.join("\n"))
}
