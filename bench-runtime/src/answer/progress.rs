//! How an answer came in: when its first row was there, and which rows were when it broke off.

use super::read::{self, Source};
use super::{Body, Reply};
use crate::content::Row;
use bench_dsl::sparql::Form;
use std::time::Duration;

const FIRST_LOOK: u64 = 1024;

/// The rows of an answer that did not end.
#[derive(Clone, Default)]
pub(crate) struct Arrived {
    pub rows: u64,
    pub first_rows: Vec<Row>,
}

/// Reads as far as it can, and keeps the first `keep` rows.
pub(super) fn arrived(source: &Source<'_>, keep: usize) -> Arrived {
    let mut arrived = Arrived::default();
    let _ = read::read(source, &mut |row, _| {
        arrived.rows += 1;
        if arrived.first_rows.len() < keep {
            arrived.first_rows.push(row);
        }
    });
    arrived
}

/// The time from the first whole row to the last byte. Many stores send a head long before that row.
pub(crate) fn scan_time(reply: &Reply, form: Form) -> Duration {
    let arrivals = &reply.body.arrivals[..];
    let (Some(first_byte), [(_, first_piece), _, ..]) = (reply.first_byte, arrivals) else {
        return Duration::ZERO;
    };
    let has_a_row = |length: u64| starts_with_a_row(&reply.body.first_bytes(length), reply, form);
    // A piece may be long, so the place of the row is narrowed down first.
    let last = arrivals[arrivals.len() - 1].0.min(1 << 24);
    let mut lengths = std::iter::successors(Some(FIRST_LOOK), |it| (*it < last).then_some(it * 4));
    let Some(enough) = lengths.find(|length| has_a_row(*length)) else { return Duration::ZERO };
    let place = arrivals.partition_point(|(length, _)| *length < enough && !has_a_row(*length));
    let waited = arrivals.get(place).map(|(_, at)| at.duration_since(*first_piece));
    waited.map_or(Duration::ZERO, |waited| reply.total.saturating_sub(first_byte + waited))
}

fn starts_with_a_row(body: &Body, reply: &Reply, form: Form) -> bool {
    let source = Source {
        body,
        content_type: &reply.content_type,
        form,
        hidden: &[],
        is_file: false,
        bare_numbers_are_doubles: false,
    };
    arrived(&source, 0).rows > 0
}
