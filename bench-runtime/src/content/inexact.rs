//! The inexact numbers of a large answer, so that each is held to its own margin though its row is gone.

use super::bytes;
use super::form::{Form, mix};
use serde::{Deserialize, Serialize};

/// An answer with more is left to the sums of its digest.
const MOST_NUMBERS: usize = 1 << 20;
/// An entry is a hash of the exact part of its row and its place there, its margin, and its value.
type Entry = [u8; 4 + 4 + 8];

/// The inexact numbers of the rows so far.
#[derive(Default)]
pub(super) struct InexactCollector {
    entries: Vec<Entry>,
    has_overflowed: bool,
}

/// The entries of an answer, sorted by their hashes and then by their values.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(super) struct InexactNumbers(#[serde(with = "bytes")] Vec<u8>);

impl InexactCollector {
    pub fn add(&mut self, form: &Form, exact_part: u128) {
        for (number, place) in form.inexact_numbers().zip(0..) {
            self.has_overflowed |= self.entries.len() == MOST_NUMBERS;
            if self.has_overflowed {
                self.entries = Vec::new();
                return;
            }
            let mut entry = Entry::default();
            entry[..4].copy_from_slice(&(mix(exact_part, place) as u32).to_le_bytes());
            entry[4..8].copy_from_slice(&(number.margin as f32).next_up().to_le_bytes());
            entry[8..].copy_from_slice(&number.value.to_le_bytes());
            self.entries.push(entry);
        }
    }

    pub fn finish(mut self) -> Option<InexactNumbers> {
        self.entries.sort_unstable_by(|left, right| {
            let [(left_hash, _, left), (right_hash, _, right)] = [left, right].map(parts);
            left_hash.cmp(&right_hash).then(left.total_cmp(&right))
        });
        (!self.entries.is_empty()).then(|| InexactNumbers(self.entries.into_flattened()))
    }
}

impl InexactNumbers {
    /// The first two numbers that should be close and are not, if both are of answers with one exact part.
    pub fn first_difference(&self, other: &Self) -> Option<[f64; 2]> {
        let [ours, theirs] = [self, other].map(|numbers| numbers.0.as_chunks().0.iter().map(parts));
        let mut pairs = ours.zip(theirs).map(|((_, margin, own), (_, their_margin, theirs))| {
            ([own, theirs], f64::from(margin.max(their_margin)))
        });
        pairs
            .find(|([own, theirs], margin)| (own - theirs).abs() > *margin)
            .map(|(numbers, _)| numbers)
    }
}

fn parts(entry: &Entry) -> (u32, f32, f64) {
    let whole = u128::from_le_bytes(*entry);
    (whole as u32, f32::from_bits((whole >> 32) as u32), f64::from_bits((whole >> 64) as u64))
}
