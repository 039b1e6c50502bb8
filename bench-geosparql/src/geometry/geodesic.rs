//! The shortest way over the ellipsoid between two shapes that do not meet.
//!
//! Edges are straight in longitude and latitude, as they are for the relations. They are cut into
//! short pieces; chords through the earth find the pairs that may be nearest, and those are measured.

use super::ellipsoid::eccentricity_squared;
use super::topology::{Outline, Role};
use geo::{Coord, Line};
use geographiclib_rs::{Geodesic, InverseGeodesic};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line as Chord};

const PIECE_DEGREES: f64 = 0.25;
/// Parallel edges have any number of equally near pairs, and one of them will do.
const MAX_MEASURED: usize = 48;

type Piece = GeomWithData<Chord<[f64; 3]>, Line>;

pub fn between(earth: &Geodesic, a: Coord, b: Coord) -> f64 {
    earth.inverse(a.y, a.x, b.y, b.x)
}

pub fn distance(earth: &Geodesic, a: &Outline, b: &Outline) -> f64 {
    let trees = [a, b].map(|shape| {
        RTree::bulk_load(shape.segments().flat_map(|segment| cut(earth, segment.line)).collect())
    });
    let ends = |side: usize| {
        trees[side].iter().flat_map(move |piece: &Piece| {
            [(side, piece.data.start, piece.geom().from), (side, piece.data.end, piece.geom().to)]
        })
    };
    // A lone point has no edge that could come nearer to a vertex of the other shape than the point itself.
    let has_edges = |shape: &Outline| shape.segments().any(|segment| segment.role != Role::Point);
    let sides = [(0, b), (1, a)]
        .into_iter()
        .filter(|(side, other)| has_edges(other) || *side == 0 && !has_edges(a));
    let mut vertices: Vec<_> = sides.flat_map(|(side, _)| ends(side)).collect();
    vertices.dedup_by(|later, kept| (later.0, later.1) == (kept.0, kept.1));
    let nearest = |side: usize, at: [f64; 3]| {
        trees[1 - side]
            .nearest_neighbor_iter_with_distance_2(at)
            .map(|(piece, square)| (square.sqrt(), piece))
    };
    let chords: Vec<f64> = vertices
        .iter()
        .map(|(side, _, at)| nearest(*side, *at).next().map_or(f64::INFINITY, |(chord, _)| chord))
        .collect();
    let shortest = chords.iter().copied().fold(f64::INFINITY, f64::min);

    // An edge bulges from its chord, and far apart the flattening of the earth changes which is nearer.
    let longest = trees
        .iter()
        .flatten()
        .map(|piece| piece.data.dx().hypot(piece.data.dy()))
        .fold(0.0, f64::max)
        .to_radians();
    let reach = shortest
        + earth.a * longest * longest / 2.0
        + 0.004 * shortest * (shortest / earth.a).powi(2)
        + 1e-6;
    let near = vertices.iter().zip(chords).filter(|(_, chord)| *chord <= reach).flat_map(
        |((side, vertex, at), _)| {
            nearest(*side, *at)
                .take_while(|(chord, _)| *chord <= reach)
                .take(4096)
                .map(|(_, piece)| (*vertex, piece))
        },
    );
    let mut guesses: Vec<(f64, Coord, Line)> = near
        .map(|(vertex, piece)| (first_guess(earth, vertex, piece), vertex, piece.data))
        .collect();
    guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
    guesses
        .iter()
        .take(MAX_MEASURED)
        .map(|(guess, vertex, line)| guess.min(distance_to_piece(earth, *vertex, *line)))
        .fold(f64::INFINITY, f64::min)
}

fn cut(earth: &Geodesic, line: Line) -> impl Iterator<Item = Piece> {
    let count = (line.dx().hypot(line.dy()) / PIECE_DEGREES).ceil().max(1.0);
    let at = move |step: u32| {
        if f64::from(step) == count {
            line.end
        } else {
            line.start + line.delta() * (f64::from(step) / count)
        }
    };
    (0..count as u32).map(move |step| {
        Piece::new(
            Chord::new(geocentric(earth, at(step)), geocentric(earth, at(step + 1))),
            Line::new(at(step), at(step + 1)),
        )
    })
}

fn geocentric(earth: &Geodesic, at: Coord) -> [f64; 3] {
    let (sin, cos) = at.y.to_radians().sin_cos();
    let eccentricity_squared = eccentricity_squared(earth);
    let radius = earth.a / (1.0 - eccentricity_squared * sin * sin).sqrt();
    [
        radius * cos * at.x.to_radians().cos(),
        radius * cos * at.x.to_radians().sin(),
        radius * (1.0 - eccentricity_squared) * sin,
    ]
}

/// The distance to where the chord comes nearest.
fn first_guess(earth: &Geodesic, vertex: Coord, piece: &Piece) -> f64 {
    let chord = piece.geom();
    let foot = chord.nearest_point(&geocentric(earth, vertex));
    let length =
        |to: [f64; 3]| (0..3).map(|axis| (to[axis] - chord.from[axis]).powi(2)).sum::<f64>().sqrt();
    let share = if length(chord.to) > 0.0 { length(foot) / length(chord.to) } else { 0.0 };
    between(earth, vertex, piece.data.start + piece.data.delta() * share)
}

/// A golden-section search is enough: along so short a piece the distance has one minimum.
fn distance_to_piece(earth: &Geodesic, vertex: Coord, line: Line) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let at = |share: f64| between(earth, vertex, line.start + line.delta() * share);
    if line.start == line.end {
        return at(0.0);
    }
    let mut far = 0.0;
    let mut near = 1.0;
    let mut best = GOLDEN;
    let mut least = at(GOLDEN);
    for _ in 0..40 {
        let next = best + (far - best) * (1.0 - GOLDEN);
        let distance = at(next);
        if distance < least {
            near = best;
            best = next;
            least = distance;
        } else {
            far = near;
            near = next;
        }
    }
    least.min(at(0.0)).min(at(1.0))
}
