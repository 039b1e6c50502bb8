//! From run folders to a report.

use super::gather::{Gathered, Series};
use super::merge::{self, Merged};
use super::statistics::Statistics;
use super::{
    Cell, MEASURED, QueryRecords, Report, StoreSummary, advice, agreement, mix, notes, passes,
    query_records, rank, score, standings, thresholds, updates,
};
use crate::results::manifest::{FORMAT, Manifest};
use crate::results::reader::SampleReader;
use crate::results::{Stage, Status};
use bench_dsl::sparql::Form;
use bench_dsl::workload::Layout;
use indexmap::IndexMap;
use std::collections::HashMap;
use std::path::Path;

type AllStatistics = HashMap<Series, Statistics>;

impl Report {
    pub fn read(folders: &[impl AsRef<Path>]) -> bench_dsl::Result<Self> {
        let merged = merge::read(folders)?;
        let Gathered { stores, cells, passes, windows, timings, .. } = gather(&merged)?;
        let Merged { manifest, runs, mut warnings, .. } = merged;
        let (statistics, records) = (timings.summarise(), query_records(&manifest));
        let mut stores: Vec<StoreSummary> = stores.into_values().collect();
        stores
            .iter_mut()
            .enumerate()
            .for_each(|(summary, store)| store.complete(summary, &statistics));
        let results = judge(cells.into_values().collect(), &stores, &records, &statistics);

        let own = |summary: usize, stage: Stage| -> Vec<&Cell> {
            results.iter().filter(|it| (it.summary, it.stage) == (summary, stage)).collect()
        };
        let mixes = windows.iter().map(|((summary, stage), window)| {
            let latency = statistics.get(&Series::Requests(*summary, *stage)).cloned();
            let (mix, is_comparable) =
                mix::Mix::of(&stores[*summary], *stage, &own(*summary, *stage), window, latency);
            let is_paced = manifest.execution(&mix.workload, "rate").is_some();
            (mix, is_comparable && !is_paced)
        });
        let passes = passes.iter().filter_map(|((summary, stage), open)| {
            Some(open.finish(
                &stores[*summary],
                *stage,
                &own(*summary, *stage),
                statistics.get(&Series::Passes(*summary, *stage))?.clone(),
            ))
        });
        let updating = stores.iter().enumerate().filter(|(_, it)| it.layout == Layout::Updates);
        let updates = updating
            .map(|(summary, store)| updates::of(store, &own(summary, Stage::default()), &records))
            .collect();
        let (mixes, passes) = (mix::ranked(mixes.collect()), passes::ranked(passes.collect()));
        let thresholds = results.iter().flat_map(|cell| thresholds::of(cell, &records)).collect();
        let (scores, standings) =
            (score::scores(&results, &records), standings::all(&stores, &results));
        warnings.extend(standings::warning(&stores, &results));
        let notes = [
            warnings.clone(),
            notes::all(&manifest, &runs, &stores, &results, &records),
            advice::all(&runs, &stores, &results),
        ]
        .concat();
        let Manifest { bench_version, started, state, label, machine, .. } = manifest;
        Ok(Self {
            format: FORMAT,
            bench_version,
            started,
            state,
            label,
            machine,
            runs,
            stores,
            results,
            standings,
            thresholds,
            passes,
            mixes,
            updates,
            scores,
            warnings,
            notes,
        })
    }
}

fn gather(merged: &Merged) -> bench_dsl::Result<Gathered> {
    let (mut gathered, mut clock) = (Gathered::planned(&merged.manifest), 0_u64);
    for (run, names) in merged.runs.iter().zip(&merged.names) {
        // Each run is laid after the one before it, as if that had been resumed.
        let (mut samples, offset) = (SampleReader::open(&run.folder)?, clock);
        gathered
            .resumed_ns
            .extend([&0].into_iter().chain(&run.resumed_ns).map(|it| it.saturating_add(offset)));
        gathered.resumed_ns.sort_unstable();
        while let Some(mut sample) = samples.next()? {
            let old = (sample.workload, sample.store);
            (sample.workload, sample.store) =
                if merged.runs.len() > 1 { names.get(&old).cloned().unwrap_or(old) } else { old };
            sample.at_ns = sample.at_ns.saturating_add(offset);
            clock = clock.max(sample.at_ns.saturating_add(1));
            gathered.add(&sample);
        }
    }
    Ok(gathered)
}

/// Cross-checks and ranks the stores of each query.
fn judge(
    mut queries: Vec<IndexMap<String, Cell>>,
    stores: &[StoreSummary],
    records: &QueryRecords<'_>,
    statistics: &AllStatistics,
) -> Vec<Cell> {
    let is_update =
        |cell: &Cell| cell.record(records).is_some_and(|it| it.form == Some(Form::Update));
    let mut missed = vec![0; stores.len()];
    for cell in queries.iter().flat_map(IndexMap::values).filter(|it| is_update(it)) {
        missed[cell.summary] += usize::from(cell.status != Some(Status::Ok));
    }
    for (query, rivals) in queries.iter_mut().enumerate() {
        let mut rivals: Vec<&mut Cell> = rivals.values_mut().collect();
        agreement::cross_check(&mut rivals, records);
        agreement::find_laggards(&mut rivals, stores, &missed);
        for cell in &mut rivals {
            cell.lags |= stores[cell.summary].is_racy && missed[cell.summary] > 0;
            let (is_tainted, timeout) = (cell.is_tainted(), stores[cell.summary].timeout_seconds);
            cell.throughput.iter_mut().for_each(|it| it.finish(is_tainted, timeout));
        }
        for phase in MEASURED {
            rank::rank(&mut rivals, phase, stores, |store| {
                statistics.get(&Series::Query(query, store, phase)).cloned()
            });
        }
    }
    queries.into_iter().flat_map(IndexMap::into_values).collect()
}

impl StoreSummary {
    fn complete(&mut self, summary: usize, statistics: &AllStatistics) {
        let starts = [true, false]
            .into_iter()
            .find_map(|cold| statistics.get(&Series::Starts { summary, cold }));
        self.start_ns = starts.map(|it| it.median_ns);
        self.loads = statistics.get(&Series::Loads(summary)).filter(|it| it.samples > 1).cloned();
        let of_steps = self.steps.iter().filter_map(|it| it.load_ns).reduce(u64::saturating_add);
        self.facts.load_ns =
            self.loads.as_ref().map(|it| it.mean_ns as u64).or(of_steps).or(self.facts.load_ns);
    }
}
