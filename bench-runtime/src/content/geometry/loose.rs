//! A geometry as the set of points that it covers, as far as that can be had by tidying its spelling.

use super::{Position, Shape, from_lowest_corner};

impl Shape {
    /// One sorted list of points, lines and polygons, with no vertex that a straight edge could do without.
    pub(super) fn loosened(self) -> Self {
        let mut members = Vec::new();
        self.add_members("", &mut members);
        Self::Parts(sorted(members))
    }

    fn add_members(self, within: &str, members: &mut Vec<Self>) {
        match (within, self) {
            (_, Self::Typed(name, content)) => content.add_members(&name, members),
            ("POINT" | "MULTIPOINT", content) => {
                members.extend(
                    content
                        .into_positions()
                        .into_iter()
                        .map(|position| Self::typed("POINT", Self::Positions(vec![position]))),
                );
            }
            ("POLYGON", Self::Parts(rings)) if !rings.is_empty() => {
                let mut rings = rings
                    .into_iter()
                    .map(|ring| Self::Positions(straightened(ring.into_positions())));
                let exterior = rings.next();
                members.push(Self::typed(
                    "POLYGON",
                    Self::Parts(exterior.into_iter().chain(sorted(rings.collect())).collect()),
                ));
            }
            (_, Self::Positions(line)) => {
                members.push(Self::typed("LINESTRING", Self::Positions(straightened(line))))
            }
            (_, Self::Parts(parts)) => {
                for part in parts {
                    part.add_members(within.trim_start_matches("MULTI"), members);
                }
            }
        }
    }

    fn positions(&self) -> Vec<&Position> {
        match self {
            Self::Positions(positions) => positions.iter().collect(),
            Self::Parts(parts) => parts.iter().flat_map(Self::positions).collect(),
            Self::Typed(_, content) => content.positions(),
        }
    }
}

fn sorted(mut shapes: Vec<Shape>) -> Vec<Shape> {
    shapes.sort_by_cached_key(|shape| {
        shape
            .positions()
            .into_iter()
            .flatten()
            .map(|number| (number * 1e6).round() as i64)
            .collect::<Vec<_>>()
    });
    shapes
}

fn straightened(path: Vec<Position>) -> Vec<Position> {
    // A ring starts at its lowest corner, which no edge can do without.
    let mut path = from_lowest_corner(path);
    if path.first() > path.last() {
        path.reverse();
    }
    let mut kept: Vec<Position> = Vec::new();
    for next in path {
        if let [.., before, last] = &kept[..]
            && lies_between(before, last, &next)
        {
            kept.pop();
        }
        kept.push(next);
    }
    kept
}

fn lies_between(a: &Position, b: &Position, c: &Position) -> bool {
    let ([ax, ay, ..], [bx, by, ..], [cx, cy, ..]) = (&a[..], &b[..], &c[..]) else { return false };
    let (across, along) = (
        (bx - ax) * (cy - by) - (by - ay) * (cx - bx),
        (bx - ax) * (cx - bx) + (by - ay) * (cy - by),
    );
    along >= 0.0 && across.abs() <= 1e-7 * along
}
