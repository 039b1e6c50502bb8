//! Cuts segments where they meet, and finds out where each piece lies.

use super::topology::{Outline, Place, locate, touch};
use super::{Parts, Shape, key};
use geo::line_intersection::{LineIntersection, line_intersection};
use geo::orient::{Direction, Orient};
use geo::{Coord, Line, MultiPolygon, Rect, RemoveRepeatedPoints};

/// The parts without repeated points. The polygons are sound, and have their area to the left of each ring.
pub fn tidy_parts(shape: &Shape) -> Parts {
    let mut parts = shape.sound_parts();
    for polygon in &mut parts.polygons {
        *polygon = polygon.remove_repeated_points().orient(Direction::Default);
    }
    for line in &mut parts.lines {
        line.remove_repeated_points_mut();
    }
    parts.points.extend(parts.lines.extract_if(.., |line| line.0.len() == 1).flatten());
    parts
}

/// A shape as an overlay needs it.
pub struct Operand {
    pub parts: Parts,
    outline: Outline,
    rings: Outline,
}

impl Operand {
    pub fn of(shape: &Shape) -> Self {
        let parts = tidy_parts(shape);
        let outline = Outline::of(&parts.clone().assemble());
        let rings = Outline::of(&MultiPolygon(parts.polygons.clone()).into());
        Self { parts, outline, rings }
    }

    pub fn encloses(&self, at: Coord) -> bool {
        locate(at, &self.rings) == Place::Interior
    }

    pub fn covers(&self, at: Coord) -> bool {
        locate(at, &self.outline) != Place::Exterior
    }
}

/// A part of a segment that nothing crosses, and how each of two shapes covers it.
pub struct Piece {
    pub line: Line,
    pub cover: [Cover; 2],
}

#[derive(Clone, Copy, Default)]
pub struct Cover {
    /// Whether the shape has area on the piece's left, and on its right.
    pub area: [bool; 2],
    pub on_line: bool,
}

impl Cover {
    pub fn place(self) -> Place {
        match (self.area, self.on_line) {
            ([true, true], _) | ([false, false], true) => Place::Interior,
            ([false, false], false) => Place::Exterior,
            _ => Place::Boundary,
        }
    }
}

/// Where two segments meet. The result is the same to the last bit in either order.
pub fn meeting(a: Line, b: Line) -> Option<LineIntersection<f64>> {
    let ordered = |line: Line| {
        if key(line.start) <= key(line.end) { line } else { Line::new(line.end, line.start) }
    };
    let a = ordered(a);
    let b = ordered(b);
    if a.start == a.end || b.start == b.end {
        let intersection = if a.start == a.end { a.start } else { b.start };
        return touch(a, b)
            .then_some(LineIntersection::SinglePoint { intersection, is_proper: false });
    }
    if (key(a.start), key(a.end)) <= (key(b.start), key(b.end)) {
        line_intersection(a, b)
    } else {
        line_intersection(b, a)
    }
}

/// `line` from its start to its end, cut by the segments of both shapes.
pub fn pieces(line: Line, shapes: [&Operand; 2]) -> Vec<Piece> {
    let delta = line.delta();
    let along = |at: Coord| {
        if delta.x.abs() >= delta.y.abs() {
            at.x * delta.x.signum()
        } else {
            at.y * delta.y.signum()
        }
    };
    let mut cuts = Vec::new();
    let mut overlaps = Vec::new();
    for (index, shape) in shapes.into_iter().enumerate() {
        shape.outline.each_near(Rect::new(line.start, line.end), |other| {
            match meeting(line, other.line) {
                Some(LineIntersection::SinglePoint { intersection, is_proper }) => {
                    cuts.push((intersection, is_proper))
                }
                Some(LineIntersection::Collinear { intersection: Line { start, end } }) => {
                    cuts.extend([(start, false), (end, false)]);
                    let same_way = along(other.line.end) > along(other.line.start);
                    overlaps.push((
                        index,
                        other.is_ring(),
                        same_way,
                        along(start).min(along(end))..=along(start).max(along(end)),
                    ));
                }
                None => {}
            }
        });
    }
    // Crossings are rounded. Cuts that differ only by rounding become one, and an exact vertex is preferred.
    let noise = 1e-14 * (along(line.start).abs() + along(line.end).abs());
    let mut cuts: Vec<(Coord, bool)> =
        [(line.start, false), (line.end, false)].into_iter().chain(cuts).collect();
    cuts.sort_by(|a, b| along(a.0).total_cmp(&along(b.0)));
    cuts.dedup_by(|later, kept| {
        let is_same = along(later.0) - along(kept.0) <= if later.1 || kept.1 { noise } else { 0.0 };
        if is_same && kept.1 {
            *kept = *later;
        }
        is_same
    });

    let piece = |pair: &[(Coord, bool)]| {
        let start = pair[0].0;
        let end = pair[1].0;
        let cover = [0, 1].map(|index| {
            let mut cover = Cover::default();
            let over = overlaps.iter().filter(|(shape, .., span)| {
                *shape == index && span.contains(&along(start)) && span.contains(&along(end))
            });
            for (_, is_ring, same_way, _) in over {
                if *is_ring {
                    cover.area[usize::from(!same_way)] = true;
                } else {
                    cover.on_line = true;
                }
            }
            if cover.area == [false; 2] && shapes[index].encloses((start + end) / 2.0) {
                cover.area = [true; 2];
            }
            cover
        });
        Piece { line: Line::new(start, end), cover }
    };
    cuts.windows(2).map(piece).collect()
}
