//! Where everything lies.
//!
//! Places are counted in steps of half a parcel's width and half its side. Both steps are multiples
//! of 2^-20, so each vertex is a double, and shared edges are shared exactly. Points and windows
//! shrink with the steps, so that every answer is that of the same map drawn with real numbers.

const SIDE: f64 = 90.0;
const GRAIN: f64 = (1 << 20) as f64;

#[derive(Debug)]
pub(super) struct Map {
    /// Parcels along each side.
    pub n: i64,
    step: [f64; 2],
}

/// A hexagon with a corner at the top. `size` is 1 for a parcel and 3 for a state.
#[derive(Clone, Copy)]
pub(super) struct Hexagon {
    pub id: i64,
    pub x: i64,
    pub y: i64,
    size: i64,
}

impl Hexagon {
    fn at(row: i64, column: i64, per_row: i64, size: i64) -> Self {
        let x = 1 + 2 * column + row % 2;
        let y = 2 + 3 * row;
        Self { id: row * per_row + column + 1, x: size * x, y: size * y, size }
    }

    pub fn ring(self) -> [(i64, i64); 7] {
        [(0, -2), (1, -1), (1, 1), (0, 2), (-1, 1), (-1, -1), (0, -2)]
            .map(|(x, y)| (self.x + self.size * x, self.y + self.size * y))
    }

    pub fn meets(self, other: Self) -> bool {
        let x = (self.x - other.x).abs();
        let y = (self.y - other.y).abs();
        let reach = self.size + other.size;
        x <= reach && x + y <= 2 * reach
    }

    /// Whether the point is inside, and not on the border.
    pub fn holds(self, point: Point) -> bool {
        let x = (point.x_times_parts - self.x * point.parts).abs();
        x < self.size * point.parts
            && x + (point.y - self.y).abs() * point.parts < 2 * self.size * point.parts
    }
}

/// A point of interest. Its x is a fraction of steps.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub id: i64,
    x_times_parts: i64,
    parts: i64,
    pub y: i64,
}

impl Point {
    pub fn whole_x(self) -> i64 {
        self.x_times_parts / self.parts
    }
}

impl Map {
    pub fn new(n: i64) -> Self {
        let mut map = Self { n, step: [0.0; 2] };
        map.step = [map.width(), map.side()].map(|length| (length / 2.0 * GRAIN).floor() / GRAIN);
        map
    }

    /// The width of a parcel, before it is put on the lattice.
    pub fn width(&self) -> f64 {
        SIDE / (self.n as f64 + 0.5)
    }

    pub fn side(&self) -> f64 {
        self.width() * 3_f64.sqrt() / 3.0
    }

    /// Features whose id is a multiple of this have it as a second tag.
    pub fn rare_key(&self) -> i64 {
        1 << self.n.min(1024).ilog2()
    }

    pub fn x(&self, steps: i64) -> f64 {
        steps as f64 * self.step[0]
    }

    pub fn y(&self, steps: i64) -> f64 {
        steps as f64 * self.step[1]
    }

    /// Exact for a point that lies on the lattice, as all do that lie on a border.
    pub fn x_of(&self, point: Point) -> f64 {
        let fraction = (point.x_times_parts % point.parts) as f64 / point.parts as f64;
        (point.whole_x() as f64 + fraction) * self.step[0]
    }

    pub fn parcels(&self) -> impl Iterator<Item = Hexagon> + use<> {
        let n = self.n;
        (0..n * n).map(move |index| Hexagon::at(index / n, index % n, n, 1))
    }

    pub fn states(&self) -> impl Iterator<Item = Hexagon> + use<> {
        let m = self.n / 3;
        (0..m * m).map(move |index| Hexagon::at(index / m, index % m, m, 3))
    }

    /// The states whose centres are at most `reach` steps from the place, along each axis.
    pub fn states_near(
        &self,
        (x, y): (i64, i64),
        reach: (i64, i64),
    ) -> impl Iterator<Item = Hexagon> + use<> {
        let m = self.n / 3;
        let rows = ((y - reach.1 - 6) / 9).max(0)..m.min((y + reach.1) / 9 + 1);
        let columns = ((x - reach.0 - 6) / 6).max(0)..m.min((x + reach.0) / 6 + 1);
        rows.flat_map(move |row| columns.clone().map(move |column| Hexagon::at(row, column, m, 3)))
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + use<> {
        let n = self.n;
        (1..=n * n).map(move |id| Point {
            id,
            x_times_parts: (2 * n + 1) * id,
            parts: n * n,
            y: 3 * ((id - 1) % n + 1),
        })
    }

    /// How many rows and columns of parcels the window of this share meets.
    pub fn parcels_across(&self, share: f64) -> i64 {
        self.n.min(self.whole_parcels(share) + 1)
    }

    fn whole_parcels(&self, share: f64) -> i64 {
        ((self.n * self.n) as f64 * share).sqrt().ceil() as i64
    }

    /// The corner opposite the origin.
    pub fn land_window(&self, share: f64) -> [f64; 2] {
        let k = self.whole_parcels(share) as f64;
        let a = self.side();
        let x = (k + 0.5) * self.width();
        let y = 2.0 * a + (k - 1.0) * 1.5 * a;
        [self.shrunk_x(self.padded(x)), self.padded(y) / (a / 2.0) * self.step[1]]
    }

    pub fn point_window(&self, share: f64) -> [f64; 2] {
        let lanes = (share * self.n as f64).floor();
        let gaps = self.n as f64 - 1.0;
        let x = SIDE * lanes / gaps + SIDE * (share - lanes) / (gaps * gaps);
        // The last point lies on the border of the whole map, which must not be missed by rounding.
        [if share < 1.0 { self.shrunk_x(self.padded(x)) } else { self.x(2 * self.n + 1) }, SIDE]
    }

    fn padded(&self, length: f64) -> f64 {
        let longer = length + (self.width() + 1.5 * self.side()) / 10.0;
        if longer < SIDE { longer } else { length }
    }

    fn shrunk_x(&self, x: f64) -> f64 {
        x / (self.width() / 2.0) * self.step[0]
    }

    /// The vertical roads and then the horizontal ones, each a zigzag. No query asks for them.
    pub fn roads(&self) -> impl Iterator<Item = Vec<[f64; 2]>> {
        let count = self.n / 2;
        [true, false]
            .into_iter()
            .flat_map(move |vertical| (1..=count).map(move |k| self.road(k, count, vertical)))
    }

    fn road(&self, k: i64, count: i64, vertical: bool) -> Vec<[f64; 2]> {
        let w = self.width();
        let a = self.side();
        let n = self.n as f64;
        let swerve = w / 12.0;
        let squeeze = 3.0 / count as f64;
        let (spacing, stride, end) = match vertical {
            true => ((2.0 - squeeze) * w, 2.0 * a, n * 1.5 * a),
            false => ((3.0 - squeeze) * a, 2.0 * w, n * w),
        };
        let mut across = 1.5 * w + swerve + (k - 1) as f64 * spacing;
        let mut along = a - swerve / 2.0;
        let mut vertices = Vec::new();
        for turn in k.. {
            across += if turn % 2 == 0 { swerve } else { -swerve / 2.0 };
            if along >= end || along.max(across) > SIDE {
                break;
            }
            vertices.push(if vertical { [across, along] } else { [along, across] });
            along += stride;
        }
        vertices
    }
}
