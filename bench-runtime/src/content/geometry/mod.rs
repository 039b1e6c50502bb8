//! Geometries in answers, read only as far as is needed to compare their coordinates.

mod loose;
mod v1;

use bench_geometry::{Node, System, gml};

pub(crate) use v1::{EXACT_INTEGER_LIMIT, round, round_coordinate};

/// Takes a geometry in its canonical form, piece by piece.
pub(crate) trait Writer {
    fn part(&mut self, tag: char, text: &str);
    fn coordinate(&mut self, value: f64);
}

/// A geometry literal in the form that is compared.
pub(crate) struct Geometry {
    /// Empty for the default, CRS84.
    reference_system: String,
    shape: Shape,
    /// The third number of a position is a measure and no height.
    is_measured: bool,
}

type Position = Vec<f64>;

enum Shape {
    Positions(Vec<Position>),
    Parts(Vec<Shape>),
    /// With the name of its type as WKT has it, in upper case.
    Typed(String, Box<Shape>),
}

impl Geometry {
    /// Reads as the digest `v1` does, but takes every part of GML.
    pub fn read(text: &str, datatype: &str) -> Option<Self> {
        if !datatype.ends_with("gmlLiteral") {
            return Self::as_in_v1(text, datatype);
        }
        let literal = gml::read(text).ok()?;
        let mut systems = Vec::new();
        for system in literal.systems {
            if let System::Iri(name) = system {
                systems.push(if name.ends_with("CRS84") { String::new() } else { name });
            }
        }
        systems.dedup();
        Some(Self {
            reference_system: systems.join(" "),
            shape: literal.root.into(),
            is_measured: false,
        })
    }

    /// `as_shape` also leaves out how it is cut into parts, and which vertices it has.
    pub fn write(self, as_shape: bool, to: &mut impl Writer) {
        to.part(if self.is_measured { 'M' } else { 'G' }, &self.reference_system);
        let shape = if as_shape { self.shape.loosened() } else { self.shape };
        shape.write("", to);
    }
}

impl From<Node> for Shape {
    fn from(node: Node) -> Self {
        match node {
            Node::Position(position) => Self::Positions(vec![position]),
            Node::Path(path) => Self::Positions(path.positions().map(<[f64]>::to_vec).collect()),
            Node::List(parts) => Self::Parts(parts.into_iter().map(Self::from).collect()),
            Node::Typed(typed) => Self::typed(&typed.name, Self::from(*typed.content)),
        }
    }
}

impl Shape {
    fn typed(name: &str, content: Self) -> Self {
        Self::Typed(name.to_ascii_uppercase(), Box::new(content))
    }

    fn into_positions(self) -> Vec<Position> {
        match self {
            Self::Positions(positions) => positions,
            Self::Parts(parts) => parts.into_iter().flat_map(Self::into_positions).collect(),
            Self::Typed(_, content) => content.into_positions(),
        }
    }

    fn write(self, within: &str, to: &mut impl Writer) {
        match self {
            Self::Typed(name, content) => {
                to.part('T', &name);
                let flat = matches!(name.as_str(), "POINT" | "MULTIPOINT" | "LINESTRING");
                let content =
                    if flat { Self::Positions(content.into_positions()) } else { *content };
                content.write(&name, to);
            }
            Self::Parts(parts) => {
                to.part('(', &parts.len().to_string());
                for part in parts {
                    part.write(within, to);
                }
            }
            Self::Positions(positions) => {
                let positions = if within.ends_with("POLYGON") {
                    from_lowest_corner(positions)
                } else {
                    positions
                };
                to.part(
                    'P',
                    &format!("{} {}", positions.len(), positions.first().map_or(0, Vec::len)),
                );
                for coordinate in positions.into_iter().flatten() {
                    to.coordinate(coordinate);
                }
            }
        }
    }
}

/// Where a ring starts and which way it runs is spelling.
fn from_lowest_corner(mut ring: Vec<Position>) -> Vec<Position> {
    if ring.len() < 4 || ring.first() != ring.last() {
        return ring;
    }
    ring.pop();
    let order = |a: &Position, b: &Position| {
        let rounded = |position: &Position| {
            position.iter().map(|number| round_coordinate(*number)).collect::<Vec<_>>()
        };
        rounded(a).partial_cmp(&rounded(b)).unwrap_or(std::cmp::Ordering::Equal)
    };
    // Rounding is slow, and only corners that are nearly leftmost can be the lowest.
    let x = |index: &usize| ring[*index].first().copied().unwrap_or_default();
    let leftmost = (0..ring.len()).map(|index| x(&index)).fold(f64::INFINITY, f64::min);
    let candidates =
        (0..ring.len()).filter(|index| x(index) <= leftmost + leftmost.abs() * 1e-8 + 1e-11);
    let lowest = candidates.min_by(|a, b| order(&ring[*a], &ring[*b])).unwrap_or(0);
    ring.rotate_left(lowest);
    if order(&ring[1], &ring[ring.len() - 1]).is_gt() {
        ring[1..].reverse();
    }
    ring.push(ring[0].clone());
    ring
}
