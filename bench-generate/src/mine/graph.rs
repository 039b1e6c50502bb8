//! The similarity graph: an edge joins shapes whose features and whose strings are both nearly the same.

/// The paper's threshold: strings may differ in this share of their mean length.
const TOLERATED_SHARE: f64 = 0.02;
/// Bounds the work of one comparison where a log has huge queries.
const MOST_EDITS: usize = 20;
/// A shape takes no more of the shapes after it as neighbours. So thousands that are all alike make no millions of edges.
const MOST_NEIGHBOURS: usize = 16;

/// For each node, its neighbours and the weights of its edges.
pub(super) type Graph = Vec<Vec<(usize, f64)>>;

/// How often each kind of letter, and of pair of letters, comes in a string.
struct Sketch {
    letters: [u8; 32],
    pairs: [u8; 64],
}

impl Sketch {
    fn of(text: &[u8]) -> Self {
        let mut sketch = Self { letters: [0; 32], pairs: [0; 64] };
        let count = |count: &mut u8| *count = count.saturating_add(1);
        for &letter in text {
            count(&mut sketch.letters[usize::from(letter) % 32]);
        }
        for pair in text.windows(2) {
            let bucket = (usize::from(pair[0]) * 37 + usize::from(pair[1]) * 11) % 64;
            count(&mut sketch.pairs[bucket]);
        }
        sketch
    }
}

fn manhattan<const N: usize>(a: &[u8; N], b: &[u8; N]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (i32::from(*a) - i32::from(*b)).unsigned_abs()).sum()
}

pub(super) fn similar(vectors: &[u32], strings: &[Vec<u8>]) -> Graph {
    let mean = strings.iter().map(Vec::len).sum::<usize>() as f64 / strings.len().max(1) as f64;
    let edits = ((mean * TOLERATED_SHARE) as usize).clamp(1, MOST_EDITS);
    let mut order: Vec<usize> = (0..strings.len()).collect();
    order.sort_by_key(|node| (strings[*node].len(), &strings[*node]));
    let sketches: Vec<Sketch> = order.iter().map(|node| Sketch::of(&strings[*node])).collect();
    let letters: Vec<[u8; 32]> = sketches.iter().map(|sketch| sketch.letters).collect();
    let mut graph: Graph = vec![Vec::new(); strings.len()];
    for (place, &a) in order.iter().enumerate() {
        let end = order.partition_point(|node| strings[*node].len() <= strings[a].len() + edits);
        // An edit changes the counts of two letters and of four pairs at most.
        let near = (place + 1..end)
            .zip(&letters[place + 1..end])
            .filter(|(_, counts)| manhattan(&letters[place], counts) <= 2 * edits as u32);
        let near = near.filter(|(other, _)| {
            manhattan(&sketches[place].pairs, &sketches[*other].pairs) <= 4 * edits as u32
        });
        let edge = |b: usize| {
            let differing = (vectors[a] ^ vectors[b]).count_ones() as usize;
            let features = Some(differing).filter(|count| *count <= 1)?;
            let distance = levenshtein(&strings[a], &strings[b], edits)?;
            Some((b, 1.0 / (1 + features.min(distance)) as f64))
        };
        for (b, weight) in near.filter_map(|(other, _)| edge(order[other])).take(MOST_NEIGHBOURS) {
            graph[a].push((b, weight));
            graph[b].push((a, weight));
        }
    }
    graph
}

/// The edit distance, or `None` if it is above `most`.
/// For each number of edits, it follows each diagonal as far as the strings match.
fn levenshtein(a: &[u8], b: &[u8], most: usize) -> Option<usize> {
    const MIDDLE: usize = MOST_EDITS + 1;
    let mut reach = [i32::MIN; 2 * MIDDLE + 1];
    let goal = b.len() as i32 - a.len() as i32;
    reach[MIDDLE] = -1;
    for edits in 0..=most {
        let before = reach;
        for slot in MIDDLE - edits..=MIDDLE + edits {
            let diagonal = slot as i32 - MIDDLE as i32;
            let start = (before[slot] + 1)
                .max(before[slot - 1])
                .max(before[slot + 1] + 1)
                .min(a.len() as i32)
                .min(b.len() as i32 - diagonal);
            if start >= 0 && start + diagonal >= 0 {
                let matching = a[start as usize..]
                    .iter()
                    .zip(&b[(start + diagonal) as usize..])
                    .take_while(|(a, b)| a == b)
                    .count();
                reach[slot] = start + matching as i32;
            }
            if diagonal == goal && reach[slot] == a.len() as i32 {
                return Some(edits);
            }
        }
    }
    None
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn the_bounded_distance_is_levenshtein_s(a in "[abc]{0,9}", b in "[abc]{0,9}", most in 0_usize..7) {
        assert_eq!(levenshtein(a.as_bytes(), b.as_bytes(), most), Some(strsim::levenshtein(&a, &b)).filter(|distance| *distance <= most));
    }

    #[test]
    fn the_sketches_lose_no_edge(strings in proptest::collection::vec("[ab]{0,5}", 1..15)) {
        let graph = similar(&vec![0; strings.len()], &strings.iter().map(|string| string.clone().into_bytes()).collect::<Vec<_>>());
        for (edges, own) in graph.iter().zip(&strings) {
            assert_eq!(edges.len() + 1, strings.iter().filter(|other| strsim::levenshtein(own, other) <= 1).count());
        }
    }
}
