//! `--only` and `--skip`.

use super::Workload;
use crate::text::suggestion;
use crate::{Mistake, Result};
use std::collections::HashSet;
use std::ops::RangeInclusive;

/// Each value is a name, or a list of names, globs, numbers and ranges with commas between them.
#[derive(Default)]
pub struct Filter<'a> {
    pub only: &'a [String],
    pub skip: &'a [String],
}

/// One name, range of numbers or glob that picks queries.
enum Selector {
    Name(String),
    Numbers(RangeInclusive<usize>),
    Glob(glob::Pattern),
}

impl Filter<'_> {
    /// Drops the queries that are not wanted, and the workloads that then have none.
    pub fn apply(&self, workloads: &mut Vec<Workload>) -> Result<()> {
        let only = selectors("--only", self.only, workloads)?;
        let skip = selectors("--skip", self.skip, workloads)?;
        for workload in workloads.iter_mut() {
            workload.queries.retain(|query| {
                let any = |selectors: &[Selector]| {
                    selectors.iter().any(|selector| selector.matches(query.number, &query.name))
                };
                (only.is_empty() || any(&only)) && !any(&skip)
            });
            let kept: HashSet<&String> = workload.queries.iter().map(|query| &query.name).collect();
            let groups = &mut workload.execution.groups;
            groups.retain(|_, group| group.sequence.iter().any(|name| kept.contains(name)));
        }
        workloads.retain(|workload| !workload.queries.is_empty());
        if workloads.is_empty() && !self.skip.is_empty() {
            return Err(Mistake::new("`--only` and `--skip` leave no query").hint("skip fewer"));
        }
        Ok(())
    }
}

fn selectors(flag: &str, values: &[String], workloads: &[Workload]) -> Result<Vec<Selector>> {
    let names: HashSet<&str> = workloads.iter().flat_map(Workload::query_names).collect();
    let is_name = |text: &str| names.contains(text);
    let words = values.iter().flat_map(|value| {
        if is_name(value) {
            vec![value.as_str()]
        } else {
            value.split(',').map(str::trim).collect()
        }
    });
    let selector = |word: &str| {
        let selector =
            if is_name(word) { Selector::Name(word.to_owned()) } else { Selector::pattern(word) };
        let mut queries = workloads.iter().flat_map(|workload| &workload.queries);
        if queries.any(|query| selector.matches(query.number, &query.name)) {
            return Ok(selector);
        }
        let hint = match selector {
            Selector::Numbers(_) => format!(
                "queries are numbered from 1 to {}",
                workloads.iter().map(|workload| workload.queries.len()).max().unwrap_or(0)
            ),
            _ => suggestion(word, workloads.iter().flat_map(Workload::query_names)),
        };
        Err(Mistake::new(format!("`{flag} {word}` matches no query")).hint(hint))
    };
    words.map(selector).collect()
}

impl Selector {
    fn pattern(word: &str) -> Self {
        let bounds = word
            .split_once("..=")
            .or_else(|| word.split_once(".."))
            .or_else(|| word.split_once('-'));
        let (first, last) = bounds.unwrap_or((word, word));
        let last = if last.is_empty() { Ok(usize::MAX) } else { last.parse() };
        match (first.parse(), last, glob::Pattern::new(word)) {
            (Ok(first), Ok(last), _) => Self::Numbers(first..=last),
            (_, _, Ok(glob)) => Self::Glob(glob),
            _ => Self::Name(word.to_owned()),
        }
    }

    fn matches(&self, number: usize, name: &str) -> bool {
        match self {
            Self::Name(wanted) => wanted == name,
            Self::Numbers(range) => range.contains(&number),
            Self::Glob(glob) => glob.matches(name),
        }
    }
}
