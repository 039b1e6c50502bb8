//! Finds a few rows that only one of two large answers has, without keeping either.
//!
//! The text of each row is added, byte by byte, into a bucket that its hash picks. Rows that both
//! answers have cancel out, and a bucket in which one row is left spells it. The buckets come in
//! levels, each with an eighth of the rows of the one before, so one level suits any difference.

use super::bytes;
use super::form::{Form, mix};
use serde::{Deserialize, Serialize};

const LEVELS: usize = 10;
const BUCKETS_IN_A_LEVEL: usize = 32;
/// So much of a row's text is kept.
const BYTES: usize = 240;

/// The sums of all rows of an answer, in a fixed size.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(super) struct Sampler {
    buckets: Vec<Bucket>,
    #[serde(skip)]
    text: String,
}

/// The sums of some rows' texts, of their hashes, and of the hashes of those.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
struct Bucket {
    hashes: u64,
    checks: u64,
    #[serde(with = "bytes")]
    texts: Vec<u8>,
}

impl Sampler {
    pub fn add(&mut self, form: &Form, hash: u128) {
        let level = ((hash >> 64) as u64).leading_zeros() as usize / 3;
        let place = level.min(LEVELS - 1) * BUCKETS_IN_A_LEVEL + hash as usize % BUCKETS_IN_A_LEVEL;
        if self.buckets.len() <= place {
            self.buckets.resize(place + 1, Bucket::default());
        }
        self.text.clear();
        form.describe(BYTES, &mut self.text);
        let bucket = &mut self.buckets[place];
        bucket.hashes = bucket.hashes.wrapping_add(hash as u64);
        bucket.checks = bucket.checks.wrapping_add(check(hash as u64));
        bucket.texts.resize(BYTES, 0);
        for (sum, byte) in bucket.texts.iter_mut().zip(self.text.as_bytes()) {
            *sum = sum.wrapping_add(*byte);
        }
    }

    /// Some rows that this answer has more often than the other.
    pub fn rows_beyond<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = String> {
        const EMPTY: &Bucket = &Bucket { hashes: 0, checks: 0, texts: Vec::new() };
        let buckets = self.buckets.iter().enumerate();
        buckets.filter_map(|(place, own)| {
            own.lone_row_beyond(other.buckets.get(place).unwrap_or(EMPTY))
        })
    }
}

impl Bucket {
    fn lone_row_beyond(&self, other: &Self) -> Option<String> {
        if check(self.hashes.wrapping_sub(other.hashes)) != self.checks.wrapping_sub(other.checks) {
            return None;
        }
        let theirs = other.texts.iter().chain(std::iter::repeat(&0));
        let bytes: Vec<u8> =
            self.texts.iter().zip(theirs).map(|(own, theirs)| own.wrapping_sub(*theirs)).collect();
        Some(String::from_utf8_lossy(&bytes).trim_matches([' ', '\0']).to_owned())
    }
}

fn check(hash: u64) -> u64 {
    mix(0, hash) as u64
}
