//! One page that needs no network.

mod chart;
mod figures;

use crate::analysis::{Cell, Report, StoreSummary};
use crate::error::{Error, Result};
use crate::report::sections::{Section, answer, details};
use crate::report::sheet::Sheet;
use indexmap::{IndexMap, IndexSet};
use minijinja::value::Serde;
use minijinja::{Environment, Value, context};
use std::io::Read;
use std::path::Path;

/// These bound the size of the page, whatever the run. The CSV and the JSON have all.
const MOST_CHARTS: usize = 400;
const MOST_BARS: usize = 2400;
const MOST_ROWS: usize = 3000;
const MOST_NOTES: usize = 500;
const LONGEST_QUERY: u64 = 4000;
const ALL_QUERIES_BYTES: usize = 1 << 20;

/// Stores and queries are known to the page by their numbers.
struct Names<'a> {
    stores: IndexSet<&'a str>,
    queries: IndexSet<&'a str>,
}

impl Names<'_> {
    fn store(&self, name: &str) -> usize {
        self.stores.get_index_of(name).unwrap_or(0)
    }

    fn query(&self, name: &str) -> String {
        self.queries.get_index_of(name).map(|it| format!("q{it}")).unwrap_or_default()
    }

    /// The classes by which a row or a column is hidden.
    fn class(&self, head: &str, text: &str) -> String {
        match head {
            "query" => self.query(text),
            "store" => {
                self.stores.get_index_of(text).map(|it| format!("s{it}")).unwrap_or_default()
            }
            _ => String::new(),
        }
    }
}

pub(super) fn render(report: &Report) -> Result<String> {
    let names = Names {
        stores: report.store_names(),
        queries: report.results.iter().map(|it| it.query.as_str()).collect(),
    };
    let document = report.document(false);
    let share = |most: usize| (most / document.sections.len().max(1)).max(1);
    let workload = |((name, verdict), section): ((&str, String), &Section)| {
        let (stores, cells) = report.of_workload(name);
        let rows = share(MOST_ROWS);
        let charts = share(MOST_CHARTS).min(share(MOST_BARS) / stores.len().max(1) / 2);
        let shown = &cells[..cells.len().min(rows)];
        let sheets = section.sheets.iter().map(|it| table(it, &names, rows)).collect::<Vec<_>>();
        let (texts, has_all_texts) = texts(shown, &names, share(ALL_QUERIES_BYTES));
        context! {
            name, verdict, sheets, texts, has_all_texts,
            title => &section.title,
            is_cut => cells.len() > rows.min(charts * stores.len()),
            stores => stores.iter().map(|it| context! { name => &it.store, class => names.class("store", &it.store) }).collect::<Vec<_>>(),
            grid => grid(shown, &stores, &names),
            details => details(shown).map(|it| table(&it, &names, rows)),
            charts => Value::from(Serde(figures::queries(&cells, &names, charts))),
            set_up => Value::from(Serde(figures::set_up(&stores, &names))),
            under_load => Value::from(Serde(figures::under_load(report, name, &names))),

        }
    };
    let run = |it: &crate::analysis::Origin| context! { title => it.title(), started => &it.started, version => &it.bench_version, seed => it.seed, machine => it.machine.describe(), load => it.machine.load[0] };
    let page = context! {
        label => report.label.clone(),
        workloads => report.verdicts().into_iter().zip(&document.sections).map(workload).collect::<Vec<_>>(),
        growth => Value::from(Serde(figures::growth(report, &names))),
        stores => Value::from(Serde(&names.stores)),
        queries => Value::from(Serde(names.queries.iter().take(MOST_ROWS).collect::<Vec<_>>())),
        colours => chart::COLOURS.to_vec(),
        warnings => report.warnings.clone(),
        notes => report.notes.iter().skip(report.warnings.len()).take(MOST_NOTES).map(|it| bench_dsl::text::excerpt(it, 1000)).collect::<Vec<_>>(),
        more_notes => report.notes.len().saturating_sub(report.warnings.len() + MOST_NOTES),
        runs => report.runs.iter().map(run).collect::<Vec<_>>(),
        style => include_str!("page.css"),
        script => include_str!("page.js"),
    };
    let page = Environment::new()
        .render_named_str("page.html", include_str!("page.html"), page)
        .map_err(|error| Error::Machine(format!("cannot make the page: {error}")))?;
    Ok(page.lines().map(|line| bench_dsl::text::printable(line) + "\n").collect())
}

