//! A report in each of its formats. Each escapes the text that comes from a store or a spec.

pub(crate) mod csv;
pub(crate) mod html;
pub(crate) mod junit;
mod latex;
mod markdown;
mod parquet;
mod trackers;

use super::sections::Document;
use crate::analysis::Report;
use crate::error::{Error, Result};
use crate::terminal::Screen;
use std::io::Write;

/// The formats in which a report can be written.
#[doc(hidden)]
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Summary,
    Table,
    Markdown,
    Json,
    Csv,
    Html,
    Latex,
    Junit,
    Bencher,
    GithubBenchmark,
    Parquet,
}

impl Report {
    pub fn table(&self, screen: Screen) -> String {
        self.document(false).table(screen)
    }

    /// Why a format that leaves out doubtful times has none at all.
    pub fn why_empty(&self, format: Format) -> Option<String> {
        let is_for_a_tracker = matches!(format, Format::Bencher | Format::GithubBenchmark);
        is_for_a_tracker.then(|| trackers::why_empty(self)).flatten()
    }

    pub fn markdown(&self) -> String {
        self.document(true).markdown()
    }

    pub fn write(&self, format: Format, screen: Screen, out: &mut dyn Write) -> Result<()> {
        let json = |value: serde_json::Result<String>| value.unwrap_or_default() + "\n";
        let text = match format {
            Format::Summary => self.summary(screen),
            Format::Table => self.table(screen),
            Format::Markdown => self.markdown(),
            Format::Latex => latex::render(&self.document(false)),
            Format::Json => json(serde_json::to_string_pretty(self)),
            Format::Csv => csv::render(self),
            Format::Html => html::render(self)?,
            Format::Junit => junit::render(self),
            Format::Bencher => json(serde_json::to_string_pretty(&trackers::bencher(self))),
            Format::GithubBenchmark => json(serde_json::to_string_pretty(&trackers::github(self))),
            Format::Parquet => return parquet::write(self, out),
        };
        out.write_all(text.as_bytes()).map_err(|error| Error::Machine(error.to_string()))
    }
}

impl Document {
    pub fn markdown(&self) -> String {
        markdown::render(self)
    }
}
