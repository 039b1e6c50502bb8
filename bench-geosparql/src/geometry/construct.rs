//! Shapes that follow from one shape, and whether it is simple.

use super::noding::meeting;
use super::topology::{Outline, Place, locate};
use super::{Kind, Parts, Shape, key, nothing};
use geo::line_intersection::LineIntersection;
use geo::{
    Area, Centroid, ConvexHull, Coord, CoordsIter, Geometry, Line, LineString, MultiPoint,
    MultiPolygon, Polygon, Rect, RemoveRepeatedPoints,
};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::HashSet;

/// The hull is a point or a line if all positions lie on one.
pub fn convex_hull(shape: &Shape) -> Geometry {
    let positions: Vec<Coord> = shape.geometry.coords_iter().collect();
    let order = |a: &&Coord, b: &&Coord| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y));
    let (Some(&first), Some(&last)) =
        (positions.iter().min_by(order), positions.iter().max_by(order))
    else {
        return nothing();
    };
    let hull = MultiPoint::from(positions).convex_hull();
    if hull.unsigned_area() > 0.0 { hull.into() } else { point_or_line(first, last) }
}

pub fn envelope(bounds: Option<Rect>) -> Geometry {
    let Some(bounds) = bounds else { return nothing() };
    let low = bounds.min();
    let high = bounds.max();
    if low.x == high.x || low.y == high.y {
        return point_or_line(low, high);
    }
    Polygon::new(
        vec![low, Coord { x: high.x, y: low.y }, high, Coord { x: low.x, y: high.y }].into(),
        Vec::new(),
    )
    .into()
}

fn point_or_line(a: Coord, b: Coord) -> Geometry {
    if a == b { Geometry::Point(a.into()) } else { LineString(vec![a, b]).into() }
}

/// Rings keep the direction in which they were written, unless they had to be merged.
pub fn boundary(shape: &Shape) -> Geometry {
    let parts = shape.sound_parts();
    let rings = Outline::of(&MultiPolygon(parts.polygons.clone()).into());
    let is_boundary = |at: Coord| {
        locate(at, shape.outline()) == Place::Boundary && locate(at, &rings) == Place::Exterior
    };
    let mut seen = HashSet::new();
    let ends = parts.lines.iter().flat_map(|line| [line.0.first(), line.0.last()]).flatten();
    let points = ends.copied().filter(|at| is_boundary(*at) && seen.insert(key(*at))).collect();
    Parts { points, lines: parts.rings().cloned().collect(), polygons: Vec::new() }.assemble()
}

/// Each member of a collection weighs by itself, even where they overlap.
pub fn centroid(shape: &Shape) -> Geometry {
    let is_invalid = shape.kind != Kind::GeometryCollection && !shape.survey().is_sound;
    let of_repaired = is_invalid.then(|| shape.sound_parts().assemble().centroid()).flatten();
    of_repaired.or_else(|| shape.geometry.centroid()).map_or_else(nothing, Geometry::Point)
}

/// A geometry is simple if no point repeats, no line meets itself, and lines meet each other only at their ends.
pub fn is_simple(geometry: &Geometry) -> bool {
    if let Geometry::GeometryCollection(members) = geometry {
        return members.iter().all(is_simple);
    }
    let parts = Parts::of(geometry);
    let distinct: HashSet<_> = parts.points.iter().map(|point| key(*point)).collect();
    distinct.len() == parts.points.len()
        && lines_are_simple(&parts.lines)
        && parts.rings().all(|ring| lines_are_simple(std::slice::from_ref(ring)))
}

fn lines_are_simple(lines: &[LineString]) -> bool {
    let lines: Vec<LineString> =
        lines.iter().map(RemoveRepeatedPoints::remove_repeated_points).collect();
    let numbered = lines.iter().enumerate().flat_map(|(line, path)| {
        path.lines()
            .enumerate()
            .map(move |(index, segment)| GeomWithData::new(segment, (line, index)))
    });
    let tree: RTree<GeomWithData<Line, (usize, usize)>> = RTree::bulk_load(numbered.collect());
    let is_end = |(line, index): (usize, usize), at: Coord| {
        let path = &lines[line].0;
        index == 0 && path[0] == at || index + 2 == path.len() && path[index + 1] == at
    };
    let mut pairs =
        tree.intersection_candidates_with_other_tree(&tree).filter(|(a, b)| a.data < b.data);
    pairs.all(|(a, b)| match meeting(*a.geom(), *b.geom()) {
        None => true,
        Some(LineIntersection::Collinear { .. }) => false,
        Some(LineIntersection::SinglePoint { intersection, .. }) => {
            let same_line = a.data.0 == b.data.0;
            let at_ends = is_end(a.data, intersection) && is_end(b.data, intersection);
            same_line && a.data.1 + 1 == b.data.1
                || at_ends
                    && (same_line || !lines[a.data.0].is_closed() && !lines[b.data.0].is_closed())
        }
    })
}
