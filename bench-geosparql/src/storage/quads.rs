//! A set of quads, sorted in four orders.
//!
//! Small changes are kept beside the sorted arrays, and merged once they are an eighth of them.
//! So over time a change costs in proportion to its size.

use super::{Id, UNBOUND};
use crate::parallel;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// In a pattern, `UNBOUND` matches any term.
pub type Quad = [Id; 4];

pub const SUBJECT: usize = 0;
pub const PREDICATE: usize = 1;
pub const OBJECT: usize = 2;
pub const GRAPH: usize = 3;

const ORDERS: [[usize; 4]; 4] = [
    [SUBJECT, PREDICATE, OBJECT, GRAPH],
    [OBJECT, PREDICATE, SUBJECT, GRAPH],
    [PREDICATE, SUBJECT, OBJECT, GRAPH],
    [GRAPH, PREDICATE, SUBJECT, OBJECT],
];

/// So short a range is not worth a look at another order.
const SHORT_RANGE: usize = 32;
const ALWAYS_PENDING: usize = 64;
/// Pending quads are counted one by one, so an estimate stops here.
const MOST_COUNTED: usize = 1024;

/// The quads in one order, each packed into a number that sorts by it.
struct Sorted {
    order: [usize; 4],
    merged: Vec<u128>,
    /// Where in `merged` each term starts as the first of the order.
    starts: Vec<usize>,
    added: BTreeSet<u128>,
}

pub struct QuadSet {
    sorted: [Sorted; 4],
    /// These are still among the merged ones.
    removed: FxHashSet<Quad>,
}

/// The quads of one order that start as a pattern does.
struct Span<'a> {
    sorted: &'a Sorted,
    merged: &'a [u128],
    low: u128,
    high: u128,
}

fn pack(order: [usize; 4], quad: Quad) -> u128 {
    order.into_iter().fold(0, |packed, place| packed << 32 | u128::from(quad[place]))
}

fn unpack(order: [usize; 4], packed: u128) -> Quad {
    let mut quad = [UNBOUND; 4];
    for (place, shift) in order.into_iter().zip([96, 64, 32, 0]) {
        quad[place] = (packed >> shift) as Id;
    }
    quad
}

fn first_term(packed: u128) -> usize {
    (packed >> 96) as usize
}

impl Sorted {
    fn span(&self, pattern: Quad) -> Span<'_> {
        let given = self.order.iter().take_while(|place| pattern[**place] != UNBOUND).count();
        let open = u128::MAX.checked_shr(32 * given as u32).unwrap_or(0);
        let low = pack(self.order, pattern) & !open;
        let high = low | open;
        let start = |term: usize| self.starts.get(term).copied().unwrap_or(self.merged.len());
        let mut merged = &self.merged[start(first_term(low))..start(first_term(high) + 1)];
        if given > 1 {
            merged = &merged[merged.partition_point(|quad| *quad < low)..];
            merged = &merged[..merged.partition_point(|quad| *quad <= high)];
        }
        Span { sorted: self, merged, low, high }
    }

    fn merge(&mut self, removed: &FxHashSet<Quad>, added: &[Quad]) {
        let order = self.order;
        if !removed.is_empty() {
            self.merged.retain(|quad| !removed.contains(&unpack(order, *quad)));
        }
        let mut new: Vec<u128> = added.iter().map(|quad| pack(order, *quad)).collect();
        new.extend(std::mem::take(&mut self.added));
        new.sort_unstable();
        merge_into(&mut self.merged, new);
        self.starts.clear();
        for (index, quad) in self.merged.iter().enumerate() {
            self.starts.resize(first_term(*quad) + 1, index);
        }
    }
}

/// Both are sorted. Merging from the back needs no third array.
fn merge_into(all: &mut Vec<u128>, new: Vec<u128>) {
    let mut old = all.len();
    if old == 0 {
        *all = new;
        return;
    }
    all.resize(old + new.len(), 0);
    for (before, quad) in new.into_iter().enumerate().rev() {
        while old > 0 && all[old - 1] > quad {
            all[old + before] = all[old - 1];
            old -= 1;
        }
        all[old + before] = quad;
    }
}

