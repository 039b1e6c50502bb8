//! A sample of fixed size from any number of keys.
//!
//! It keeps the keys with the lowest hashes. Two samples therefore keep the same keys where they
//! share some, which lets them estimate a join.

use std::collections::BTreeMap;

/// A predicate with no more triples than this is known exactly.
const SIZE: usize = 1024;

pub(super) struct Sketch<V> {
    kept: BTreeMap<u64, V>,
    /// Every hash up to this one is kept.
    highest: u64,
}

impl<V> Default for Sketch<V> {
    fn default() -> Self {
        Self { kept: BTreeMap::new(), highest: u64::MAX }
    }
}

impl<V: Default> Sketch<V> {
    /// Calls `change` on the key's value, if the key is in the sample.
    pub fn note(&mut self, hash: u64, change: impl FnOnce(&mut V)) {
        if hash > self.highest {
            return;
        }
        change(self.kept.entry(hash).or_default());
        if self.kept.len() > SIZE
            && let Some((dropped, _)) = self.kept.pop_last()
        {
            self.highest = dropped - 1;
        }
    }

    pub fn values(&self) -> impl Iterator<Item = &V> {
        self.kept.values()
    }

    pub fn distinct_keys(&self) -> f64 {
        self.kept.len() as f64 / share_up_to(self.highest)
    }
}

fn share_up_to(hash: u64) -> f64 {
    hash.max(1) as f64 / u64::MAX as f64
}

/// The rows of a join on the key, where each sketch counts the rows of its keys.
pub(super) fn join_size(sides: &[&Sketch<u64>]) -> f64 {
    let Some(fewest) = sides.iter().min_by_key(|side| side.kept.len()) else { return 0.0 };
    let highest = sides.iter().map(|side| side.highest).min().unwrap_or(u64::MAX);
    let rows_of = |key: &u64| -> f64 {
        sides.iter().map(|side| side.kept.get(key).map_or(0.0, |rows| *rows as f64)).product()
    };
    fewest.kept.range(..=highest).map(|(key, _)| rows_of(key)).sum::<f64>() / share_up_to(highest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use xxhash_rust::xxh3::xxh3_64;

    fn of(keys: impl Iterator<Item = u64>) -> Sketch<u64> {
        let mut sketch = Sketch::default();
        keys.for_each(|key| sketch.note(xxh3_64(&key.to_le_bytes()), |rows| *rows += 1));
        sketch
    }

    #[test]
    fn few_keys_are_known_exactly() {
        let (left, right) = (of([1, 1, 2, 3].into_iter()), of([1, 1, 1, 3, 4].into_iter()));
        assert_eq!((left.distinct_keys(), join_size(&[&left, &right])), (3.0, 7.0));
    }

    #[test]
    fn many_keys_are_estimated_in_the_same_room() {
        let (left, right) = (of(0..100_000), of((50_000..200_000).chain(50_000..200_000)));
        assert_eq!(right.kept.len(), SIZE);
        assert!((left.distinct_keys() / 100_000.0 - 1.0).abs() < 0.1);
        assert!((join_size(&[&left, &right]) / 100_000.0 - 1.0).abs() < 0.15);
    }
}
