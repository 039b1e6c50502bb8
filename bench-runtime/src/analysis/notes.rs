//! What a reader of the numbers must know.

use super::note::{Note, Topic};
use super::{Cell, Origin, QueryRecords, StoreSummary};
use crate::content::Extent;
use crate::results::Status;
use crate::results::manifest::{Manifest, QueryRecord, State};
use bench_dsl::text::some_of;
use indexmap::{IndexMap, IndexSet};
use std::collections::HashSet;

pub(super) fn all(
    manifest: &Manifest,
    runs: &[Origin],
    stores: &[StoreSummary],
    results: &[Cell],
    records: &QueryRecords<'_>,
) -> Vec<Note> {
    let mut notes = Vec::new();
    if manifest.state != State::Finished {
        let unfinished = runs.iter().filter(|run| run.state != State::Finished);
        notes.extend(unfinished.map(|run| {
            Topic::Run.note(format!(
                "The run is not finished; `bench run --resume {}` does what is left.",
                run.folder.display()
            ))
        }));
    } else if !results.iter().any(|cell| cell.status.is_some_and(Status::was_sent)) {
        notes.push(Topic::Run.note("Nothing was measured."));
    }
    notes.extend(on_queries(results, records));
    notes.extend(on_unmet_records(results, records));
    for (index, store) in stores.iter().enumerate() {
        let cells: Vec<&Cell> = results.iter().filter(|cell| cell.summary == index).collect();
        notes.extend(on_store(store, &cells));
    }
    let mut conditions = Vec::from_iter(on_precision(stores));
    conditions.extend(manifest.workloads.iter().filter_map(|workload| {
        Some(format!(
            "The data of {} is generated ({}).",
            workload["name"].as_str()?,
            workload["dataset"]["generator"].as_str()?
        ))
    }));
    conditions.extend(
        manifest
            .workloads
            .iter()
            .filter_map(|workload| Some(workload["note"].as_str()?.to_owned())),
    );
    notes.extend(conditions.into_iter().map(|text| Topic::Conditions.note(text)));
    notes.into_iter().collect::<IndexSet<_>>().into_iter().collect()
}

/// Queries of which the same is to be said share one note.
fn on_queries(results: &[Cell], records: &QueryRecords<'_>) -> Vec<Note> {
    let mut remarks: IndexMap<(Option<&str>, String), IndexSet<&str>> = IndexMap::new();
    let mut disputes = HashSet::new();
    let mut failures = Vec::new();
    for cell in results {
        let store = Some(cell.store.as_str());
        let mut remark = |store, text: String| {
            remarks.entry((store, text)).or_default().insert(&cell.query);
        };
        if let (Some(status), Some(message)) =
            (cell.status.filter(|status| status.is_failure()), &cell.message)
        {
            let topic = if cell.is_tainted() { Topic::WrongAnswer } else { Topic::Failure };
            let diagnosis = cell.record(records).and_then(|record| record.diagnosis.as_ref());
            let cause = match diagnosis.filter(|_| status == Status::Error) {
                Some(diagnosis) => {
                    format!("it is not standard SPARQL: {diagnosis}. Its request ended in: ")
                }
                None => String::new(),
            };
            failures.push(topic.note(format!(
                "{} on {}{}: {status}: {cause}{message}",
                cell.query, cell.store, cell.stage
            )));
        }
        for timing in
            cell.timings().map(|(_, timing)| timing).filter(|timing| !timing.status.is_failure())
        {
            let status = if timing.status == Status::Unsupported {
                Status::Unsupported
            } else {
                Status::Skipped
            };
            if let Some(message) = &timing.message {
                remark(store, format!("{status}: {message}"));
            }
        }
        if let Some(how) = &cell.disagreement {
            let (store, lost) =
                if cell.outvoted { (store, "no rank") } else { (None, "no speed verdict") };
            let text = format!("{lost}, since {how}");
            disputes.insert(text.clone());
            remark(store, text);
        }
        for text in &cell.remarks {
            remark(store, text.clone());
        }
        if cell.lags {
            remark(store, "no rank, since it missed an update that another store had".to_owned());
        }
        if cell.is_unvouched {
            let text = "no rank, since its answer differs from that for another value of the scan, and neither an expectation nor a second store confirms it";
            remark(store, text.to_owned());
        }
        if let Some(count) = cell.scan_errors {
            remark(
                store,
                format!("scan errors, such as a broken geometry or number: {count} in one answer"),
            );
        }
        for text in on_a_template(cell) {
            remark(None, text.to_owned());
        }
        if !cell.seen.unbound.is_empty() {
            remark(store, format!("unbound in every row: ?{}", cell.seen.unbound.join(", ?")));
        }
        if cell.seen.after_timeout {
            remark(
                store,
                "measured after a timeout, when the store may still have been busy with that query"
                    .to_owned(),
            );
        }
        let Some(record) = cell.record(records).filter(|_| cell.status == Some(Status::Ok)) else {
            continue;
        };
        let is_proven = cell.checked && cell.expects_content();
        if let Some(why) = record.unchecked_because.as_ref().filter(|_| !is_proven) {
            remark(None, format!("unchecked, since {why}"));
        } else if !cell.checked && cell.seen.untyped && record.expect.is_some() {
            remark(store, "unchecked, since an answer without types has another digest".to_owned());
        } else if let Some(text) = on_what_is_open(cell, record, is_proven) {
            remark(None, text);
        }
    }
    let remarks = remarks.into_iter().map(|((store, text), queries)| {
        let topic = if disputes.contains(&text) { Topic::WrongAnswer } else { Topic::Query };
        let store = store.map(|store| format!(" on {store}")).unwrap_or_default();
        topic.note(format!("{}{store}: {text}", some_of(&queries, 8)))
    });
    failures.into_iter().chain(remarks).collect()
}

