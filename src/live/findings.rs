//! What the check has found, and its table.

use crate::exit::Exit;
use crate::output;
use bench_dsl::text::some_of;
use bench_runtime::internal::{Entry, Sample, Screen, Status, Table, Tone};

/// All but the first hold their reason.
#[derive(PartialEq)]
pub(super) enum Outcome {
    Works,
    Partly(String),
    Fails(String),
    /// The store's file says so.
    Unsupported(String),
    Untried(String),
}

pub struct Findings {
    store: String,
    checks: Vec<(String, Outcome)>,
    pub(super) rules: Vec<(String, Outcome)>,
    pub(super) was_not_set_up: bool,
}

impl Outcome {
    pub fn of(sample: &Sample) -> Self {
        let message = sample.message.as_deref().unwrap_or_default();
        let message = message.lines().next().unwrap_or_default().to_owned();
        match sample.status {
            Status::Ok => Self::Works,
            Status::Unsupported => Self::Unsupported(message),
            Status::Skipped => Self::Untried(message),
            status => Self::Fails(format!("{status}: {message}")),
        }
    }

    pub fn untried(reason: &str) -> Self {
        Self::Untried(reason.to_owned())
    }

    fn word_and_reason(&self) -> (&'static str, Option<&str>) {
        match self {
            Self::Works => ("yes", None),
            Self::Partly(reason) => ("partly", Some(reason)),
            Self::Fails(reason) => ("NO", Some(reason)),
            Self::Unsupported(reason) => ("unsupported", Some(reason)),
            Self::Untried(reason) => ("not tried", Some(reason)),
        }
    }
}

impl Findings {
    pub(super) fn new(store: &str) -> Self {
        Self {
            store: store.to_owned(),
            checks: Vec::new(),
            rules: Vec::new(),
            was_not_set_up: false,
        }
    }

    /// The first outcome of a check stands, unless a later one is a failure.
    pub(super) fn add(&mut self, check: &str, outcome: Outcome) {
        match self.checks.iter_mut().find(|(name, _)| name == check) {
            Some((_, earlier)) if matches!(outcome, Outcome::Fails(_)) => *earlier = outcome,
            Some(_) => {}
            None => self.checks.push((check.to_owned(), outcome)),
        }
    }

    /// Each query is a check of its name. A failure to start or to load counts against that check.
    pub(super) fn add_samples(&mut self, samples: &[Sample]) {
        for sample in samples {
            let check = sample.query.clone().unwrap_or_else(|| sample.phase.to_string());
            self.add(&check, Outcome::of(sample));
        }
    }

    /// For those of the checks that have no outcome yet.
    pub(super) fn add_untried(&mut self, checks: impl IntoIterator<Item = String>, reason: &str) {
        checks.into_iter().for_each(|check| self.add(&check, Outcome::untried(reason)));
    }

    pub fn exit(&self) -> Exit {
        let fails = |(_, outcome): &(String, Outcome)| matches!(outcome, Outcome::Fails(_));
        match self.checks.iter().chain(&self.rules).any(fails) {
            _ if self.was_not_set_up => Exit::SetupFailed,
            true => Exit::SomethingFailed,
            false => Exit::AllWell,
        }
    }

    fn rows(&self) -> impl Iterator<Item = (String, &Outcome)> {
        let checks = self.checks.iter().map(|(name, outcome)| (name.clone(), outcome));
        checks.chain(self.rules.iter().map(|(name, outcome)| (format!("rule {name}"), outcome)))
    }

    /// Checks with the same reason share a note.
    fn notes(&self, screen: Screen) -> Vec<String> {
        let mut reasons: Vec<(&Outcome, Vec<String>)> = Vec::new();
        for (check, outcome) in self.rows() {
            match reasons.iter_mut().find(|(known, _)| *known == outcome) {
                Some((_, checks)) => checks.push(check),
                None => reasons.push((outcome, vec![check])),
            }
        }
        let note = |(outcome, checks): (&Outcome, Vec<String>)| {
            let reason = outcome.word_and_reason().1?;
            let note = format!("{} on {}: {reason}", some_of(checks, 4), self.store);
            Some(screen.paragraph("* ", &note, Tone::Plain) + "\n")
        };
        reasons.into_iter().filter_map(note).collect()
    }
}

/// A row for each check and a column for each store, and then the reasons.
pub fn table(all: &[Findings]) -> String {
    let mut checks: Vec<String> = Vec::new();
    for (check, _) in all.iter().flat_map(Findings::rows) {
        if !checks.contains(&check) {
            checks.push(check);
        }
    }
    let row = |check: &String| {
        let word = |findings: &Findings| {
            let own = findings.rows().find(|(name, _)| name == check);
            let Some((_, outcome)) = own else { return Entry::new("-", Tone::Faint) };
            let tone = if matches!(outcome, Outcome::Fails(_)) { Tone::Bad } else { Tone::Plain };
            Entry::new(outcome.word_and_reason().0, tone)
        };
        Vec::from_iter([check.clone().into()].into_iter().chain(all.iter().map(word)))
    };
    let screen = output::screen();
    let headers = ["check"].into_iter().chain(all.iter().map(|findings| &*findings.store));
    let table = Table::new(headers, usize::MAX, checks.iter().map(row));
    let notes: String = all.iter().flat_map(|findings| findings.notes(screen)).collect();
    let gap = if notes.is_empty() { "" } else { "\n" };
    format!("{}\n{gap}{notes}", screen.table(&table))
}
