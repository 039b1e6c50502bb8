//! A position that is compared exactly, though it may be a crossing that no pair of floats can name.

use super::nearby::Bounds;
use geo::kernels::RobustKernel;
use geo::{Coord, Kernel, Line, Orientation};
use num_rational::BigRational;
use std::cmp::Ordering;

/// A generous bound on the relative error of a few operations on floats.
const ROUNDING: f64 = 1e-15;

#[derive(Clone, Copy)]
pub struct Node {
    near: Coord,
    crossing: Option<Crossing>,
}

#[derive(Clone, Copy)]
struct Crossing {
    lines: [Line; 2],
    /// How far each coordinate of `near` may be off.
    error: f64,
}

/// `Greater` if `at` is to the left of `line`, and `Less` if it is to the right.
pub fn side(line: Line, at: Coord) -> Ordering {
    match RobustKernel::orient2d(line.start, line.end, at) {
        Orientation::CounterClockwise => Ordering::Greater,
        Orientation::Collinear => Ordering::Equal,
        Orientation::Clockwise => Ordering::Less,
    }
}

/// Coordinates are never NaN, and -0 equals 0.
fn order(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b).unwrap_or(Ordering::Equal)
}

/// Twice the signed area of a triangle, and how far that may be off.
fn rounded_area(line: Line, at: Coord) -> (f64, f64) {
    let left = line.dx() * (at.y - line.start.y);
    let right = line.dy() * (at.x - line.start.x);
    (left - right, ROUNDING * (left.abs() + right.abs()) + f64::MIN_POSITIVE)
}

fn exact(at: Coord) -> [BigRational; 2] {
    [at.x, at.y].map(|number| BigRational::from_float(number).unwrap_or_default())
}

fn exact_area(line: Line, [x, y]: &[BigRational; 2]) -> BigRational {
    let [start_x, start_y] = exact(line.start);
    let [end_x, end_y] = exact(line.end);
    (end_x - &start_x) * (y - &start_y) - (end_y - &start_y) * (x - &start_x)
}

impl Crossing {
    fn position(&self) -> [BigRational; 2] {
        let [line, other] = self.lines;
        let start = exact(line.start);
        let end = exact(line.end);
        let before = exact_area(other, &start);
        let share = &before / (&before - exact_area(other, &end));
        [0, 1].map(|axis| &start[axis] + (&end[axis] - &start[axis]) * &share)
    }
}

impl Node {
    pub fn vertex(at: Coord) -> Self {
        Self { near: at, crossing: None }
    }

    /// Each of the lines has its ends on different sides of the other.
    pub fn crossing(line: Line, other: Line) -> Self {
        let (before, error_before) = rounded_area(other, line.start);
        let (after, error_after) = rounded_area(other, line.end);
        let whole = (before.abs() + after.abs()).max(f64::MIN_POSITIVE);
        let near = line.start + line.delta() * (before.abs() / whole);
        let share_error = (2.0 * (error_before + error_after) / whole).min(1.0) + ROUNDING;
        let length = line.dx().abs() + line.dy().abs();
        let error = share_error * length + ROUNDING * (near.x.abs() + near.y.abs());
        Self { near, crossing: Some(Crossing { lines: [line, other], error }) }
    }

    pub fn as_vertex(&self) -> Option<Coord> {
        self.crossing.is_none().then_some(self.near)
    }

    pub fn bounds(&self) -> Bounds {
        let error = self.crossing.map_or(0.0, |crossing| crossing.error);
        let Coord { x, y } = self.near;
        Bounds::from_corners([x - error, y - error], [x + error, y + error])
    }

    /// As the function `side`.
    pub fn side(&self, line: Line) -> Ordering {
        let Some(crossing) = &self.crossing else { return side(line, self.near) };
        let (area, error) = rounded_area(line, self.near);
        if area.abs() > error + 2.0 * crossing.error * (line.dx().abs() + line.dy().abs()) {
            return order(area, 0.0);
        }
        let runs_along = |own: &Line| side(line, own.start).is_eq() && side(line, own.end).is_eq();
        if crossing.lines.iter().any(runs_along) {
            return Ordering::Equal;
        }
        exact_area(line, &crossing.position()).cmp(&BigRational::default())
    }

    pub fn compare_y(&self, at: Coord) -> Ordering {
        self.compare_axis(1, at)
    }

    /// By x and then by y, which on one line is the order along it.
    pub fn compare(&self, at: Coord) -> Ordering {
        self.compare_axis(0, at).then_with(|| self.compare_y(at))
    }

    fn compare_axis(&self, axis: usize, at: Coord) -> Ordering {
        let value = |position: Coord| if axis == 0 { position.x } else { position.y };
        let is_close =
            |crossing: &&Crossing| (value(self.near) - value(at)).abs() <= crossing.error;
        let Some(crossing) = self.crossing.as_ref().filter(is_close) else {
            return order(value(self.near), value(at));
        };
        match crossing.lines.iter().find(|line| value(line.start) == value(line.end)) {
            Some(level) => order(value(level.start), value(at)),
            None => crossing.position()[axis].cmp(&exact(at)[axis]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crossing_that_no_float_names_is_on_every_line_through_it() {
        let thirds = Node::crossing(Line::new((0., 0.), (1., 1.)), Line::new((0., 1.), (1., -1.)));
        assert!(thirds.side(Line::new((1., 0.), (-1., 1.))).is_eq());
        assert!(thirds.side(Line::new((1., 0.), (-1., 1_f64.next_up()))).is_gt());
        assert!(thirds.compare(Coord { x: 1. / 3., y: 1. }).is_gt());
        assert!(thirds.compare_y(Coord { x: 0., y: (1_f64 / 3.).next_up() }).is_lt());
    }
}
