//! What a reader of the numbers must know.

use super::{Cell, Origin, QueryRecords, StoreSummary};
use crate::results::Status;
use crate::results::manifest::{Manifest, State};
use indexmap::{IndexMap, IndexSet};

pub(super) const NOT_LOADED: &str = "the dataset was not loaded into it; `--load` does that.";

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
        let unfinished = runs.iter().filter(|it| it.state != State::Finished);
        notes.extend(unfinished.map(|it| {
            format!(
                "The run is not finished; `bench run --resume {}` does what is left.",
                it.folder.display()
            )
        }));
    } else if !results.iter().any(|cell| cell.status.is_some_and(Status::was_sent)) {
        notes.push("Nothing was measured.".to_owned());
    }
    notes.extend(on_queries(results, records));
    for (index, store) in stores.iter().enumerate() {
        let cells: Vec<&Cell> = results.iter().filter(|cell| cell.summary == index).collect();
        let has_dataset = manifest.workloads.iter().any(|it| {
            it["name"] == *store.workload
                && (it["dataset"]["files"][0].is_object() || it["dataset"]["generator"].is_string())
        });
        notes.extend(
            on_store(store, &cells, has_dataset).map(|note| format!("{}: {note}", store.store)),
        );
    }
    notes.extend(on_precision(stores));
    notes.extend(manifest.workloads.iter().filter_map(|it| {
        Some(format!(
            "The data of {} is generated ({}).",
            it["name"].as_str()?,
            it["dataset"]["generator"].as_str()?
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
        let mut remark =
            |store, text: String| _ = remarks.entry((store, text)).or_default().insert(&cell.query);
        if let (Some(status), Some(message)) =
            (cell.status.filter(|it| it.is_failure()), &cell.message)
        {
            failures.push(format!(
                "{} on {}{}: {status}: {message}",
                cell.query, cell.store, cell.stage
            ));
        }
        for timing in cell.timings().map(|(_, it)| it).filter(|it| !it.status.is_failure()) {
            let status = if timing.status == Status::Unsupported {
                Status::Unsupported
            } else {
                Status::Skipped
            };
            timing.message.iter().for_each(|message| remark(store, format!("{status}: {message}")));
        }
        cell.disagreement
            .iter()
            .for_each(|how| remark(None, format!("no speed verdict, since {how}")));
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
        let Some(record) = cell.record(records).filter(|_| {
            cell.status == Some(Status::Ok) && !(cell.checked && cell.expects_content())
        }) else {
            continue;
        };
        match (&record.unchecked_because, &record.open_because) {
            (Some(why), _) => remark(None, format!("unchecked, since {why}")),
            _ if !cell.checked && cell.seen.untyped && record.expect.is_some() => remark(
                store,
                "unchecked, since an answer without types has another digest".to_owned(),
            ),
            (_, Some(why)) => remark(None, format!("compared by row count only ({why})")),
            _ => {}
        }
    }
    let remarks = remarks.into_iter().map(|((store, text), queries)| {
        format!(
            "{}{}: {text}",
            some_of(&queries, 8),
            store.map(|it| format!(" on {it}")).unwrap_or_default()
        )
    });
    failures.into_iter().chain(remarks).collect()
}

fn on_store(
    store: &StoreSummary,
    cells: &[&Cell],
    has_dataset: bool,
) -> impl Iterator<Item = String> {
    let facts = &store.facts;
    let ran_cold =
        cells.iter().any(|cell| cell.cold.as_ref().is_some_and(|it| it.time_ns.is_some()));
    let may_lack_data = has_dataset
        && !store.was_loaded
        && cells.iter().any(|cell| {
            cell.status == Some(Status::Wrong) || !cell.checked && cell.rows == Some(0)
        });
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
        (may_lack_data, NOT_LOADED),
    ];
    let failure = facts.failure.iter().map(|reason| {
        format!(
            "set-up failed: {}",
            reason
                .lines()
                .next()
                .unwrap_or_default()
                .split(". The end of ")
                .next()
                .unwrap_or_default()
        )
    });
    failure
        .chain(on_restarts(&facts.restarts))
        .chain(facts.warnings.clone())
        .chain(notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()))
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
    let indexed = stores.iter().filter_map(|it| {
        Some((&it.store, it.facts.index.as_ref().filter(|index| index.precision.is_some())?))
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
