//! The index of recorded answers that lies in the answers' folder of a workload.

use super::Expect;
use crate::source::Sources;
use crate::{Location, Result, document};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

pub(super) const INDEX: &str = "recorded.toml";

/// The answers that could not be written into the workload's own file.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RecordedAnswers {
    /// By the key that `record_key` makes.
    #[serde(default)]
    pub answer: BTreeMap<String, RecordedAnswer>,
    /// The queries that have answers.
    #[serde(skip)]
    pub names: HashSet<String>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RecordedAnswer {
    pub query: String,
    pub expect: Expect,
}

impl RecordedAnswers {
    pub fn read(sources: &mut Sources, workload: &Location) -> Result<Self> {
        let index = folder_beside(workload).map(|folder| folder.join(INDEX));
        let Some(index) = index.filter(|index| index.exists()) else { return Ok(Self::default()) };
        let table = sources.read_toml(&Location::Disk(index))?;
        let mut index: Self = sources.read_as(document::node(table))?;
        index.names = index.answer.values().map(|answer| answer.query.clone()).collect();
        Ok(index)
    }

    pub fn is_empty(&self) -> bool {
        self.answer.is_empty()
    }

    pub fn get(&self, key: &str) -> Option<&Expect> {
        self.answer.get(key).map(|answer| &answer.expect)
    }
}

pub(super) fn folder_beside(workload: &Location) -> Option<PathBuf> {
    match workload {
        Location::Disk(path) if path.is_dir() => Some(path.join("recorded.answers")),
        Location::Disk(path) => Some(path.with_file_name(format!("{}.answers", workload.stem()))),
        Location::Bundled(_) => None,
    }
}
