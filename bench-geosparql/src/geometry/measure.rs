//! Distance, length and area. In metres they go over the ellipsoid on longitude and latitude, and planar on a projection.

use super::crs::Crs;
use super::members::members;
use super::topology::{Segment, intersects};
use super::units::Unit;
use super::{Kind, Parts, Result, Shape, ellipsoid, geodesic, invalid};
use geo::{Area, Distance, Euclidean, Geometry, Length, LineString, Rect};
use geographiclib_rs::Geodesic;

/// How a unit measures in a reference system.
pub enum Ruler<'a> {
    /// One unit is this long in coordinates.
    Planar(f64),
    /// One unit is this many metres over the ellipsoid.
    Geodesic(&'a Geodesic, f64),
    /// An angle on a projection, which is measured after a transformation to CRS84.
    Unprojected,
}

impl<'a> Ruler<'a> {
    pub fn of(unit: Unit, crs: &'a Crs) -> Result<Self> {
        Ok(match (unit, &crs.ellipsoid) {
            (Unit::Metres(metres), Some(earth)) => Self::Geodesic(earth, metres),
            (Unit::Metres(metres), None) => Self::Planar(metres / crs.metres_per_unit()),
            (Unit::Degrees(degrees), Some(_)) => Self::Planar(degrees),
            (Unit::Degrees(_), None) => Self::Unprojected,
            (Unit::SquareMetres(_), _) => return invalid("a unit of area cannot measure a length"),
        })
    }
}

pub fn unprojected(shape: &Shape) -> Result<Shape> {
    shape.transformed(&Crs::default_system()?)
}

/// Projected coordinates without the IRI of their system would otherwise be measured as degrees.
pub fn require_on_earth(shape: &Shape) -> Result<()> {
    let is_off = |bounds: Rect| {
        bounds.min().y < -90.0
            || bounds.max().y > 90.0
            || bounds.min().x < -360.0
            || bounds.max().x > 360.0
    };
    if shape.bounds.is_some_and(is_off) {
        invalid("a position is no longitude and latitude")
    } else {
        Ok(())
    }
}

/// Both shapes are in one frame.
pub fn distance(a: &Shape, b: &Shape, unit: Unit) -> Result<f64> {
    if a.bounds.is_none() || b.bounds.is_none() {
        return invalid("an empty geometry has no distance");
    }
    match Ruler::of(unit, &a.crs)? {
        Ruler::Unprojected => distance(&unprojected(a)?, &unprojected(b)?, unit),
        Ruler::Planar(size) => {
            Ok(if intersects(a, b) { 0.0 } else { planar_distance(a, b) / size })
        }
        Ruler::Geodesic(earth, size) => {
            require_on_earth(a).and(require_on_earth(b))?;
            Ok(match (&a.geometry, &b.geometry) {
                (Geometry::Point(a), Geometry::Point(b)) => geodesic::between(earth, a.0, b.0),
                _ if intersects(a, b) => 0.0,
                _ => geodesic::distance(earth, a.outline(), b.outline()),
            } / size)
        }
    }
}

/// Each segment of the smaller shape looks no further than the best distance so far.
fn planar_distance(a: &Shape, b: &Shape) -> f64 {
    let (small, large) = if a.outline().len() <= b.outline().len() {
        (a.outline(), b.outline())
    } else {
        (b.outline(), a.outline())
    };
    let mut best = f64::MAX / 4.0;
    for Segment { line, .. } in small.segments() {
        let bounds = Rect::new(line.start, line.end);
        let margin = geo::Coord { x: best, y: best };
        large.each_near(Rect::new(bounds.min() - margin, bounds.max() + margin), |other| {
            best = best.min(Euclidean.distance(line, &other.line));
        });
    }
    best
}

/// The total length of the shape's lines and rings.
pub fn length(shape: &Shape, unit: Unit) -> Result<f64> {
    let parts = Parts::of(&shape.geometry);
    let paths = parts.lines.iter().chain(parts.rings());
    match Ruler::of(unit, &shape.crs)? {
        Ruler::Unprojected => length(&unprojected(shape)?, unit),
        Ruler::Planar(size) => Ok(paths.fold(0.0, |sum, path| sum + Euclidean.length(path)) / size),
        Ruler::Geodesic(earth, size) => {
            require_on_earth(shape)?;
            let metres = paths
                .flat_map(LineString::lines)
                .fold(0.0, |sum, line| sum + ellipsoid::length(earth, line));
            Ok(metres / size)
        }
    }
}

/// A unit of length stands for its square. A collection has the sum of its members.
pub fn area(shape: &Shape, unit: Unit) -> Result<f64> {
    let unit = if let Unit::SquareMetres(size) = unit { Unit::Metres(size.sqrt()) } else { unit };
    if shape.kind == Kind::GeometryCollection && shape.bounds.is_some() {
        return members(shape).into_iter().map(|member| area(&shape.derive(member), unit)).sum();
    }
    let polygons = shape.sound_parts().polygons;
    match Ruler::of(unit, &shape.crs)? {
        Ruler::Unprojected => area(&unprojected(shape)?, unit),
        Ruler::Planar(size) => {
            Ok(polygons.iter().fold(0.0, |sum, polygon| sum + polygon.unsigned_area())
                / (size * size))
        }
        Ruler::Geodesic(earth, size) => {
            require_on_earth(shape)?;
            let ring_area = |ring: &LineString| ellipsoid::area(earth, ring);
            Ok(polygons.iter().fold(0.0, |sum, polygon| {
                sum + ring_area(polygon.exterior())
                    - polygon.interiors().iter().map(ring_area).sum::<f64>()
            }) / (size * size))
        }
    }
}

/// Boxes that together hold all that is within `distance` of `bounds`; none if that could be anywhere.
pub fn surroundings(bounds: Rect, distance: f64, unit: Unit, crs: &Crs) -> Option<Vec<Rect>> {
    /// No degree of latitude is shorter, on any ellipsoid in use.
    const METRES_PER_DEGREE: f64 = 110_000.0;
    let grown =
        |x: f64, y: f64| Rect::new(bounds.min() - (x, y).into(), bounds.max() + (x, y).into());
    let distance = distance.clamp(0.0, 1e18) * (1.0 + 1e-9);
    match Ruler::of(unit, crs).ok()? {
        Ruler::Unprojected => None,
        Ruler::Planar(size) => {
            let noise = 1e-14
                * [bounds.min(), bounds.max()]
                    .iter()
                    .map(|corner| corner.x.abs() + corner.y.abs())
                    .sum::<f64>();
            Some(vec![grown(distance * size + noise, distance * size + noise)])
        }
        Ruler::Geodesic(_, size) => {
            let north = distance * size / METRES_PER_DEGREE + 1e-12;
            let furthest = bounds.min().y.abs().max(bounds.max().y.abs()) + north;
            let east = if furthest < 90.0 {
                (north / furthest.to_radians().cos()).min(720.0)
            } else {
                720.0
            };
            let turns =
                [-720.0, -360.0, 0.0, 360.0, 720.0].map(|turn| geo::Coord { x: turn, y: 0.0 });
            let area = grown(east, north);
            Some(turns.map(|turn| Rect::new(area.min() + turn, area.max() + turn)).into())
        }
    }
}
