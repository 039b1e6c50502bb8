//! The distance queries. Stores model the earth differently, so their rows are known only within bounds.

use super::lattice::Map;
use bench_dsl::generator::Known;
use geographiclib_rs::{Geodesic, InverseGeodesic};
use std::f64::consts::PI;

const CENTRE: [f64; 2] = [45.0, 45.0];
const EARTH_RADIUS: f64 = 6_371_008.8;
/// A sphere and the ellipsoid differ by less than this share of any distance.
const LEEWAY: f64 = 0.006;

fn metres_from_centre([longitude, latitude]: [f64; 2]) -> f64 {
    Geodesic::wgs84().inverse(CENTRE[1], CENTRE[0], latitude.min(90.0), longitude)
}

/// The radius in metres of a circle around the centre that holds about this share of the points.
pub(super) fn radius(map: &Map, share: f64) -> u64 {
    let [east, north] = map.point_window(share);
    let degrees = (east * north / PI).sqrt();
    let [x, y] = CENTRE;
    if degrees > 45.0 {
        return 5_000_000;
    }
    let ends = [[x + degrees, y], [x - degrees, y], [x, y + degrees], [x, y - degrees]];
    let mean = ends.map(metres_from_centre).iter().sum::<f64>() / 4.0;
    (mean * if share <= 0.001 { 1.42 } else { 0.8 }).round() as u64
}

/// A state is near a point of interest if its centre is within this many metres.
pub(super) fn reach(map: &Map) -> u64 {
    metres_from_centre([CENTRE[0], CENTRE[1] + 15.0 * map.side()]).round() as u64
}

/// Counts the pairs of places that are near on every model of the earth, and those that are on some.
struct NearPairs {
    haversines: [f64; 2],
    counts: [u64; 2],
}

fn haversine(degrees: f64) -> f64 {
    (degrees.to_radians() / 2.0).sin().powi(2)
}

impl NearPairs {
    fn within(metres: u64) -> Self {
        let bound = |factor: f64| haversine((factor * metres as f64 / EARTH_RADIUS).to_degrees());
        Self { haversines: [1.0 - LEEWAY, 1.0 + LEEWAY].map(bound), counts: [0; 2] }
    }

    fn add(&mut self, a: [f64; 2], b: [f64; 2]) {
        let apart = haversine(a[1] - b[1])
            + a[1].to_radians().cos() * b[1].to_radians().cos() * haversine(a[0] - b[0]);
        for (count, bound) in self.counts.iter_mut().zip(self.haversines) {
            *count += u64::from(apart <= bound);
        }
    }

    fn known(self) -> Known {
        Known::RowsBetween(self.counts[0], self.counts[1])
    }
}

pub(super) fn points_near_centre(map: &Map, key: i64, share: f64) -> Known {
    let mut pairs = NearPairs::within(radius(map, share));
    for point in map.points().filter(|point| point.id % key == 0) {
        pairs.add([map.x_of(point), map.y(point.y)], CENTRE);
    }
    pairs.known()
}

pub(super) fn points_near_states(map: &Map, keys: (i64, i64)) -> Known {
    let mut pairs = NearPairs::within(reach(map));
    let angle = (1.0 + LEEWAY) * reach(map) as f64 / EARTH_RADIUS;
    for point in map.points().filter(|point| point.id % keys.0 == 0) {
        let place = [map.x_of(point), map.y(point.y)];
        // A circle that holds the pole spans every longitude.
        let sine = angle.sin() / place[1].to_radians().cos();
        let span = if sine < 1.0 { sine.asin().to_degrees() } else { 180.0 };
        let steps = ((span / map.x(1)) as i64 + 2, (angle.to_degrees() / map.y(1)) as i64 + 1);
        let near = map.states_near((point.whole_x(), point.y), steps);
        for state in near.filter(|state| state.id % keys.1 == 0) {
            pairs.add(place, [map.x(state.x), map.y(state.y)]);
        }
    }
    pairs.known()
}
