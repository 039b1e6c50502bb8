//! R-trees over the geometry literals of each property, built on first use.
//!
//! An index gives candidates, which are then joined with the data and tested exactly. So it may hold
//! literals that have since been deleted, and one index serves all graphs.

use crate::geometry::Shape;
use crate::geometry::crs::Crs;
use crate::geometry::measure::surroundings;
use crate::geometry::units::Unit;
use crate::shapes::{Shapes, format_of};
use crate::view::{Node, Quads};
use geo::Rect;
use oxigraph::model::{NamedNode, Quad};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};

type TreeEntry = GeomWithData<Rectangle<[f64; 2]>, Node>;

/// What a shape is to be matched with.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub shape: &'a Shape,
    /// A function works in the reference system of its first argument, and edges are straight there.
    pub shape_is_first: bool,
    pub within: Option<(f64, Unit)>,
}

#[derive(Default)]
pub struct Indexes(Mutex<State>);

#[derive(Default)]
struct State {
    /// Every property that has had a geometry literal, and how many it was given.
    properties: HashMap<NamedNode, usize>,
    /// `None` stands for all of them.
    built: HashMap<Option<NamedNode>, Arc<Index>>,
    deleted: usize,
}

#[derive(Default)]
pub struct Index(RwLock<Content>);

#[derive(Default)]
struct Content {
    literals: HashSet<Node>,
    empty: Vec<Node>,
    /// The literals by the frame that they are in.
    frames: Vec<(Arc<Crs>, RTree<TreeEntry>)>,
    /// Those of one frame as they lie in another.
    transformed: HashMap<(u16, u16), RTree<TreeEntry>>,
}

impl Indexes {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn properties(&self) -> Vec<NamedNode> {
        self.state().properties.keys().cloned().collect()
    }

    /// The count includes literals that have since been deleted.
    pub fn literals_of(&self, property: &NamedNode) -> usize {
        self.state().properties.get(property).copied().unwrap_or(0)
    }

    pub fn get(
        &self,
        property: Option<&NamedNode>,
        quads: &dyn Quads,
        shapes: &Shapes,
    ) -> Arc<Index> {
        let State { properties, built, .. } = &mut *self.state();
        let index = built.entry(property.cloned()).or_insert_with(|| {
            let wanted = properties
                .keys()
                .filter(|known| property.is_none_or(|property| property == *known));
            let objects = wanted
                .flat_map(|predicate| {
                    quads.matching(None, Some(predicate.as_ref()), None, None).flatten()
                })
                .map(|quad| quad.object);
            let literals =
                objects.filter(|object| format_of(object).is_some()).map(Node::root).collect();
            Arc::new(Index(RwLock::new(Content::of(literals, shapes))))
        });
        Arc::clone(index)
    }

    pub fn note_inserted(&self, quad: &Quad, shapes: &Shapes) {
        if format_of(&quad.object).is_none() {
            return;
        }
        let mut state = self.state();
        match state.properties.get_mut(&quad.predicate) {
            Some(count) => *count += 1,
            None => {
                state.properties.insert(quad.predicate.clone(), 1);
            }
        }
        for (property, index) in &state.built {
            if property.as_ref().is_none_or(|property| *property == quad.predicate) {
                let mut content = index.0.write().unwrap_or_else(PoisonError::into_inner);
                content.insert(Node::root(quad.object.clone()), shapes);
            }
        }
    }

    /// Once deleted literals could outnumber the others, the trees are built afresh.
    pub fn note_deleted(&self, quad: &Quad) {
        let mut state = self.state();
        state.deleted += usize::from(format_of(&quad.object).is_some());
        let half_of_largest = state.built.values().map(|index| index.len() / 2).max().unwrap_or(0);
        if state.deleted > 1000 + half_of_largest {
            state.built = HashMap::new();
            state.deleted = 0;
        }
    }

    pub fn forget(&self) {
        self.state().built.clear();
    }
}

fn entry(bounds: Rect, literal: Node) -> TreeEntry {
    TreeEntry::new(Rectangle::from_corners(bounds.min().into(), bounds.max().into()), literal)
}

