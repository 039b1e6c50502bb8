//! All answers to one question, each held against each other.

use super::majority::{self, Poll};
use super::observed::{Answer, OpenedAnswer};
use crate::content::{Comparison, Difference, Extent, Mismatch};
use crate::results::describe_size;
use indexmap::IndexSet;

/// One answer of one store.
pub(super) struct Witness<'a> {
    /// The place of the store among those of the query.
    pub rival: usize,
    pub store: &'a str,
    pub answer: &'a Answer,
    /// It has matched an expected file or digest.
    pub is_proven: bool,
    pub matches_a_file: bool,
    /// Another query language names its columns and writes its terms in its own way.
    pub is_foreign: bool,
}

/// The answers to one query, after the same updates and for the same drawn values.
pub(super) struct Question<'a> {
    witnesses: Vec<(Witness<'a>, OpenedAnswer<'a>)>,
    /// The rivals that have answered.
    stores: IndexSet<usize>,
    pairs: Vec<Pair>,
}

/// What came of holding two witnesses against each other.
struct Pair {
    witnesses: [usize; 2],
    extent: Extent,
    /// How they differ, in words.
    dispute: Option<String>,
}

impl<'a> Question<'a> {
    /// The flags are for answers whose content is not at hand: whether the query has just one right answer, and
    /// whether only its computed values may differ.
    pub fn new(witnesses: Vec<Witness<'a>>, has_one_answer: bool, has_fixed_rows: bool) -> Self {
        let needs_content =
            witnesses.len() > 1 && !witnesses.iter().all(|witness| witness.matches_a_file);
        let open = |witness: Witness<'a>| {
            let answer = witness.answer;
            (
                witness,
                if needs_content { answer.open() } else { OpenedAnswer { answer, content: None } },
            )
        };
        let stores = witnesses.iter().map(|witness| witness.rival).collect();
        let mut question = Self {
            witnesses: witnesses.into_iter().map(open).collect(),
            stores,
            pairs: Vec::new(),
        };
        for first in 0..question.witnesses.len() {
            for second in first + 1..question.witnesses.len() {
                let pair = question.pair([first, second], has_one_answer, has_fixed_rows);
                question.pairs.push(pair);
            }
        }
        question
    }

    fn pair(&self, witnesses: [usize; 2], has_one_answer: bool, has_fixed_rows: bool) -> Pair {
        let [(one, first), (other, second)] = witnesses.map(|place| &self.witnesses[place]);
        // Each is within the tolerance of its file, and so they may differ by more.
        if one.matches_a_file && other.matches_a_file {
            return Pair { witnesses, extent: Extent::Nothing, dispute: None };
        }
        let are_alike = one.rival == other.rival || !(one.is_foreign || other.is_foreign);
        let by_content = are_alike.then(|| first.by_content(second)).flatten();
        let uncomputed = (by_content.is_none() && are_alike && has_fixed_rows)
            .then(|| uncomputed(one, other))
            .flatten();
        let goes_by_digest = has_one_answer && are_alike && !(one.is_proven && other.is_proven);
        let Comparison { extent, difference } =
            by_content.unwrap_or_else(|| first.by_sample(second, goes_by_digest));
        let dispute = difference.map(|difference| describe(one, other, &difference)).or(uncomputed);
        Pair { witnesses, extent, dispute }
    }

    fn rivals_of(&self, pair: &Pair) -> [usize; 2] {
        pair.witnesses.map(|place| self.witnesses[place].0.rival)
    }

    /// For each answer that says so, its store and the most of it that was held against anything.
    pub fn extents(&self) -> impl Iterator<Item = (usize, Extent)> {
        self.witnesses.iter().enumerate().filter_map(|(place, (witness, _))| {
            let with_rivals = self.pairs.iter().filter(|pair| {
                let [one, other] = self.rivals_of(pair);
                one != other && pair.witnesses.contains(&place)
            });
            Some((
                witness.rival,
                with_rivals.map(|pair| pair.extent).fold(witness.answer.extent?, Extent::max),
            ))
        })
    }

    /// For each store whose numbers have other datatypes than the first store's, a remark on that.
    pub fn remarks(&self) -> impl Iterator<Item = (usize, String)> {
        let agreeing =
            self.pairs.iter().filter(|pair| pair.witnesses[0] == 0 && pair.dispute.is_none());
        agreeing.filter_map(|pair| {
            let [(first, theirs), (witness, own)] =
                pair.witnesses.map(|place| &self.witnesses[place]);
            let (column, [own, theirs]) =
                own.content.as_ref()?.other_datatypes(theirs.content.as_ref()?)?;
            Some((witness.rival, format!("?{column} is {own}, and {} gives {theirs}", first.store)))
        })
    }

    /// The stores that are outvoted, each with the reason. The error is a dispute that no majority settles.
    pub fn settle(&self) -> Result<Vec<(usize, String)>, String> {
        let Some((pair, dispute)) =
            self.pairs.iter().find_map(|pair| Some((pair, pair.dispute.as_ref()?)))
        else {
            return Ok(Vec::new());
        };
        let [one, other] = self.rivals_of(pair);
        let unsettled = || {
            if one == other { dispute.clone() } else { format!("the stores disagree: {dispute}") }
        };
        let majority = majority::find(self).ok_or_else(unsettled)?;
        let voters: Vec<&str> = majority
            .voters
            .iter()
            .filter_map(|voter| Some(self.of_store(*voter).next()?.0.store))
            .collect();
        let reason = |store: &usize| {
            let mut opponents = majority.voters.iter().chain([store]);
            let how = opponents
                .find_map(|voter| self.dispute_between(*voter, *store))
                .unwrap_or_default();
            (self.stores[*store], format!("it is outvoted by {}: {how}", voters.join(" and ")))
        };
        Ok(majority.outvoted.iter().map(reason).collect())
    }

    fn of_store(&self, store: usize) -> impl Iterator<Item = &(Witness<'a>, OpenedAnswer<'a>)> {
        self.witnesses.iter().filter(move |(witness, _)| witness.rival == self.stores[store])
    }

    fn dispute_between(&self, one: usize, other: usize) -> Option<&str> {
        let [one, other] = [self.stores[one], self.stores[other]];
        let mut pairs = self
            .pairs
            .iter()
            .filter(|pair| [[one, other], [other, one]].contains(&self.rivals_of(pair)));
        pairs.find_map(|pair| pair.dispute.as_deref())
    }
}

