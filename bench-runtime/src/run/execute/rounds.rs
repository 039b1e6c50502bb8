//! The order in which stores and queries come in each round.

use fastrand::Rng;

/// The first round keeps the given order. Each later one has a seeded order other than that of the one before.
pub(super) fn in_order_of_round<Item>(items: &mut [Item], seed: u64, round: u32) {
    let mut chance = Rng::with_seed(seed);
    for _ in 0..round {
        shuffle_anew(items, &mut chance);
    }
}

fn shuffle_anew<Item>(items: &mut [Item], chance: &mut Rng) {
    let mut has_changed = items.len() < 2;
    while !has_changed {
        for last in (1..items.len()).rev() {
            let other = chance.u64(..=last as u64) as usize;
            items.swap(last, other);
            has_changed |= other != last;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(count: usize, seed: u64, round: u32) -> Vec<usize> {
        let mut items: Vec<usize> = (0..count).collect();
        in_order_of_round(&mut items, seed, round);
        items
    }

    #[test]
    fn each_round_has_all_items_in_another_order_than_the_one_before() {
        for (count, seed) in (2..6).flat_map(|count| (0..20).map(move |seed| (count, seed))) {
            for round in 1..6 {
                let mut now = order(count, seed, round);
                assert_ne!(now, order(count, seed, round - 1));
                now.sort_unstable();
                assert_eq!(now, order(count, seed, 0));
            }
        }
    }

    #[test]
    fn the_seed_decides_the_order() {
        assert_eq!(order(9, 1, 2), order(9, 1, 2));
        assert_ne!(order(9, 1, 2), order(9, 2, 2));
        assert_eq!((order(1, 0, 3), order(0, 0, 3)), (vec![0], vec![]));
    }
}