impl Content {
    fn of(literals: HashSet<Node>, shapes: &Shapes) -> Self {
        let all: Vec<&Node> = literals.iter().collect();
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let place = |literal: &&Node| {
            shapes
                .attempt("the spatial index", || shapes.of(literal))
                .map(|shape| (Arc::clone(&shape.crs), shape.bounds, Node::clone(literal)))
        };
        let placed: Vec<_> = std::thread::scope(|scope| {
            let workers: Vec<_> = all
                .chunks(all.len() / threads + 1000)
                .map(|chunk| scope.spawn(|| chunk.iter().filter_map(place).collect::<Vec<_>>()))
                .collect();
            workers
                .into_iter()
                .flat_map(|worker| {
                    worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })
                .collect()
        });
        let mut empty = Vec::new();
        let mut frames = HashMap::new();
        for (crs, bounds, literal) in placed {
            match bounds {
                Some(bounds) => {
                    let (_, entries) = frames.entry(crs.frame).or_insert_with(|| (crs, Vec::new()));
                    entries.push(entry(bounds, literal));
                }
                None => empty.push(literal),
            }
        }
        let frames =
            frames.into_values().map(|(crs, entries)| (crs, RTree::bulk_load(entries))).collect();
        Self { literals, empty, frames, transformed: HashMap::new() }
    }

    fn insert(&mut self, literal: Node, shapes: &Shapes) {
        let Ok(shape) = shapes.of(&literal) else { return };
        if !self.literals.insert(Node::clone(&literal)) {
            return;
        }
        let Some(bounds) = shape.bounds else { return self.empty.push(literal) };
        self.transformed.retain(|(from, _), _| *from != shape.crs.frame);
        match self.frames.iter_mut().find(|(crs, _)| crs.frame == shape.crs.frame) {
            Some((_, tree)) => tree.insert(entry(bounds, literal)),
            None => self
                .frames
                .push((Arc::clone(&shape.crs), RTree::bulk_load(vec![entry(bounds, literal)]))),
        }
    }

    fn lacks_trees_for(&self, crs: &Crs) -> bool {
        self.frames.iter().any(|(from, _)| {
            from.frame != crs.frame && !self.transformed.contains_key(&(from.frame, crs.frame))
        })
    }

    fn transform_to(&mut self, crs: &Arc<Crs>, shapes: &Shapes) {
        for (from, tree) in self.frames.iter().filter(|(from, _)| from.frame != crs.frame) {
            let moved = |original: &TreeEntry| {
                let literal = &original.data;
                let shape =
                    shapes.attempt("the spatial index", || shapes.of(literal)?.transformed(crs))?;
                Some(entry(shape.bounds?, Node::clone(literal)))
            };
            self.transformed
                .entry((from.frame, crs.frame))
                .or_insert_with(|| RTree::bulk_load(tree.iter().filter_map(moved).collect()));
        }
    }
}

impl Index {
    fn content(&self) -> std::sync::RwLockReadGuard<'_, Content> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn len(&self) -> usize {
        self.content().literals.len()
    }

    pub fn all(&self) -> Vec<Node> {
        self.content().literals.iter().cloned().collect()
    }

    /// Lists each candidate once. An empty shape gets the empty literals, which equal it.
    pub fn candidates(&self, search: Search<'_>, shapes: &Shapes) -> Vec<Node> {
        let Search { shape, shape_is_first, within } = search;
        let Some(own_bounds) = shape.bounds else { return self.content().empty.clone() };
        if shape_is_first && self.content().lacks_trees_for(&shape.crs) {
            self.0.write().unwrap_or_else(PoisonError::into_inner).transform_to(&shape.crs, shapes);
        }
        let content = self.content();
        let mut found = Vec::new();
        for (crs, tree) in &content.frames {
            let (tree, bounds, crs) = match (crs.frame == shape.crs.frame, shape_is_first) {
                (true, _) => (Some(tree), Some(own_bounds), crs),
                (false, true) => (
                    content.transformed.get(&(crs.frame, shape.crs.frame)),
                    Some(own_bounds),
                    &shape.crs,
                ),
                (false, false) => (
                    Some(tree),
                    shapes
                        .attempt("the spatial index", || shape.transformed(crs))
                        .and_then(|moved| moved.bounds),
                    crs,
                ),
            };
            let (Some(tree), Some(bounds)) = (tree, bounds) else { continue };
            let Some(areas) = within.map_or(Some(vec![bounds]), |(distance, unit)| {
                surroundings(bounds, distance, unit, crs)
            }) else {
                found.extend(tree.iter().map(|entry| Node::clone(&entry.data)));
                continue;
            };
            let areas: Vec<_> = areas
                .iter()
                .map(|area| AABB::from_corners(area.min().into(), area.max().into()))
                .collect();
            for (index, area) in areas.iter().enumerate() {
                let is_new = |entry: &&TreeEntry| {
                    !areas[..index].iter().any(|earlier| {
                        rstar::Envelope::intersects(earlier, &rstar::RTreeObject::envelope(*entry))
                    })
                };
                found.extend(
                    tree.locate_in_envelope_intersecting(*area)
                        .filter(is_new)
                        .map(|entry| Node::clone(&entry.data)),
                );
            }
        }
        found
    }
}
