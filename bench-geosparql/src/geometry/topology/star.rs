//! What lies around a node: the edges that leave it, and the sectors between them.
//!
//! A position is in a polygon if the exterior ring goes around it an odd number of times, and no
//! hole does. That needs neither a direction of the rings nor a valid polygon.

use super::matrix::Place;
use super::nearby::Bounds;
use super::node::{Node, side};
use super::outline::{Outline, Ring, Role, Segment};
use geo::{Coord, Line};
use std::cmp::Ordering;

/// An edge as it leaves the node. Its line starts at the node or before it.
struct Ray {
    line: Line,
    role: Role,
    shape: usize,
}

/// What one shape has at the node.
#[derive(Default)]
struct Presence {
    /// The rings around the current sector, sorted.
    rings: Vec<Ring>,
    is_on_outline: bool,
    line_ends: usize,
    has_ring: bool,
    has_gap: bool,
}

/// The surroundings of one node in `N` shapes. It keeps its memory from node to node.
pub(super) struct Star<'a, const N: usize> {
    outlines: [&'a Outline; N],
    rays: Vec<Ray>,
    shapes: [Presence; N],
    /// Whether each ring that was met ran by itself, with area on just one side.
    pub has_sound_rings: bool,
}

pub fn locate(at: Coord, outline: &Outline) -> Place {
    Star::new([outline]).visit(&Node::vertex(at), |_, _| {})[0]
}

impl Ray {
    /// Counterclockwise, starting just after east.
    fn compare(&self, other: &Self) -> Ordering {
        let is_lower = |Line { start, end }| end.y < start.y || end.y == start.y && end.x > start.x;
        let halves = is_lower(self.line).cmp(&is_lower(other.line));
        halves.then_with(|| side(self.line, other.line.end).reverse())
    }
}

impl Presence {
    fn has_area(&self) -> bool {
        let mut polygons = self.rings.chunk_by(|a, b| a.polygon == b.polygon);
        polygons.any(|rings| matches!(rings, [Ring { number: 0, .. }]))
    }

    fn cross(&mut self, ring: Ring) {
        match self.rings.binary_search(&ring) {
            Ok(place) => drop(self.rings.remove(place)),
            Err(place) => self.rings.insert(place, ring),
        }
    }

    /// Keeps the rings that were crossed an odd number of times.
    fn cancel_pairs(&mut self) {
        self.rings.sort_unstable();
        let mut kept = 0;
        for index in 0..self.rings.len() {
            if kept > 0 && self.rings[kept - 1] == self.rings[index] {
                kept -= 1;
            } else {
                self.rings[kept] = self.rings[index];
                kept += 1;
            }
        }
        self.rings.truncate(kept);
    }

    /// In a collection, an area counts before a line, and a line before a point.
    fn place(&self) -> Place {
        if !self.has_gap {
            Place::Interior
        } else if self.has_ring || self.line_ends % 2 == 1 {
            Place::Boundary
        } else if self.is_on_outline {
            Place::Interior
        } else {
            Place::Exterior
        }
    }

    /// Notes the rays of a segment through the node, or that it passes east of the node.
    fn add(&mut self, segment: &Segment, node: &Node, mut add_ray: impl FnMut(Line)) {
        let Line { start, end } = segment.line;
        let upward = if start.y <= end.y { segment.line } else { Line::new(end, start) };
        let side = node.side(upward);
        if let (Role::Ring(ring), Ordering::Greater) = (segment.role, side)
            && node.compare_y(upward.start).is_ge()
            && node.compare_y(upward.end).is_lt()
        {
            self.rings.push(ring);
        }
        if side.is_ne() {
            return;
        }
        let to_start = node.compare(start);
        let to_end = node.compare(end);
        if to_start == to_end && to_start.is_ne() {
            return;
        }
        self.is_on_outline = true;
        self.has_ring |= segment.is_ring();
        if segment.role == Role::Line {
            self.line_ends += usize::from(to_start.is_eq() && segment.index == 0);
            self.line_ends += usize::from(to_end.is_eq() && segment.is_last);
        }
        if to_end.is_ne() {
            add_ray(segment.line);
        }
        if to_start.is_ne() {
            add_ray(Line::new(end, start));
        }
    }

    /// Moves on over rays that have one direction, and gives their place and that of the next sector.
    fn pass<'a>(&mut self, rays: impl Iterator<Item = &'a Ray>, is_sound: &mut bool) -> [Place; 2] {
        let had_area = self.has_area();
        let mut rings = 0;
        let mut has_line = false;
        for ray in rays {
            if let Role::Ring(ring) = ray.role {
                self.cross(ring);
                rings += 1;
            } else {
                has_line = true;
            }
        }
        let has_area = self.has_area();
        self.has_gap |= !has_area;
        *is_sound &= rings == usize::from(had_area != has_area);
        let edge = match (had_area && has_area, rings > 0, has_line) {
            (true, ..) | (_, false, true) => Place::Interior,
            (_, true, _) => Place::Boundary,
            _ => Place::Exterior,
        };
        [edge, if has_area { Place::Interior } else { Place::Exterior }]
    }
}

impl<'a, const N: usize> Star<'a, N> {
    pub fn new(outlines: [&'a Outline; N]) -> Self {
        let shapes = outlines.map(|_| Presence::default());
        Self { outlines, rays: Vec::new(), shapes, has_sound_rings: true }
    }

    /// Reports the places and the dimension of each edge and sector and of the node, and returns the node's.
    pub fn visit(&mut self, node: &Node, mut report: impl FnMut([Place; N], i8)) -> [Place; N] {
        self.rays.clear();
        for shape in 0..N {
            self.gather(shape, node);
        }
        self.rays.sort_unstable_by(Ray::compare);
        for direction in self.rays.chunk_by(|a, b| a.compare(b).is_eq()) {
            let passed: [[Place; 2]; N] = std::array::from_fn(|shape| {
                let own = direction.iter().filter(|ray| ray.shape == shape);
                self.shapes[shape].pass(own, &mut self.has_sound_rings)
            });
            report(passed.map(|[edge, _]| edge), 1);
            report(passed.map(|[_, sector]| sector), 2);
        }
        let places = self.shapes.each_ref().map(Presence::place);
        report(places, 0);
        places
    }

    fn gather(&mut self, shape: usize, node: &Node) {
        let outline = self.outlines[shape];
        let presence = &mut self.shapes[shape];
        let mut rings = std::mem::take(&mut presence.rings);
        rings.clear();
        *presence = Presence { rings, ..Presence::default() };
        let mut area = node.bounds();
        if outline.has_rings {
            area = Bounds::from_corners(area.lower(), [f64::MAX, area.upper()[1]]);
        }
        outline.segments.each_near(area, |segment| {
            let role = segment.role;
            presence.add(segment, node, |line| self.rays.push(Ray { line, role, shape }));
        });
        presence.cancel_pairs();
        presence.has_gap = !presence.has_area();
    }
}
