//! Intersection, union and the differences, for shapes of any dimension.
//!
//! geo overlays areas only, and on a grid of its own. So the inputs are cut at their crossings first,
//! its result is put back on those positions, and lines and points are sorted out here.

use super::noding::{Operand, Piece, pieces};
use super::topology::Place;
use super::{Parts, Shape, key};
use geo::{
    Area, BooleanOps, BoundingRect, Coord, CoordsIter, Geometry, LineString, MapCoords,
    MultiPolygon, OpType, Polygon, RemoveRepeatedPoints,
};
use rstar::RTree;
use std::collections::{HashMap, HashSet};

/// The grid has about a billion steps across the inputs.
const GRID_NOISE: f64 = 1e-8;

fn keeps(operation: OpType, [in_a, in_b]: [bool; 2]) -> bool {
    match operation {
        OpType::Intersection => in_a && in_b,
        OpType::Union => in_a || in_b,
        OpType::Difference => in_a && !in_b,
        OpType::Xor => in_a != in_b,
    }
}

/// Both shapes are in one frame.
pub fn overlay(a: &Shape, b: &Shape, operation: OpType) -> Geometry {
    let operands = [a, b].map(Operand::of);
    let shapes = operands.each_ref();
    let cut = |path: &LineString| {
        path.lines().flat_map(|line| pieces(line, shapes)).collect::<Vec<Piece>>()
    };
    let mut paths: Vec<Vec<Piece>> =
        shapes.iter().flat_map(|shape| &shape.parts.lines).map(cut).collect();
    let mut areas = [Vec::new(), Vec::new()];
    for (shape, polygons) in shapes.iter().zip(&mut areas) {
        for polygon in &shape.parts.polygons {
            let first = paths.len();
            paths.extend([polygon.exterior()].into_iter().chain(polygon.interiors()).map(cut));
            let mut rings = paths[first..]
                .iter()
                .map(|ring| ring.iter().map(|piece| piece.line.start).collect::<LineString>());
            polygons.extend(rings.next().map(|exterior| Polygon::new(exterior, rings.collect())));
        }
    }
    let [first, second] = areas.map(MultiPolygon);
    let polygons = snap_to_exact(
        first.boolean_op(&second, operation),
        first.coords_iter().chain(second.coords_iter()),
    );

    let has_area = |piece: &Piece| {
        (0..2).any(|hand| keeps(operation, piece.cover.map(|cover| cover.area[hand])))
    };
    let is_kept =
        |piece: &Piece| keeps(operation, piece.cover.map(|cover| cover.place() != Place::Exterior));
    let mut seen = HashSet::new();
    let mut is_line = |piece: &Piece| {
        let start = key(piece.line.start);
        let end = key(piece.line.end);
        is_kept(piece) && !has_area(piece) && seen.insert((start.min(end), start.max(end)))
    };
    let lines = paths.iter().flat_map(|path| chains(path, &mut is_line)).collect();

    // A position is a point of the result if it belongs there and nothing that is kept covers it.
    let mut nodes: HashMap<[u64; 2], (Coord, [bool; 2], bool)> = HashMap::new();
    for piece in paths.iter().flatten() {
        for end in [piece.line.start, piece.line.end] {
            let (_, within, covered) = nodes.entry(key(end)).or_insert((end, [false; 2], false));
            *within =
                [0, 1].map(|side| within[side] || piece.cover[side].place() != Place::Exterior);
            *covered |= is_kept(piece) || has_area(piece);
        }
    }
    for at in shapes.iter().flat_map(|shape| &shape.parts.points) {
        let covered = keeps(operation, shapes.map(|shape| shape.encloses(*at)));
        nodes.entry(key(*at)).or_insert((*at, [false; 2], covered)).1 =
            shapes.map(|shape| shape.covers(*at));
    }
    let mut points: Vec<Coord> = nodes
        .into_values()
        .filter(|(_, within, covered)| keeps(operation, *within) && !covered)
        .map(|(at, ..)| at)
        .collect();
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    Parts { points, lines, polygons }.assemble()
}

/// The runs of consecutive pieces that are wanted.
fn chains(path: &[Piece], is_wanted: &mut impl FnMut(&Piece) -> bool) -> Vec<LineString> {
    let mut chains: Vec<LineString> = Vec::new();
    let mut goes_on = false;
    for piece in path {
        let wanted = is_wanted(piece);
        match chains.last_mut() {
            Some(chain) if wanted && goes_on => chain.0.push(piece.line.end),
            _ if wanted => chains.push(piece.line.into()),
            _ => {}
        }
        goes_on = wanted;
    }
    chains
}

/// Valid polygons for what the exterior ring encloses and no hole does.
fn repaired(polygon: &Polygon) -> MultiPolygon {
    let enclosed =
        |ring: &LineString| Polygon::new(ring.clone(), Vec::new()).union(&MultiPolygon(Vec::new()));
    let holes: Vec<Polygon> = polygon.interiors().iter().flat_map(enclosed).collect();
    let area = enclosed(polygon.exterior());
    if holes.is_empty() { area } else { area.difference(&geo::unary_union(&holes)) }
}

/// The union of polygons that may overlap or be invalid.
pub fn merge(polygons: &[Polygon]) -> Vec<Polygon> {
    use super::noding::meeting;
    use geo::line_intersection::LineIntersection::SinglePoint;
    let valid: Vec<Polygon> = polygons.iter().flat_map(repaired).collect();
    let all = Parts { polygons: polygons.to_vec(), ..Parts::default() };
    let edges = RTree::bulk_load(all.rings().flat_map(|ring| ring.lines()).collect());
    let crossings = edges.intersection_candidates_with_other_tree(&edges).filter_map(|(a, b)| {
        match meeting(*a, *b) {
            Some(SinglePoint { intersection, is_proper: true }) => Some(intersection),
            _ => None,
        }
    });
    snap_to_exact(geo::unary_union(&valid), crossings.chain(all.rings().flatten().copied()))
}

/// Moves each vertex back to the exact position that it stands for.
fn snap_to_exact(rounded: MultiPolygon, exact: impl Iterator<Item = Coord>) -> Vec<Polygon> {
    let exact: LineString = exact.collect();
    let Some(extent) = exact.bounding_rect().map(|bounds| bounds.width().max(bounds.height()))
    else {
        return Vec::new();
    };
    let positions = RTree::bulk_load(exact.0);
    let is_near = |a: Coord, b: Coord| (a.x - b.x).hypot(a.y - b.y) <= extent * GRID_NOISE;
    let moved = rounded.map_coords(|at| {
        positions
            .nearest_neighbor(at)
            .copied()
            .filter(|position| is_near(*position, at))
            .unwrap_or(at)
    });
    let is_ring = |ring: &LineString| {
        Polygon::new(ring.clone(), Vec::new()).unsigned_area() > (extent * 1e-9).powi(2)
    };
    let cleaned = moved.into_iter().map(|polygon| polygon.remove_repeated_points().into_inner());
    cleaned
        .filter(|(exterior, _)| is_ring(exterior))
        .map(|(exterior, holes)| {
            Polygon::new(exterior, holes.into_iter().filter(is_ring).collect())
        })
        .collect()
}
