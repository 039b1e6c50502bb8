//! Pairs expected rows with given ones whose numbers are close enough, in close to linear time.
//!
//! The given rows are points in a k-d tree, and each expected row is a box around its numbers.
//! Each row takes the first free point in its box. If there is none, it takes the point of a row
//! that can move to another: this is bipartite matching by augmenting paths.

use std::ops::RangeInclusive;

/// The values that each number of a row may have.
pub(super) type Window = Vec<RangeInclusive<f64>>;

/// For each window, the point that it gets. As many as possible get one.
///
/// A pair needs its point within its window, and `fits(window, point)` to hold.
/// All windows and points have the same length.
pub(super) fn pair(
    windows: &[Window],
    points: &[Vec<f64>],
    fits: impl Fn(usize, usize) -> bool,
) -> Vec<Option<usize>> {
    let mut matching = Matching {
        tree: KdTree::new(points, windows.first()),
        windows,
        fits,
        point_of: vec![None; windows.len()],
        window_of: vec![None; points.len()],
    };
    while matching.improve() {}
    matching.point_of
}

/// The pairs of windows and points that have been made so far.
struct Matching<'a, Fits> {
    tree: KdTree<'a>,
    windows: &'a [Window],
    fits: Fits,
    point_of: Vec<Option<usize>>,
    window_of: Vec<Option<usize>>,
}

impl<Fits: Fn(usize, usize) -> bool> Matching<'_, Fits> {
    /// Tries each window that has no point, and says whether any got one. Each point is visited once.
    fn improve(&mut self) -> bool {
        let mut free = self.tree.subset(|point| self.window_of[point].is_none());
        let mut held = self.tree.subset(|point| self.window_of[point].is_some());
        let mut has_improved = false;
        for window in 0..self.windows.len() {
            if self.point_of[window].is_none() {
                has_improved |= self.find_point(window, &mut free, &mut held);
            }
        }
        has_improved
    }

    /// Looks for a chain of windows in which each takes the point of the next, and the last a free one.
    fn find_point(&mut self, first: usize, free: &mut Subset, held: &mut Subset) -> bool {
        let mut chain = vec![first];
        while let Some(&window) = chain.last() {
            if let Some(point) = self.take(window, free) {
                self.move_along(&chain, point);
                return true;
            }
            match self.take(window, held).and_then(|point| self.window_of[point]) {
                Some(holder) if holder == window => {}
                Some(holder) => chain.push(holder),
                None => chain.truncate(chain.len() - 1),
            }
        }
        false
    }

    fn take(&self, window: usize, from: &mut Subset) -> Option<usize> {
        let fits = |point: usize| (self.fits)(window, point);
        self.tree.take(0, self.tree.order.len(), &self.windows[window], &fits, from)
    }

    fn move_along(&mut self, chain: &[usize], free_point: usize) {
        let mut next = Some(free_point);
        for &window in chain.iter().rev() {
            let Some(point) = next else { break };
            self.window_of[point] = Some(window);
            next = self.point_of[window].replace(point);
        }
    }
}

/// A k-d tree in an array: the root of each range stands in its middle.
struct KdTree<'a> {
    points: &'a [Vec<f64>],
    order: Vec<usize>,
    /// For each root, the least window that holds all points of its range.
    bounds: Vec<Window>,
}

/// The points of a tree that can still be taken, by their place in it.
struct Subset {
    has: Vec<bool>,
    /// For each root, how many points of its range are in the subset.
    counts: Vec<usize>,
}

impl<'a> KdTree<'a> {
    /// The widths of the `typical` window are the scale by which the axes are compared.
    fn new(points: &'a [Vec<f64>], typical: Option<&Window>) -> Self {
        let widths: Vec<f64> = typical
            .into_iter()
            .flatten()
            .map(|range| (range.end() - range.start()).max(1e-30))
            .collect();
        let mut tree = Self {
            points,
            order: (0..points.len()).collect(),
            bounds: vec![Vec::new(); points.len()],
        };
        tree.split(0, points.len(), &widths);
        tree
    }

    fn split(&mut self, start: usize, end: usize, widths: &[f64]) {
        if start == end {
            return;
        }
        let points = self.points;
        let range = &mut self.order[start..end];
        let extent = |axis: usize| {
            let values = || range.iter().map(|point| points[*point][axis]);
            values().fold(f64::INFINITY, f64::min)..=values().fold(f64::NEG_INFINITY, f64::max)
        };
        let bounds: Window = (0..widths.len()).map(extent).collect();
        let spread = |axis: &usize| (bounds[*axis].end() - bounds[*axis].start()) / widths[*axis];
        let root = start.midpoint(end);
        if let Some(axis) =
            (0..widths.len()).max_by(|left, right| spread(left).total_cmp(&spread(right)))
        {
            range.select_nth_unstable_by(root - start, |left, right| {
                points[*left][axis].total_cmp(&points[*right][axis])
            });
        }
        self.bounds[root] = bounds;
        self.split(start, root, widths);
        self.split(root + 1, end, widths);
    }

