//! Gives a reply its status.

use super::expected::Finding;
use super::progress::{Arrived, arrived};
use super::read::{Source, update_complaint};
use super::{Expected, Fault, Reply, Summary};
use crate::content::{Digest, Extent, Reading};
use crate::error::Result;
use crate::results::{Status, describe_size};
use crate::secrets::excerpt;
use bench_dsl::sparql::{Form, Promise};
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
    pub promise: Arc<Promise>,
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
            promise: Arc::default(),
            hidden: Vec::new(),
            expect: None,
            expected: Arc::new([]),
            max_rows: None,
            time_limit,
            keep_rows: 0,
            scratch: scratch.to_owned(),
        }
    }
}

/// A hash that two replies to one question share only if they get the same verdict.
///
/// Returns `None` if the verdict depends on more than the bytes.
pub(crate) fn fingerprint(reply: &Reply, time_limit: Duration) -> Option<u128> {
    if reply.fault.is_some() || reply.flagged.is_some() || is_late(reply, time_limit) {
        return None;
    }
    let seed = xxhash_rust::xxh3::xxh3_64(reply.content_type.as_bytes());
    reply.body.hash(seed ^ u64::from(reply.body.is_deflated))
}

/// What was found in a reply: its fault, if it has one, and a summary of the answer.
#[derive(Clone, Default)]
pub(crate) struct Verdict {
    pub fault: Option<Fault>,
    pub summary: Option<Summary>,
    /// In place of the summary, if the answer broke off after some rows.
    pub arrived: Option<Arrived>,
    /// Whether there was an expectation that this answer could be held against.
    pub checked: bool,
    /// How much of the answer that expectation covered.
    pub extent: Extent,
    /// A difference from the expected answer that does not make this one wrong.
    pub remark: Option<String>,
}

pub(crate) fn judge(question: &Question, reply: &Reply) -> Result<Verdict> {
    let source = Source {
        body: &reply.body,
        content_type: &reply.content_type,
        form: question.form,
        hidden: &question.hidden,
        is_file: false,
        bare_numbers_are_doubles: false,
    };
    let failed = |fault: Fault| Verdict {
        arrived: matches!(fault.status, Status::Timeout | Status::Partial)
            .then(|| arrived(&source, question.keep_rows))
            .filter(|arrived| arrived.rows > 0),
        fault: Some(fault),
        checked: question.expect.is_some(),
        ..Verdict::default()
    };
    if let Some(fault) = reply.fault.clone().or_else(|| damage(reply)) {
        return Ok(failed(fault));
    }
    if question.form == Form::Update {
        return Ok(Verdict {
            fault: reply.flagged.clone().or_else(|| update_fault(reply)),
            ..Verdict::default()
        });
    }
    let reading = Reading::new(Arc::clone(&question.promise));
    let summary = match Summary::of(&source, &reading, question.keep_rows, &question.scratch)? {
        Ok(summary) => summary,
        Err(_) if is_late(reply, question.time_limit) && reply.body.head().is_empty() => {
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
    let finding = check(question, &source, &summary);
    let checked = finding.is_some();
    let Finding { extent, difference, remark } = finding.unwrap_or_default();
    let difference = difference.or_else(|| broken_promise(&question.promise, &summary));
    let confirmed = checked && difference.is_none();
    let is_empty = summary.rows == Some(0) || summary.boolean() == Some(false);
    let fault = if reply.flagged.is_some() {
        reply.flagged.clone()
    } else if let Some(cap) = question.max_rows.filter(|cap| summary.rows == Some(*cap)) {
        Some(Fault::new(
            Status::Partial,
            format!("the answer has exactly {cap} rows, which is the store's cap"),
        ))
    } else if !confirmed && is_empty && is_late(reply, question.time_limit) {
        Some(gave_up())
    } else {
        difference.map(|message| Fault::new(Status::Wrong, message))
    };
    Ok(Verdict { fault, summary: Some(summary), arrived: None, checked, extent, remark })
}

/// Finds a word such as `Unauthorized`, which parses as CSV with one unknown column and no rows.
fn stray_word<'a>(question: &Question, got: &'a Summary) -> Option<&'a str> {
    let [column] = got.shape.columns() else { return None };
    let is_bare = question.form == Form::Select && got.shape.is_untyped() && got.rows == Some(0);
    let is_asked = ['?', '$'].iter().any(|sign| question.text.contains(&format!("{sign}{column}")));
    (is_bare && question.text.contains(['?', '$']) && !is_asked).then_some(column)
}

