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
        std::cmp::Reverse(members.iter().map(|it| shapes[*it].count).sum::<u64>())
    });
    let mut picked: Vec<(usize, &[usize])> = Vec::new();
    let is_new = |members: &[usize], picked: &[(usize, &[usize])]| {
        !picked.iter().any(|(shape, _)| members.contains(shape))
    };
    for feature in 0..FEATURES {
        let has = |shape: &usize| shapes[*shape].features >> feature & 1 == 1;
        if !picked.iter().any(|(shape, _)| has(shape)) {
            let offers = || {
                clusters.iter().filter_map(|members| {
                    Some((members.iter().copied().find(has)?, members.as_slice()))
                })
            };
            picked.extend(
                offers().find(|(_, members)| is_new(members, &picked)).or_else(|| offers().next()),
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
    picked.iter().for_each(|(shape, _)| is_counted[*shape] = true);
    let mut weigh = |(shape, members): (usize, &[usize])| {
        let others = members.iter().filter(|it| !std::mem::replace(&mut is_counted[**it], true));
        (shape, shapes[shape].count + others.map(|it| shapes[*it].count).sum::<u64>())
    };
    let mut weighed: Vec<(usize, u64)> = picked.into_iter().map(&mut weigh).collect();
    weighed.sort_by_key(|(shape, weight)| (std::cmp::Reverse(*weight), *shape));
    weighed
}
