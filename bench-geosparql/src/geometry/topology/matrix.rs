//! The DE-9IM matrix of two shapes in one frame, filled in until a question is settled.

use super::nearby::{Bounds, bounds_of};
use super::node::Node;
use super::outline::{Outline, any_contact};
use super::star::{Star, locate};
use super::survey::Tally;
use crate::geometry::{Shape, key};
use geo::{Coord, Geometry, Intersects};
use rstar::RTreeObject;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Interior,
    Boundary,
    Exterior,
}

/// For interior, boundary and exterior of each shape, the dimension of what they share; -1 for nothing.
struct Matrix<'a> {
    cells: [[i8; 3]; 3],
    patterns: &'a [&'a str],
}

/// Whether the matrix of the shapes fits one of the patterns.
pub fn matches_any(a: &Shape, b: &Shape, patterns: &[&str]) -> bool {
    let mut matrix = Matrix { cells: [[-1, -1, -1], [-1, -1, -1], [-1, -1, 2]], patterns };
    let is_area = |shape: &Shape| shape.survey().tally[Place::Interior as usize][2] > 0;
    match (&a.geometry, &b.geometry) {
        (Geometry::Point(point), _) if is_area(b) => matrix.add_point(0, point.0, b),
        (_, Geometry::Point(point)) if is_area(a) => matrix.add_point(1, point.0, a),
        _ => matrix.add_nodes([a, b]),
    }
    patterns.iter().any(|pattern| matrix.fits(pattern))
}

pub fn intersects(a: &Shape, b: &Shape) -> bool {
    let Some((around_a, around_b)) = a.bounds.zip(b.bounds) else { return false };
    if !around_a.intersects(&around_b) {
        return false;
    }
    let is_in = |at: Coord, shape: &Shape| locate(at, shape.outline()) != Place::Exterior;
    let has_anchor_in = |inner: &Shape, outer: &Shape, area| {
        outer.outline().has_rings
            && inner.outline().anchors.any_near(bounds_of(area), |at| is_in((*at).into(), outer))
    };
    match (&a.geometry, &b.geometry) {
        (Geometry::Point(point), _) => is_in(point.0, b),
        (_, Geometry::Point(point)) => is_in(point.0, a),
        _ => {
            has_anchor_in(a, b, around_b)
                || any_meeting([a, b], |_| true)
                || has_anchor_in(b, a, around_a)
        }
    }
}

/// Visits the nodes where the outlines meet, until `test` holds. The larger one is only searched.
fn any_meeting([a, b]: [&Shape; 2], mut test: impl FnMut(Node) -> bool) -> bool {
    let (small, large) = if a.outline().len() <= b.outline().len() { (a, b) } else { (b, a) };
    let Some(area) = large.bounds else { return false };
    small.outline().segments.any_near(bounds_of(area), |segment| {
        let others = &large.outline().segments;
        others
            .any_near(segment.envelope(), |other| any_contact(segment.line, other.line, &mut test))
    })
}