/// A recorded answer outlives an edit of the data, and then makes every store wrong.
fn on_unmet_records(results: &[Cell], records: &QueryRecords<'_>) -> Option<Note> {
    let recorded_with = |status: Status| -> IndexSet<_> {
        let is_recorded = |cell: &&Cell| cell.record(records).is_some_and(|it| it.is_recorded);
        let cells = results.iter().filter(|cell| cell.status == Some(status)).filter(is_recorded);
        cells.map(|cell| (&cell.workload, &cell.query)).collect()
    };
    let [wrong, right] = [Status::Wrong, Status::Ok].map(recorded_with);
    let unmet: Vec<_> = wrong.difference(&right).map(|(_, query)| *query).collect();
    (!unmet.is_empty()).then(|| {
        Topic::Advice.note(format!(
            "No store gave the recorded answer of {}. If the data or a query was edited since, `bench record` saves new answers.",
            some_of(&unmet, 8)
        ))
    })
}

/// A template in a mix that finds nothing, or the same things again and again, measures little.
fn on_a_template(cell: &Cell) -> impl Iterator<Item = &'static str> {
    const REPEATS_OF_A_VALUE: u64 = 10;
    let requests = cell.throughput.as_ref().map_or(0, |throughput| throughput.requests);
    let is_in_a_mix = requests > 0 && cell.status == Some(Status::Ok) && cell.rows.is_some();
    let draws: IndexSet<_> = cell.seen.answers.iter().flat_map(|answer| &answer.draw).collect();
    let has_few_values =
        (1..100).contains(&draws.len()) && requests >= REPEATS_OF_A_VALUE * draws.len() as u64;
    [
        (!cell.checked && !cell.has_found_something, "it finds nothing, so its times say little"),
        (has_few_values, "it has few different values, so a cache may have answered it"),
    ]
    .into_iter()
    .filter_map(move |(applies, text)| (applies && is_in_a_mix).then_some(text))
}

fn on_what_is_open(cell: &Cell, record: &QueryRecord, is_proven: bool) -> Option<String> {
    let why = record.open_because.as_ref()?;
    let what = match cell.compared {
        None | Some(Extent::Everything) if is_proven => return None,
        // The first release compared no more of an open answer.
        None => "compared by row count only".to_owned(),
        Some(Extent::Count) if cell.checked && !is_proven => return None,
        Some(Extent::Count) => "compared by row count only".to_owned(),
        Some(Extent::Keys) => {
            "rows that tie at the cut are compared by their sort keys only".to_owned()
        }
        Some(Extent::Everything) if !record.open_columns.is_empty() => {
            format!("the values of {} are not compared", record.open_columns.join(", "))
        }
        Some(Extent::Everything | Extent::Nothing) => return None,
    };
    Some(format!("{what} ({why})"))
}

