//! Holds two answers to one query against each other, in just what the query determines.

use super::blank_nodes::are_linked_alike;
use super::cut::Cut;
use super::form::{Form, Lens};
use super::matching::{Places, unpaired};
use super::{Content, Extent, Row, Rules, Shape, Tolerance, show_row};
use crate::secrets::redact;
use bench_dsl::sparql::Rows;
use bench_dsl::text::excerpt;
use serde_json::json;
use std::collections::HashSet;
use std::mem::discriminant;
use std::sync::Arc;

const SHOWN_ROWS: usize = 3;

/// How much of two answers was compared, and how they differ.
#[derive(Debug)]
pub(crate) struct Comparison {
    pub extent: Extent,
    pub difference: Option<Difference>,
}

/// Why two answers cannot both be right.
#[derive(Debug)]
pub(crate) struct Difference {
    pub mismatch: Mismatch,
    /// What only the first has, and what only the second has.
    pub only: [Excerpt; 2],
}

/// What two answers differ in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mismatch {
    /// One is a table, say, and the other a graph.
    Kind,
    /// The number of rows, or the boolean.
    Size,
    Rows,
    /// Which rows share a blank node.
    Links,
    Order,
}

/// The first of some rows, and how many they are if that is known.
#[derive(Debug, Default)]
pub(crate) struct Excerpt {
    pub count: Option<u64>,
    shown: Vec<String>,
}

impl From<Mismatch> for Difference {
    fn from(mismatch: Mismatch) -> Self {
        Self { mismatch, only: Default::default() }
    }
}

impl Excerpt {
    pub fn rows(&self) -> Option<String> {
        let more = if self.count > Some(self.shown.len() as u64) { " …" } else { "" };
        (!self.shown.is_empty()).then(|| self.shown.join(" ") + more)
    }
}

/// A tolerance in `rules` is one around the numbers of `left`.
///
/// Gives nothing if they were read under different promises, or if only one digest has types.
pub(crate) fn compare(left: &Content, right: &Content, rules: Rules) -> Option<Comparison> {
    let promise = &left.promise;
    if !Arc::ptr_eq(promise, &right.promise) && json!(promise) != json!(right.promise) {
        return None;
    }
    let rules = Rules { untyped: left.is_untyped || right.is_untyped, ..rules };
    let lens = Lens { promise, rules, is_graph: left.shape == Shape::Graph };
    let answers = [left, right];
    let mut extent = left.extent.min(right.extent);
    let difference = match (&left.shape, &right.shape) {
        (one, other) if discriminant(one) != discriminant(other) => Some(Mismatch::Kind.into()),
        _ if promise.rows == Rows::Open => None,
        (Shape::Boolean(one), Shape::Boolean(other)) => {
            (one != other).then(|| Mismatch::Size.into())
        }
        _ if promise.rows == Rows::Set && (left.is_cut || right.is_cut) => {
            of_cut_sets(answers, lens)
        }
        _ => match (&left.rows, &right.rows) {
            (Some(left_rows), Some(right_rows)) => {
                let cut = Cut::of(answers, &lens);
                extent = left.extent_under(cut).min(right.extent_under(cut));
                Sides::new(answers, [left_rows, right_rows], lens).difference(cut)
            }
            _ if left.is_untyped != right.is_untyped => return None,
            _ => by_digests(answers, &lens),
        },
    };
    Some(Comparison { extent, difference })
}

/// Copies use up a LIMIT, so an answer that reaches it may lack any rows. One that does not has all.
fn of_cut_sets([left, right]: [&Content; 2], lens: Lens<'_>) -> Option<Difference> {
    if lens.promise.offset > 0 || left.is_cut && right.is_cut {
        return None;
    }
    if left.count.min(right.count) == 0 {
        return Some(Mismatch::Size.into());
    }
    let sides = Sides::new([left, right], [left.rows.as_ref()?, right.rows.as_ref()?], lens);
    sides.rows_that_only_one_has(usize::from(right.is_cut))
}

fn by_digests([left, right]: [&Content; 2], lens: &Lens<'_>) -> Option<Difference> {
    if left.digest.is_identical_to(&right.digest) {
        return None;
    }
    if left.digest.has_the_exact_part_of(&right.digest)
        && let (Some(ours), Some(theirs)) = (&left.inexact_numbers, &right.inexact_numbers)
        && let Some(numbers) = ours.first_difference(theirs)
    {
        let only = numbers
            .map(|number| Excerpt { count: None, shown: vec![format!("a row with {number}")] });
        return Some(Difference { mismatch: Mismatch::Rows, only });
    }
    if left.digest.agrees_with(&right.digest) {
        return None;
    }
    let mismatch = if left.count == right.count { Mismatch::Rows } else { Mismatch::Size };
    let (Some(ours), Some(theirs)) = (left.sampler(lens), right.sampler(lens)) else {
        return Some(mismatch.into());
    };
    let only = [(&ours, &theirs), (&theirs, &ours)].map(|(own, other)| {
        let rows = own.rows_beyond(other).take(SHOWN_ROWS);
        Excerpt {
            count: None,
            shown: rows.map(|row| format!("({})", excerpt(&redact(&row), 300))).collect(),
        }
    });
    Some(Difference { mismatch, only })
}

