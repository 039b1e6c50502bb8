//! The tree of product types, and the features that each type owns.

use crate::random::Random;
use std::ops::Range;

/// Types and features are numbered from 1, level by level.
#[derive(Debug)]
pub(super) struct Taxonomy {
    pub types: Vec<ProductType>,
    first_leaf: usize,
}

#[derive(Debug)]
pub(super) struct ProductType {
    /// Its place in `types`.
    pub parent: Option<usize>,
    pub features: Range<u64>,
}

/// How many children the types of each level have. The tree grows with the logarithm L of `products`.
fn branching(products: u64) -> Vec<u64> {
    // Whole logarithms of powers round the same way on every machine.
    let whole_times_l = |factor: u32| u64::from(u128::from(products).pow(factor).ilog10());
    let depth = whole_times_l(1).div_ceil(2) + 1;
    let of_the_root = 2 * whole_times_l(2).div_ceil(2);
    let of_the_last = 2 << ((whole_times_l(3) + 3) / 2 % 3);
    let of_level = |level| match level {
        0 => of_the_root.max(1),
        _ if level + 1 == depth => of_the_last,
        _ => 8,
    };
    (0..depth).map(of_level).collect()
}

impl Taxonomy {
    pub fn new(products: u64, seed: u64) -> Self {
        let branching = branching(products);
        let depth = branching.len() as u64;
        let shares = (depth * (depth + 1) / 2 - 1).max(1);
        let mut random = Random::of(seed, "taxonomy", 0);
        let mut types = vec![ProductType { parent: None, features: 1..1 }];
        let mut level = 0..1;
        let mut next_feature = 1;
        for (children, own_depth) in branching.into_iter().zip(1_u64..) {
            let share = depth.min(own_depth + 1);
            for parent in level.clone().flat_map(|parent| (0..children).map(move |_| parent)) {
                let first = next_feature;
                next_feature += random.within(35 * share / shares..=75 * share / shares);
                types.push(ProductType { parent: Some(parent), features: first..next_feature });
            }
            level = level.end..types.len();
        }
        Self { types, first_leaf: level.start }
    }

    pub fn features(&self) -> Range<u64> {
        1..self.types.last().map_or(1, |last| last.features.end)
    }

    /// The places of a leaf and of all its ancestors.
    pub fn any_lineage(&self, random: &mut Random) -> Vec<usize> {
        let leaf =
            self.first_leaf + random.below((self.types.len() - self.first_leaf) as u64) as usize;
        std::iter::successors(Some(leaf), |place| self.types[*place].parent).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_has_the_official_number_of_types() {
        let count = |products| Taxonomy::new(products, 0).types.len();
        assert_eq!([1, 100, 1000].map(count), [2, 21, 151]);
    }
}
