//! Lengths and areas on the ellipsoid, of edges that are straight in longitude and latitude.

use geo::{Line, LineString};
use geographiclib_rs::Geodesic;

/// Over so short a piece, the rule below is right to eleven digits.
const PIECE_DEGREES: f64 = 2.0;

/// Gauss and Legendre's rule with three points: where in a piece to look, and with what weight.
const RULE: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// The mean along an edge of something that depends on the latitude, in radians.
fn mean_along(edge: Line, value: impl Fn(f64) -> f64) -> f64 {
    let pieces = (edge.dy().abs() / PIECE_DEGREES).ceil().max(1.0);
    let mut sum = 0.0;
    for piece in 0..pieces as u32 {
        for (place, weight) in RULE {
            let share = (f64::from(piece) + place) / pieces;
            sum += weight * value((edge.start.y + edge.dy() * share).to_radians());
        }
    }
    sum / pieces
}

pub fn eccentricity_squared(earth: &Geodesic) -> f64 {
    earth.f * (2.0 - earth.f)
}

pub fn length(earth: &Geodesic, edge: Line) -> f64 {
    let squared = eccentricity_squared(earth);
    mean_along(edge, |latitude| {
        let (sin, cos) = latitude.sin_cos();
        let flattening = 1.0 - squared * sin * sin;
        let radius = earth.a / flattening.sqrt();
        let east = radius * cos * edge.dx().to_radians();
        let north = radius * (1.0 - squared) / flattening * edge.dy().to_radians();
        east.hypot(north)
    })
}

/// Sums the strips between each edge and the parallel of the first position.
pub fn area(earth: &Geodesic, ring: &LineString) -> f64 {
    let Some(first) = ring.0.first() else { return 0.0 };
    let base = zone(earth, first.y.to_radians());
    let strip = |edge: Line| {
        edge.dx().to_radians() * mean_along(edge, |latitude| zone(earth, latitude) - base)
    };
    ring.lines().map(strip).sum::<f64>().abs()
}

/// The area between the equator and a parallel, for each radian of longitude.
fn zone(earth: &Geodesic, latitude: f64) -> f64 {
    let squared = eccentricity_squared(earth);
    let eccentricity = squared.sqrt();
    let sin = latitude.sin();
    let stretched = if squared > 0.0 { (eccentricity * sin).atanh() / eccentricity } else { sin };
    earth.a * earth.a * (1.0 - squared) / 2.0 * (sin / (1.0 - squared * sin * sin) + stretched)
}

#[cfg(test)]
mod tests {
    use super::*;
    use geo::Rect;

    #[test]
    fn the_whole_earth_has_its_known_measures() {
        let earth = Geodesic::wgs84();
        let world = Rect::new((-180.0, -90.0), (180.0, 90.0)).to_polygon();
        for (got, wanted) in [
            (area(&earth, world.exterior()), 510_065_621_724_088.5),
            (length(&earth, Line::new((-180.0, 0.0), (180.0, 0.0))), 40_075_016.686),
            (length(&earth, Line::new((7.0, 0.0), (7.0, 90.0))), 10_001_965.729),
        ] {
            assert!((got / wanted - 1.0).abs() < 1e-9, "{got} is not {wanted}");
        }
    }
}
