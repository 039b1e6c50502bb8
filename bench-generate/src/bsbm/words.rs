//! Invented words, and the days around the benchmark's today.

use crate::random::Random;
use std::ops::RangeInclusive;

const TODAY: &str = "2008-06-20";
/// From the year 2000 to the end of the last offer.
const DAYS: RangeInclusive<i64> = -3000..=100;

/// So many words of two to five syllables.
pub(super) fn words(random: &mut Random, count: RangeInclusive<u64>) -> String {
    const CONSONANTS: &[u8; 16] = b"bcdfghklmnprstvz";
    const VOWELS: &[u8; 5] = b"aeiou";
    let mut text = String::new();
    for _ in 0..random.within(count) {
        for _ in 0..random.by_weight([(2, 1), (3, 2), (4, 4), (5, 3)]) {
            let syllable = random.below(16 * 5) as usize;
            text.extend([CONSONANTS[syllable / 5], VOWELS[syllable % 5]].map(char::from));
        }
        text.push(' ');
    }
    text.pop();
    text
}

#[derive(Debug)]
pub(super) struct Calendar(Vec<String>);

impl Calendar {
    pub fn new() -> Self {
        Self(DAYS.filter_map(|days| bench_dsl::date::add_days(TODAY, days)).collect())
    }

    /// The date so many days after today.
    pub fn date(&self, days: i64) -> &str {
        &self.0[(days.clamp(*DAYS.start(), *DAYS.end()) - DAYS.start()) as usize]
    }
}
