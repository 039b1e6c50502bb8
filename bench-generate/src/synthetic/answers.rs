//! The answers of the `synthetic` workload, from arithmetic on the lattice.

use super::lattice::Map;
use super::{Class, distances};
use crate::triples::iri;
use bench_dsl::generator::{Known, RowSink};

/// `name` is a relation and two arguments: a tag's key and a share of the map, or two keys.
pub(super) fn answer(map: &Map, name: &str, rows: RowSink<'_>) -> Option<Known> {
    let [relation, first, second] = name.split_whitespace().collect::<Vec<_>>()[..] else {
        return None;
    };
    let key = |text: &str| text.parse::<i64>().ok().filter(|key| [1, map.rare_key()].contains(key));
    let share = second.parse::<f64>().ok().filter(|share| *share > 0.0 && *share <= 1.0);
    let first = key(first)?;
    match relation {
        "land-in-window" => {
            let across = map.parcels_across(share?);
            let ids =
                (0..across).flat_map(|row| (1..=across).map(move |column| row * map.n + column));
            select(Class::Land, first, ids, rows);
        }
        "points-in-window" => {
            let [east, _] = map.point_window(share?);
            let inside = map.points().filter(|point| map.x_of(*point) < east);
            select(Class::Point, first, inside.map(|point| point.id), rows);
        }
        "land-meets-state" => {
            let pairs = map.parcels().flat_map(|a| {
                map.states_near((a.x, a.y), (4, 8))
                    .filter(move |b| a.meets(*b))
                    .map(move |b| (a.id, b.id))
            });
            join(Class::Land, (first, key(second)?), pairs, rows);
        }
        "state-touches-state" => {
            let pairs = map.states().flat_map(|a| {
                let near = map.states_near((a.x, a.y), (6, 12));
                near.filter(move |b| a.id != b.id && a.meets(*b)).map(move |b| (a.id, b.id))
            });
            join(Class::State, (first, key(second)?), pairs, rows);
        }
        "point-in-state" => {
            let pairs = map.points().flat_map(|a| {
                map.states_near((a.whole_x(), a.y), (4, 6))
                    .filter(move |b| b.holds(a))
                    .map(move |b| (a.id, b.id))
            });
            join(Class::Point, (first, key(second)?), pairs, rows);
        }
        "points-near-centre" => return Some(distances::points_near_centre(map, first, share?)),
        "point-near-state" => {
            return Some(distances::points_near_states(map, (first, key(second)?)));
        }
        _ => return None,
    }
    Some(Known::Rows)
}

fn select(class: Class, key: i64, ids: impl Iterator<Item = i64>, rows: RowSink<'_>) {
    let namespace = class.namespace();
    for id in ids.filter(|id| id % key == 0) {
        rows(vec![("a", iri(format!("{namespace}{id}/")))]);
    }
}

/// The second of each pair is a state.
fn join(
    class: Class,
    keys: (i64, i64),
    pairs: impl Iterator<Item = (i64, i64)>,
    rows: RowSink<'_>,
) {
    let left = class.namespace();
    let right = Class::State.namespace();
    for (a, b) in pairs.filter(|(a, b)| a % keys.0 == 0 && b % keys.1 == 0) {
        rows(vec![("a", iri(format!("{left}{a}/"))), ("b", iri(format!("{right}{b}/")))]);
    }
}