    fn subset(&self, is_member: impl Fn(usize) -> bool) -> Subset {
        let has: Vec<bool> = self.order.iter().map(|point| is_member(*point)).collect();
        let mut subset = Subset { counts: vec![0; has.len()], has };
        subset.count(0, self.order.len());
        subset
    }

    /// Takes a point that lies in `window` out of `subset`, from this range of the tree.
    fn take(
        &self,
        start: usize,
        end: usize,
        window: &Window,
        fits: &impl Fn(usize) -> bool,
        subset: &mut Subset,
    ) -> Option<usize> {
        let root = start.midpoint(end);
        if start == end || subset.counts[root] == 0 || are_disjoint(&self.bounds[root], window) {
            return None;
        }
        let point = self.order[root];
        let mut found = self.take(start, root, window, fits, subset);
        if found.is_none() && subset.has[root] && fits(point) {
            subset.has[root] = false;
            found = Some(point);
        }
        if found.is_none() {
            found = self.take(root + 1, end, window, fits, subset);
        }
        subset.counts[root] -= usize::from(found.is_some());
        found
    }
}

fn are_disjoint(left: &Window, right: &Window) -> bool {
    left.iter()
        .zip(right)
        .any(|(left, right)| left.end() < right.start() || right.end() < left.start())
}

impl Subset {
    fn count(&mut self, start: usize, end: usize) -> usize {
        if start == end {
            return 0;
        }
        let root = start.midpoint(end);
        self.counts[root] =
            self.count(start, root) + usize::from(self.has[root]) + self.count(root + 1, end);
        self.counts[root]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;
    use std::collections::HashSet;

    fn is_near(wanted: &[f64], given: &[f64]) -> bool {
        wanted.iter().zip(given).all(|(wanted, given)| (wanted - given).abs() <= 1.0)
    }

    /// The pairs within a distance of 1, and how many were tried.
    fn pairs(wanted: &[Vec<f64>], given: &[Vec<f64>]) -> (Vec<Option<usize>>, usize) {
        let window = |row: &Vec<f64>| row.iter().map(|value| value - 1.0..=value + 1.0).collect();
        let windows: Vec<Window> = wanted.iter().map(window).collect();
        let tries = Cell::new(0);
        let pairs = pair(&windows, given, |row, point| {
            tries.set(tries.get() + 1);
            is_near(&wanted[row], &given[point])
        });
        (pairs, tries.get())
    }

    fn most_pairs(wanted: &[Vec<f64>], given: &[Vec<f64>]) -> usize {
        let Some((first, rest)) = wanted.split_first() else { return 0 };
        let with_point = (0..given.len())
            .filter(|point| is_near(first, &given[*point]))
            .map(|point| 1 + most_pairs(rest, &[&given[..point], &given[point + 1..]].concat()));
        with_point.fold(most_pairs(rest, given), usize::max)
    }

    #[test]
    fn as_many_rows_are_paired_as_by_trying_everything() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let width = random.usize(0..4);
            let mut rows = || -> Vec<Vec<f64>> {
                let count = random.usize(0..7);
                (0..count).map(|_| (0..width).map(|_| random.u8(0..4).into()).collect()).collect()
            };
            let wanted = rows();
            let given = rows();
            let (pairs, _) = pairs(&wanted, &given);
            for (row, point) in wanted.iter().zip(&pairs) {
                assert!(point.is_none_or(|point| is_near(row, &given[point])));
            }
            let used: HashSet<_> = pairs.iter().flatten().collect();
            assert_eq!(used.len(), pairs.iter().flatten().count());
            assert_eq!(used.len(), most_pairs(&wanted, &given), "{wanted:?} {given:?}");
        }
    }

    #[test]
    fn few_pairs_are_tried_whichever_numbers_tell_the_rows_apart() {
        const ROWS: u32 = 4096;
        let layouts: [fn(u32) -> [u32; 3]; 4] = [
            |row| [0, 0, row * 5],
            |row| [row % 16 * 5, row / 16 % 16 * 5, row / 256 * 5],
            |row| [row % 2, 0, 0],
            |_| [7, 7, 7],
        ];
        for layout in layouts {
            let rows = |shift: f64| -> Vec<Vec<f64>> {
                let shifted = |[a, b, c]: [f64; 3]| vec![a + shift, b, c];
                (0..ROWS).map(|row| shifted(layout(row).map(f64::from))).collect()
            };
            for (shift, paired) in [(0.5, ROWS), (2.5, 0)] {
                let (pairs, tries) = pairs(&rows(0.0), &rows(shift));
                assert_eq!(pairs.iter().flatten().count(), paired as usize);
                assert!(tries < 60 * ROWS as usize, "{tries}");
            }
        }
    }
}
