//! The tables of an update scenario, with a column for each store.

use crate::analysis::Report;
use crate::analysis::updates::{Support, Updates};
use crate::report::sheet::Sheet;
use crate::units::{bytes, figure, time};

/// The label of a row, and how to fill its cell for one store.
type Finding = (&'static str, fn(&Updates) -> Option<String>);

const FINDINGS: [Finding; 8] = [
    ("single inserts, together", |updates| updates.single_inserts_ns.map(time)),
    ("the same in one bulk insert", |updates| updates.bulk_insert_ns.map(time)),
    ("single against bulk", |updates| {
        Some(format!("{}x", figure(updates.single_inserts_ns? / updates.bulk_insert_ns?)))
    }),
    ("reloading", |updates| updates.reload_ns.map(time)),
    ("reloading beats updating", |updates| {
        let percent = 100.0 * updates.update_wins_up_to?;
        Some(if updates.reload_wins_from.is_some() {
            format!("from {percent:.0}% new")
        } else {
            format!("not up to {percent:.0}% new")
        })
    }),
    ("size on disk after the first step", |updates| Some(bytes(updates.disk_bytes?[0]))),
    ("at its largest", |updates| Some(bytes(updates.disk_bytes?[1]))),
    ("after the clean-up", |updates| Some(bytes(updates.disk_bytes?[2]))),
];

pub(super) fn sheets(report: &Report, workload: &str) -> Vec<Option<Sheet>> {
    let stores: Vec<&Updates> =
        report.updates.iter().filter(|updates| updates.workload == workload).collect();
    let Some(first) = stores.first() else { return Vec::new() };
    let row = |label: &str, cell: &dyn Fn(&Updates) -> Option<String>| -> Vec<_> {
        let cells = stores.iter().map(|updates| cell(updates));
        [Some(label.to_owned())].into_iter().chain(cells).collect()
    };
    let sheet = |header: &str, text_columns: usize, rows: Vec<Vec<Option<String>>>| {
        let store_names = stores.iter().map(|updates| updates.store.as_str());
        let filled_rows = rows.into_iter().filter(|row| row[1..].iter().any(Option::is_some));
        Sheet::new([header].into_iter().chain(store_names), text_columns, filled_rows)
    };
    let keywords = first.keywords.keys().map(|keyword| {
        row(keyword, &|updates| updates.keywords.get(keyword).map(describe_support))
    });
    let ratios = first.ratios.iter().enumerate().map(|(index, step)| {
        let label = format!("{} / {}", step.query, step.reference);
        row(&label, &|updates| updates.ratios.get(index)?.ratio.map(figure))
    });
    vec![
        sheet("supports", usize::MAX, keywords.collect()),
        sheet("time / reference time", 1, ratios.collect()),
        sheet("finding", 1, FINDINGS.iter().map(|(label, cell)| row(label, cell)).collect()),
    ]
}

fn describe_support(support: &Support) -> String {
    if let Some(replacement) = &support.replaced_by {
        return format!("no, by {replacement}");
    }
    match (support.ok, support.steps) {
        (_, 0) => "not tested".to_owned(),
        (0, _) => "no".to_owned(),
        (ok, steps) if ok == steps => "yes".to_owned(),
        (ok, steps) => format!("{ok} of {steps}"),
    }
}
