//! Finds the failure of an update in a reply with status 200: by its structure, or else by its words.

use super::ReadError;
use super::json_stream::Stream;
use super::signs::{
    complaint, explain, find_sign, is_html, sounds_like_failure, sounds_like_refusal,
    words_between_tags,
};
use crate::answer::{Body, Fault};
use quick_xml::events::Event;
use serde_json::Value;

const REPORTED: &str = "the store reports an error";
/// Names of a member, an element or an attribute that is true if all went well.
const SUCCESS_FLAGS: [&str; 6] =
    ["success", "successful", "succeeded", "ok", "committed", "acknowledged"];
/// Names of one that counts or lists what went wrong.
const FAILURE_COUNTS: [&str; 6] = ["error", "errors", "exception", "failed", "failure", "failures"];
const NONE: [&str; 5] = ["0", "no", "none", "zero", "without"];
const BEFORE_A_GRAPH: [&str; 4] = ["into", "from", "to", "graph"];

/// An HTML page that reports no success is taken for a login form or the error of a proxy.
pub(crate) fn update_complaint(whole: &Body, content_type: &str) -> Option<Fault> {
    let head = whole.head();
    let body = head.trim();
    if body.starts_with('{') {
        return json_complaint(whole, body);
    }
    if let Ok(list @ Value::Array(_)) = serde_json::from_str(body) {
        return reports_failure("", &list).then(|| complaint(REPORTED, body));
    }
    let is_markup = body.starts_with('<');
    if is_html(body) || is_markup && content_type.contains("html") && !body.contains("<sparql") {
        let words = words_between_tags(body);
        let has_succeeded =
            find_sign(&prose(&words), &["succe", "done", "commit", "updated"]).is_some();
        return (speaks_of_failure(&words) || !has_succeeded)
            .then(|| complaint("the answer is an HTML page", &words));
    }
    let has_failed = if is_markup { xml_reports_failure(body) } else { speaks_of_failure(body) };
    has_failed.then(|| complaint(REPORTED, body))
}

fn json_complaint(whole: &Body, head: &str) -> Option<Fault> {
    let mut has_failed = false;
    let read = Stream::new(whole.reader())
        .members(|json, key| json.value().map(|value| has_failed |= reports_failure(key, &value)));
    match read {
        _ if has_failed => Some(complaint(REPORTED, head)),
        Err(error @ ReadError::CutOff) => Some(explain(error, whole)),
        _ => None,
    }
}

/// Whether this member, or one within it, says that the update failed.
fn reports_failure(name: &str, value: &Value) -> bool {
    let name = name.to_lowercase();
    let text = value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_lowercase());
    let has_failed = match name.as_str() {
        name if SUCCESS_FLAGS.contains(&name) => text == "false" || name == "ok" && text == "0",
        name if FAILURE_COUNTS.contains(&name) => {
            !["", "null", "false", "0", "none", "[]", "{}"].contains(&text.as_str())
        }
        "status" if text.parse::<u16>().is_ok_and(|code| (400..600).contains(&code)) => true,
        "status" => value.is_string() && speaks_of_failure(&text),
        "warnings" => sounds_like_failure(&value.to_string()),
        _ => false,
    };
    has_failed
        || match value {
            Value::Object(members) => {
                members.iter().any(|(name, value)| reports_failure(name, value))
            }
            Value::Array(items) => items.iter().any(|item| reports_failure("", item)),
            _ => false,
        }
}

/// An element or an attribute is read as a member of JSON is.
fn xml_reports_failure(body: &str) -> bool {
    let mut reader = quick_xml::Reader::from_str(body);
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let mut open: Vec<String> = Vec::new();
    loop {
        let event = reader.read_event();
        let content = match &event {
            Ok(Event::Text(content)) => text(content),
            Ok(Event::CData(content)) => text(content),
            _ => String::new(),
        };
        if !content.trim().is_empty()
            && open.iter().any(|name| reports_failure(name, &content.as_str().into()))
        {
            return true;
        }
        if let Ok(Event::Start(tag) | Event::Empty(tag)) = &event {
            let name = text(tag.local_name().as_ref());
            let mut attributes = tag.attributes().flatten();
            let is_failure = |own: quick_xml::events::attributes::Attribute<'_>| {
                let value = text(&own.value).into();
                reports_failure(&text(own.key.local_name().as_ref()), &value)
                    || name == "error" && reports_failure(&name, &value)
            };
            if attributes.any(is_failure) {
                return true;
            }
        }
        match event {
            Ok(Event::Start(tag)) if open.len() < 64 => open.push(text(tag.local_name().as_ref())),
            Ok(Event::End(_)) => drop(open.pop()),
            Ok(Event::Eof) => return false,
            Err(_) => return body.contains("<error"),
            _ => {}
        }
    }
}

