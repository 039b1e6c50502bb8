//! R-trees over numbered shapes: the store's geometry literals, or the rows of one side of a join.
//!
//! An index only gives candidates, which are tested afterwards. So it may hold shapes that are gone.

use crate::geometry::crs::Crs;
use crate::geometry::measure::surroundings;
use crate::geometry::units::Unit;
use crate::geometry::{Result, Shape};
use geo::Rect;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, Envelope, RTree, RTreeObject};
use std::collections::{BTreeMap, HashMap};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

type Entry = GeomWithData<Rectangle<[f64; 2]>, u32>;
type Tree = RTree<Entry>;

/// Gives the shape that has a number.
pub type ShapeSource<'a> = &'a (dyn Fn(u32) -> Result<Arc<Shape>> + Sync);

/// What a shape is to be matched with.
#[derive(Clone)]
pub struct Search {
    pub shape: Arc<Shape>,
    /// A function works in the reference system of its first argument, and edges are straight there.
    pub shape_is_first: bool,
    pub within: Option<(f64, Unit)>,
}

/// Shapes on their way into an index.
#[derive(Default)]
pub struct Additions {
    frames: BTreeMap<u16, (Arc<Crs>, Vec<Entry>)>,
    empty: Vec<u32>,
}

#[derive(Default)]
pub struct ShapeIndex {
    frames: BTreeMap<u16, (Arc<Crs>, Tree)>,
    empty: Vec<u32>,
    /// The shapes of one frame as they lie in another, built on first use.
    transformed: Mutex<HashMap<(u16, u16), Arc<Tree>>>,
}

fn entry(bounds: Rect, number: u32) -> Entry {
    Entry::new(Rectangle::from_corners(bounds.min().into(), bounds.max().into()), number)
}

impl Additions {
    pub fn push(&mut self, number: u32, shape: &Shape) {
        let Some(bounds) = shape.bounds else { return self.empty.push(number) };
        let frame = self.frames.entry(shape.crs.frame);
        let (_, entries) = frame.or_insert_with(|| (Arc::clone(&shape.crs), Vec::new()));
        entries.push(entry(bounds, number));
    }
}

impl ShapeIndex {
    pub fn len(&self) -> usize {
        self.empty.len() + self.frames.values().map(|(_, tree)| tree.size()).sum::<usize>()
    }

    pub fn add(&mut self, additions: Additions) {
        self.empty.extend(additions.empty);
        for (frame, (crs, mut entries)) in additions.frames {
            let transformed = self.transformed.get_mut().unwrap_or_else(PoisonError::into_inner);
            transformed.retain(|(from, _), _| *from != frame);
            let (_, tree) = self.frames.entry(frame).or_insert_with(|| (crs, Tree::new()));
            if entries.len() > tree.size() / 8 {
                entries.extend(std::mem::take(tree));
                *tree = Tree::bulk_load(entries);
            } else {
                for entry in entries {
                    tree.insert(entry);
                }
            }
        }
    }

    /// How many shapes the search would first have to bring into its own reference system.
    pub fn shapes_to_transform(&self, search: &Search) -> usize {
        let to = search.shape.crs.frame;
        let is_built =
            |from| self.transformed.lock().is_ok_and(|trees| trees.contains_key(&(from, to)));
        let missing = self
            .frames
            .iter()
            .filter(|(from, _)| search.shape_is_first && **from != to && !is_built(**from));
        missing.map(|(_, (_, tree))| tree.size()).sum()
    }

    /// Adds each candidate once, and stops when `found` has `most`. An empty shape gets the empty ones.
    pub fn search(
        &self,
        search: &Search,
        shapes: ShapeSource<'_>,
        most: usize,
        found: &mut Vec<u32>,
    ) {
        let shape = &search.shape;
        let Some(bounds) = shape.bounds else {
            return found.extend(self.empty.iter().take(most.saturating_sub(found.len())));
        };
        for (crs, tree) in self.frames.values() {
            let mut search_in =
                |tree: &Tree, bounds, crs| search_tree(tree, search, bounds, crs, most, found);
            if crs.frame == shape.crs.frame {
                search_in(tree, bounds, crs);
            } else if search.shape_is_first {
                search_in(
                    &self.transformed(crs.frame, tree, &shape.crs, shapes),
                    bounds,
                    &shape.crs,
                );
            } else if let Some(bounds) = shape.transformed(crs).ok().and_then(|moved| moved.bounds)
            {
                search_in(tree, bounds, crs);
            }
        }
    }

    fn transformed(
        &self,
        from: u16,
        tree: &Tree,
        to: &Arc<Crs>,
        shapes: ShapeSource<'_>,
    ) -> Arc<Tree> {
        let moved = |original: &Entry| {
            let shape = shapes(original.data).ok()?.transformed(to).ok()?;
            Some(entry(shape.bounds?, original.data))
        };
        let mut transformed = self.transformed.lock().unwrap_or_else(PoisonError::into_inner);
        let build = || Arc::new(Tree::bulk_load(tree.iter().filter_map(moved).collect()));
        Arc::clone(transformed.entry((from, to.frame)).or_insert_with(build))
    }
}

/// `bounds` are those of the search's shape in the tree's system.
fn search_tree(
    tree: &Tree,
    search: &Search,
    bounds: Rect,
    crs: &Crs,
    most: usize,
    found: &mut Vec<u32>,
) {
    let Some((distance, unit)) = search.within else {
        return collect(tree, &[bounds], most, found);
    };
    let everywhere = || vec![Rect::new((f64::MIN, f64::MIN), (f64::MAX, f64::MAX))];
    collect(
        tree,
        &surroundings(bounds, distance, unit, crs).unwrap_or_else(everywhere),
        most,
        found,
    );
}

fn collect(tree: &Tree, areas: &[Rect], most: usize, found: &mut Vec<u32>) {
    let envelope = |area: &Rect| AABB::from_corners(area.min().into(), area.max().into());
    for (index, area) in areas.iter().enumerate() {
        let _ = tree.locate_in_envelope_intersecting_int(envelope(area), |entry| {
            if found.len() >= most {
                return ControlFlow::Break(());
            }
            if !areas[..index].iter().any(|earlier| envelope(earlier).intersects(&entry.envelope()))
            {
                found.push(entry.data);
            }
            ControlFlow::Continue(())
        });
    }
}
