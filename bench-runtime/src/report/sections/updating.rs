//! The tables of an update scenario, with a column for each store.

use crate::analysis::Report;
use crate::analysis::updates::{Support, Updates};
use crate::report::sheet::Sheet;
use crate::units::{bytes, figure, time};

type Finding = (&'static str, fn(&Updates) -> Option<String>);

const FINDINGS: [Finding; 8] = [
    ("single inserts, together", |it| it.single_inserts_ns.map(time)),
    ("the same in one bulk insert", |it| it.bulk_insert_ns.map(time)),
    ("single against bulk", |it| {
        Some(format!("{}x", figure(it.single_inserts_ns? / it.bulk_insert_ns?)))
    }),
    ("reloading", |it| it.reload_ns.map(time)),
    ("reloading beats updating", |it| {
        let percent = 100.0 * it.update_wins_up_to?;
        Some(if it.reload_wins_from.is_some() {
            format!("from {percent:.0}% new")
        } else {
            format!("not up to {percent:.0}% new")
        })
    }),
    ("size on disk after the first step", |it| Some(bytes(it.disk_bytes?[0]))),
    ("at its largest", |it| Some(bytes(it.disk_bytes?[1]))),
    ("after the clean-up", |it| Some(bytes(it.disk_bytes?[2]))),
];

pub(super) fn sheets(report: &Report, workload: &str) -> Vec<Option<Sheet>> {
    let stores: Vec<&Updates> =
        report.updates.iter().filter(|it| it.workload == workload).collect();
    let Some(first) = stores.first() else { return Vec::new() };
    let row = |head: &str, cell: &dyn Fn(&Updates) -> Option<String>| -> Vec<_> {
        [Some(head.to_owned())].into_iter().chain(stores.iter().map(|it| cell(it))).collect()
    };
    let sheet = |head: &str, words: usize, rows: Vec<Vec<Option<String>>>| {
        let rows = rows.into_iter().filter(|row| row[1..].iter().any(Option::is_some));
        Sheet::new([head].into_iter().chain(stores.iter().map(|it| it.store.as_str())), words, rows)
    };
    let keywords = first
        .keywords
        .keys()
        .map(|keyword| row(keyword, &|it| it.keywords.get(keyword).map(support)));
    let ratios = first.ratios.iter().enumerate().map(|(index, step)| {
        row(&format!("{} / {}", step.query, step.reference), &|it| {
            Some(figure(it.ratios.get(index)?.ratio?))
        })
    });
    vec![
        sheet("supports", usize::MAX, keywords.collect()),
        sheet("time / reference time", 1, ratios.collect()),
        sheet("finding", 1, FINDINGS.iter().map(|(head, cell)| row(head, cell)).collect()),
    ]
}

fn support(it: &Support) -> String {
    match (it.ok, &it.replaced_by) {
        (_, Some(way)) => format!("no, by {way}"),
        _ if it.steps == 0 => "not tested".to_owned(),
        (0, _) => "no".to_owned(),
        (ok, _) if ok == it.steps => "yes".to_owned(),
        (ok, _) => format!("{ok} of {}", it.steps),
    }
}
