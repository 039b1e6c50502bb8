//! What came of a workload, in words: who is fastest, by how much, how sure that is, and who was wrong.

use super::sections::AnswerState;
use crate::analysis::outcome::{Gap, Lead, Outcome};
use crate::analysis::{Cell, Report, StoreSummary};
use crate::results::Status;
use crate::units::figure;
use bench_dsl::text::some_of;
use bench_dsl::workload::Layout;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

/// A sentence, and the lines that back it up.
#[derive(Serialize)]
pub(super) struct Verdict {
    pub headline: String,
    pub lines: Vec<Line>,
}

#[derive(Serialize)]
pub(super) struct Line {
    pub text: String,
    pub is_fault: bool,
}

impl Line {
    fn plain(text: String) -> Self {
        Self { text, is_fault: false }
    }
}

impl Report {
    /// For each workload, its name and what came of it, on one line.
    pub fn verdicts(&self) -> Vec<(&str, String)> {
        let verdict = |workload| {
            let (_, cells) = self.of_workload(workload);
            let speed = match self.outcome(workload) {
                Outcome::Led { first, second, by: Lead::Speed } => format!(
                    "{} is fastest ({}): {} takes {:.2} times as long.",
                    first.store,
                    first.phase,
                    second.store,
                    second.score / first.score
                ),
                Outcome::FirstIsWrong(first) => format!(
                    "No store wins: none fails less than {}, which gave a wrong answer.",
                    first.store
                ),
                outcome => headline(outcome, &cells),
            };
            let sentences =
                [Some(speed), on_caches(&cells), Some(tally(&cells)), self.on_thresholds(workload)];
            (workload, Vec::from_iter(sentences.into_iter().flatten()).join(" "))
        };
        self.workloads().into_iter().map(verdict).collect()
    }

    pub(super) fn verdict(&self, workload: &str) -> Verdict {
        let (stores, cells) = self.of_workload(workload);
        let is_about_support = stores[0].layout == Layout::Support;
        let outcome = self.outcome(workload);
        let mut lines = Vec::new();
        if let Outcome::Led { first, .. } = outcome
            && !is_about_support
        {
            let gaps = self.gaps_to(first);
            lines.extend(gaps.iter().map(|gap| Line::plain(on_gap(gap, &first.store))));
        }
        lines.extend(on_caches(&cells).map(Line::plain));
        lines.extend(stores.iter().filter_map(|store| on_faults(store, &cells)));
        lines.extend(on_the_workload(&cells).map(Line::plain));
        lines.extend(on_turns(&stores).filter(|_| self.runs.len() == 1).map(Line::plain));
        lines.extend(self.on_thresholds(workload).map(|text| Line { text, is_fault: true }));
        lines.extend((!cells.is_empty()).then(|| Line::plain(tally(&cells))));
        let headline =
            if is_about_support { on_support(&stores, &cells) } else { headline(outcome, &cells) };
        Verdict { headline, lines }
    }

    fn on_thresholds(&self, workload: &str) -> Option<String> {
        let own = self.thresholds.iter().filter(|threshold| threshold.workload == workload);
        let missed = own.filter(|threshold| !threshold.passed).count();
        (missed > 0).then(|| format!("Thresholds not met: {missed}."))
    }
}

fn headline(outcome: Outcome<'_>, cells: &[&Cell]) -> String {
    match outcome {
        Outcome::NoRank => "No store has a rank.".to_owned(),
        Outcome::Alone(only) => format!(
            "{} has a time for {} of {} queries.",
            only.store,
            only.queries - only.failed,
            cells.iter().filter(|cell| cell.store == only.store).count()
        ),
        Outcome::FirstIsWrong(_) => "No store wins, since each has failed somewhere.".to_owned(),
        Outcome::Disputed(first) => format!(
            "No store wins: the stores disagree on {} of {} queries.",
            first.disputed, first.queries
        ),
        Outcome::Led { first, second, by } => {
            let (phase, first, second) = (first.phase, &first.store, &second.store);
            match by {
                Lead::FewerFailures => format!("{first} leads, with fewer failures than {second}."),
                Lead::WrongAnswer => format!("{first} leads, since {second} gave a wrong answer."),
                Lead::Nothing => {
                    format!("No store wins: {first} and {second} have no ranked result in common.")
                }
                Lead::Noise => format!("{first} and {second} cannot be told apart."),
                Lead::Speed => format!("{first} is fastest ({phase})."),
            }
        }
    }
}

fn on_support(stores: &[&StoreSummary], cells: &[&Cell]) -> String {
    let share = |store: &&StoreSummary| {
        let own = || cells.iter().filter(|cell| cell.store == store.store);
        let right = own().filter(|cell| cell.status == Some(Status::Ok) && cell.checked);
        let right = right.filter(|cell| !cell.outvoted).count();
        format!("{} passes {right} of {}", store.store, own().count())
    };
    Vec::from_iter(stores.iter().map(share)).join(", ") + "."
}

