//! What a reader of the numbers must know.

use super::{Cell, Origin, QueryRecords, StoreSummary};
use crate::content::Extent;
use crate::results::Status;
use crate::results::manifest::{Manifest, QueryRecord, State};
use indexmap::{IndexMap, IndexSet};

/// The first `most`, and how many others there are.
pub(super) fn some_of(names: &IndexSet<impl AsRef<str>>, most: usize) -> String {
    let named = names.iter().take(most).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    if names.len() > most { format!("{named} and {} more", names.len() - most) } else { named }
}

pub(super) fn all(
    manifest: &Manifest,
    runs: &[Origin],
    stores: &[StoreSummary],
    results: &[Cell],
    records: &QueryRecords<'_>,
) -> Vec<String> {
    let mut notes = Vec::new();
    if manifest.state != State::Finished {
        let unfinished = runs.iter().filter(|run| run.state != State::Finished);
        notes.extend(unfinished.map(|run| {
            format!(
                "The run is not finished; `bench run --resume {}` does what is left.",
                run.folder.display()
            )
        }));
    } else if !results.iter().any(|cell| cell.status.is_some_and(Status::was_sent)) {
        notes.push("Nothing was measured.".to_owned());
    }
    notes.extend(on_queries(results, records));
    for (index, store) in stores.iter().enumerate() {
        let cells: Vec<&Cell> = results.iter().filter(|cell| cell.summary == index).collect();
        notes.extend(on_store(store, &cells).map(|note| format!("{}: {note}", store.store)));
    }
    notes.extend(on_precision(stores));
    notes.extend(manifest.workloads.iter().filter_map(|workload| {
        Some(format!(
            "The data of {} is generated ({}).",
            workload["name"].as_str()?,
            workload["dataset"]["generator"].as_str()?
        ))
    }));
    notes.extend(
        manifest
            .workloads
            .iter()
            .filter_map(|workload| Some(workload["note"].as_str()?.to_owned())),
    );
    notes.into_iter().collect::<IndexSet<_>>().into_iter().collect()
}

/// Queries of which the same is to be said share one note.
fn on_queries(results: &[Cell], records: &QueryRecords<'_>) -> Vec<String> {
    let mut remarks: IndexMap<(Option<&str>, String), IndexSet<&str>> = IndexMap::new();
    let mut failures = Vec::new();
    for cell in results {
        let store = Some(cell.store.as_str());
        let mut remark = |store, text: String| {
            remarks.entry((store, text)).or_default().insert(&cell.query);
        };
        if let (Some(status), Some(message)) =
            (cell.status.filter(|status| status.is_failure()), &cell.message)
        {
            failures.push(format!(
                "{} on {}{}: {status}: {message}",
                cell.query, cell.store, cell.stage
            ));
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
        match &cell.disagreement {
            Some(how) if cell.outvoted => remark(store, format!("no rank, since {how}")),
            Some(how) => remark(None, format!("no speed verdict, since {how}")),
            None => {}
        }
        for text in &cell.remarks {
            remark(store, text.clone());
        }
        if cell.lags {
            remark(store, "no rank, since it missed an update that another store had".to_owned());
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
        format!(
            "{}{}: {text}",
            some_of(&queries, 8),
            store.map(|store| format!(" on {store}")).unwrap_or_default()
        )
    });
    failures.into_iter().chain(remarks).collect()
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

fn on_store(store: &StoreSummary, cells: &[&Cell]) -> impl Iterator<Item = String> {
    let facts = &store.facts;
    let ran_cold =
        cells.iter().any(|cell| cell.cold.as_ref().is_some_and(|timing| timing.time_ns.is_some()));
    let may_lack_data = cells.iter().any(|cell| store.may_lack_data_for(cell));
    let notes = [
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
        (facts.reused, "its load is that of an earlier run; `--reload` loads afresh."),
        (may_lack_data, "the dataset was not loaded into it; `--load` does that."),
    ];
    let failure =
        facts.failure.iter().map(|reason| format!("set-up failed: {}", without_log(reason)));
    failure
        .chain(on_restarts(&facts.restarts))
        .chain(facts.warnings.clone())
        .chain(notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()))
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
