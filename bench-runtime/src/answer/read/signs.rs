//! The signs by which a store admits, inside a 200, that something went wrong.

use super::Flaw;
use super::json_stream::Stream;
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

/// In a reply to an update, which holds no data.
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

fn find(text: &str, signs: &[&str]) -> Option<usize> {
    let lower = text.to_ascii_lowercase();
    signs.iter().filter_map(|sign| lower.find(sign)).min()
}

pub(crate) fn sounds_like_timeout(text: &str) -> bool {
    find(text, &TIMEOUT_SIGNS).is_some()
}

/// For text that stands where no data can: a comment, a warning, a line that is no row.
pub(super) fn sounds_like_failure(text: &str) -> bool {
    sounds_like_timeout(text) || find(text, &TRAILER_SIGNS).is_some()
}

fn sounds_like_refusal(text: &str) -> bool {
    sounds_like_timeout(text) || find(text, &REFUSALS).is_some()
}

/// For a line that could as well be data.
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
        .any(|it| start.starts_with(it))
}

/// The words of an HTML page; any other text as it is.
pub(crate) fn without_markup(text: &str) -> String {
    if is_html(text) { words_between_tags(text) } else { text.to_owned() }
}

fn words_between_tags(text: &str) -> String {
    let pieces =
        text.split('<').filter(|piece| !piece.starts_with("style") && !piece.starts_with("script"));
    pieces.filter_map(|piece| Some(piece.split_once('>')?.1)).collect::<Vec<_>>().join(" ")
}

/// A member of a JSON answer that reports a failure.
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
    let lacks = |marks: &[&str]| !marks.iter().any(|it| head.contains(it));
    match format {
        RdfFormat::RdfXml => lacks(&["xmlns", "<!DOCTYPE", "<!--"]),
        RdfFormat::JsonLd { .. } => {
            head.starts_with('{') && head.contains(':') && lacks(&["\"@", "://"])
        }
        _ => false,
    }
}

/// What a store says against an update, inside a 200. A page that reports no success is a login form or a proxy's error.
pub(crate) fn update_complaint(whole: &Body, content_type: &str) -> Option<Fault> {
    const REPORTED: &str = "the store reports an error";
    let head = whole.head();
    let body = head.trim();
    if body.starts_with('{') {
        let mut has_failed = false;
        let read = Stream::new(whole.reader()).members(|json, key| {
            json.value().map(|value| has_failed |= is_failure_member(key, &value))
        });
        return match read {
            _ if has_failed => Some(complaint(REPORTED, body)),
            Err(flaw @ Flaw::CutOff) => Some(explain(flaw, whole)),
            _ => None,
        };
    }
    let is_markup = body.starts_with('<');
    let is_page =
        is_html(body) || is_markup && content_type.contains("html") && !body.contains("<sparql");
    let words = if is_page { words_between_tags(body) } else { body.to_owned() };
    // The IRI of a graph may hold any word.
    let is_word =
        |it: &&str| it.trim_end_matches(':').find([':', '/']).is_none() || it.starts_with("<error");
    let prose = words.split_whitespace().filter(is_word).collect::<Vec<_>>().join(" ");
    let prose = prose.to_lowercase().replace("no error", "").replace(" 0 error", "");
    let refuses = sounds_like_refusal(&prose);
    match is_page {
        true if refuses || find(&prose, &["succe", "done", "commit", "updated"]).is_none() => {
            Some(complaint("the answer is an HTML page", &words))
        }
        false if refuses && (!is_markup || prose.contains("<error")) => {
            Some(complaint(REPORTED, &words))
        }
        _ => None,
    }
}

/// An error, or a timeout if that is what the store's words amount to.
pub(super) fn complaint(what: &str, words: &str) -> Fault {
    let status = if sounds_like_timeout(words) { Status::Timeout } else { Status::Error };
    Fault::new(status, format!("{what}: {}", excerpt(words)))
}

/// The store's own admission that the answer is not whole.
pub(super) fn admission(words: &str) -> Flaw {
    let status = if sounds_like_timeout(words) { Status::Timeout } else { Status::Partial };
    Flaw::Declared(Fault::new(
        status,
        format!("the store broke off the answer: {}", excerpt(words)),
    ))
}

pub(super) fn explain(flaw: Flaw, body: &Body) -> Fault {
    let tail = crate::secrets::redact(&body.tail());
    let ending =
        || excerpt(&tail[tail.ceil_char_boundary(tail.trim_end().len().saturating_sub(160))..]);
    match (flaw, find(&tail, &TIMEOUT_SIGNS)) {
        (Flaw::Declared(fault), _) => fault,
        (_, Some(sign)) => {
            let line = tail[..sign]
                .rfind('\n')
                .map_or(0, |it| it + 1)
                .max(tail.floor_char_boundary(sign.saturating_sub(60)));
            Fault::new(
                Status::Timeout,
                format!("the store broke off the answer: {}", excerpt(&tail[line..])),
            )
        }
        (Flaw::CutOff, None) => {
            Fault::new(Status::Partial, format!("the answer is cut off; it ends: {}", ending()))
        }
        (Flaw::Malformed(reason), None) => Fault::error(format!(
            "the answer is malformed ({}); it ends: {}",
            excerpt(&reason),
            ending()
        )),
    }
}