fn on_gap(gap: &Gap<'_>, leader: &str) -> String {
    let Gap { store, ratio, is_of_mixes, compared, slower, faster } = *gap;
    let (what, nouns) = if is_of_mixes { (" for a mix", "mixes") } else { ("", "queries") };
    let counts = [
        ("clearly slower", slower),
        ("clearly faster", faster),
        ("within noise", compared - slower - faster),
    ];
    let counts = counts.into_iter().filter(|(_, count)| *count > 0);
    let clause = |(index, (words, count)): (usize, (&str, usize))| match (index, compared) {
        (_, 1) => words.to_owned(),
        (0, _) => format!("{words} on {count} of {compared} {nouns}"),
        _ => format!("{words} on {count}"),
    };
    let sureness = Vec::from_iter(counts.enumerate().map(clause)).join(", ");
    format!("{store} takes {} times as long as {leader}{what}: {sureness}.", figure(ratio))
}

/// The queries to which a store gave no good answer, the wrong ones first.
fn on_faults(store: &StoreSummary, cells: &[&Cell]) -> Option<Line> {
    if store.facts.failure.is_some() {
        return Some(Line {
            text: format!("{} could not be set up.", store.store),
            is_fault: true,
        });
    }
    let own = cells.iter().filter(|cell| cell.store == store.store);
    let mut faults: Vec<_> = own.map(|cell| (AnswerState::of(cell), &*cell.query)).collect();
    faults.retain(|(state, _)| matches!(state, AnswerState::Outvoted | AnswerState::NotOk(_)));
    faults.sort_by_key(|(state, _)| (!state.is_wrong(), !state.is_failure()));
    let is_fault = faults.first()?.0.is_failure();
    let mut queries: IndexMap<(&str, bool), IndexSet<&str>> = IndexMap::new();
    for (state, query) in faults {
        let words = match state {
            AnswerState::NotOk(Status::Partial) => "gave a partial answer to",
            AnswerState::NotOk(Status::Timeout) => "timed out on",
            AnswerState::NotOk(Status::Error) => "had an error on",
            AnswerState::NotOk(Status::Unsupported) => "does not support",
            AnswerState::NotOk(Status::Skipped) => "skipped",
            AnswerState::Outvoted => "was outvoted on",
            _ => "gave a wrong answer to",
        };
        queries.entry((words, state.is_failure())).or_default().insert(query);
    }
    let clauses = queries.iter().map(|((words, is_failure), names)| match names.len() {
        count @ 2.. if !is_failure => format!("{words} {count} queries"),
        _ => format!("{words} {}", some_of(names, 3)),
    });
    let text = format!("{} {}.", store.store, Vec::from_iter(clauses).join("; it "));
    Some(Line { text, is_fault })
}

/// What all stores do alike is likely to be the workload's fault.
fn on_the_workload(cells: &[&Cell]) -> impl Iterator<Item = String> {
    let queries = |holds: fn(&[&Cell]) -> bool| {
        let found = cells.chunk_by(|cell, next| cell.is_rival_of(next)).filter(|it| holds(it));
        let names: IndexSet<&str> = found.map(|rivals| &*rivals[0].query).collect();
        (!names.is_empty()).then(|| some_of(names, 3))
    };
    let wrong_alike = queries(|rivals| {
        let is_alike =
            |it: &&Cell| it.status == Some(Status::Wrong) && it.message == rivals[0].message;
        rivals.len() > 1 && rivals.iter().all(is_alike)
    });
    let empty = queries(|rivals| {
        let is_unchecked = |cell: &Cell| AnswerState::of(cell) == AnswerState::Unchecked;
        rivals.iter().all(|it| is_unchecked(it) && it.rows == Some(0) && !it.has_found_something)
    });
    let wrong_alike = wrong_alike.map(|names| {
        format!("All stores are wrong in the same way on {names}, so the expected answer may not fit the data.")
    });
    wrong_alike
        .into_iter()
        .chain(empty.map(|names| format!("No store finds anything for {names}.")))
}

fn on_turns(stores: &[&StoreSummary]) -> Option<String> {
    let team = stores[0].team?;
    let are_one_team = stores.len() > 1 && stores.iter().all(|store| store.team == Some(team));
    (are_one_team).then(|| "The stores took turns.".to_owned())
}

fn on_caches(cells: &[&Cell]) -> Option<String> {
    let is_cached = |cell: &&&Cell| cell.timings().any(|(_, timing)| timing.cached.is_some());
    let stores: IndexSet<&str> = cells.iter().filter(is_cached).map(|cell| &*cell.store).collect();
    (!stores.is_empty())
        .then(|| format!("Times of {} may be those of a cache.", some_of(&stores, 3)))
}

fn tally(cells: &[&Cell]) -> String {
    const WORDS: [&str; 7] =
        ["right", "unchecked", "disputed", "outvoted", "wrong", "failed", "not asked"];
    let word = |cell: &Cell| match AnswerState::of(cell) {
        AnswerState::Checked => "right",
        AnswerState::Unchecked => "unchecked",
        AnswerState::Disputed => "disputed",
        AnswerState::Outvoted => "outvoted",
        AnswerState::NotOk(Status::Wrong) => "wrong",
        AnswerState::NotOk(status) if status.is_failure() => "failed",
        AnswerState::NotOk(_) | AnswerState::NotRun => "not asked",
    };
    let counts = WORDS.into_iter().filter_map(|wanted| {
        let count = cells.iter().filter(|cell| word(cell) == wanted).count();
        (count > 0).then(|| format!("{count} {wanted}"))
    });
    format!("Answers: {}.", Vec::from_iter(counts).join(", "))
}
