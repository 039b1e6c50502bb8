//! All samples of an analysis as data frames, with a row for each sample.

use super::{Cell, Origin, Report, RunSamples};
use crate::error::Result;
use crate::results::{Sample, Stage, Status};
use polars::df;
use polars::prelude::DataFrame;
use std::collections::HashMap;

/// A run may have more samples than fit into memory.
const ROWS_OF_A_FRAME: usize = 1 << 15;

/// By workload, store, stage and query.
type Cells<'a> = HashMap<(&'a str, &'a str, Stage, &'a str), &'a Cell>;

impl Report {
    /// Hands over one frame after the other. All have the columns of `empty_frame`.
    pub(crate) fn each_frame(&self, mut take: impl FnMut(DataFrame) -> Result<()>) -> Result<()> {
        let cells: Cells<'_> = self
            .results
            .iter()
            .map(|cell| ((&*cell.workload, &*cell.store, cell.stage, &*cell.query), cell))
            .collect();
        let mut rows = Vec::new();
        for run in &self.runs {
            let mut samples = RunSamples::open(run)?;
            while let Some(sample) = samples.next()? {
                if rows.len() == ROWS_OF_A_FRAME {
                    take(frame(&std::mem::take(&mut rows))?)?;
                }
                rows.push(Row { run, counts: counts(&sample, &cells), sample });
            }
        }
        take(frame(&rows)?)
    }

    pub(crate) fn empty_frame() -> Result<DataFrame> {
        frame(&[])
    }
}

struct Row<'a> {
    run: &'a Origin,
    sample: Sample,
    counts: bool,
}

/// Whether its time is part of a ranked figure. An `ok` alone does not say so: the same store may be wrong later.
fn counts(sample: &Sample, cells: &Cells<'_>) -> bool {
    let Some(query) = &sample.query else { return false };
    let cell = cells.get(&(&*sample.workload, &*sample.store, sample.stage, &**query));
    let mut timings = cell.into_iter().flat_map(|cell| cell.timings());
    let is_ranked = timings.any(|(phase, timing)| phase == sample.phase && timing.rank.is_some());
    is_ranked && sample.status == Status::Ok
}

fn frame(rows: &[Row<'_>]) -> Result<DataFrame> {
    let samples = || rows.iter().map(|row| &row.sample);
    let texts = |read: fn(&Sample) -> Option<&str>| Vec::from_iter(samples().map(read));
    let words = |read: fn(&Sample) -> Option<String>| Vec::from_iter(samples().map(read));
    let flags = |read: fn(&Sample) -> Option<bool>| Vec::from_iter(samples().map(read));
    // Signed, so that the difference of two does not wrap around.
    let numbers = |read: fn(&Sample) -> Option<u64>| {
        Vec::from_iter(samples().map(|sample| i64::try_from(read(sample)?).ok()))
    };
    Ok(df!(
        "run" => Vec::from_iter(rows.iter().map(|row| row.run.id.as_str())),
        "workload" => texts(|sample| Some(&sample.workload)),
        "store" => texts(|sample| Some(&sample.store)),
        "query" => texts(|sample| sample.query.as_deref()),
        "phase" => words(|sample| Some(sample.phase.to_string())),
        "round" => numbers(|sample| sample.round.map(u64::from)),
        "step" => numbers(|sample| sample.stage.step.map(u64::from)),
        "clients" => numbers(|sample| sample.stage.clients.map(u64::from)),
        "client" => numbers(|sample| sample.client.map(u64::from)),
        "rep" => numbers(|sample| Some(sample.rep.into())),
        "status" => words(|sample| Some(sample.status.to_string())),
        "checked" => flags(|sample| Some(sample.checked)),
        "ranked" => Vec::from_iter(rows.iter().map(|row| row.counts)),
        "rows" => numbers(|sample| sample.rows),
        "boolean" => flags(|sample| sample.boolean),
        "at_ns" => numbers(|sample| Some(sample.at_ns)),
        "first_ns" => numbers(|sample| sample.first_ns),
        "total_ns" => numbers(|sample| sample.total_ns),
        "late_ns" => numbers(|sample| sample.late_ns),
        "after_timeout" => flags(|sample| Some(sample.after_timeout)),
        "cached" => flags(|sample| Some(sample.cached)),
        "reference_ns" => numbers(|sample| sample.reference_ns),
        "text" => texts(|sample| sample.text.as_deref()),
        "digest" => texts(|sample| sample.digest.as_deref()),
        "draw" => texts(|sample| sample.draw.as_deref()),
        "state" => texts(|sample| sample.state.as_deref()),
        "message" => texts(|sample| sample.message.as_deref()),
        "metrics" => words(|sample| serde_json::to_string(sample.metrics.as_ref()?).ok()),
    )?)
}