impl<'a> Span<'a> {
    fn added(&self) -> std::collections::btree_set::Range<'a, u128> {
        self.sorted.added.range(self.low..=self.high)
    }
}

impl Default for QuadSet {
    fn default() -> Self {
        let empty = |order| Sorted {
            order,
            merged: Vec::new(),
            starts: Vec::new(),
            added: BTreeSet::new(),
        };
        Self { sorted: ORDERS.map(empty), removed: FxHashSet::default() }
    }
}

impl QuadSet {
    pub fn len(&self) -> usize {
        self.sorted[0].merged.len() + self.sorted[0].added.len() - self.removed.len()
    }

    fn shortest_span(&self, pattern: Quad) -> Span<'_> {
        let mut fitting = self.sorted.iter().filter(|sorted| pattern[sorted.order[0]] != UNBOUND);
        let mut best = fitting.next().unwrap_or(&self.sorted[0]).span(pattern);
        while best.merged.len() > SHORT_RANGE
            && let Some(sorted) = fitting.next()
        {
            let span = sorted.span(pattern);
            if span.merged.len() < best.merged.len() {
                best = span;
            }
        }
        best
    }

    pub fn matching(&self, pattern: Quad) -> impl Iterator<Item = Quad> + use<'_> {
        let span = self.shortest_span(pattern);
        let order = span.sorted.order;
        let mut merged = span.merged.iter();
        let mut added = span.added();
        let wanted = pack(order, pattern);
        let given = pack(order, pattern.map(|term| if term == UNBOUND { 0 } else { Id::MAX }));
        std::iter::from_fn(move || {
            loop {
                let packed = *merged.next().or_else(|| added.next())?;
                let quad = unpack(order, packed);
                if packed & given == wanted && !self.removed.contains(&quad) {
                    return Some(quad);
                }
            }
        })
    }

    pub fn contains(&self, quad: Quad) -> bool {
        self.matching(quad).next().is_some()
    }

    /// About how many quads a search for the pattern goes through.
    pub fn estimate(&self, pattern: Quad) -> usize {
        let span = self.shortest_span(pattern);
        span.merged.len() + span.added().take(MOST_COUNTED).count()
    }

    /// The set has each of `removed` and none of `added`, and no quad is listed twice.
    pub fn change(&mut self, removed: &[Quad], added: &[Quad]) {
        for quad in removed {
            let mut was_pending = false;
            for sorted in &mut self.sorted {
                was_pending = sorted.added.remove(&pack(sorted.order, *quad));
            }
            if !was_pending {
                self.removed.insert(*quad);
            }
        }
        let pending = self.removed.len() + self.sorted[0].added.len() + added.len();
        if pending > ALWAYS_PENDING + self.sorted[0].merged.len() / 8 {
            let removed = std::mem::take(&mut self.removed);
            return parallel::for_each(&mut self.sorted, |sorted| sorted.merge(&removed, added));
        }
        let new: Vec<Quad> =
            added.iter().copied().filter(|quad| !self.removed.remove(quad)).collect();
        for sorted in &mut self.sorted {
            sorted.added.extend(new.iter().map(|quad| pack(sorted.order, *quad)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded(40))]

        #[test]
        fn it_finds_what_a_plain_set_finds(
            changes in vec(btree_set([1..6_u32, 1..4, 1..6, 1..3], 0..90), 1..8),
            patterns in vec([0..7_u32, 0..4, 0..6, 0..3], 20),
        ) {
            let mut set = QuadSet::default();
            let mut plain = BTreeSet::new();
            for toggled in changes {
                let (removed, added): (Vec<Quad>, Vec<Quad>) = toggled.iter().partition(|quad| plain.contains(*quad));
                set.change(&removed, &added);
                plain = &plain ^ &toggled;
                prop_assert_eq!(set.len(), plain.len());
                for pattern in &patterns {
                    let fits = |quad: &Quad| (0..4).all(|place| [UNBOUND, quad[place]].contains(&pattern[place]));
                    let mut found: Vec<Quad> = set.matching(*pattern).collect();
                    found.sort_unstable();
                    prop_assert_eq!(found, plain.iter().copied().filter(fits).collect::<Vec<_>>());
                }
            }
        }
    }
}
