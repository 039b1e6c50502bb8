//! From run folders to an analysis.

use super::gather::{Gathered, RoundKey, Series};
use super::merge::{self, Merged};
use super::mix::Mix;
use super::note::Topic;
use super::passes::{OpenPass, Passes};
use super::rank::UsualScatter;
use super::statistics::{Statistics, median};
use super::updates::Updates;
use super::{
    Cell, MEASURED, QueryRecords, Report, StoreSummary, advice, agreement, caching, mix, notes,
    passes, query_records, rank, scans, score, standings, thresholds, updates,
};
use crate::error::Result;
use crate::results::manifest::{FORMAT, Manifest};
use crate::results::{Stage, Status, Window};
use bench_dsl::sparql::Form;
use bench_dsl::workload::{Aggregate, Layout};
use indexmap::IndexMap;
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

type AllStatistics = HashMap<Series, Statistics>;

impl Report {
    pub fn read(folders: &[impl AsRef<Path>]) -> Result<Self> {
        let Merged { manifest, runs, missing_shards, warnings } = merge::read(folders)?;
        let records = query_records(&manifest);
        let gathered = Gathered::read(&manifest, &runs)?;
        let statistics = with_their_rounds(gathered.times.aggregate()?);
        let stores = with_set_up_times(gathered.stores.into_values().collect(), &statistics);
        let results = judge(gathered.cells.into_values().collect(), &stores, &records, &statistics);

        let judged = Judged { stores: &stores, results: &results, statistics: &statistics };
        let passes = judged.passes(&gathered.passes);
        let mixes = judged.mixes(&gathered.windows, &gathered.group_windows, &manifest, &records);
        let updates = judged.updates(&records);
        let thresholds = results.iter().flat_map(|cell| thresholds::of(cell, &records)).collect();
        let scores = score::scores(&results, &records);
        let standings = standings::all(&stores, &results, &mixes);

        let mut warnings = [missing_shards.clone(), warnings].concat();
        warnings.extend(standings::warning(&stores, &results));
        warnings.extend(notes::on_empty_answers(&stores, &results));
        let mut notes = Vec::from_iter(warnings.iter().map(|text| Topic::Run.note(text)));
        notes.extend(notes::all(&manifest, &runs, &stores, &results, &records));
        let on_caches = caching::notes(&stores, &results);
        notes.extend(on_caches.into_iter().map(|text| Topic::Conditions.note(text)));
        notes.extend(advice::all(&runs, &stores, &results));
        notes.extend(advice::on_shared_places(&stores, &results, &mixes));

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
            missing_shards,
            splits_times: false,
            warnings,
            notes,
        })
    }
}

fn with_their_rounds(all: HashMap<(Series, Option<RoundKey>), Statistics>) -> AllStatistics {
    let mut all = Vec::from_iter(all);
    all.sort_by_key(|((_, round), _)| *round);
    let mut wholes = AllStatistics::new();
    for ((series, _), statistics) in all {
        match wholes.get_mut(&series) {
            Some(whole) => whole.by_round.push(statistics),
            None => drop(wholes.insert(series, statistics)),
        }
    }
    wholes
}

fn usual_scatter(queries: &[IndexMap<String, Cell>], statistics: &AllStatistics) -> UsualScatter {
    let mut all: HashMap<_, Vec<f64>> = HashMap::new();
    for (series, statistics) in statistics {
        if let Series::Query { query, rival, phase } = *series {
            let scatters = all.entry((queries[query][rival].summary, phase)).or_default();
            scatters.extend(statistics.rounds(Aggregate::Median).scatter());
        }
    }
    all.into_iter().filter_map(|(key, scatters)| Some((key, median(&scatters)?))).collect()
}

fn with_set_up_times(
    mut stores: Vec<StoreSummary>,
    statistics: &AllStatistics,
) -> Vec<StoreSummary> {
    for (index, store) in stores.iter_mut().enumerate() {
        let starts = |cold| statistics.get(&Series::Starts { store: index, cold });
        store.start_ns = starts(true).or(starts(false)).map(|starts| starts.median_ns);
        store.reference = statistics.get(&Series::Reference { store: index }).cloned();
        let loads = statistics.get(&Series::Loads { store: index });
        store.loads = loads.filter(|loads| loads.samples > 1).cloned();
        let of_loads = store.loads.as_ref().map(|loads| loads.mean_ns as u64);
        let of_steps =
            store.steps.iter().filter_map(|step| step.load_ns).reduce(u64::saturating_add);
        store.facts.load_ns = of_loads.or(of_steps).or(store.facts.load_ns);
    }
    stores
}