/// A store without the data is fast, and agrees with every other that has none.
pub(super) fn on_empty_answers(stores: &[StoreSummary], results: &[Cell]) -> Vec<String> {
    let mut warnings = Vec::new();
    for (index, store) in stores.iter().enumerate() {
        let answered = || {
            results.iter().filter(|cell| {
                cell.summary == index && (cell.rows.is_some() || cell.boolean.is_some())
            })
        };
        let is_unconfirmed =
            |cell: &Cell| cell.rows.is_some() && cell.status == Some(Status::Ok) && !cell.checked;
        if answered().any(is_unconfirmed) && !answered().any(|cell| cell.has_found_something) {
            warnings.push(format!(
                "All answers of {} to {} are empty, so its times say little. It may lack the data, or the queries may not fit it.",
                store.store, store.workload
            ));
        }
    }
    warnings
}

fn on_store(store: &StoreSummary, cells: &[&Cell]) -> Vec<Note> {
    let facts = &store.facts;
    let ran_cold =
        cells.iter().any(|cell| cell.cold.as_ref().is_some_and(|timing| timing.time_ns.is_some()));
    let may_lack_data = cells.iter().any(|cell| store.may_lack_data_for(cell));
    let conditions = [
        (
            ran_cold && facts.in_memory,
            "it keeps its data in memory, so it has no true cold run. Its cold times are not ranked, and its start time includes loading.",
        ),
        (
            ran_cold && facts.stayed_cached && !facts.in_memory,
            "its cold times are not ranked, since its files stayed in the page cache.",
        ),
        (
            store.is_racy,
            "its queries ran beside updates, so they are held against their `expect` only, and not against other answers.",
        ),
    ];
    let conditions = conditions.into_iter().filter(|(applies, _)| *applies);
    let conditions = on_restarts(&facts.restarts)
        .into_iter()
        .chain(facts.warnings.clone())
        .chain(conditions.map(|(_, text)| text.to_owned()));

    let mut notes = Vec::new();
    let mut add = |topic: Topic, text: &str| notes.push(topic.on_store(&store.store, text));
    if let Some(reason) = &facts.failure {
        add(Topic::Run, &format!("set-up failed: {}", without_log(reason)));
    }
    for text in conditions {
        add(Topic::Conditions, &text);
    }
    if facts.reused && !store.planned.reload {
        add(Topic::Conditions, "its load is that of an earlier run; `--reload` loads afresh.");
    }
    if may_lack_data {
        add(Topic::Run, "the dataset was not loaded into it; `--load` does that.");
    }
    notes
}

/// `run.json` holds a failure as one text, which may go on to quote the store's log.
fn without_log(failure: &str) -> &str {
    let line = failure.lines().next().unwrap_or_default();
    line.split_once(". The end of ").map_or(line, |(cause, _)| cause)
}

fn on_restarts(reasons: &[String]) -> Option<String> {
    let times = match reasons.len() {
        0 => return None,
        1 => "once".to_owned(),
        count => format!("{count} times"),
    };
    let distinct: IndexSet<&String> = reasons.iter().collect();
    Some(format!("it was restarted {times}, since {}.", some_of(&distinct, 5)))
}

/// A coarse index is faster, and may be so by giving other answers.
fn on_precision(stores: &[StoreSummary]) -> Option<String> {
    let indexed = stores.iter().filter_map(|summary| {
        Some((
            &summary.store,
            summary.facts.index.as_ref().filter(|index| index.precision.is_some())?,
        ))
    });
    let indexed: IndexMap<_, _> = indexed.collect();
    let differ = indexed.values().any(|index| {
        indexed.first().is_some_and(|(_, first)| {
            first.precision != index.precision
                || first.kind != index.kind && first.precision.as_deref() != Some("exact")
        })
    });
    let described = indexed.iter().map(|(store, index)| format!("{store} has {index}"));
    differ.then(|| {
        format!(
            "The spatial indexes differ in precision, so times may not be comparable: {}.",
            described.collect::<Vec<_>>().join(", ")
        )
    })
}
