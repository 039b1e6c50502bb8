//! A history for people: what changed, and a table with a column for each run.

use super::{History, Point, Series};
use crate::gate::Direction;
use crate::report::table::{bullets, page};
use crate::report::{AnswerState, Document, Section, Sheet};
use crate::results::Phase;
use crate::terminal::{Entry, Screen, Table, Tone};
use indexmap::{IndexMap, IndexSet};

/// The tables have them all.
const MOST_CHANGES: usize = 10;

/// The series of one store in one phase of a workload, with a column for each run that has any.
pub(super) struct Block {
    pub title: String,
    pub headers: Vec<String>,
    pub rows: Vec<Vec<(String, Tone)>>,
}

impl History {
    /// A headline, and the changes with the latest first.
    pub(super) fn verdict(&self) -> (String, Vec<(String, Tone)>) {
        let mut changes: Vec<_> = self.series.iter().flat_map(|it| self.changes(it)).collect();
        changes.sort_by_key(|(run, ..)| std::cmp::Reverse(*run));
        let percent = (self.threshold * 1e4).round() / 100.0;
        let bound = format!("beyond noise and {percent}%");
        let runs = self.runs.len();
        let headline = match changes.len() {
            _ if runs == 1 => "There is one run, so nothing can have changed.".to_owned(),
            0 => format!("No change {bound} in {runs} runs."),
            1 => format!("1 change {bound} in {runs} runs."),
            count => format!("{count} changes {bound} in {runs} runs."),
        };
        let more = changes.len().saturating_sub(MOST_CHANGES);
        let mut lines =
            Vec::from_iter(changes.into_iter().take(MOST_CHANGES).map(|it| (it.1, it.2)));
        lines.extend((more > 0).then(|| (format!("The tables mark {more} more."), Tone::Plain)));
        (headline, lines)
    }

    /// Each with the number of its run.
    fn changes(&self, series: &Series) -> Vec<(usize, String, Tone)> {
        let mut changes = Vec::new();
        for (index, point) in series.points.iter().enumerate() {
            let earlier = &series.points[..index];
            let Some(what) = describe_change(earlier, point) else { continue };
            let subject = &series.subject;
            let cold = if subject.phase == Phase::Cold { ", cold," } else { "" };
            let text = format!(
                "Run {}: {} of {} on {}{cold} {what}.",
                self.runs[point.run - 1].title(),
                subject.row_name(),
                subject.workload,
                subject.store
            );
            changes.push((point.run, text, tone(point)));
        }
        changes
    }

    pub(super) fn blocks(&self) -> Vec<Block> {
        let mut groups: IndexMap<_, Vec<&Series>> = IndexMap::new();
        for series in &self.series {
            let subject = &series.subject;
            groups
                .entry((&subject.workload, &subject.store, subject.phase))
                .or_default()
                .push(series);
        }
        let block = |((workload, store, phase), all): (_, Vec<&Series>)| {
            let mut runs: IndexSet<usize> =
                all.iter().flat_map(|it| &it.points).map(|it| it.run).collect();
            runs.sort();
            let titles = runs.iter().map(|run| self.runs[run - 1].title());
            Block {
                title: format!("{workload} on {store} ({phase})"),
                headers: ["query".to_owned()].into_iter().chain(titles).collect(),
                rows: all.iter().map(|series| row(series, &runs)).collect(),
            }
        };
        groups.into_iter().map(block).collect()
    }

    pub(super) fn sheet_of_runs(&self) -> Option<Sheet> {
        let rows = self.runs.iter().map(|run| {
            let started = run.started_briefly.clone();
            [
                Some(run.number.to_string()),
                Some(started),
                run.label.clone(),
                Some(run.folder.clone()),
            ]
        });
        Sheet::new(["run", "started (UTC)", "label", "folder"], usize::MAX, rows)
    }

    pub(super) fn table(&self, screen: Screen) -> String {
        let (headline, changes) = self.verdict();
        let mut lead = vec![screen.paragraph("", &headline, Tone::Strong)];
        lead.extend(changes.iter().map(|(text, tone)| screen.paragraph("  ", text, *tone)));
        let mut blocks = vec![lead.join("\n")];
        for Block { title, headers, rows } in self.blocks() {
            let entries = |row: &Vec<(String, Tone)>| {
                Vec::from_iter(row.iter().map(|(text, tone)| Entry::new(text, *tone)))
            };
            blocks.push(screen.paragraph("", &title, Tone::Plain));
            blocks.push(screen.table(&Table::new(headers, 1, rows.iter().map(entries))));
        }
        blocks.extend(self.sheet_of_runs().map(|sheet| screen.table(&sheet.to_table())));
        blocks.push(bullets(screen, &self.notes));
        page(blocks)
    }

    pub(super) fn document(&self) -> Document {
        let (headline, changes) = self.verdict();
        let section = |Block { title, headers, rows }| {
            let texts =
                |row: Vec<(String, Tone)>| Vec::from_iter(row.into_iter().map(|it| Some(it.0)));
            Section {
                title,
                sheets: Vec::from_iter(Sheet::new(headers, 1, rows.into_iter().map(texts))),
            }
        };
        let runs =
            Section { title: "Runs".to_owned(), sheets: Vec::from_iter(self.sheet_of_runs()) };
        Document {
            lead: [headline].into_iter().chain(changes.into_iter().map(|(text, _)| text)).collect(),
            sections: self.blocks().into_iter().map(section).chain([runs]).collect(),
            notes: self.notes.clone(),
        }
    }
}

fn describe_change(earlier: &[Point], point: &Point) -> Option<String> {
    let before = earlier.iter().rfind(|earlier| earlier.value().is_some());
    let has_just_failed = point.state.is_doubtful() && earlier.last()?.state != point.state;
    let word = match point.change {
        None if has_just_failed => return Some(format!("is no longer right: {}", point.state)),
        None if point.value().is_some() && earlier.last()?.state.is_doubtful() => {
            // Only an expectation, or the same answer as in a right run, shows that it is mended.
            let is_proven = point.state == AnswerState::Checked || before.is_some();
            return Some(if is_proven { "is right again" } else { "is now unchecked" }.to_owned());
        }
        None => return None,
        Some(Direction::AnswerChanged) => return Some("has another answer".to_owned()),
        Some(Direction::Slower) => "slower",
        Some(Direction::Faster) => "faster",
    };
    let percent = 100.0 * (point.value()? / before?.value()? - 1.0);
    Some(format!("got {word}, from {} to {} ({percent:+.0}%)", before?.shown(), point.shown()))
}

fn row(series: &Series, runs: &IndexSet<usize>) -> Vec<(String, Tone)> {
    let cell = |run: &usize| {
        let Ok(place) = series.points.binary_search_by_key(run, |point| point.run) else {
            return ("-".to_owned(), Tone::Faint);
        };
        let point = &series.points[place];
        let mark = match point.change {
            Some(Direction::Slower) => "slower ",
            Some(Direction::Faster) => "faster ",
            Some(Direction::AnswerChanged) => "other answer ",
            None => "",
        };
        (format!("{mark}{}", point.shown()), tone(point))
    };
    [(series.subject.row_name(), Tone::Plain)].into_iter().chain(runs.iter().map(cell)).collect()
}

fn tone(point: &Point) -> Tone {
    match point.change {
        Some(Direction::Faster) => Tone::Good,
        Some(_) => Tone::Bad,
        None if point.state.is_doubtful() => Tone::Bad,
        None => Tone::Plain,
    }
}
