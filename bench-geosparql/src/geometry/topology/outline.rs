//! The points, lines and rings of a shape as segments, ready to be asked many times.

use super::nearby::{Bounds, Nearby, bounds_of};
use super::node::{Node, side};
use geo::{Coord, Geometry, Intersects, Line, LineString, Polygon, Rect};
use rstar::RTreeObject;

/// What a segment belongs to. A point is a segment of no length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Point,
    Line,
    Ring(Ring),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ring {
    pub polygon: u32,
    /// The exterior ring has 0, and the holes follow.
    pub number: u32,
}

pub struct Segment {
    pub line: Line,
    pub role: Role,
    /// Its place in its line or ring.
    pub(super) index: u32,
    pub(super) is_last: bool,
}

impl RTreeObject for Segment {
    type Envelope = Bounds;

    fn envelope(&self) -> Bounds {
        Bounds::from_corners(self.line.start.into(), self.line.end.into())
    }
}

impl Segment {
    pub fn is_ring(&self) -> bool {
        matches!(self.role, Role::Ring(_))
    }
}

pub struct Outline {
    pub(super) segments: Nearby<Segment>,
    /// One position of each point, line and ring.
    pub(super) anchors: Nearby<[f64; 2]>,
    pub(super) has_rings: bool,
}

#[derive(Default)]
struct Builder {
    segments: Vec<Segment>,
    anchors: Vec<[f64; 2]>,
    polygons: u32,
}

impl Builder {
    fn add(&mut self, geometry: &Geometry) {
        match geometry {
            Geometry::Point(point) => self.add_path(&[point.0], Role::Point),
            Geometry::Line(line) => self.add_path(&[line.start, line.end], Role::Line),
            Geometry::LineString(line) => self.add_path(&line.0, Role::Line),
            Geometry::Polygon(polygon) => self.add_polygon(polygon),
            Geometry::Rect(rectangle) => self.add_polygon(&rectangle.to_polygon()),
            Geometry::Triangle(triangle) => self.add_polygon(&triangle.to_polygon()),
            Geometry::MultiPoint(points) => {
                for point in points {
                    self.add_path(&[point.0], Role::Point);
                }
            }
            Geometry::MultiLineString(lines) => {
                for line in lines {
                    self.add_path(&line.0, Role::Line);
                }
            }
            Geometry::MultiPolygon(polygons) => {
                for polygon in polygons {
                    self.add_polygon(polygon);
                }
            }
            Geometry::GeometryCollection(members) => {
                for member in members {
                    self.add(member);
                }
            }
        }
    }

    fn add_polygon(&mut self, polygon: &Polygon) {
        let rings = [polygon.exterior()].into_iter().chain(polygon.interiors());
        for (LineString(positions), number) in rings.zip(0..) {
            self.add_path(positions, Role::Ring(Ring { polygon: self.polygons, number }));
        }
        self.polygons += 1;
    }

    /// A path that never leaves its first position is a point.
    fn add_path(&mut self, positions: &[Coord], role: Role) {
        let Some(&first) = positions.first() else { return };
        self.anchors.push(first.into());
        let before = self.segments.len();
        self.segments.reserve((positions.len() - 1).max(1));
        let steps = positions.windows(2).filter(|pair| pair[0] != pair[1]);
        for (pair, index) in steps.zip(0..) {
            let line = Line::new(pair[0], pair[1]);
            self.segments.push(Segment { line, role, index, is_last: false });
        }
        match self.segments[before..].last_mut() {
            Some(last) => last.is_last = true,
            None => {
                let line = Line::new(first, first);
                self.segments.push(Segment { line, role: Role::Point, index: 0, is_last: true });
            }
        }
    }
}

impl Outline {
    pub fn of(geometry: &Geometry) -> Self {
        let mut builder = Builder::default();
        builder.add(geometry);
        Self {
            has_rings: builder.segments.iter().any(Segment::is_ring),
            segments: Nearby::new(builder.segments),
            anchors: Nearby::new(builder.anchors),
        }
    }

    pub fn len(&self) -> usize {
        self.segments.len()
    }

    pub fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.segments.iter()
    }

    /// Visits the segments whose bounds meet `area`.
    pub fn each_near<'a>(&'a self, area: Rect, visit: impl FnMut(&'a Segment)) {
        self.segments.each_near(bounds_of(area), visit);
    }
}

pub fn touch(a: Line, b: Line) -> bool {
    any_contact(a, b, |_| true)
}

/// Visits where two segments cross, or else each end of one that is on the other, until `test` holds.
pub(super) fn any_contact(a: Line, b: Line, mut test: impl FnMut(Node) -> bool) -> bool {
    let of_b = [side(a, b.start), side(a, b.end)];
    if of_b[0] == of_b[1] && of_b[0].is_ne() {
        return false;
    }
    let of_a = [side(b, a.start), side(b, a.end)];
    if of_a.iter().chain(&of_b).all(|side| side.is_ne()) {
        return of_a[0] != of_a[1] && test(Node::crossing(a, b));
    }
    let ends =
        [(of_a[0], a.start, b), (of_a[1], a.end, b), (of_b[0], b.start, a), (of_b[1], b.end, a)];
    ends.into_iter().any(|(side, end, other)| {
        side.is_eq()
            && Rect::new(other.start, other.end).intersects(&end)
            && test(Node::vertex(end))
    })
}