impl Matrix<'_> {
    /// `own` is the place in the shape `side`, `other` that in the other shape.
    fn raise(&mut self, side: usize, own: Place, other: Place, dimension: i8) {
        let (row, column) = if side == 0 { (own, other) } else { (other, own) };
        let cell = &mut self.cells[row as usize][column as usize];
        *cell = dimension.max(*cell);
    }

    /// A point in an area is so common that it gets no outline.
    fn add_point(&mut self, side: usize, at: Coord, area: &Shape) {
        self.raise(side, Place::Interior, locate(at, area.outline()), 0);
        self.raise(side, Place::Exterior, Place::Interior, 2);
        self.raise(side, Place::Exterior, Place::Boundary, 1);
    }

    fn add_nodes(&mut self, shapes: [&Shape; 2]) {
        let areas = [1, 0].map(|other| shapes[other].bounds.map(bounds_of));
        for side in 0..2 {
            self.add_distant_landmarks(side, shapes[side], areas[side]);
        }
        if self.is_settled() {
            return;
        }
        let outlines: [&Outline; 2] = shapes.map(Shape::outline);
        let mut star = Star::new(outlines);
        let mut seen = FxHashSet::default();
        let mut settles = |node: Node| {
            if node.as_vertex().is_some_and(|at| !seen.insert(key(at))) {
                return false;
            }
            star.visit(&node, |[a, b], dimension| self.raise(0, a, b, dimension));
            self.is_settled()
        };
        if any_meeting(shapes, &mut settles) {
            return;
        }
        for (shape, area) in shapes.into_iter().zip(areas) {
            let landmarks = &shape.survey().landmarks;
            if area.is_some_and(|area| landmarks.any_near(area, |mark| settles(mark.node))) {
                return;
            }
        }
    }

    /// Landmarks beyond the other shape's bounds are only counted, so a large shape is not walked.
    fn add_distant_landmarks(&mut self, side: usize, shape: &Shape, area: Option<Bounds>) {
        let survey = shape.survey();
        let mut near = Tally::default();
        if let Some(area) = area {
            survey.landmarks.each_near(area, |landmark| landmark.count_in(&mut near));
        }
        for place in [Place::Interior, Place::Boundary] {
            let counts = near[place as usize].into_iter().zip(survey.tally[place as usize]);
            for ((near, all), dimension) in counts.zip(0..) {
                if near < all {
                    self.raise(side, place, Place::Exterior, dimension);
                }
            }
        }
    }

    fn beside<'a>(&'a self, pattern: &'a str) -> impl Iterator<Item = (i8, u8)> + 'a {
        self.cells.as_flattened().iter().copied().zip(pattern.bytes())
    }

    fn fits(&self, pattern: &str) -> bool {
        self.beside(pattern).all(|(dimension, wanted)| match wanted {
            b'*' => true,
            b'T' => dimension >= 0,
            _ => dimension == most(wanted),
        })
    }

    /// Cells only rise, so one that is too high stays wrong, and a `T` stays right.
    fn is_settled(&self) -> bool {
        let has_failed =
            |pattern: &&str| self.beside(pattern).any(|(cell, wanted)| cell > most(wanted));
        let has_held =
            |pattern: &&str| pattern.bytes().all(|wanted| most(wanted) == 2) && self.fits(pattern);
        self.patterns.iter().all(has_failed) || self.patterns.iter().any(has_held)
    }
}

/// The highest dimension that a symbol of a pattern allows.
fn most(symbol: u8) -> i8 {
    match symbol {
        b'F' => -1,
        b'0' => 0,
        b'1' => 1,
        _ => 2,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::formats::Format;

    const BOW_TIE: &str = "POLYGON((0 0, 10 10, 10 0, 0 10, 0 0))";
    const OVERLAPPING: &str =
        "MULTIPOLYGON(((0 0, 6 0, 6 6, 0 6, 0 0)), ((3 3, 9 3, 9 9, 3 9, 3 3)))";
    const HALVES: &str =
        "GEOMETRYCOLLECTION(POLYGON((0 0, 2 0, 2 2, 0 0)), POLYGON((0 0, 2 2, 0 2, 0 0)))";

    #[test]
    fn awkward_shapes_have_the_matrix_of_their_points() {
        for (a, b, wanted) in [
            ("MULTILINESTRING((0 0, 1 1), (0 1, 1 -1))", "LINESTRING(0 0, 1 1)", "1F1F00FF2"),
            ("LINESTRING(0 0, 1 1, 0 1, 1 -1)", "LINESTRING(0 0, 1 1)", "101F00FF2"),
            ("MULTILINESTRING((0 0, 1 1), (0 1, 1 -1))", "LINESTRING(1 0, -1 1)", "0F1FF0102"),
            (BOW_TIE, BOW_TIE, "2FFF1FFF2"),
            (BOW_TIE, "POINT(2 5)", "0F2FF1FF2"),
            (BOW_TIE, "POINT(5 5)", "FF20F1FF2"),
            (BOW_TIE, "POINT(5 2)", "FF2FF10F2"),
            (OVERLAPPING, "POINT(4 4)", "0F2FF1FF2"),
            (OVERLAPPING, "LINESTRING(1 1, 8 8)", "102FF1FF2"),
            (HALVES, "POLYGON((0 0, 0 2, 2 2, 2 0, 0 0))", "2FFF1FFF2"),
            ("POINT EMPTY", "LINESTRING(0 0, 1 1)", "FFFFFF102"),
        ] {
            let [a, b] = [a, b].map(|text| Format::Wkt.read(text).unwrap());
            let mirrored: String =
                (0..9).map(|cell| &wanted[cell % 3 * 3 + cell / 3..][..1]).collect();
            assert!(matches_any(&a, &b, &[wanted]), "{wanted}");
            assert!(matches_any(&b, &a, &[&mirrored]), "{mirrored}");
            assert_eq!(intersects(&a, &b), !matches_any(&a, &b, &["FF*FF****"]));
        }
    }
}
