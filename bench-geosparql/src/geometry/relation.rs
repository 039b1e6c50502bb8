//! The 24 topological relations, and the DE-9IM matrix behind them.

use super::noding::{meeting, pieces};
use super::prepared::{Place, Prepared, Role, bounds, touch};
use super::{Result, Shape, invalid, key};
use geo::coordinate_position::CoordPos;
use geo::dimensions::Dimensions;
use geo::line_intersection::LineIntersection;
use geo::{Intersects, Line, Relate};
use std::collections::HashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relation {
    pub name: &'static str,
    rule: Rule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rule {
    Intersects,
    Disjoint,
    Equals,
    Crosses,
    Overlaps,
    AnyOf(&'static [&'static str]),
    /// RCC8 speaks of regions only.
    Regions(&'static str),
}

const TOUCHES: Rule = Rule::AnyOf(&["FT*******", "F**T*****", "F***T****"]);
const SEPARATE_REGIONS: Rule = Rule::Regions("FFTFFTTTT");

const RULES: [(&str, Rule); 24] = [
    ("sfEquals", Rule::Equals),
    ("sfDisjoint", Rule::Disjoint),
    ("sfIntersects", Rule::Intersects),
    ("sfTouches", TOUCHES),
    ("sfCrosses", Rule::Crosses),
    ("sfWithin", Rule::AnyOf(&["T*F**F***"])),
    ("sfContains", Rule::AnyOf(&["T*****FF*"])),
    ("sfOverlaps", Rule::Overlaps),
    ("ehEquals", Rule::Equals),
    ("ehDisjoint", Rule::Disjoint),
    ("ehMeet", TOUCHES),
    ("ehOverlap", Rule::AnyOf(&["T*T***T**"])),
    ("ehCovers", Rule::AnyOf(&["T*TFT*FF*"])),
    ("ehCoveredBy", Rule::AnyOf(&["TFF*TFT**"])),
    ("ehInside", Rule::AnyOf(&["TFF*FFT**"])),
    ("ehContains", Rule::AnyOf(&["T*TFF*FF*"])),
    ("rcc8eq", Rule::Regions("TFFFTFFFT")),
    ("rcc8dc", SEPARATE_REGIONS),
    ("rcc8ec", Rule::Regions("FFTFTTTTT")),
    ("rcc8po", Rule::Regions("TTTTTTTTT")),
    ("rcc8tppi", Rule::Regions("TTTFTTFFT")),
    ("rcc8tpp", Rule::Regions("TFFTTFTTT")),
    ("rcc8ntpp", Rule::Regions("TFFTFFTTT")),
    ("rcc8ntppi", Rule::Regions("TTTFFTFFT")),
];

impl Relation {
    pub fn all() -> impl Iterator<Item = Self> {
        RULES.into_iter().map(|(name, rule)| Self { name, rule })
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|relation| relation.name == name)
    }

    /// Whether it holds only between shapes that meet, or are both empty, so that an index can find them.
    pub fn needs_contact(self) -> bool {
        !matches!(self.rule, Rule::Disjoint | SEPARATE_REGIONS)
    }

    /// Both shapes are in one frame.
    pub fn holds(self, a: &Shape, b: &Shape) -> bool {
        let first = a.dimension();
        let second = b.dimension();
        let any_of = |patterns: &[&str]| {
            let matrix = Matrix::of(a, b);
            patterns.iter().any(|pattern| matrix.matches(pattern))
        };
        match self.rule {
            Rule::Intersects => intersects(a, b),
            Rule::Disjoint => !intersects(a, b),
            Rule::Equals => a.bounds == b.bounds && (a.bounds.is_none() || any_of(&["T*F**FFF*"])),
            _ if self.needs_contact() && !bounds_meet(a, b) => false,
            Rule::Crosses if first < second => any_of(&["T*T******"]),
            Rule::Crosses if first > second => any_of(&["T*****T**"]),
            Rule::Crosses => first == 1 && any_of(&["0********"]),
            Rule::Overlaps => {
                first == second && any_of(&[if first == 1 { "1*T***T**" } else { "T*T***T**" }])
            }
            Rule::AnyOf(patterns) => any_of(patterns),
            Rule::Regions(pattern) => first == 2 && second == 2 && any_of(&[pattern]),
        }
    }
}

pub fn relate(a: &Shape, b: &Shape, pattern: &str) -> Result<bool> {
    let pattern = pattern.to_ascii_uppercase();
    if pattern.len() != 9 || !pattern.bytes().all(|symbol| b"TF*012".contains(&symbol)) {
        return invalid(format!("`{pattern:.20}` is no DE-9IM pattern"));
    }
    Ok(Matrix::of(a, b).matches(&pattern))
}

pub fn pattern_needs_contact(pattern: &str) -> bool {
    [0, 1, 3, 4]
        .iter()
        .any(|cell| pattern.as_bytes().get(*cell).is_some_and(|symbol| b"Tt012".contains(symbol)))
}

fn bounds_meet(a: &Shape, b: &Shape) -> bool {
    a.bounds.zip(b.bounds).is_some_and(|(a, b)| a.intersects(&b))
}

pub fn intersects(a: &Shape, b: &Shape) -> bool {
    let inside = |inner: &Shape, outer: &Shape| {
        inner.prepared().anchors().any(|at| outer.prepared().encloses(at))
    };
    bounds_meet(a, b) && (inside(a, b) || inside(b, a) || outlines_meet(a, b))
}

