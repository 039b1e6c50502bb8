//! The changes of a comparison that are beyond noise, for a history.

use super::totals::Figure;
use super::{Change, Comparison, Speed, Verdict};
use crate::results::{Phase, Stage};
use serde::Serialize;

pub(crate) struct Shift<'a> {
    /// None for the throughput of a whole mix.
    pub query: Option<&'a str>,
    pub stage: Stage,
    /// None for a change of the answer, which holds for all phases.
    pub phase: Option<Phase>,
    pub direction: Direction,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Direction {
    Slower,
    Faster,
    AnswerChanged,
}

fn direction(speed: Speed) -> Option<Direction> {
    match speed {
        Speed::Slower => Some(Direction::Slower),
        Speed::Faster => Some(Direction::Faster),
        Speed::Same | Speed::Unsure => None,
    }
}

impl Comparison {
    pub(crate) fn shifts(&self) -> impl Iterator<Item = Shift<'_>> {
        let throughputs = self.totals.iter().filter(|total| total.figure == Figure::Throughput);
        let throughputs = throughputs.filter_map(|total| {
            let direction = direction(total.verdict)?;
            Some(Shift { query: None, stage: total.stage, phase: Some(Phase::Mix), direction })
        });
        self.changes.iter().filter_map(Change::shift).chain(throughputs)
    }
}

impl Change {
    fn shift(&self) -> Option<Shift<'_>> {
        let direction = match self.verdict {
            Verdict::Timed(speed) => direction(speed)?,
            // Where both runs have the query, it is new only by an answer that its `expect` has foretold.
            Verdict::AnswerChanged | Verdict::New => Direction::AnswerChanged,
            _ => return None,
        };
        Some(Shift { query: Some(&self.query), stage: self.stage, phase: self.phase, direction })
    }
}
