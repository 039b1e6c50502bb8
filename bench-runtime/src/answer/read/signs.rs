//! The signs by which a store admits, inside a 200, that something went wrong.

use super::ReadError;
use crate::answer::{Body, Fault};
use crate::results::Status;
use crate::secrets::excerpt;
use oxrdfio::RdfFormat;
use serde_json::Value;

const TIMEOUT_SIGNS: [&str; 10] = [
    "query cancelled due to timeout",
    "timeoutexception",
    "queryinterruptedexception",
    "querycancelledexception",
    "timed out",
    "took too long",
    "operation has been cancelled",
    "time limit",
    "query timeout",
    "result timeout",
];

const TRAILER_SIGNS: [&str; 8] = [
    "incomplete results",
    "hit complexity limit",
    "!!!!>>#",
    "exception in thread",
    "java.lang.",
    "java.util.",
    "an error has occurred",
    "error:",
];

/// These count only in a reply to an update, which holds no data that could contain them.
const REFUSALS: [&str; 11] = [
    "fail",
    "error",
    "exception",
    "abandon",
    "abort",
    "denied",
    "unsucce",
    "unauthori",
    "forbidden",
    "rolled back",
    "not ",
];

pub(super) fn find_sign(text: &str, signs: &[&str]) -> Option<usize> {
    let lower = text.to_ascii_lowercase();
    signs.iter().filter_map(|sign| lower.find(sign)).min()
}

pub(crate) fn sounds_like_timeout(text: &str) -> bool {
    find_sign(text, &TIMEOUT_SIGNS).is_some()
}

/// Checks text that stands where no data can: a comment, a warning, a line that is no row.
pub(super) fn sounds_like_failure(text: &str) -> bool {
    sounds_like_timeout(text) || find_sign(text, &TRAILER_SIGNS).is_some()
}

pub(super) fn sounds_like_refusal(text: &str) -> bool {
    sounds_like_timeout(text) || find_sign(text, &REFUSALS).is_some()
}

/// Checks a line that could as well be data, and so is stricter than `sounds_like_failure`.
pub(super) fn is_known_trailer(line: &str) -> bool {
    ["##  ", "!!!!>>#", "java.", "The SPARQL operation"].iter().any(|start| line.starts_with(start))
        && sounds_like_failure(line)
}

pub(super) fn is_html(head: &str) -> bool {
    let mut rest = head.trim_start();
    while let Some((_, after)) =
        rest.split_once('>').filter(|_| rest.starts_with("<?") || rest.starts_with("<!--"))
    {
        rest = after.trim_start();
    }
    let start: String = rest.chars().take(16).collect::<String>().to_lowercase();
    ["<!doctype html", "<html>", "<html ", "<html\n", "<head>", "<body>", "<h1>", "<title>"]
        .iter()
        .any(|tag| start.starts_with(tag))
}

/// The words of an HTML page; any other text as it is.
pub(crate) fn without_markup(text: &str) -> String {
    if is_html(text) { words_between_tags(text) } else { text.to_owned() }
}

pub(super) fn words_between_tags(text: &str) -> String {
    let pieces =
        text.split('<').filter(|piece| !piece.starts_with("style") && !piece.starts_with("script"));
    pieces.filter_map(|piece| Some(piece.split_once('>')?.1)).collect::<Vec<_>>().join(" ")
}

/// Whether this member of a JSON answer reports a failure.
pub(super) fn is_failure_member(key: &str, value: &Value) -> bool {
    let words = value.to_string();
    match key {
        "status" => sounds_like_refusal(&words),
        "warnings" => sounds_like_failure(&words),
        "error" | "errors" | "exception" => {
            !["null", "false", "0", "[]", "{}", "\"\""].contains(&words.as_str())
        }
        _ => false,
    }
}

/// Any XML element or JSON object parses as RDF/XML or JSON-LD, an error message too.
pub(super) fn is_no_graph(format: RdfFormat, head: &str) -> bool {
    let lacks = |marks: &[&str]| !marks.iter().any(|mark| head.contains(mark));
    match format {
        RdfFormat::RdfXml => lacks(&["xmlns", "<!DOCTYPE", "<!--"]),
        RdfFormat::JsonLd { .. } => {
            head.starts_with('{') && head.contains(':') && lacks(&["\"@", "://"])
        }
        _ => false,
    }
}

/// An error, or a timeout if that is what the store's words amount to.
pub(super) fn complaint(what: &str, words: &str) -> Fault {
    let status = if sounds_like_timeout(words) { Status::Timeout } else { Status::Error };
    Fault::new(status, format!("{what}: {}", excerpt(words)))
}

/// The error for words by which the store admits that the answer is not whole.
pub(super) fn admission(words: &str) -> ReadError {
    let status = if sounds_like_timeout(words) { Status::Timeout } else { Status::Partial };
    ReadError::Declared(Fault::new(
        status,
        format!("the store broke off the answer: {}", excerpt(words)),
    ))
}

/// Explains a read error. A sign of a timeout at the end of the body makes it a timeout.
pub(super) fn explain(error: ReadError, body: &Body) -> Fault {
    let tail = crate::secrets::redact(&body.tail());
    let ending = || {
        let start = tail.ceil_char_boundary(tail.trim_end().len().saturating_sub(160));
        excerpt(&tail[start..])
    };
    match (error, find_sign(&tail, &TIMEOUT_SIGNS)) {
        (ReadError::Declared(fault), _) => fault,
        (_, Some(sign)) => {
            let line_start = tail[..sign].rfind('\n').map_or(0, |line_break| line_break + 1);
            let start = line_start.max(tail.floor_char_boundary(sign.saturating_sub(60)));
            Fault::new(
                Status::Timeout,
                format!("the store broke off the answer: {}", excerpt(&tail[start..])),
            )
        }
        (ReadError::CutOff, None) => {
            Fault::new(Status::Partial, format!("the answer is cut off; it ends: {}", ending()))
        }
        (ReadError::Malformed(reason), None) => Fault::error(format!(
            "the answer is malformed ({}); it ends: {}",
            excerpt(&reason),
            ending()
        )),
    }
}
