//! An analysis as tables and pages, for people and for programs. Nothing is computed here.

mod formats;
mod grid;
pub(crate) mod rows;
mod sections;
mod sheet;
mod summary;
pub(crate) mod table;
mod verdict;

pub use formats::Format;
pub(crate) use formats::{csv, html, junit};
pub use sections::Document;
pub(crate) use sections::{AnswerState, Section};
pub(crate) use sheet::Sheet;
