//! The values that one draw chooses from, and the ways of choosing.

use super::manner::{DrawOrder, Manner, Weights};
use super::sheet::Sheet;
use super::{Drawn, Rows};
use crate::date::add_days;
use crate::generator::fraction;
use fastrand::Rng;
use std::collections::HashSet;
use toml::Value;

#[derive(Clone, Copy)]
pub(super) enum Pool<'a> {
    Values(&'a [Value]),
    /// Both ends included.
    Integers(i64, i64),
    Reals(f64, f64),
    /// The first day, and how many follow it.
    Dates(&'a str, i64),
    Sheet(&'a Sheet),
    Rows(&'a Rows),
}

/// Why a pool gives nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lack {
    /// It is empty, or has fewer different values than `count`.
    TooFew,
    /// It is drawn in order, and each value has been taken.
    UsedUp,
}

/// What a choice depends on besides its pool.
pub(super) struct Chooser<'a> {
    pub manner: &'a Manner,
    pub chance: Rng,
    /// The same for all choices from one pool, so that they go through one shuffle.
    pub shuffle_seed: u64,
    /// How many values have been taken from the pool.
    pub taken: &'a mut u64,
    /// For each value, the sum of the weights up to and with its own.
    pub cumulative_weights: Option<&'a [f64]>,
}

impl Pool<'_> {
    fn len(self) -> u64 {
        match self {
            Self::Values(values) => values.len() as u64,
            Self::Integers(low, high) => high.abs_diff(low).saturating_add(1),
            Self::Reals(..) => u64::MAX,
            Self::Dates(_, days) => days.unsigned_abs() + 1,
            Self::Sheet(sheet) => sheet.len() as u64,
            Self::Rows(rows) => rows.len() as u64,
        }
    }

    fn nth(self, place: u64) -> Option<Drawn> {
        Some(match self {
            _ if place >= self.len() => return None,
            Self::Values(values) => Drawn::Value(values[place as usize].clone()),
            Self::Integers(low, _) => Drawn::Value(low.checked_add_unsigned(place)?.into()),
            Self::Reals(low, high) => Drawn::Value((low + (high - low) * fraction(place)).into()),
            Self::Dates(first, _) => Drawn::Value(add_days(first, place as i64)?.into()),
            Self::Sheet(sheet) => Drawn::Row(sheet.row(place as usize)),
            Self::Rows(rows) => Drawn::Row(rows[place as usize].clone()),
        })
    }

    /// A seed must keep its values, so each kind must keep its way of using `chance`.
    fn any(self, chance: &mut Rng) -> Option<Drawn> {
        match self {
            Self::Integers(low, high) => Some(Drawn::Value(chance.i64(low..=high).into())),
            Self::Reals(..) => self.nth(chance.u64(..).min(u64::MAX - 1)),
            _ => self.nth(chance.u64(..self.len().max(1))),
        }
    }

    /// The error says which weight is none.
    pub fn cumulative_weights(self, weights: &Weights) -> Result<Vec<f64>, String> {
        let written = |place: u64| match (weights, self.nth(place)?) {
            (Weights::Listed(numbers), _) => Some(numbers.get(place as usize)?.to_string()),
            (Weights::Column(name), Drawn::Row(cells)) => Some(cells.get(name)?.value.clone()),
            (Weights::Column(name), Drawn::Value(table)) => Some(table.get(name)?.to_string()),
            (Weights::Column(_), _) => None,
        };
        let mut sums = Vec::new();
        for place in 0..self.len() {
            let text =
                written(place).ok_or_else(|| format!("value {} has no weight", place + 1))?;
            let before = sums.last().copied().unwrap_or(0.0);
            let weight = text.trim().parse::<f64>().ok().filter(|weight| *weight >= 0.0);
            let sum = weight.map(|weight| before + weight).filter(|sum: &f64| sum.is_finite());
            let shown = crate::text::excerpt(&text, 40);
            sums.push(sum.ok_or_else(|| format!("the weight `{shown}` is no number from 0 up"))?);
        }
        Ok(sums)
    }
}

impl Chooser<'_> {
    pub fn choose(&mut self, pool: Pool<'_>) -> Result<Drawn, Lack> {
        let Some(count) = self.manner.count.map(|count| count as usize) else {
            return self.next(pool);
        };
        let mut chosen = Vec::new();
        let mut seen = HashSet::new();
        // Enough to find all of `count` values that are equally likely.
        let tries = if pool.len() < count as u64 { 0 } else { 30 * count + 1000 };
        for _ in 0..tries {
            let drawn = self.next(pool)?;
            if seen.insert(serde_json::to_string(&drawn).unwrap_or_default()) {
                chosen.push(drawn);
            }
            if chosen.len() == count {
                return Ok(Drawn::List(chosen));
            }
        }
        Err(Lack::TooFew)
    }

    fn next(&mut self, pool: Pool<'_>) -> Result<Drawn, Lack> {
        let size = pool.len();
        if size == 0 {
            return Err(Lack::TooFew);
        }
        let nth = *self.taken;
        *self.taken += 1;
        let drawn = match (self.manner.order, self.cumulative_weights) {
            (DrawOrder::InOrder, _) => return pool.nth(nth).ok_or(Lack::UsedUp),
            (DrawOrder::Shuffled, _) => {
                pool.nth(shuffled(nth % size, size, self.shuffle_seed.wrapping_add(nth / size)))
            }
            (DrawOrder::Random, Some(sums)) => {
                let point = fraction(self.chance.u64(..)) * sums.last().unwrap_or(&0.0);
                pool.nth(sums.partition_point(|sum| *sum <= point) as u64)
            }
            (DrawOrder::Random, None) => pool.any(&mut self.chance),
        };
        drawn.ok_or(Lack::TooFew)
    }
}

/// Where `place` goes when the numbers below `size` are shuffled. It needs no list, since a range may be huge.
///
/// Each step is one-to-one on the numbers of so many bits, and a number that falls outside goes round again.
fn shuffled(mut place: u64, size: u64, seed: u64) -> u64 {
    let bits = (u64::BITS - (size - 1).leading_zeros()).max(2);
    let mask = u64::MAX >> (u64::BITS - bits);
    loop {
        let mut keys = Rng::with_seed(seed);
        for _ in 0..6 {
            place = place.wrapping_mul(keys.u64(..) | 1).wrapping_add(keys.u64(..)) & mask;
            place ^= place >> (bits / 2);
        }
        if place < size {
            return place;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_has_each_place_once_and_depends_on_its_seed() {
        for size in 1..70 {
            let mut places: Vec<u64> = (0..size).map(|place| shuffled(place, size, size)).collect();
            places.sort_unstable();
            assert_eq!(places, Vec::from_iter(0..size));
        }
        let firsts: HashSet<u64> = (0..200).map(|seed| shuffled(0, 10, seed)).collect();
        assert_eq!(firsts.len(), 10);
        assert!(shuffled(5, u64::MAX, 1) > 5);
    }
}