/// Two answers whose rows are at hand.
struct Sides<'a> {
    answers: [&'a Content; 2],
    lenses: [Lens<'a>; 2],
    rows: [Vec<&'a Row>; 2],
}

impl<'a> Sides<'a> {
    fn new(answers: [&'a Content; 2], rows: [&'a Vec<Row>; 2], lens: Lens<'a>) -> Self {
        let tolerance = lens.rules.tolerance.map(|_| Tolerance::default());
        let lenses = [lens, Lens { rules: Rules { tolerance, ..lens.rules }, ..lens }];
        let mut rows = rows.map(|rows| rows.iter().collect::<Vec<_>>());
        // Rows that differ only in their types become copies without them.
        if lens.promise.rows == Rows::Set && lens.rules.untyped {
            for rows in &mut rows {
                let mut seen = HashSet::new();
                rows.retain(|row| {
                    let form = lens.form(row);
                    seen.insert(form.copy_hash(form.hashes()))
                });
            }
        }
        Self { answers, lenses, rows }
    }

    fn forms(&self) -> [Vec<Form>; 2] {
        [0, 1].map(|side| self.rows[side].iter().map(|row| self.lenses[side].form(row)).collect())
    }

    fn rows_that_only_one_has(&self, side: usize) -> Option<Difference> {
        let forms = self.forms();
        let left_over = &unpaired([&forms[0], &forms[1]])[side];
        let mut difference = Difference::from(Mismatch::Rows);
        difference.only[side] = self.excerpt(side, left_over);
        (!left_over.is_empty()).then_some(difference)
    }

    fn difference(&self, cut: Option<Cut>) -> Option<Difference> {
        let has_same_size = self.rows[0].len() == self.rows[1].len();
        if cut.is_some_and(|cut| cut.keys == 0) {
            return (!has_same_size).then(|| Mismatch::Size.into());
        }
        let forms = self.forms();
        let mut left_over = unpaired([&forms[0], &forms[1]]);
        if let Some(cut) = cut {
            left_over = self.without_ties(left_over, cut);
        }
        if left_over.iter().any(|places| !places.is_empty()) {
            let mismatch = if has_same_size { Mismatch::Rows } else { Mismatch::Size };
            return Some(Difference {
                mismatch,
                only: [0, 1].map(|side| self.excerpt(side, &left_over[side])),
            });
        }
        if !self.are_linked_alike(&forms, cut) {
            return Some(Mismatch::Links.into());
        }
        let has_one_order = self.lenses[0].promise.is_sequence && cut.is_none();
        let is_moved = |(left, right): (&Form, &Form)| !left.matches(right);
        (has_one_order && forms[0].iter().zip(&forms[1]).any(is_moved))
            .then(|| Mismatch::Order.into())
    }

    /// For each of these rows, its keys if it ties at a cut.
    fn ties(
        &self,
        side: usize,
        places: impl Iterator<Item = usize>,
        cut: Cut,
    ) -> Vec<(usize, Option<Form>)> {
        let lens = &self.lenses[side];
        let edges = cut.edges(self.answers[side], lens);
        places.map(|place| (place, cut.tie(self.rows[side][place], &edges, lens))).collect()
    }

    /// A row that ties at a cut needs a partner only for its keys.
    fn without_ties(&self, left_over: Places, cut: Cut) -> Places {
        let mut unexcused = Places::default();
        let mut tied = Places::default();
        let mut keys: [Vec<Form>; 2] = Default::default();
        for (side, places) in left_over.into_iter().enumerate() {
            for (place, tie) in self.ties(side, places.into_iter(), cut) {
                let list = if tie.is_some() { &mut tied } else { &mut unexcused };
                list[side].push(place);
                keys[side].extend(tie);
            }
        }
        for (side, lonely) in unpaired([&keys[0], &keys[1]]).into_iter().enumerate() {
            unexcused[side].extend(lonely.into_iter().map(|tie| tied[side][tie]));
        }
        unexcused
    }

    fn are_linked_alike(&self, forms: &[Vec<Form>; 2], cut: Option<Cut>) -> bool {
        if !self.answers.iter().any(|answer| answer.traits.blank_nodes)
            || cut.is_some_and(|cut| !cut.is_sharp)
        {
            return true;
        }
        are_linked_alike([0, 1].map(|side| match cut {
            Some(cut) => {
                let rows = self.ties(side, 0..forms[side].len(), cut).into_iter();
                rows.filter(|(_, tie)| tie.is_none())
                    .map(|(place, _)| &forms[side][place])
                    .collect()
            }
            None => forms[side].iter().collect(),
        }))
    }

    fn excerpt(&self, side: usize, places: &[usize]) -> Excerpt {
        let shown = places.iter().take(SHOWN_ROWS).map(|place| show_row(self.rows[side][*place]));
        Excerpt { count: Some(places.len() as u64), shown: shown.collect() }
    }
}
