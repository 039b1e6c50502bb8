//! Which shapes become templates, and how much of the log each stands for.

use super::features::FEATURES;
use super::tally::Frequent;

/// `shapes` are sorted, the most frequent first. Gives each pick with its weight, the heaviest first.
pub(super) fn picks(
    shapes: &[Frequent],
    clusters: &mut [Vec<usize>],
    most: usize,
) -> Vec<(usize, u64)> {
    clusters.sort_by_cached_key(|members| {
        std::cmp::Reverse(members.iter().map(|member| shapes[*member].count).sum::<u64>())
    });
    let mut picked: Vec<(usize, &[usize])> = Vec::new();
    let is_new = |members: &[usize], picked: &[(usize, &[usize])]| {
        !picked.iter().any(|(shape, _)| members.contains(shape))
    };
    for feature in 0..FEATURES {
        let has = |shape: &usize| shapes[*shape].features >> feature & 1 == 1;
        if !picked.iter().any(|(shape, _)| has(shape)) {
            let candidates = || {
                clusters.iter().filter_map(|members| {
                    Some((members.iter().copied().find(has)?, members.as_slice()))
                })
            };
            picked.extend(
                candidates()
                    .find(|(_, members)| is_new(members, &picked))
                    .or_else(|| candidates().next()),
            );
        }
    }
    for members in clusters.iter() {
        if picked.len() < most && is_new(members, &picked) {
            picked.push((members[0], members));
        }
    }
    picked.truncate(most);
    // A shape counts once: for itself if it was picked, and else for the first pick of its cluster.
    let mut is_counted = vec![false; shapes.len()];
    for (shape, _) in &picked {
        is_counted[*shape] = true;
    }
    let mut weighed: Vec<(usize, u64)> = Vec::new();
    for (shape, members) in picked {
        let mut weight = shapes[shape].count;
        for &member in members {
            if !is_counted[member] {
                is_counted[member] = true;
                weight += shapes[member].count;
            }
        }
        weighed.push((shape, weight));
    }
    weighed.sort_by_key(|(shape, weight)| (std::cmp::Reverse(*weight), *shape));
    weighed
}