fn is_late(reply: &Reply, time_limit: Duration) -> bool {
    reply.total >= time_limit.mul_f64(LATE_SHARE)
}

fn gave_up() -> Fault {
    Fault::new(
        Status::Timeout,
        "an empty answer came at the time limit, which is how some stores give up",
    )
}

/// What makes an answer wrong whatever the data is.
fn broken_promise(promise: &Promise, got: &Summary) -> Option<String> {
    let excess = promise.limit.zip(got.rows).filter(|(limit, rows)| rows > limit);
    let excess =
        excess.map(|(limit, rows)| format!("the answer has {rows} rows, and its LIMIT is {limit}"));
    excess.or_else(|| got.disorder.as_ref().map(ToString::to_string))
}

/// Gives nothing if there is no expectation that this answer can be held against.
///
/// The file is compared first, because its message says most.
fn check(question: &Question, source: &Source<'_>, got: &Summary) -> Option<Finding> {
    let expect = question.expect.as_ref()?;
    let by_file = check_files(&question.expected, source, got);
    let by_digest = expect.digest.as_ref().and_then(|digest| check_digest(digest, got));
    // A row count does not stand in for a digest that could not be checked.
    let is_whole = expect.digest.is_none() || by_digest.is_some() || by_file.is_some();
    let findings = by_file.into_iter().chain(check_size(expect, got)).chain(by_digest);
    let all = findings.reduce(|all, next| Finding {
        extent: all.extent.max(next.extent),
        difference: all.difference.or(next.difference),
        remark: all.remark,
    });
    all.filter(|all| is_whole || all.difference.is_some())
}

/// The finding of a file that the answer matches, or else that of the first.
fn check_files(files: &[Expected], source: &Source<'_>, got: &Summary) -> Option<Finding> {
    let mut findings = files.iter().map(|file| file.check(source, &got.content));
    let first = findings.next()?;
    if first.difference.is_none() {
        return Some(first);
    }
    Some(findings.find(|finding| finding.difference.is_none()).unwrap_or(first))
}

fn check_size(expect: &Expect, got: &Summary) -> Vec<Finding> {
    let size =
        got.boolean().map_or_else(|| got.rows.unwrap_or(0).to_string(), |value| value.to_string());
    let finding = |extent, holds: bool, expected: String| Finding {
        extent,
        difference: (!holds).then(|| format!("expected {expected}, got {size}")),
        remark: None,
    };
    // There is no more to know of an answer without rows.
    let of_count = |rows| if rows == 0 { Extent::Everything } else { Extent::Count };
    let rows = expect
        .rows
        .map(|rows| finding(of_count(rows), got.rows == Some(rows), format!("{rows} rows")));
    let rows_between = expect.rows_between.map(|[least, most]| {
        let is_within = got.rows.is_some_and(|rows| (least..=most).contains(&rows));
        finding(Extent::Count, is_within, format!("{least} to {most} rows"))
    });
    let boolean = expect
        .boolean
        .map(|value| finding(Extent::Everything, got.boolean() == Some(value), value.to_string()));
    [rows, rows_between, boolean].into_iter().flatten().collect()
}

fn check_digest(expected: &str, got: &Summary) -> Option<Finding> {
    let content = &got.content;
    let (holds, own, extent) = if expected.starts_with("v2:") {
        let holds =
            Digest::parse(expected).is_some_and(|digest| digest.agrees_with(&content.digest));
        (holds, content.digest.short(), content.extent)
    } else {
        (expected.eq_ignore_ascii_case(&got.digest), got.digest.clone(), Extent::Everything)
    };
    let size = describe_size((got.rows, got.boolean()));
    let difference = (!holds)
        .then(|| format!("the digest of the answer ({size}) is {own}, and not the expected one"));
    // An answer without types has another digest even if it is right.
    (holds || !got.shape.is_untyped()).then_some(Finding { extent, difference, remark: None })
}

/// Why an update has failed, even if its status says that it has not.
pub(crate) fn update_fault(reply: &Reply) -> Option<Fault> {
    let fault = reply.fault.clone().or_else(|| damage(reply));
    fault.or_else(|| update_complaint(&reply.body, &reply.content_type))
}

/// A compressed body shows by itself whether it is whole.
fn damage(reply: &Reply) -> Option<Fault> {
    let error = reply.body.damage()?;
    let is_cut_off = error.kind() == std::io::ErrorKind::UnexpectedEof;
    let status = if is_cut_off { Status::Partial } else { Status::Error };
    Some(Fault::new(status, format!("the answer cannot be unpacked: {error}")))
}