fn table(sheet: &Sheet, names: &Names<'_>, most: usize) -> Value {
    let row = |cells: &Vec<String>| {
        let classes: Vec<String> = sheet
            .heads
            .iter()
            .zip(cells)
            .map(|(head, cell)| names.class(head, cell))
            .filter(|it| !it.is_empty())
            .collect();
        context! { class => classes.join(" "), cells => cells.iter().map(|it| bench_dsl::text::excerpt(it, 200)).collect::<Vec<_>>() }
    };
    let columns = sheet.heads.iter().enumerate().map(|(index, head)| {
        [names.class("store", head), if index < sheet.words { "" } else { "n" }.to_owned()]
            .join(" ")
            .trim()
            .to_owned()
    });
    context! { heads => sheet.heads.clone(), columns => columns.collect::<Vec<_>>(), rows => sheet.rows.iter().take(most).map(row).collect::<Vec<_>>() }
}

fn grid(cells: &[&Cell], stores: &[&StoreSummary], names: &Names<'_>) -> Vec<Value> {
    let row = |rivals: &[&Cell]| {
        let mark = |store: &&StoreSummary| {
            let cell = rivals.iter().find(|it| it.store == store.store);
            let word = cell.map_or_else(|| "not run".to_owned(), |it| answer(it));
            let (kind, sign) = match word.as_str() {
                "ok, checked" => ("right", "✓"),
                "ok, unchecked" | "disputed" => ("open", "?"),
                "wrong" | "partial" | "error" | "timeout" => ("bad", "✗"),
                _ => ("none", "–"),
            };
            let why = cell
                .and_then(|it| it.message.as_ref().or(it.disagreement.as_ref()))
                .map(|it| bench_dsl::text::excerpt(it, 200));
            context! { class => format!("{kind} {}", names.class("store", &store.store)), sign, word => word.replace("ok, checked", "right").replace("ok, ", ""), why }
        };
        context! { name => format!("{}{}", rivals[0].query, rivals[0].stage), class => names.query(&rivals[0].query), marks => stores.iter().map(mark).collect::<Vec<_>>() }
    };
    cells.chunk_by(|a, b| a.is_rival_of(b)).map(row).collect()
}

/// Stores that were sent the same text share an entry. Also gives whether the budget was enough for all.
fn texts(cells: &[&Cell], names: &Names<'_>, mut budget: usize) -> (Vec<Value>, bool) {
    let mut entries = IndexMap::new();
    for cell in cells {
        entries
            .entry((&cell.query, cell.file.file_name()))
            .or_insert((*cell, IndexSet::new()))
            .1
            .insert(cell.store.as_str());
    }
    let entry = |(cell, stores): (&Cell, IndexSet<&str>)| {
        let text = beginning(&cell.file);
        budget = budget.checked_sub(text.len() + 200)?;
        Some(
            context! { name => &cell.query, class => names.query(&cell.query), stores => Value::from(Serde(stores)), rules => cell.rules.clone(), text },
        )
    };
    let count = entries.len();
    let shown: Vec<Value> = entries.into_values().map_while(entry).collect();
    let has_all = shown.len() == count;
    (shown, has_all)
}

/// A run folder may come from anyone, so a link in it is not followed.
fn beginning(file: &Path) -> String {
    let is_plain = file.ancestors().take(2).all(|it| !it.is_symlink()) && file.is_file();
    let mut bytes = Vec::new();
    let read = is_plain
        .then(|| {
            std::fs::File::open(file)
                .and_then(|it| it.take(LONGEST_QUERY).read_to_end(&mut bytes))
                .ok()
        })
        .flatten();
    let lines: Vec<String> =
        String::from_utf8_lossy(&bytes).lines().map(bench_dsl::text::printable).collect();
    lines.join("\n") + if read == Some(LONGEST_QUERY as usize) { " …" } else { "" }
}
