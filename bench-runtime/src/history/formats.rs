//! A history in each of its formats.

use super::{History, page};
use crate::error::{Error, Result};
use crate::report::csv::inert;
use crate::terminal::Screen;
use std::io::Write;

const COLUMNS: [&str; 15] = [
    "run", "label", "started", "workload", "store", "query", "step", "clients", "phase", "answer",
    "time_ns", "low_ns", "high_ns", "qmph", "change",
];

#[doc(hidden)]
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum HistoryFormat {
    Table,
    Markdown,
    Json,
    Csv,
    Html,
}

impl History {
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn write(&self, format: HistoryFormat, screen: Screen, out: &mut dyn Write) -> Result<()> {
        let text = match format {
            HistoryFormat::Table => self.table(screen),
            HistoryFormat::Markdown => self.document().markdown(),
            HistoryFormat::Json => serde_json::to_string_pretty(self).unwrap_or_default() + "\n",
            HistoryFormat::Csv => self.csv(),
            HistoryFormat::Html => page::render(self)?,
        };
        out.write_all(text.as_bytes()).map_err(|error| Error::Machine(error.to_string()))
    }

    fn csv(&self) -> String {
        let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
        // Writing to memory does not fail.
        _ = writer.write_record(COLUMNS);
        for series in &self.series {
            let subject = &series.subject;
            for point in &series.points {
                let run = &self.runs[point.run - 1];
                let [low, high] = point.interval_ns.map_or([None; 2], |ends| ends.map(Some));
                _ = writer.serialize((
                    (run.number, run.label.as_deref().map(inert), inert(&run.started)),
                    (
                        inert(&subject.workload),
                        inert(&subject.store),
                        subject.query.as_deref().map(inert),
                    ),
                    (
                        subject.stage.step,
                        subject.stage.clients,
                        subject.phase,
                        point.state.to_string(),
                    ),
                    (point.time_ns, low, high, point.qmph, point.change),
                ));
            }
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}