/// The words in lower case, without IRIs, since the name of a graph may hold any word.
fn prose(text: &str) -> String {
    let lines: Vec<String> = text.to_lowercase().lines().map(without_iris).collect();
    lines.join("\n")
}

fn without_iris(line: &str) -> String {
    let mut kept = Vec::new();
    let mut previous = "";
    for word in line.split_whitespace() {
        // Only its place tells the graph in `into x:errors` from the report `status:failed`.
        let names_a_graph = word.contains(':') && BEFORE_A_GRAPH.contains(&previous);
        if names_a_graph || word.contains('/') || word.starts_with('<') || word.starts_with("urn:")
        {
            kept.extend(label_of(word));
        } else {
            kept.push(word);
        }
        previous = word;
    }
    kept.join(" ")
}

/// What stands before the colon is a harmless scheme, or a label as in `Error:/data`.
fn label_of(iri: &str) -> Option<&str> {
    let label = &iri[..=iri.find(':')?];
    (!label.contains('/')).then_some(label)
}

/// A word of failure counts unless its count is zero, as in `errors: 0` and `0 failed`.
fn speaks_of_failure(text: &str) -> bool {
    let spaced = prose(text).replace([':', '='], " : ");
    spaced.split([',', ';', '.', '!', '(', ')', '|', '\n']).any(|clause| {
        let mut words: Vec<&str> = clause.split_whitespace().collect();
        for place in 0..words.len() {
            if sounds_like_refusal(&format!("{} ", words[place]))
                && has_a_count_of_zero(&words, place)
            {
                words[place] = "-";
            }
        }
        sounds_like_refusal(&(words.join(" ") + " "))
    })
}

fn has_a_count_of_zero(words: &[&str], place: usize) -> bool {
    let is_count =
        |word: &str| NONE.contains(&word) || word.bytes().all(|byte| byte.is_ascii_digit());
    // In `failed: 0 triples added` the number counts something else.
    match words[place + 1..] {
        [":", count]
        | [":", count, _, ":", ..]
        | [_, ":", count]
        | [_, ":", count, _, ":", ..]
        | [count]
            if is_count(count) =>
        {
            return NONE.contains(&count);
        }
        _ => {}
    }
    // In `added: 0 error` it belongs to the word before it.
    match words[..place] {
        [.., ":", "0"] if words[place] == "error" => false,
        [.., count] if is_count(count) => NONE.contains(&count),
        [.., count, noun] => {
            NONE.contains(&count) && noun.ends_with('s') && words[place].ends_with("ed")
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn has_failed(body: &str) -> bool {
        update_complaint(&Body::from(body.as_bytes().to_vec()), "").is_some()
    }

    #[test]
    fn a_reply_that_counts_no_failure_is_a_success() {
        for body in [
            "",
            "Inserted: 1, errors: 0",
            "inserted=1 errors=0 failed=0",
            "1 statement added, 0 failed",
            "Done: 0 errors",
            "5 added; 0 operations failed. Error count: 0",
            "Completed without errors",
            "Insert into <http://example.org/failures>, 1 triples -- done",
            "Cleared <x:failures> and urn:graph:errors",
            "Delete from x:errors, 2 triples -- done",
            r#"{"success": true, "message": "no failure", "errors": [], "stats": {"failed": 0}}"#,
            r#"{"status": "0 errors"}"#,
            r#"<result success="true"><errors>0</errors><errors/></result>"#,
            r#"<?xml version="1.0"?><data modified="1" milliseconds="3"/>"#,
        ] {
            assert!(!has_failed(body), "{body}");
        }
    }

    #[test]
    fn a_failure_is_found_in_its_structure_or_its_words() {
        for body in [
            "Update failed: the store is read-only",
            "Update failed: 0 statements added",
            "Inserted: 0 errors: 2",
            "errors:3",
            "Error:disk full",
            "Error:/data is full",
            "status:failed",
            "0 added, 10 failed",
            "0 errors, but the transaction was rolled back",
            "Error 0x80",
            "No permission: access denied",
            r#"{"success": false, "message": "Speicher voll"}"#,
            r#"{"result": {"ok": false}}"#,
            r#"[{"success": true}, {"success": "false"}]"#,
            r#"{"status": 507}"#,
            r#"<result success="false"/>"#,
            "<result><success>false</success></result>",
            r#"<error message="voll"/>"#,
            "<error><message>voll</message></error>",
        ] {
            assert!(has_failed(body), "{body}");
        }
    }
}
