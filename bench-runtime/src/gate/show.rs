//! A comparison for people.

use super::{Change, Comparison, Speed, Verdict};
use crate::report::{Document, Section, Sheet};
use crate::units::time;
use indexmap::IndexMap;

impl Verdict {
    fn words(self) -> &'static str {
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
    /// In one sentence.
    pub fn outcome(&self) -> String {
        let mut counts = IndexMap::<&str, usize>::new();
        self.changes.iter().for_each(|it| *counts.entry(it.verdict.words()).or_default() += 1);
        let counts: Vec<String> =
            counts.iter().map(|(words, count)| format!("{count} {words}")).collect();
        format!(
            "The gate {} at a threshold of {}%: {}.",
            if self.passed { "passes" } else { "fails" },
            (self.threshold * 1e4).round() / 100.0,
            if counts.is_empty() { "nothing to compare".to_owned() } else { counts.join(", ") }
        )
    }

    pub fn document(&self) -> Document {
        let mut workloads = IndexMap::<&str, Vec<&Change>>::new();
        for change in &self.changes {
            workloads.entry(&change.workload).or_default().push(change);
        }
        let row = |it: &Change| {
            let percent = it
                .new_ns
                .zip(it.base_ns)
                .map(|(new, base)| format!("{:+.1}%", 100.0 * (new / base.max(1.0) - 1.0)));
            let (query, phase) =
                (format!("{}{}", it.query, it.stage), it.phase.map(|it| it.to_string()));
            [
                Some(query),
                Some(it.store.clone()),
                phase,
                Some(it.verdict.words().to_owned()),
                it.base_ns.map(time),
                it.new_ns.map(time),
                percent,
            ]
        };
        let section = |(workload, changes): (&str, Vec<&Change>)| Section {
            title: format!("{workload} (against the base)"),
            sheets: Sheet::new(
                ["query", "store", "phase", "verdict", "base", "now", "change"],
                4,
                changes.into_iter().map(row),
            )
            .into_iter()
            .collect(),
        };

        let messages = self.changes.iter().filter_map(|it| {
            Some(format!("{} on {}: {}", it.query, it.store, it.message.as_ref()?))
        });
        Document {
            lead: vec![self.outcome()],
            sections: workloads.into_iter().map(section).collect(),
            notes: messages.chain(self.notes.iter().cloned()).collect(),
        }
    }
}
