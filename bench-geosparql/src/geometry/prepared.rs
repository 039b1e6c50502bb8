//! A shape made ready to be asked many times: its segments in a tree, and where a point lies in it.

use super::{Kind, Parts, Shape, key};
use geo::orient::{Direction, Orient};
use geo::{
    Coord, Intersects, Kernel, Line, Orientation, Rect, RemoveRepeatedPoints, kernels::RobustKernel,
};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};
use std::collections::HashSet;

/// Below this, going through all segments is faster than a tree.
const FEW_SEGMENTS: usize = 24;

/// What a segment belongs to. A point is a segment of no length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Point,
    Line,
    /// The interior is on its left.
    Ring,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Interior,
    Boundary,
    Exterior,
}

pub type Segment = GeomWithData<Line, Role>;

pub struct Prepared {
    /// The polygons of a collection are merged, since they may overlap.
    pub parts: Parts,
    /// Where an odd number of lines end, which is their boundary.
    pub line_ends: HashSet<[u64; 2]>,
    few: Vec<Segment>,
    many: Option<RTree<Segment>>,
}

impl Prepared {
    pub fn of(shape: &Shape) -> Self {
        let mut parts = Parts::of(&shape.geometry);
        if shape.kind == Kind::GeometryCollection && parts.polygons.len() > 1 {
            parts.polygons = super::overlay::merge(&parts.polygons);
        }
        for polygon in &mut parts.polygons {
            *polygon = polygon.remove_repeated_points().orient(Direction::Default);
        }
        for line in &mut parts.lines {
            line.remove_repeated_points_mut();
        }
        parts.points.extend(parts.lines.extract_if(.., |line| line.0.len() == 1).flatten());

        let mut line_ends = HashSet::new();
        for end in parts.lines.iter().flat_map(|line| [line.0.first(), line.0.last()]).flatten() {
            if !line_ends.insert(key(*end)) {
                line_ends.remove(&key(*end));
            }
        }
        let points = parts.points.iter().map(|at| Segment::new(Line::new(*at, *at), Role::Point));
        let lines = parts
            .lines
            .iter()
            .flat_map(|path| path.lines())
            .map(|line| Segment::new(line, Role::Line));
        let rings =
            parts.rings().flat_map(|ring| ring.lines()).map(|edge| Segment::new(edge, Role::Ring));
        let all: Vec<Segment> = points.chain(lines).chain(rings).collect();
        let (few, many) = if all.len() <= FEW_SEGMENTS {
            (all, None)
        } else {
            (Vec::new(), Some(RTree::bulk_load(all)))
        };
        Self { parts, line_ends, few, many }
    }

    pub fn len(&self) -> usize {
        self.many.as_ref().map_or(self.few.len(), RTree::size)
    }

    pub fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.few.iter().chain(self.many.iter().flatten())
    }

    /// The segments whose bounds meet `area`.
    pub fn near(&self, area: Rect) -> impl Iterator<Item = &Segment> {
        let few = self.few.iter().filter(move |segment| bounds(*segment.geom()).intersects(&area));
        let envelope = AABB::from_corners(area.min().into(), area.max().into());
        few.chain(
            self.many.iter().flat_map(move |tree| tree.locate_in_envelope_intersecting(envelope)),
        )
    }

    /// One position of each point, line and ring.
    pub fn anchors(&self) -> impl Iterator<Item = Coord> {
        let paths = self.parts.lines.iter().chain(self.parts.rings());
        self.parts.points.iter().chain(paths.filter_map(|path| path.0.first())).copied()
    }

    /// Whether a position that is on no ring lies in a polygon, by the rings that a ray to the east crosses.
    pub fn encloses(&self, at: Coord) -> bool {
        if self.parts.polygons.is_empty() {
            return false;
        }
        let rings = self
            .near(Rect::new(at, Coord { x: f64::MAX, y: at.y }))
            .filter(|segment| segment.data == Role::Ring);
        let crossings = rings.map(Segment::geom).filter(|edge| {
            let (low, high) = if edge.start.y < edge.end.y {
                (edge.start, edge.end)
            } else {
                (edge.end, edge.start)
            };
            low.y <= at.y
                && at.y < high.y
                && RobustKernel::orient2d(low, high, at) == Orientation::CounterClockwise
        });
        crossings.count() % 2 == 1
    }

    /// In a collection, an area counts before a line, and a line before a point.
    pub fn locate(&self, at: Coord) -> Place {
        let roles: Vec<Role> = self
            .near(Rect::new(at, at))
            .filter(|segment| segment.geom().intersects(&at))
            .map(|segment| segment.data)
            .collect();
        if roles.contains(&Role::Ring) {
            Place::Boundary
        } else if self.encloses(at) {
            Place::Interior
        } else if self.line_ends.contains(&key(at)) {
            Place::Boundary
        } else if roles.is_empty() {
            Place::Exterior
        } else {
            Place::Interior
        }
    }
}

pub fn bounds(line: Line) -> Rect {
    Rect::new(line.start, line.end)
}

pub fn touch(a: Line, b: Line) -> bool {
    match (a.start == a.end, b.start == b.end) {
        (true, _) => b.intersects(&a.start),
        (_, true) => a.intersects(&b.start),
        _ => a.intersects(&b),
    }
}
