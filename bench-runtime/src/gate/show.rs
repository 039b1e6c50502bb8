//! A comparison for people.

use super::{Change, Comparison, Speed, Verdict};
use crate::report::{Document, Section, Sheet};
use crate::units::time;
use indexmap::IndexMap;

impl Verdict {
    fn label(self) -> &'static str {
        match self {
            Self::Broken => "no longer right",
            Self::AnswerChanged => "answer changed",
            Self::NewlyWrong => "newly wrong",
            Self::Mended => "right again",
            Self::StillFailing => "still not right",
            Self::New => "new",
            Self::Gone => "gone",
            Self::Timed(Speed::Slower) => "slower",
            Self::Timed(Speed::Faster) => "faster",
            Self::Timed(Speed::Same) => "same",
            Self::Timed(Speed::Unsure) => "unsure",
        }
    }
}

impl Comparison {
    /// Says in one sentence whether the gate passes, and how often each verdict was given.
    pub fn outcome(&self) -> String {
        let mut counts = IndexMap::<&str, usize>::new();
        for change in &self.changes {
            *counts.entry(change.verdict.label()).or_default() += 1;
        }
        let counts: Vec<String> =
            counts.iter().map(|(label, count)| format!("{count} {label}")).collect();
        let result = if self.passed { "passes" } else { "fails" };
        let percent = (self.threshold * 1e4).round() / 100.0;
        let summary =
            if counts.is_empty() { "nothing to compare".to_owned() } else { counts.join(", ") };
        format!("The gate {result} at a threshold of {percent}%: {summary}.")
    }

    pub fn document(&self) -> Document {
        let mut workloads = IndexMap::<&str, Vec<&Change>>::new();
        for change in &self.changes {
            workloads.entry(&change.workload).or_default().push(change);
        }
        let section = |(workload, changes): (&str, Vec<&Change>)| {
            let headers = ["query", "store", "phase", "verdict", "base", "now", "change"];
            let sheet = Sheet::new(headers, 4, changes.into_iter().map(row));
            Section {
                title: format!("{workload} (against the base)"),
                sheets: sheet.into_iter().collect(),
            }
        };
        let messages = self.changes.iter().filter_map(|change| {
            let message = change.message.as_ref()?;
            Some(format!("{} on {}: {message}", change.query, change.store))
        });
        Document {
            lead: vec![self.outcome()],
            sections: workloads.into_iter().map(section).collect(),
            notes: messages.chain(self.notes.iter().cloned()).collect(),
        }
    }
}

fn row(change: &Change) -> [Option<String>; 7] {
    let ratio = change.new_ns.zip(change.base_ns).map(|(new, base)| new / base.max(1.0));
    [
        Some(format!("{}{}", change.query, change.stage)),
        Some(change.store.clone()),
        change.phase.map(|phase| phase.to_string()),
        Some(change.verdict.label().to_owned()),
        change.base_ns.map(time),
        change.new_ns.map(time),
        ratio.map(|ratio| format!("{:+.1}%", 100.0 * (ratio - 1.0))),
    ]
}