/// Cross-checks and ranks the stores of each query.
fn judge(
    mut queries: Vec<IndexMap<String, Cell>>,
    stores: &[StoreSummary],
    records: &QueryRecords<'_>,
    statistics: &AllStatistics,
) -> Vec<Cell> {
    let mut missed_updates = vec![0; stores.len()];
    for cell in queries.iter().flat_map(IndexMap::values) {
        let is_update = cell.record(records).is_some_and(|query| query.form == Some(Form::Update));
        missed_updates[cell.summary] += usize::from(is_update && cell.status != Some(Status::Ok));
    }
    let usual_scatter = usual_scatter(&queries, statistics);
    for (query, rivals) in queries.iter_mut().enumerate() {
        let mut rivals: Vec<&mut Cell> = rivals.values_mut().collect();
        scans::cross_check(&mut rivals, stores, records);
        agreement::find_laggards(&mut rivals, stores, &missed_updates);
        for cell in &mut rivals {
            let store = &stores[cell.summary];
            cell.lags |= store.mixes_updates && missed_updates[cell.summary] > 0;
            let is_tainted = cell.is_tainted();
            if let Some(throughput) = &mut cell.throughput {
                throughput.finish(is_tainted, store.timeout_seconds);
            }
        }
        for phase in MEASURED {
            let of_rival = |rival| statistics.get(&Series::Query { query, rival, phase }).cloned();
            rank::rank(&mut rivals, phase, stores, of_rival, &usual_scatter);
        }
    }
    queries.into_iter().flat_map(IndexMap::into_values).collect()
}

/// The ranked queries, from which the figures of whole passes, mixes and update scenarios follow.
struct Judged<'a> {
    stores: &'a [StoreSummary],
    results: &'a [Cell],
    statistics: &'a AllStatistics,
}

impl Judged<'_> {
    fn cells(&self, store: usize, stage: Stage) -> Vec<&Cell> {
        self.results.iter().filter(|cell| cell.summary == store && cell.stage == stage).collect()
    }

    fn passes(&self, open: &IndexMap<(usize, Stage), OpenPass>) -> Vec<Passes> {
        let finish = |(&(store, stage), pass): (&(usize, Stage), &OpenPass)| {
            let times = self.statistics.get(&Series::Passes { store, stage })?.clone();
            Some(pass.finish(&self.stores[store], stage, &self.cells(store, stage), times))
        };
        passes::ranked(open.iter().filter_map(finish).collect())
    }

    fn mixes(
        &self,
        windows: &IndexMap<(usize, Stage), IndexMap<RoundKey, Window>>,
        group_windows: &IndexMap<(usize, Stage, Arc<str>), IndexMap<RoundKey, Window>>,
        manifest: &Manifest,
        records: &QueryRecords<'_>,
    ) -> Vec<Mix> {
        let finish = |(&(store, stage), windows): (&(usize, Stage), &IndexMap<_, Window>)| {
            let summary = &self.stores[store];
            let cells = self.cells(store, stage);
            let setting = |key| manifest.execution(&summary.workload, key);
            let share = |cell: &&Cell| {
                let query = cell.record(records);
                let group = query.and_then(|query| query.sent_by.clone());
                let own_order = setting("groups").zip(group.as_ref());
                let own_order = own_order.and_then(|(groups, name)| groups[name].get("order"));
                let is_weighted = own_order.or(setting("order")).is_some_and(|it| it == "weighted");
                let weight = query.and_then(|query| query.weight).filter(|_| is_weighted);
                let repeats = query.and_then(|query| query.repeats).unwrap_or(1);
                mix::Share { group, requests: weight.unwrap_or(1.0) * f64::from(repeats) }
            };
            let own_groups =
                group_windows.iter().filter(|(key, _)| (key.0, key.1) == (store, stage));
            let group_seconds = own_groups.map(|((.., name), rounds)| {
                (name.to_string(), rounds.values().map(|it| it.length().as_secs_f64()).sum())
            });
            let measured = mix::Measured {
                group_seconds: group_seconds.collect(),
                shares: cells.iter().map(share).collect(),
                is_paced: setting("rate").is_some(),
                lengths: windows.values().map(Window::length).collect(),
                latency: self.statistics.get(&Series::Requests { store, stage }).cloned(),
            };
            Mix::of(summary, stage, &cells, measured)
        };
        mix::ranked(windows.iter().map(finish).collect())
    }

    fn updates(&self, records: &QueryRecords<'_>) -> Vec<Updates> {
        let stores = self.stores.iter().enumerate();
        stores
            .filter(|(_, store)| store.layout == Layout::Updates)
            .map(|(index, store)| updates::of(store, &self.cells(index, Stage::default()), records))
            .collect()
    }
}