/// Whether any point, line or ring of one meets any of the other.
fn outlines_meet(a: &Shape, b: &Shape) -> bool {
    let (small, large) = if a.prepared().len() <= b.prepared().len() { (a, b) } else { (b, a) };
    let Some(area) = large.bounds.filter(|_| bounds_meet(a, b)) else { return false };
    let reaches = |line: &Line| line.start == line.end || area.intersects(line);
    let mut lines = small.prepared().near(area).map(|segment| *segment.geom()).filter(reaches);
    lines.any(|line| large.prepared().near(bounds(line)).any(|other| touch(line, *other.geom())))
}

/// For interior, boundary and exterior of each shape, the dimension of what they share; -1 for nothing.
struct Matrix([[i8; 3]; 3]);

impl Matrix {
    fn of(a: &Shape, b: &Shape) -> Self {
        let shapes = [a.prepared(), b.prepared()];
        let mut matrix = Self([[-1, -1, -1], [-1, -1, -1], [-1, -1, 2]]);
        if !outlines_meet(a, b) && shapes.iter().all(|shape| !shape.parts.is_mixed()) {
            matrix.add_apart(shapes);
        } else if shapes.iter().any(|shape| shape.parts.is_mixed()) {
            matrix.add_by_pieces(shapes);
        } else {
            let found =
                shapes[0].parts.clone().assemble().relate(&shapes[1].parts.clone().assemble());
            let places = [CoordPos::Inside, CoordPos::OnBoundary, CoordPos::Outside];
            let order = [
                Dimensions::ZeroDimensional,
                Dimensions::OneDimensional,
                Dimensions::TwoDimensional,
            ];
            matrix.0 = places.map(|row| {
                places.map(|column| {
                    order
                        .iter()
                        .position(|dimension| *dimension == found.get(row, column))
                        .map_or(-1, |index| index as i8)
                })
            });
        }
        matrix
    }

    /// `own` is the place in the shape `side`, `other` that in the other shape.
    fn raise(&mut self, side: usize, own: Place, other: Place, dimension: i8) {
        let (row, column) = if side == 0 { (own, other) } else { (other, own) };
        let cell = &mut self.0[row as usize][column as usize];
        *cell = dimension.max(*cell);
    }

    /// Where no outlines meet, each point, line and ring lies wholly inside or outside the other shape.
    fn add_apart(&mut self, shapes: [&Prepared; 2]) {
        for (side, shape) in shapes.into_iter().enumerate() {
            let within = |at: &geo::Coord| {
                if shapes[1 - side].encloses(*at) { Place::Interior } else { Place::Exterior }
            };
            for at in &shape.parts.points {
                self.raise(side, Place::Interior, within(at), 0);
            }
            for line in &shape.parts.lines {
                if let Some(at) = line.0.first() {
                    self.raise(side, Place::Interior, within(at), 1);
                }
                let ends = [line.0.first(), line.0.last()]
                    .into_iter()
                    .flatten()
                    .filter(|at| shape.line_ends.contains(&key(**at)));
                for at in ends {
                    self.raise(side, Place::Boundary, within(at), 0);
                }
            }
            for place in shape.parts.rings().filter_map(|ring| ring.0.first()).map(within) {
                self.raise(side, Place::Interior, place, 2);
                self.raise(side, Place::Boundary, place, 1);
                self.raise(side, Place::Exterior, place, 2);
            }
        }
    }

    /// geo's `relate` assumes one dimension in each shape, which a collection need not have.
    fn add_by_pieces(&mut self, shapes: [&Prepared; 2]) {
        let segments = || shapes.into_iter().flat_map(Prepared::segments);
        let vertices: Vec<geo::Coord> =
            segments().flat_map(|segment| [segment.geom().start, segment.geom().end]).collect();
        for at in &vertices {
            self.raise(0, shapes[0].locate(*at), shapes[1].locate(*at), 0);
        }
        let vertices: HashSet<[u64; 2]> = vertices.into_iter().map(key).collect();

        let side = |has_area: bool| if has_area { Place::Interior } else { Place::Exterior };
        let edges = segments().filter(|segment| segment.data != Role::Point);
        for piece in edges.flat_map(|edge| pieces(*edge.geom(), shapes)) {
            let [a, b] = piece.cover;
            self.raise(0, a.place(), b.place(), 1);
            for (in_a, in_b) in a.area.into_iter().zip(b.area) {
                self.raise(0, side(in_a), side(in_b), 2);
            }
        }
        for segment in shapes[0].segments() {
            for other in shapes[1].near(bounds(*segment.geom())) {
                if let Some(LineIntersection::SinglePoint { intersection, is_proper: true }) =
                    meeting(*segment.geom(), *other.geom())
                    && !vertices.contains(&key(intersection))
                {
                    self.raise(
                        0,
                        crossing_place(shapes[0], intersection),
                        crossing_place(shapes[1], intersection),
                        0,
                    );
                }
            }
        }
    }

    fn matches(&self, pattern: &str) -> bool {
        self.0.as_flattened().iter().zip(pattern.bytes()).all(|(dimension, wanted)| match wanted {
            b'*' => true,
            b'T' => *dimension >= 0,
            b'F' => *dimension < 0,
            digit => i16::from(*dimension) == i16::from(digit) - i16::from(b'0'),
        })
    }
}

/// A crossing is rounded, so it is on a ring if it is within rounding of one.
fn crossing_place(shape: &Prepared, at: geo::Coord) -> Place {
    use geo::{Distance, Euclidean, Point};
    let noise = 1e-14 * (at.x.abs() + at.y.abs());
    let around = geo::Rect::new(at - (noise, noise).into(), at + (noise, noise).into());
    let on_ring = shape.near(around).any(|segment| {
        segment.data == Role::Ring && Euclidean.distance(&Point(at), segment.geom()) <= noise
    });
    if on_ring { Place::Boundary } else { Place::Interior }
}
