//! Shapes that enclose a shape. They are computed in the plane of its coordinates.

use super::construct::convex_hull;
use super::topology::matches_any;
use super::{Result, Shape, invalid};
use geo::concave_hull::ConcaveHullOptions;
use geo::{ConcaveHull, Coord, CoordsIter, Geometry, Polygon};
use std::f64::consts::{PI, TAU};

const SIDES: u32 = 64;
/// Leaves room for rounding, so that the circle's polygon covers the shape.
const MARGIN: f64 = 1.0 + 1e-9;
pub const USUAL_CONVEXITY: f64 = 0.5;

#[derive(Clone, Copy)]
struct Circle {
    centre: Coord,
    radius: f64,
}

fn distance(a: Coord, b: Coord) -> f64 {
    (a.x - b.x).hypot(a.y - b.y)
}

impl Circle {
    fn across(a: Coord, b: Coord) -> Self {
        Self { centre: (a + b) / 2.0, radius: distance(a, b) / 2.0 }
    }

    /// None if the positions are on one line.
    fn through(a: Coord, b: Coord, c: Coord) -> Option<Self> {
        let [u, v] = [b - a, c - a];
        let [u_squared, v_squared] = [u, v].map(|side| side.x * side.x + side.y * side.y);
        let offset =
            Coord { x: v.y * u_squared - u.y * v_squared, y: u.x * v_squared - v.x * u_squared };
        let centre = a + offset / (2.0 * (u.x * v.y - u.y * v.x));
        let radius = distance(centre, a);
        radius.is_finite().then_some(Self { centre, radius })
    }

    fn misses(self, at: Coord) -> bool {
        distance(self.centre, at) > self.radius * MARGIN
    }

    /// Welzl's method, which takes linear time on positions in a random order.
    fn around(positions: &[Coord]) -> Self {
        let mut circle = Self::across(positions[0], positions[0]);
        for (first, &a) in positions.iter().enumerate() {
            if !circle.misses(a) {
                continue;
            }
            circle = Self::across(a, a);
            for (second, &b) in positions[..first].iter().enumerate() {
                if !circle.misses(b) {
                    continue;
                }
                circle = Self::across(a, b);
                for &c in &positions[..second] {
                    if circle.misses(c) {
                        circle = Self::through(a, b, c).unwrap_or(circle);
                    }
                }
            }
        }
        circle
    }
}

/// A polygon whose sides touch the smallest circle around the shape. That of one position is a point.
pub fn bounding_circle(shape: &Shape) -> Geometry {
    let hull = convex_hull(shape);
    let mut positions: Vec<Coord> = hull.coords_iter().collect();
    if positions.len() < 2 {
        return hull;
    }
    fastrand::Rng::with_seed(0).shuffle(&mut positions);
    let centre = Circle::around(&positions).centre;
    let radius = positions.iter().map(|at| distance(centre, *at)).fold(0.0, f64::max);
    let to_corner = radius * MARGIN / (PI / f64::from(SIDES)).cos();
    let corner = |side: u32| {
        let (sin, cos) = ((f64::from(side) + 0.5) * TAU / f64::from(SIDES)).sin_cos();
        centre + Coord { x: cos, y: sin } * to_corner
    };
    Polygon::new((0..SIDES).map(corner).collect(), Vec::new()).into()
}

/// `convexity` goes from 0, the tightest, to 1, the convex hull. The result always covers the shape.
pub fn concave_hull(shape: &Shape, convexity: f64) -> Result<Geometry> {
    if !(0.0..=1.0).contains(&convexity) {
        return invalid("the convexity of a hull is between 0 and 1");
    }
    let convex = convex_hull(shape);
    if convexity == 1.0 || !matches!(convex, Geometry::Polygon(_)) {
        return Ok(convex);
    }
    let positions: Vec<Coord> = shape.geometry.coords_iter().collect();
    let options = ConcaveHullOptions::default().concavity(1.0 / (1.0 - convexity));
    let hull = shape.derive(positions.concave_hull_with_options(options).into());
    // The hull of the positions alone may cut through a line or an area.
    let covers = hull.survey().is_sound && matches_any(&hull, shape, &["******FF*"]);
    Ok(if covers { hull.geometry } else { convex })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::formats::Format;
    use geo::{Area, MultiPoint};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::seeded(100))]

        #[test]
        fn hulls_cover_their_points(points in prop::collection::vec((0..9, 0..9), 1..20)) {
            let points: MultiPoint = points.into_iter().map(|(x, y)| (f64::from(x), f64::from(y))).collect();
            let shape = Format::Wkt.read("").unwrap().derive(points.into());
            for hull in [bounding_circle(&shape), concave_hull(&shape, 0.0).unwrap()] {
                prop_assert!(matches_any(&shape.derive(hull), &shape, &["******FF*"]));
            }
        }
    }

    #[test]
    fn hulls_are_tight() {
        let read = |text: &str| Format::Wkt.read(text).unwrap();
        let circle = bounding_circle(&read("MULTIPOINT(0 5, -4 -3, 4 -3, 1 1)"));
        assert!((circle.unsigned_area() / (25.0 * PI) - 1.0).abs() < 0.001);
        let corner = read(
            "MULTIPOINT(0 0, 2 0, 4 0, 6 0, 6 1, 4 1, 2 1, 1 1, 1 2, 1 4, 1 6, 0 6, 0 4, 0 2)",
        );
        let area = |convexity| concave_hull(&corner, convexity).unwrap().unsigned_area();
        assert!(area(USUAL_CONVEXITY) < 0.7 * area(1.0));
    }
}