impl Poll for Question<'_> {
    fn stores(&self) -> usize {
        self.stores.len()
    }

    fn differ(&self, one: usize, other: usize) -> bool {
        self.dispute_between(one, other).is_some()
    }

    fn cannot_outvote(&self, voter: usize, other: usize) -> bool {
        self.of_store(voter).any(|(own, own_answer)| {
            self.of_store(other).any(|(theirs, their_answer)| {
                own_answer.is_hollow_beside(their_answer) || theirs.is_proven && !own.is_proven
            })
        })
    }
}

/// A store that lacks a function leaves its result unbound, which the number of rows does not show.
fn uncomputed(one: &Witness<'_>, other: &Witness<'_>) -> Option<String> {
    [(one, other), (other, one)].into_iter().filter(|(lacking, _)| !lacking.is_proven).find_map(
        |(lacking, giving)| {
            let column = lacking.answer.missing_column(giving.answer)?;
            Some(format!(
                "{} gives values for ?{column}, {} gives none",
                giving.store, lacking.store
            ))
        },
    )
}

fn describe(one: &Witness<'_>, other: &Witness<'_>, difference: &Difference) -> String {
    let [first, second] = [one, other].map(|witness| describe_size(witness.answer.size));
    let but = match difference.mismatch {
        Mismatch::Links => "but they share other blank nodes",
        Mismatch::Order => "but in another order",
        Mismatch::Kind | Mismatch::Size | Mismatch::Rows => "but different ones",
    };
    let [store, other_store] = [one.store, other.store];
    if one.rival == other.rival {
        let how = if first == second {
            format!("{first} each time, {but}")
        } else {
            format!("{first}, then {second}")
        };
        let rows = lone_rows(difference, ["only at first:", "only later:"].map(str::to_owned));
        return format!("{store} disagrees with itself: {how}{rows}");
    }
    let how = if first == second {
        uncomputed(one, other)
            .unwrap_or_else(|| format!("{store} and {other_store} give {first} each, {but}"))
    } else {
        format!("{store} gives {first}, {other_store} gives {second}")
    };
    how + &lone_rows(difference, [store, other_store].map(|store| format!("only {store} gives")))
}

/// A few rows that only one side has, each side's after its words of introduction.
pub(super) fn lone_rows(difference: &Difference, introductions: [String; 2]) -> String {
    let sides = difference.only.iter().zip(introductions);
    sides
        .filter_map(|(only, introduction)| Some(format!("; {introduction} {}", only.rows()?)))
        .collect()
}
