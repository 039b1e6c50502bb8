//! Random numbers without the platform's mathematics library, whose last digits differ between machines.

use fastrand::Rng;
use std::ops::RangeInclusive;
use xxhash_rust::xxh3::xxh3_64_with_seed;

pub(crate) struct Random(Rng);

impl Random {
    /// Each item has its own stream, so that any one can be made again without the others.
    pub fn of(seed: u64, kind: &str, index: u64) -> Self {
        let kind = xxh3_64_with_seed(kind.as_bytes(), seed);
        Self(Rng::with_seed(xxh3_64_with_seed(&index.to_le_bytes(), kind)))
    }

    pub fn below(&mut self, bound: u64) -> u64 {
        self.0.u64(..bound.max(1))
    }

    /// Both ends are included.
    pub fn within(&mut self, range: RangeInclusive<u64>) -> u64 {
        range.start() + self.below(range.end() - range.start() + 1)
    }

    pub fn is_among(&mut self, percent: u64) -> bool {
        self.below(100) < percent
    }

    /// So many different numbers below `bound`, or all if there are fewer.
    pub fn distinct(&mut self, count: u64, bound: u64) -> Vec<u64> {
        let mut numbers = Vec::new();
        while (numbers.len() as u64) < count.min(bound) {
            let number = self.below(bound);
            if !numbers.contains(&number) {
                numbers.push(number);
            }
        }
        numbers
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * bench_dsl::generator::fraction(self.0.u64(..))
    }

    /// Near enough to normal: the sum of twelve uniform numbers has a deviation of one.
    pub fn around(&mut self, mean: f64, deviation: f64) -> f64 {
        mean + deviation * ((0..12).map(|_| self.between(0.0, 1.0)).sum::<f64>() - 6.0)
    }

    pub fn by_weight<T: Copy, const N: usize>(&mut self, choices: [(T, u64); N]) -> T {
        let mut left = self.below(choices.iter().map(|(_, weight)| weight).sum());
        for (choice, weight) in choices {
            if left < weight {
                return choice;
            }
            left -= weight;
        }
        choices[0].0
    }

    pub fn one_of<T: Copy, const N: usize>(&mut self, choices: [T; N]) -> T {
        choices[self.below(N as u64) as usize]
    }
}
