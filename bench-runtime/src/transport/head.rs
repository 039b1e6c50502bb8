//! What the status and the headers of an answer say about it.

use super::Http;
use crate::answer::{Fault, Reply, sounds_like_timeout, without_markup};
use crate::results::Status;
use crate::secrets::excerpt;
use hyper::{HeaderMap, StatusCode};

/// Headers by which some store marks a partial answer. They are heeded for every endpoint.
const PARTIAL_HEADERS: [&str; 3] = ["X-SQL-State", "X-SPARQL-MaxRows", "X-SPARQL-Anytime"];

impl Http {
    pub(super) fn read_head(&self, status: StatusCode, headers: &HeaderMap, reply: &mut Reply) {
        let header = |name: &str| {
            headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()).into_owned())
        };
        reply.content_type = header("content-type").unwrap_or_default();
        let from_adapter = self.protocol.partial_headers.iter().copied();
        let from_settings = self.settings.partial_headers.iter().map(String::as_str);
        let mut names = PARTIAL_HEADERS.into_iter().chain(from_adapter).chain(from_settings);
        // `00000` is SQL's state for success.
        let mark =
            names.find_map(|name| Some((name, header(name).filter(|value| value != "00000")?)));
        let mark = mark.map(|(name, value)| {
            format!("{name}: {value} {}", header("X-SQL-Message").unwrap_or_default())
        });
        let mark = mark
            .or_else(|| (status == StatusCode::PARTIAL_CONTENT).then(|| format!("HTTP {status}")));
        reply.flagged = mark.map(|mark| {
            Fault::new(
                Status::Partial,
                format!("the store marks the answer as partial: {}", excerpt(&mark)),
            )
        });
        if !status.is_success() {
            let words = without_markup(&reply.body.head());
            let gave_up = matches!(status.as_u16(), 408 | 504)
                || status.as_u16() >= 429 && sounds_like_timeout(&words);
            let timed_out =
                reply.fault.as_ref().is_some_and(|fault| fault.status == Status::Timeout);
            let message = format!("HTTP {status}: {}", excerpt(&words));
            let outcome = if gave_up || timed_out { Status::Timeout } else { Status::Error };
            reply.fault = Some(Fault::new(outcome, message.trim_end_matches([':', ' '])));
            reply.lost_contact |= matches!(status.as_u16(), 502 | 503);
        }
    }
}
