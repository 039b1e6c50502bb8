//! A comparison for people.

use super::totals::{Cost, Figure, Total};
use super::{Change, Comparison, Speed, Verdict};
use crate::report::{Document, Section, Sheet};
use crate::terminal::Tone;
use crate::units::{bytes, figure, time};
use indexmap::{IndexMap, IndexSet};

impl Verdict {
    fn tone(self, fails: bool) -> Tone {
        match self {
            _ if fails => Tone::Bad,
            Self::Mended | Self::Timed(Speed::Faster) => Tone::Good,
            Self::StillFailing | Self::Timed(Speed::Slower | Speed::Unsure) => Tone::Warning,
            _ => Tone::Plain,
        }
    }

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
        for change in self.changes.iter().filter(|change| change.gated) {
            *counts.entry(change.verdict.label()).or_default() += 1;
        }
        let totals = self.totals.iter().filter(|total| total.gated);
        let totals = totals.map(|total| format!("{} {}", total.figure.name(), total.label()));
        let counts = counts.iter().map(|(label, count)| format!("{count} {label}"));
        let counts: Vec<String> = counts.chain(totals.collect::<IndexSet<_>>()).collect();
        let result = if self.passed { "passes" } else { "fails" };
        let percent = (self.rules.threshold * 1e4).round() / 100.0;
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
            let tones = changes.iter().map(|it| it.verdict.tone(it.fails(&self.rules)));
            let queries = Sheet::new(headers, 4, changes.iter().map(|change| change.row()));
            let queries = queries.map(|sheet| sheet.with_tones(tones));
            let headers = ["figure", "store", "verdict", "base", "now", "change"];
            let totals = self.totals.iter().filter(|total| total.workload == workload);
            let tone = |total: &Total| Verdict::Timed(total.verdict).tone(total.fails(&self.rules));
            let tones = totals.clone().map(tone);
            let totals = Sheet::new(headers, 3, totals.map(Total::row));
            let totals = totals.map(|sheet| sheet.with_tones(tones));
            Section {
                title: format!("{workload} (against the base)"),
                sheets: queries.into_iter().chain(totals).collect(),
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

impl Change {
    fn row(&self) -> [Option<String>; 7] {
        let is_same = self.verdict == Verdict::Timed(Speed::Same);
        [
            Some(format!("{}{}", self.query, self.stage)),
            Some(self.store.clone()),
            self.phase.map(|phase| phase.to_string()),
            Some(marked(self.verdict.label(), self.gated || is_same)),
            self.base_ns.map(time),
            self.new_ns.map(time),
            self.ratio().map(percent),
        ]
    }

    pub(super) fn describe(&self) -> String {
        let times = self.base_ns.zip(self.new_ns).zip(self.ratio());
        let times = times.map(|((base, new), ratio)| from_to(&time(base), &time(new), ratio));
        let detail = times.or(self.message.clone()).map(|detail| format!(": {detail}"));
        self.verdict.label().to_owned() + &detail.unwrap_or_default()
    }
}

impl Figure {
    fn name(self) -> &'static str {
        match self {
            Self::Throughput => "throughput",
            Self::Cost(Cost::Load) => "load",
            Self::Cost(Cost::Size) => "size",
            Self::Cost(Cost::Memory) => "memory",
        }
    }

    fn show(self, value: f64) -> String {
        match self {
            Self::Throughput => format!("{} QMpH", figure(value)),
            Self::Cost(Cost::Load) => time(value),
            Self::Cost(Cost::Size | Cost::Memory) => bytes(value as u64),
        }
    }
}

impl Total {
    pub(super) fn name(&self) -> String {
        format!("{}{}", self.figure.name(), self.stage)
    }

    fn label(&self) -> &'static str {
        match (self.figure, self.verdict) {
            (Figure::Cost(Cost::Size | Cost::Memory), Speed::Slower) => "larger",
            (Figure::Cost(Cost::Size | Cost::Memory), Speed::Faster) => "smaller",
            (_, speed) => Verdict::Timed(speed).label(),
        }
    }

    fn row(&self) -> [Option<String>; 6] {
        [
            self.name(),
            self.store.clone(),
            marked(self.label(), self.gated || self.verdict == Speed::Same),
            self.figure.show(self.base),
            self.figure.show(self.new),
            percent(self.new / self.base.max(1.0)),
        ]
        .map(Some)
    }

    pub(super) fn describe(&self) -> String {
        let [base, new] = [self.base, self.new].map(|value| self.figure.show(value));
        format!("{}: {}", self.label(), from_to(&base, &new, self.new / self.base.max(1.0)))
    }
}

fn marked(label: &str, is_plain: bool) -> String {
    if is_plain { label.to_owned() } else { format!("{label} (not gated)") }
}

fn from_to(base: &str, new: &str, ratio: f64) -> String {
    format!("from {base} to {new} ({})", percent(ratio))
}

fn percent(ratio: f64) -> String {
    format!("{:+.1}%", 100.0 * (ratio - 1.0))
}
