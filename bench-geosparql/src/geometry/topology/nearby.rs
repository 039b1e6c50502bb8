//! Items that are looked up by their bounds.

use geo::Rect;
use rstar::{AABB, Envelope, RTree, RTreeObject};
use std::ops::ControlFlow;

/// Up to this many, going through all items is faster than a tree.
const FEW: usize = 24;

pub type Bounds = AABB<[f64; 2]>;

pub fn bounds_of(area: Rect) -> Bounds {
    AABB::from_corners(area.min().into(), area.max().into())
}

pub enum Nearby<T: RTreeObject> {
    Few(Box<[T]>),
    Many(Box<RTree<T>>),
}

impl<T: RTreeObject<Envelope = Bounds>> Nearby<T> {
    pub fn new(items: Vec<T>) -> Self {
        if items.len() <= FEW {
            Self::Few(items.into())
        } else {
            Self::Many(RTree::bulk_load(items).into())
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Few(items) => items.len(),
            Self::Many(tree) => tree.size(),
        }
    }

    pub fn iter(&self) -> Box<dyn Iterator<Item = &T> + '_> {
        match self {
            Self::Few(items) => Box::new(items.iter()),
            Self::Many(tree) => Box::new(tree.iter()),
        }
    }

    /// Visits the items whose bounds meet `area`, until `test` holds for one.
    pub fn any_near<'a>(&'a self, area: Bounds, mut test: impl FnMut(&'a T) -> bool) -> bool {
        match self {
            Self::Few(items) => {
                items.iter().any(|item| item.envelope().intersects(&area) && test(item))
            }
            Self::Many(tree) => {
                let visit = |item| {
                    if test(item) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                };
                tree.locate_in_envelope_intersecting_int(area, visit).is_break()
            }
        }
    }

    pub fn each_near<'a>(&'a self, area: Bounds, mut visit: impl FnMut(&'a T)) {
        self.any_near(area, |item| {
            visit(item);
            false
        });
    }
}
