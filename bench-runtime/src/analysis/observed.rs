//! The different answers that one store gave to one query, and how two answers compare.

use crate::content::{Comparison, Content, Extent, Mismatch, Rules, compare};
use crate::results::{Sample, Status, read_answer};
use bench_dsl::sparql::Rows;
use indexmap::IndexSet;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

/// A store may have a new answer each time. So many show all that there is to see.
const MOST_KINDS: usize = 16;
const MOST_SIZES: usize = 4;

/// The number of rows, or the boolean.
pub(super) type Size = (Option<u64>, Option<bool>);

/// The run folder in which an answer is kept, and its place there.
type Place = (Arc<Path>, u64);

/// What the samples of one query on one store show besides times.
#[derive(Default)]
pub(crate) struct ObservedAnswers {
    pub(super) answers: IndexSet<Answer>,
    /// For each state and drawn values, how many of those have each size.
    kinds: HashMap<(Option<String>, Option<String>), HashMap<Size, usize>>,
    /// The places of those, each with its state.
    places: HashSet<(Option<String>, Place)>,
    pub unbound: Vec<String>,
    pub after_timeout: bool,
    pub untyped: bool,
}

/// What a sample says of its answer.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Answer {
    /// Only answers after the same updates and for the same drawn values can be compared.
    pub state: Option<String>,
    pub draw: Option<String>,
    pub checked: bool,
    /// How much its expectation covered. Runs of the first release do not say.
    pub extent: Option<Extent>,
    pub size: Size,
    pub digest: Option<String>,
    untyped: bool,
    pub untyped_digest: Option<String>,
    pub unbound: Vec<String>,
    place: Option<Place>,
}

/// An answer, with its content if its run folder has that.
pub(super) struct OpenedAnswer<'a> {
    pub answer: &'a Answer,
    pub content: Option<Content>,
}

impl ObservedAnswers {
    pub fn add(&mut self, sample: &Sample, folder: &Arc<Path>) {
        if sample.status != Status::Ok {
            return;
        }
        self.unbound.clone_from(&sample.unbound);
        self.untyped |= sample.untyped;
        self.after_timeout |= sample.after_timeout;
        let place = sample.answer_at.map(|at| (Arc::clone(folder), at));
        if place.clone().is_some_and(|place| !self.places.insert((sample.state.clone(), place))) {
            return;
        }
        let size = (sample.rows, sample.boolean);
        let sizes = self.kinds.entry((sample.state.clone(), sample.draw.clone())).or_default();
        if sizes.len() == MOST_SIZES && !sizes.contains_key(&size) {
            return;
        }
        let kinds = sizes.entry(size).or_default();
        if *kinds < MOST_KINDS {
            *kinds += usize::from(self.answers.insert(Answer {
                state: sample.state.clone(),
                draw: sample.draw.clone(),
                checked: sample.checked,
                extent: sample.compared,
                size,
                digest: sample.digest.clone(),
                untyped: sample.untyped,
                untyped_digest: sample.untyped_digest.clone(),
                unbound: sample.unbound.clone(),
                place,
            }));
        }
    }
}

impl Answer {
    pub fn open(&self) -> OpenedAnswer<'_> {
        let content = self.place.as_ref().and_then(|(folder, at)| read_answer(folder, *at));
        OpenedAnswer { answer: self, content }
    }

    /// A column that it leaves unbound in all rows, and `other` does not.
    pub fn missing_column(&self, other: &Self) -> Option<&String> {
        self.unbound.iter().find(|column| !other.unbound.contains(column))
    }

    /// Beside an answer without types, only what is left without them can be compared.
    fn has_other_digest(&self, other: &Self) -> bool {
        let (typed, untyped) = if self.untyped { (other, self) } else { (self, other) };
        if typed.untyped == untyped.untyped {
            self.digest != other.digest
        } else {
            typed.untyped_digest.is_some() && typed.untyped_digest != untyped.digest
        }
    }
}

impl OpenedAnswer<'_> {
    /// Gives nothing if either content is missing, or if the two cannot be compared.
    pub fn by_content(&self, other: &Self) -> Option<Comparison> {
        compare(self.content.as_ref()?, other.content.as_ref()?, Rules::default())
    }

    /// Goes by the sizes, and by the digests `v1` if the query has just `one_answer`.
    pub fn by_sample(&self, other: &Self, one_answer: bool) -> Comparison {
        let has_any_size = |opened: &Self| {
            opened.content.as_ref().is_some_and(|content| content.promise.rows != Rows::Bag)
        };
        let (extent, mismatch) = if has_any_size(self) || has_any_size(other) {
            (Extent::Nothing, None)
        } else if self.answer.size != other.answer.size {
            (Extent::Count, Some(Mismatch::Size))
        } else if one_answer {
            (
                Extent::Everything,
                self.answer.has_other_digest(other.answer).then_some(Mismatch::Rows),
            )
        } else {
            (Extent::Count, None)
        };
        Comparison { extent, difference: mismatch.map(Into::into) }
    }

    /// Whether it looks like the answer of a store that lacks the data or a function which `other` has.
    pub fn is_hollow_beside(&self, other: &Self) -> bool {
        let says_nothing = |opened: &Self| match &opened.content {
            Some(content) => content.says_nothing,
            None => matches!(opened.answer.size, (Some(0), _) | (_, Some(false))),
        };
        let lacks_a_column = self.answer.missing_column(other.answer).is_some();
        let has_no_rows = self.answer.size.0 == Some(0) && other.answer.size.0 > Some(0);
        has_no_rows || !says_nothing(other) && (says_nothing(self) || lacks_a_column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn answers_that_always_differ_are_kept_in_bounds_and_a_second_size_still_shows() {
        let folder = Arc::from(Path::new("run"));
        let mut seen = ObservedAnswers::default();
        let mut add = |rows: u64, digest: u64| {
            let digest = Some(digest.to_string());
            seen.add(
                &Sample { status: Status::Ok, rows: Some(rows), digest, ..Sample::default() },
                &folder,
            );
        };
        for number in 0..100 {
            add(0, number);
        }
        for number in 1..100 {
            add(number, 0);
        }
        let sizes: Vec<u64> = seen.answers.iter().filter_map(|answer| answer.size.0).collect();
        assert_eq!(sizes, [&[0; MOST_KINDS][..], &[1, 2, 3]].concat());
    }
}
