//! The shapes of the invented country. Each follows from the seed and its own number.

use crate::random::Random;

pub(super) type Place = [f64; 2];

const SOUTH_WEST: Place = [20.7, 37.5];
const NORTH_EAST: Place = [24.3, 40.1];
/// The point of Geographica's buffer and distance queries.
const CAPITAL: Place = [23.71622, 37.97945];

#[derive(Debug)]
pub(super) struct Shapes {
    pub seed: u64,
    pub scale: u64,
}

/// Polygons that cover the country without gaps, on a grid whose vertices are moved at random.
#[derive(Clone, Copy)]
pub(super) struct Tiling {
    name: &'static str,
    across: u64,
    /// Edges along each side of a polygon.
    edges: u64,
}

impl Tiling {
    pub fn count(self) -> u64 {
        self.across * self.across
    }

    pub fn middle(self) -> u64 {
        self.across / 2 * (self.across + 1)
    }
}

impl Shapes {
    pub fn random(&self, kind: &str, index: u64) -> Random {
        Random::of(self.seed, kind, index)
    }

    pub fn municipalities(&self) -> Tiling {
        Tiling { name: "municipality", across: (16 * self.scale).isqrt(), edges: 8 }
    }

    pub fn land_cover(&self) -> Tiling {
        Tiling { name: "cover", across: (225 * self.scale).isqrt(), edges: 3 }
    }

    pub fn tile(&self, tiling: Tiling, index: u64) -> Vec<Place> {
        let Tiling { name, across, edges } = tiling;
        let left = index % across * edges;
        let bottom = index / across * edges;
        let border = (0..=4 * edges).map(|step| match (step / edges % 4, step % edges) {
            (0, along) => [left + along, bottom],
            (1, along) => [left + edges, bottom + along],
            (2, along) => [left + edges - along, bottom + edges],
            (_, along) => [left, bottom + edges - along],
        });
        let vertex = |grid: [u64; 2]| {
            let mut random = self.random(name, grid[0] << 32 | grid[1]);
            [0, 1].map(|axis| {
                let share =
                    (grid[axis] as f64 + random.between(-0.3, 0.3)) / (across * edges) as f64;
                SOUTH_WEST[axis] + share * (NORTH_EAST[axis] - SOUTH_WEST[axis])
            })
        };
        border.map(vertex).collect()
    }

    /// Every twentieth lies in the capital, and none near 3 km from it, where stores would differ.
    pub fn place(&self, index: u64) -> Place {
        let mut random = self.random("place", index);
        let anywhere = [0, 1].map(|axis| random.between(SOUTH_WEST[axis], NORTH_EAST[axis]));
        let is_near = [0, 1].iter().all(|axis| (anywhere[*axis] - CAPITAL[*axis]).abs() < 0.05);
        if is_near || index.is_multiple_of(20) {
            CAPITAL.map(|degrees| degrees + random.between(-0.015, 0.015))
        } else {
            anywhere
        }
    }

    /// A road starts beside the place of its number and keeps its direction, so it never crosses itself.
    pub fn road(&self, index: u64) -> Vec<Place> {
        let mut random = self.random("road", index);
        let heading = [0, 1].map(|_| random.one_of([-1.0, 1.0]) * random.between(0.005, 0.05));
        let mut at = self.place(index).map(|degrees| degrees + 0.004);
        let vertices = 3 + random.below(10);
        let mut step = || {
            let next = [0, 1].map(|axis| at[axis] + heading[axis] * random.between(0.3, 1.5));
            std::mem::replace(&mut at, next)
        };
        (0..vertices).map(|_| step()).collect()
    }

    /// A zigzag from the west of the country to its east.
    pub fn transect(&self, index: u64, vertices: u64) -> Vec<Place> {
        let mut random = self.random("transect", index);
        let vertex = |step: u64| {
            let share = step as f64 / (vertices - 1) as f64;
            [20.8 + 3.4 * share, 37.9 + 1.6 * share + random.between(-0.15, 0.15)]
        };
        (0..vertices).map(vertex).collect()
    }

    /// A fire starts on the road of its number.
    pub fn fire(&self, fire: u64) -> Place {
        self.road(fire)[1]
    }

    pub fn hotspot(&self, fire: u64, index: u64) -> Vec<Place> {
        let mut random = self.random("hotspot", fire << 32 | index);
        let spread = if index == 0 { 0.005 } else { 0.35 };
        rectangle(
            self.fire(fire).map(|degrees| degrees + random.between(-spread, spread)),
            [0.02, 0.015],
        )
    }
}

pub(super) fn rectangle([x, y]: Place, [dx, dy]: Place) -> Vec<Place> {
    vec![[x - dx, y - dy], [x + dx, y - dy], [x + dx, y + dy], [x - dx, y + dy], [x - dx, y - dy]]
}

pub(super) fn bounds(ring: &[Place]) -> Vec<Place> {
    let extreme = |pick: fn(f64, f64) -> f64| {
        [0, 1].map(|axis| ring.iter().map(|place| place[axis]).reduce(pick).unwrap_or(0.0))
    };
    let low = extreme(f64::min);
    let high = extreme(f64::max);
    vec![low, [high[0], low[1]], high, [low[0], high[1]], low]
}

fn coordinate_list(places: &[Place]) -> String {
    places.iter().map(|[x, y]| format!("{x:.7} {y:.7}")).collect::<Vec<_>>().join(", ")
}

pub(super) fn point(place: Place) -> String {
    format!("POINT({})", coordinate_list(&[place]))
}

pub(super) fn line(places: &[Place]) -> String {
    format!("LINESTRING({})", coordinate_list(places))
}

pub(super) fn polygon(ring: &[Place]) -> String {
    format!("POLYGON(({}))", coordinate_list(ring))
}
