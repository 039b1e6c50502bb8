//! Buffers. Metres on longitude and latitude are measured over the ellipsoid.

use super::measure::{Ruler, require_on_earth, unprojected};
use super::noding::tidy_parts;
use super::units::Unit;
use super::{Parts, Result, Shape, invalid};
use geo::buffer::{BufferStyle, LineCap, LineJoin};
use geo::orient::{Direction, Orient};
use geo::{
    BooleanOps, BoundingRect, Buffer, Coord, Densify, Euclidean, Geometry, LineString, MapCoords,
    MultiPolygon, Polygon,
};
use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use std::f64::consts::TAU;

const SIDES_OF_A_CIRCLE: u32 = 64;
/// What is this close together is buffered on one local map, whose scale is off by less than 1 in 10,000.
const LOCAL_DEGREES: f64 = 1.0;
/// An edge bends on that map, so it is followed in steps of this length.
const STEP_DEGREES: f64 = 0.02;

pub fn buffer(shape: &Shape, radius: f64, unit: Unit) -> Result<Geometry> {
    if radius.is_nan() || radius.abs() > 1e12 {
        return invalid("the radius is out of range");
    }
    let parts = &tidy_parts(shape);
    let polygons = match Ruler::of(unit, &shape.crs)? {
        Ruler::Planar(size) => planar(parts, radius * size),
        Ruler::Geodesic(earth, size) => {
            require_on_earth(shape).and_then(|()| geodesic(earth, parts, radius * size))?
        }
        Ruler::Unprojected => {
            let shape_in_degrees = unprojected(shape)?;
            let buffered = shape_in_degrees.derive(buffer(&shape_in_degrees, radius, unit)?);
            return Ok(buffered.transformed(&shape.crs)?.geometry);
        }
    };
    Ok(Parts { polygons, ..Parts::default() }.assemble())
}

fn planar(parts: &Parts, radius: f64) -> Vec<Polygon> {
    if radius == 0.0 {
        return parts.polygons.clone();
    }
    let step = TAU / f64::from(SIDES_OF_A_CIRCLE);
    let style =
        || BufferStyle::new(radius).line_join(LineJoin::Round(step)).line_cap(LineCap::Round(step));
    let mut pieces = if parts.polygons.is_empty() {
        Vec::new()
    } else {
        MultiPolygon(parts.polygons.clone()).buffer_with_style(style()).0
    };
    if radius < 0.0 {
        return pieces;
    }
    pieces.extend(parts.lines.iter().flat_map(|line| line.buffer_with_style(style())));
    let circle = |centre: &Coord| {
        (0..SIDES_OF_A_CIRCLE)
            .map(|side| *centre + Coord::from((f64::from(side) * step).sin_cos()) * radius)
            .collect()
    };
    pieces.extend(parts.points.iter().map(|centre| Polygon::new(circle(centre), Vec::new())));
    union_of(pieces)
}

fn union_of(pieces: Vec<Polygon>) -> Vec<Polygon> {
    let pieces: Vec<Polygon> =
        pieces.iter().map(|piece| piece.orient(Direction::Default)).collect();
    if pieces.len() > 1 { geo::unary_union(&pieces).0 } else { pieces }
}

/// A large shape is its own area, plus or minus the buffers of short stretches of its outline.
fn geodesic(earth: &Geodesic, parts: &Parts, metres: f64) -> Result<Vec<Polygon>> {
    let Some(bounds) = parts.clone().assemble().bounding_rect().filter(|_| metres != 0.0) else {
        return Ok(parts.polygons.clone());
    };
    let furthest = bounds.min().y.abs().max(bounds.max().y.abs()) + metres.max(0.0) / 110_000.0;
    if furthest >= 90.0 {
        return invalid("a buffer around a pole is no polygon in longitude and latitude");
    }
    if bounds.width().max(bounds.height()) <= LOCAL_DEGREES {
        return Ok(local_buffer(earth, parts, metres));
    }
    let paths = parts.rings().chain(parts.lines.iter().filter(|_| metres > 0.0));
    let stretches =
        paths.flat_map(stretches).map(|line| Parts { lines: vec![line], ..Parts::default() });
    let points = parts
        .points
        .iter()
        .filter(|_| metres > 0.0)
        .map(|at| Parts { points: vec![*at], ..Parts::default() });
    let margin = union_of(
        stretches
            .chain(points)
            .flat_map(|piece| local_buffer(earth, &piece, metres.abs()))
            .collect(),
    );
    let area = MultiPolygon(parts.polygons.clone());
    let margin = MultiPolygon(margin);
    Ok(if metres > 0.0 { area.union(&margin) } else { area.difference(&margin) }.0)
}

fn stretches(path: &LineString) -> Vec<LineString> {
    let mut stretches: Vec<LineString> = Vec::new();
    for line in Euclidean.densify(path, LOCAL_DEGREES / 2.0).lines() {
        match stretches.last_mut() {
            Some(last)
                if (line.end.x - last.0[0].x).hypot(line.end.y - last.0[0].y) <= LOCAL_DEGREES =>
            {
                last.0.push(line.end)
            }
            _ => stretches.push(line.into()),
        }
    }
    stretches
}

/// Buffers on the map that keeps distances and directions from the middle of `parts`.
fn local_buffer(earth: &Geodesic, parts: &Parts, metres: f64) -> Vec<Polygon> {
    let lines = parts.lines.iter().map(|line| Euclidean.densify(line, STEP_DEGREES)).collect();
    let polygons =
        parts.polygons.iter().map(|polygon| Euclidean.densify(polygon, STEP_DEGREES)).collect();
    let dense = Parts { points: parts.points.clone(), lines, polygons }.assemble();
    let Some(centre) = dense.bounding_rect().map(|bounds| bounds.center()) else {
        return Vec::new();
    };
    let mapped = dense.map_coords(|at| {
        let (distance, azimuth, _, _): (f64, f64, f64, f64) =
            earth.inverse(centre.y, centre.x, at.y, at.x);
        Coord::from(azimuth.to_radians().sin_cos()) * distance
    });
    let back = |at: Coord| {
        let (y, x): (f64, f64) =
            earth.direct(centre.y, centre.x, at.x.atan2(at.y).to_degrees(), at.x.hypot(at.y));
        // Past the antimeridian the longitude goes on growing, which keeps the polygon in one piece.
        Coord { x: centre.x + (x - centre.x + 180.0).rem_euclid(360.0) - 180.0, y }
    };
    let step = (STEP_DEGREES * 110_000.0).max(metres.abs() / 8.0);
    planar(&Parts::of(&mapped), metres)
        .iter()
        .map(|polygon| Euclidean.densify(polygon, step).map_coords(back))
        .collect()
}
