//! Gives a reply its status.

use super::read::{Source, update_complaint};
use super::{Expected, Fault, Reply, Summary};
use crate::error::Result;
use crate::results::{Status, describe_size};
use crate::secrets::excerpt;
use bench_dsl::sparql::Form;
use bench_dsl::workload::Expect;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// An empty answer after this share of the time limit is how some stores say that they gave up.
const LATE_SHARE: f64 = 0.9;

/// What was asked, and what is known of the right answer.
#[derive(Clone)]
pub(crate) struct Question {
    pub form: Form,
    pub text: Arc<str>,
    pub hidden: Vec<String>,
    pub expect: Option<Expect>,
    pub expected: Arc<[Expected]>,
    pub max_rows: Option<u64>,
    pub time_limit: Duration,
    pub keep_rows: usize,
    pub scratch: PathBuf,
}

impl Question {
    /// A question whose answer is not compared with anything.
    pub fn plain(form: Form, time_limit: Duration, scratch: &Path) -> Self {
        Self {
            form,
            text: Arc::default(),
            hidden: Vec::new(),
            expect: None,
            expected: Arc::new([]),
            max_rows: None,
            time_limit,
            keep_rows: 0,
            scratch: scratch.to_owned(),
        }
    }

    /// A hash that two replies share only if they get the same verdict.
    ///
    /// Returns `None` if the verdict depends on more than the bytes.
    pub fn fingerprint(&self, reply: &Reply) -> Option<u128> {
        let is_plain = reply.fault.is_none()
            && reply.flagged.is_none()
            && !is_late(self, reply)
            && self.keep_rows == 0;
        if !is_plain {
            return None;
        }
        let seed = xxhash_rust::xxh3::xxh3_64(reply.content_type.as_bytes());
        reply.body.hash(seed)
    }
}

/// What was found in a reply: its fault, if it has one, and a summary of the answer.
#[derive(Clone, Default)]
pub(crate) struct Verdict {
    pub fault: Option<Fault>,
    pub summary: Option<Summary>,
    /// Whether there was an expectation that this answer could be held against.
    pub checked: bool,
}

pub(crate) fn judge(question: &Question, reply: &Reply) -> Result<Verdict> {
    let failed = |fault: Fault| Verdict {
        fault: Some(fault),
        summary: None,
        checked: question.expect.is_some(),
    };
    if let Some(fault) = reply.fault.clone() {
        return Ok(failed(fault));
    }
    if question.form == Form::Update {
        return Ok(Verdict {
            fault: reply.flagged.clone().or_else(|| update_fault(reply)),
            ..Verdict::default()
        });
    }
    let source = Source {
        body: &reply.body,
        content_type: &reply.content_type,
        form: question.form,
        hidden: &question.hidden,
        is_file: false,
    };
    let summary = match Summary::of(&source, question.keep_rows, &question.scratch)? {
        Ok(summary) => summary,
        Err(_) if reply.body.len() == 0 && is_late(question, reply) => {
            return Ok(failed(gave_up()));
        }
        Err(fault) => return Ok(failed(reply.flagged.clone().unwrap_or(fault))),
    };
    if let Some(word) = stray_word(question, &summary) {
        return Ok(failed(Fault::error(format!(
            "the answer is a word and no table: {}",
            excerpt(word)
        ))));
    }
    let (checked, difference) = compare(question, &source, &summary);
    let confirmed = checked && difference.is_none();
    let is_empty = summary.rows == Some(0) || summary.boolean() == Some(false);
    let fault = if reply.flagged.is_some() {
        reply.flagged.clone()
    } else if let Some(cap) = question.max_rows.filter(|cap| summary.rows == Some(*cap)) {
        Some(Fault::new(
            Status::Partial,
            format!("the answer has exactly {cap} rows, which is the store's cap"),
        ))
    } else if !confirmed && is_empty && is_late(question, reply) {
        Some(gave_up())
    } else {
        difference.map(|message| Fault::new(Status::Wrong, message))
    };
    Ok(Verdict { fault, summary: Some(summary), checked })
}

/// Finds a word such as `Unauthorized`, which parses as CSV with one unknown column and no rows.
fn stray_word<'a>(question: &Question, got: &'a Summary) -> Option<&'a str> {
    let [column] = got.shape.columns() else { return None };
    let is_bare = question.form == Form::Select && got.shape.is_untyped() && got.rows == Some(0);
    let is_asked = ['?', '$'].iter().any(|sign| question.text.contains(&format!("{sign}{column}")));
    (is_bare && question.text.contains(['?', '$']) && !is_asked).then_some(column)
}

fn is_late(question: &Question, reply: &Reply) -> bool {
    reply.total >= question.time_limit.mul_f64(LATE_SHARE)
}

fn gave_up() -> Fault {
    Fault::new(
        Status::Timeout,
        "an empty answer came at the time limit, which is how some stores give up",
    )
}

/// Returns whether anything could be checked, and the first difference.
///
/// The file is compared first, because its message says most.
fn compare(question: &Question, source: &Source<'_>, got: &Summary) -> (bool, Option<String>) {
    let Some(expect) = &question.expect else { return (false, None) };
    let shown = || describe_size((got.rows, got.boolean()));
    let from_each_file: Option<Vec<String>> = question
        .expected
        .iter()
        .map(|file| file.difference(source, &got.shape, got.rows.unwrap_or(0)))
        .collect();
    let shown_rows = || {
        got.boolean().map_or_else(|| got.rows.unwrap_or(0).to_string(), |value| value.to_string())
    };

    // A finding is `None` if nothing was checked, and `Some(None)` if the check passed.
    let file =
        question.expected.first().map(|_| from_each_file.and_then(|all| all.into_iter().next()));
    let rows = expect.rows.map(|rows| {
        (got.rows != Some(rows)).then(|| format!("expected {rows} rows, got {}", shown_rows()))
    });
    let rows_between = expect.rows_between.map(|[least, most]| {
        let is_within = got.rows.is_some_and(|rows| (least..=most).contains(&rows));
        (!is_within).then(|| format!("expected {least} to {most} rows, got {}", shown_rows()))
    });
    let boolean = expect.boolean.map(|value| {
        (got.boolean() != Some(value)).then(|| format!("expected {value}, got {}", shown()))
    });
    let digest = match &expect.digest {
        None => None,
        Some(digest) if digest.eq_ignore_ascii_case(&got.digest) => Some(None),
        // An answer without types has another digest even if it is right.
        Some(_) if got.shape.is_untyped() => None,
        Some(_) => Some(Some(format!(
            "the digest of the answer ({}) is {}, and not the expected one",
            shown(),
            got.digest
        ))),
    };

    // A row count does not stand in for a digest that could not be checked.
    let is_whole = expect.digest.is_none() || digest.is_some() || file.is_some();
    let findings = [file, rows, rows_between, boolean, digest];
    let checked = is_whole && findings.iter().any(Option::is_some);
    let difference = findings.into_iter().flatten().flatten().next();
    (checked || difference.is_some(), difference)
}

/// Why an update has failed, even if its status says that it has not.
pub(crate) fn update_fault(reply: &Reply) -> Option<Fault> {
    reply.fault.clone().or_else(|| update_complaint(&reply.body, &reply.content_type))
}
