//! Pairs the rows of two answers, so that as few as possible are left over.

use super::form::Form;
use super::number::{FLOAT_SHARE, Number, RESIDUE};
use super::pairing::{Window, pair};
use indexmap::IndexMap;
use std::cmp::Ordering;
use std::collections::HashMap;

/// For each side, the places of some of its rows.
pub(super) type Places = [Vec<usize>; 2];

/// The rows that have no partner on the other side.
pub(super) fn unpaired(sides: [&[Form]; 2]) -> Places {
    let left_over = by_closeness(sides, without_twins(sides));
    let has_margins = || {
        sides
            .iter()
            .copied()
            .flatten()
            .flat_map(|form| &form.numbers)
            .any(|number| number.margin > 0.0)
    };
    if left_over.iter().any(Vec::is_empty) || !has_margins() {
        return left_over;
    }
    // A row that has a twin may be the only one that is close enough to another.
    let of_all = by_closeness(sides, sides.map(|forms| (0..forms.len()).collect()));
    if of_all[0].len() < left_over[0].len() { of_all } else { left_over }
}

fn without_twins([left, right]: [&[Form]; 2]) -> Places {
    let mut waiting: HashMap<u128, Vec<usize>> = HashMap::new();
    for (place, form) in left.iter().enumerate() {
        waiting.entry(form.hashes().all).or_default().push(place);
    }
    let mut only_right = Vec::new();
    for (place, form) in right.iter().enumerate() {
        let twins = waiting.get_mut(&form.hashes().all);
        if twins.and_then(|twins| twins.pop_if(|twin| left[*twin].matches(form))).is_none() {
            only_right.push(place);
        }
    }
    let mut only_left: Vec<usize> = waiting.into_values().flatten().collect();
    only_left.sort_unstable();
    [only_left, only_right]
}

fn by_closeness(sides: [&[Form]; 2], places: Places) -> Places {
    // Only rows that differ in nothing but the values of their numbers can be a pair.
    let mut groups: IndexMap<(u128, usize), Places> = IndexMap::new();
    for (side, places) in places.into_iter().enumerate() {
        for place in places {
            let form = &sides[side][place];
            groups.entry((form.outline(), form.numbers.len())).or_default()[side].push(place);
        }
    }
    let [left, right] = sides;
    let mut left_over = Places::default();
    for [mut wanted, mut given] in groups.into_values() {
        wanted.sort_by(|one, other| by_numbers(&left[*one], &left[*other]));
        given.sort_by(|one, other| by_numbers(&right[*one], &right[*other]));
        let given_has_margins =
            given.iter().flat_map(|place| &right[*place].numbers).any(|number| number.margin > 0.0);
        let windows: Vec<Window> =
            wanted.iter().map(|place| window(&left[*place], given_has_margins)).collect();
        let points: Vec<Vec<f64>> =
            given.iter().map(|place| values(&right[*place]).collect()).collect();
        let partners =
            pair(&windows, &points, |row, point| left[wanted[row]].matches(&right[given[point]]));

        let mut free: Vec<Option<usize>> = given.into_iter().map(Some).collect();
        for (place, partner) in wanted.into_iter().zip(partners) {
            match partner {
                Some(point) => free[point] = None,
                None => left_over[0].push(place),
            }
        }
        left_over[1].extend(free.into_iter().flatten());
    }
    left_over
}

/// The ranges that hold every number which may match those of `form`, also by a margin of its own.
fn window(form: &Form, others_have_margins: bool) -> Window {
    let range = |number: &Number| {
        let theirs =
            if others_have_margins { FLOAT_SHARE * number.value.abs() + RESIDUE } else { 0.0 };
        let reach = 1.1 * number.margin.max(theirs);
        number.value - reach..=number.value + reach
    };
    form.numbers.iter().map(range).collect()
}

fn values(form: &Form) -> impl Iterator<Item = f64> {
    form.numbers.iter().map(|number| number.value)
}

fn by_numbers(left: &Form, right: &Form) -> Ordering {
    let mut orders = values(left).zip(values(right)).map(|(left, right)| left.total_cmp(&right));
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
