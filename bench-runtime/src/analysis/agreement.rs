//! Holds answers against each other, where no expectation says all that they must contain.

use super::{Cell, QueryRecords, StoreSummary};
use crate::results::{Sample, Status, describe_size};
use bench_dsl::sparql::{Form, ONLY_VALUES_ARE_OPEN};
use indexmap::{IndexMap, IndexSet};
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

/// What the samples of one query on one store show besides times.
#[derive(Default)]
pub(crate) struct ObservedAnswers {
    answers: IndexSet<Answer>,
    /// How many of those have each state, drawn values and size.
    kinds: HashMap<(Option<String>, Option<String>, Size), usize>,
    pub unbound: Vec<String>,
    pub after_timeout: bool,
    pub untyped: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct Answer {
    /// Only answers after the same updates and for the same drawn values can be compared.
    state: Option<String>,
    draw: Option<String>,
    checked: bool,
    size: Size,
    digest: Option<String>,
    untyped: bool,
    untyped_digest: Option<String>,
    unbound: Vec<String>,
}

/// An open query may have a new digest each time. A few show all that there is to see.
const MOST_KINDS: usize = 4;

type Size = (Option<u64>, Option<bool>);

impl Answer {
    /// Beside an answer without types, only what is left without them can be compared.
    fn has_other_content(&self, other: &Self) -> bool {
        let (typed, untyped) = if self.untyped { (other, self) } else { (self, other) };
        if typed.untyped == untyped.untyped {
            self.digest != other.digest
        } else {
            typed.untyped_digest.is_some() && typed.untyped_digest != untyped.digest
        }
    }
}

impl ObservedAnswers {
    pub fn add(&mut self, sample: &Sample) {
        if sample.status != Status::Ok {
            return;
        }
        let kinds = self
            .kinds
            .entry((sample.state.clone(), sample.draw.clone(), (sample.rows, sample.boolean)))
            .or_default();
        if *kinds < MOST_KINDS {
            *kinds += usize::from(self.answers.insert(Answer {
                state: sample.state.clone(),
                draw: sample.draw.clone(),
                checked: sample.checked,
                size: (sample.rows, sample.boolean),
                digest: sample.digest.clone(),
                untyped: sample.untyped,
                untyped_digest: sample.untyped_digest.clone(),
                unbound: sample.unbound.clone(),
            }));
        }
        self.unbound.clone_from(&sample.unbound);
        self.untyped |= sample.untyped;
        self.after_timeout |= sample.after_timeout;
    }
}

/// Sets `disagreement` on all of one query's stores if any two answers that passed cannot both be right.
pub(super) fn cross_check(rivals: &mut [&mut Cell], records: &QueryRecords<'_>) {
    let reasons: Vec<&String> =
        rivals.iter().filter_map(|cell| cell.record(records)?.open_because.as_ref()).collect();
    let has_fixed_rows = reasons.iter().all(|reason| *reason == ONLY_VALUES_ARE_OPEN);
    let mut by_state: IndexMap<_, Vec<Witness<'_>>> = IndexMap::new();
    for cell in rivals.iter() {
        let record = cell.record(records);

        let is_exact = cell.expects_content();
        // Within such bounds, stores may rightly differ.
        let is_bounded = cell.expects("rows_between");
        // Another language names its columns and writes its terms in its own way.
        let is_foreign = record.is_some_and(|query| query.form == Some(Form::Unknown));
        for answer in cell.seen.answers.iter().filter(|answer| !(is_bounded && answer.checked)) {
            let is_proven = is_exact && answer.checked;
            by_state.entry((&answer.state, &answer.draw)).or_default().push(Witness {
                store: &cell.store,
                answer,
                is_proven,
                is_foreign,
            });
        }
    }
    let disagreement = by_state.values().find_map(|witnesses| {
        dispute(witnesses, !reasons.is_empty())
            .or_else(|| uncomputed(witnesses).filter(|_| has_fixed_rows))
    });
    for cell in rivals.iter_mut().filter(|cell| !cell.seen.answers.is_empty()) {
        cell.disagreement.clone_from(&disagreement);
    }
}

/// Marks the stores that missed an update which another had, unless their answers show no trace of it.
/// `missed` counts, for each of `stores`, the updates that did not always succeed.
pub(super) fn find_laggards(rivals: &mut [&mut Cell], stores: &[StoreSummary], missed: &[usize]) {
    // A store that fails fast makes more passes, so the number of its successes only breaks a tie.
    let progress = |cell: &Cell| (Reverse(missed[cell.summary]), stores[cell.summary].updates);
    let mut lags = vec![false; rivals.len()];
    for leader in rivals.iter().filter(|cell| !cell.seen.answers.is_empty()) {
        let states: HashSet<_> = leader.seen.answers.iter().map(|answer| &answer.state).collect();
        let digests: HashSet<_> = leader
            .seen
            .answers
            .iter()
            .flat_map(|answer| [&answer.digest, &answer.untyped_digest])
            .collect();
        let stands_alone =
            |answer: &Answer| !states.contains(&answer.state) && !digests.contains(&answer.digest);
        for (cell, lags) in rivals.iter().zip(&mut lags) {
            *lags |=
                progress(leader) >= progress(cell) && cell.seen.answers.iter().any(stands_alone);
        }
    }
    for (cell, lags) in rivals.iter_mut().zip(lags) {
        cell.lags = lags;
    }
}

impl Cell {
    fn expects(&self, key: &str) -> bool {
        self.expect.as_ref().is_some_and(|expect| expect.get(key).is_some())
    }

