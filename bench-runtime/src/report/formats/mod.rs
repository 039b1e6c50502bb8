//! A report in each of its formats. In all of them, text from a store or a spec stays text.

mod csv;
mod html;
mod junit;
mod latex;
mod markdown;
mod trackers;

use super::sections::Document;
use crate::analysis::Report;
use crate::error::Result;

#[doc(hidden)]
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Table,
    Markdown,
    Json,
    Csv,
    Html,
    Latex,
    Junit,
    Bencher,
    GithubBenchmark,
}

impl Report {
    pub fn render(&self, format: Format) -> Result<String> {
        let json = |value: serde_json::Result<String>| value.unwrap_or_default() + "\n";
        Ok(match format {
            Format::Table => self.document(false).table(),
            Format::Markdown => self.document(true).markdown(),
            Format::Latex => latex::render(&self.document(false)),
            Format::Json => json(serde_json::to_string_pretty(self)),
            Format::Csv => csv::render(self),
            Format::Html => html::render(self)?,
            Format::Junit => junit::render(self),
            Format::Bencher => json(serde_json::to_string_pretty(&trackers::bencher(self))),
            Format::GithubBenchmark => json(serde_json::to_string_pretty(&trackers::github(self))),
        })
    }
}

impl Document {
    pub fn markdown(&self) -> String {
        markdown::render(self)
    }
}