    /// Whether its expectation says more than how many rows there are.
    pub fn expects_content(&self) -> bool {
        self.expects("file") || self.expects("digest")
    }

    /// Whether a new expectation accounts for the difference. A count does not vouch for other rows of the same number.
    pub fn was_told_to_differ_from(&self, base: &Self) -> bool {
        self.checked
            && self.expect != base.expect
            && (self.expects_content() || (self.rows, self.boolean) != (base.rows, base.boolean))
    }

    /// How its answers differ from those of `base` for the same values, after the same updates.
    pub fn differs_from(&self, base: &Self) -> Option<String> {
        let names = |key: &str| [self, base].iter().all(|cell| cell.checked && cell.expects(key));
        // Within the bounds or the tolerance of an expectation, an answer may move.
        let is_bounded = self.expect == base.expect && (names("rows_between") || names("file"));
        let earlier: HashMap<_, &Answer> = base
            .seen
            .answers
            .iter()
            .map(|answer| ((&answer.state, &answer.draw), answer))
            .collect();
        self.seen.answers.iter().filter(|_| !is_bounded).find_map(|now| {
            match *earlier.get(&(&now.state, &now.draw))? {
                then if then.size != now.size => Some(format!(
                    "it gives {}, and gave {}",
                    describe_size(now.size),
                    describe_size(then.size)
                )),
                then if !self.is_open && !base.is_open && now.has_other_content(then) => Some(
                    format!("it gives {} as before, but different ones", describe_size(now.size)),
                ),
                _ => None,
            }
        })
    }
}

struct Witness<'a> {
    store: &'a str,
    answer: &'a Answer,
    is_proven: bool,
    is_foreign: bool,
}

/// A store that lacks a function leaves its result unbound, which the number of rows does not show.
fn uncomputed(witnesses: &[Witness<'_>]) -> Option<String> {
    let comparable = || witnesses.iter().filter(|witness| !witness.is_foreign);
    comparable().filter(|witness| !witness.is_proven).find_map(|lacking| {
        lacking.answer.unbound.iter().find_map(|column| {
            let other = comparable().find(|witness| !witness.answer.unbound.contains(column))?;
            Some(format!(
                "the stores disagree: {} gives values for ?{column}, {} gives none",
                other.store, lacking.store
            ))
        })
    })
}

fn dispute(witnesses: &[Witness<'_>], is_open: bool) -> Option<String> {
    // An open query has a new digest each time, so only the first answer of each size is looked at.
    let mut sizes = IndexSet::new();
    let witnesses: Vec<&Witness<'_>> = witnesses
        .iter()
        .filter(|witness| !is_open || sizes.insert((witness.store, witness.answer.size)))
        .collect();
    let mut pairs = witnesses
        .iter()
        .enumerate()
        .flat_map(|(index, a)| witnesses[index + 1..].iter().map(move |b| (a, b)));
    pairs.find_map(|(a, b)| {
        let same_store = a.store == b.store;
        let like_for_like = same_store || !(a.is_foreign || b.is_foreign);
        let other_content = !is_open
            && like_for_like
            && !(a.is_proven && b.is_proven)
            && a.answer.has_other_content(b.answer);
        let first = describe_size(a.answer.size);
        let second = describe_size(b.answer.size);
        Some(match (a.answer.size != b.answer.size, same_store) {
            (true, true) => format!("{} disagrees with itself: {first}, then {second}", a.store),
            (true, false) => format!(
                "the stores disagree: {} gives {first}, {} gives {second}",
                a.store, b.store
            ),
            (false, true) if other_content => {
                format!("{} disagrees with itself: {first} each time, but different ones", a.store)
            }
            (false, false) if other_content => format!(
                "the stores disagree: {} and {} give {first} each, but different ones",
                a.store, b.store
            ),
            _ => return None,
        })
    })
}
