//! One page that needs no network.

mod chart;
mod figures;

use crate::analysis::{Cell, Origin, Report, StoreSummary};
use crate::error::{Error, Result};
use crate::report::sections::{AnswerState, Section, details};
use crate::report::sheet::Sheet;
use bench_dsl::text::{excerpt, printable};
use indexmap::{IndexMap, IndexSet};
use minijinja::value::Serde;
use minijinja::{Environment, Value, context};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// These bound the size of the page, whatever the run. The CSV and JSON reports leave nothing out.
const MOST_CHARTS: usize = 400;
const MOST_BARS: usize = 2400;
const MOST_ROWS: usize = 3000;
const MOST_NOTES: usize = 500;
const LONGEST_QUERY: u64 = 4000;
const ALL_QUERIES_BYTES: usize = 1 << 20;

/// The names of all stores and queries, which the page knows by their indices.
struct Names<'a> {
    stores: IndexSet<&'a str>,
    queries: IndexSet<&'a str>,
}

impl Names<'_> {
    fn store_index(&self, name: &str) -> usize {
        self.stores.get_index_of(name).unwrap_or(0)
    }

    fn store_class(&self, name: &str) -> String {
        self.stores.get_index_of(name).map(|index| format!("s{index}")).unwrap_or_default()
    }

    fn query_class(&self, name: &str) -> String {
        self.queries.get_index_of(name).map(|index| format!("q{index}")).unwrap_or_default()
    }

    /// A cell that names a query or a store gives its row the class by which the page hides it.
    fn cell_class(&self, header: &str, cell: &str) -> String {
        match header {
            "query" => self.query_class(cell),
            "store" => self.store_class(cell),
            _ => String::new(),
        }
    }
}

pub(super) fn render(report: &Report) -> Result<String> {
    let names = Names {
        stores: report.store_names(),
        queries: report.results.iter().map(|cell| cell.query.as_str()).collect(),
    };
    let document = report.document(false);
    let share_of = |limit: usize| (limit / document.sections.len().max(1)).max(1);
    let workload = |((name, verdict), section): ((&str, String), &Section)| {
        let (stores, cells) = report.of_workload(name);
        let most_rows = share_of(MOST_ROWS);
        let most_charts = share_of(MOST_CHARTS).min(share_of(MOST_BARS) / stores.len().max(1) / 2);
        let shown = &cells[..cells.len().min(most_rows)];
        let sheets: Vec<Value> =
            section.sheets.iter().map(|sheet| table(sheet, &names, most_rows)).collect();
        let (texts, has_all_texts) = query_texts(shown, &names, share_of(ALL_QUERIES_BYTES));
        let store_headers: Vec<Value> = stores
            .iter()
            .map(
                |store| context! { name => &store.store, class => names.store_class(&store.store) },
            )
            .collect();
        context! {
            name, verdict, sheets, texts, has_all_texts,
            title => &section.title,
            is_cut => cells.len() > most_rows.min(most_charts * stores.len()),
            stores => store_headers,
            grid => answer_grid(shown, &stores, &names),
            details => details(shown).map(|sheet| table(&sheet, &names, most_rows)),
            charts => Value::from(Serde(figures::queries(&cells, &names, most_charts))),
            set_up => Value::from(Serde(figures::set_up(&stores, &names))),
            under_load => Value::from(Serde(figures::under_load(report, name, &names))),
        }
    };
    let workloads: Vec<Value> =
        report.verdicts().into_iter().zip(&document.sections).map(workload).collect();
    // The notes begin with the warnings, which the page shows at its top.
    let notes = report.notes.iter().skip(report.warnings.len());
    let notes: Vec<String> = notes.take(MOST_NOTES).map(|note| excerpt(note, 1000)).collect();
    let page = context! {
        workloads, notes,
        label => report.label.clone(),
        growth => Value::from(Serde(figures::growth(report, &names))),
        stores => Value::from(Serde(&names.stores)),
        queries => Value::from(Serde(names.queries.iter().take(MOST_ROWS).collect::<Vec<_>>())),
        colours => chart::COLOURS.to_vec(),
        warnings => report.warnings.clone(),
        more_notes => report.notes.len().saturating_sub(report.warnings.len() + MOST_NOTES),
        runs => report.runs.iter().map(describe_run).collect::<Vec<_>>(),
        style => include_str!("page.css"),
        script => include_str!("page.js"),
    };
    let page = Environment::new()
        .render_named_str("page.html", include_str!("page.html"), page)
        .map_err(|error| Error::Machine(format!("cannot make the page: {error}")))?;
    Ok(page.lines().map(|line| printable(line) + "\n").collect())
}

fn describe_run(run: &Origin) -> Value {
    context! {
        title => run.title(),
        started => &run.started,
        version => &run.bench_version,
        seed => run.seed,
        machine => run.machine.describe(),
        load => run.machine.load[0],
    }
}

fn table(sheet: &Sheet, names: &Names<'_>, most_rows: usize) -> Value {
    let row = |cells: &Vec<String>| {
        let classes: Vec<String> = sheet
            .headers
            .iter()
            .zip(cells)
            .map(|(header, cell)| names.cell_class(header, cell))
            .filter(|class| !class.is_empty())
            .collect();
        let cells: Vec<String> = cells.iter().map(|cell| excerpt(cell, 200)).collect();
        context! { class => classes.join(" "), cells }
    };
    let column_classes = sheet.headers.iter().enumerate().map(|(index, header)| {
        let number_class = if index < sheet.text_columns { "" } else { "n" };
        format!("{} {number_class}", names.store_class(header)).trim().to_owned()
    });
    context! {
        heads => sheet.headers.clone(),
        columns => column_classes.collect::<Vec<_>>(),
        rows => sheet.rows.iter().take(most_rows).map(row).collect::<Vec<_>>(),
    }
}

/// The grid has a row for each query, with a mark for each store.
fn answer_grid(cells: &[&Cell], stores: &[&StoreSummary], names: &Names<'_>) -> Vec<Value> {
    let row = |rivals: &[&Cell]| {
        let marks = stores.iter().map(|store| {
            let cell = rivals.iter().copied().find(|cell| cell.store == store.store);
            answer_mark(cell, &names.store_class(&store.store))
        });
        context! {
            name => format!("{}{}", rivals[0].query, rivals[0].stage),
            class => names.query_class(&rivals[0].query),
            marks => marks.collect::<Vec<_>>(),
        }
    };
    cells.chunk_by(|cell, next| cell.is_rival_of(next)).map(row).collect()
}

fn answer_mark(cell: Option<&Cell>, store_class: &str) -> Value {
    let state = cell.map_or(AnswerState::NotRun, AnswerState::of);
    let (state_class, sign) = match state {
        AnswerState::Checked => ("right", "✓"),
        AnswerState::Unchecked | AnswerState::Disputed => ("open", "?"),
        AnswerState::Outvoted => ("bad", "✗"),
        AnswerState::NotOk(status) if status.is_failure() => ("bad", "✗"),
        AnswerState::NotOk(_) | AnswerState::NotRun => ("none", "–"),
    };
    let word = match state {
        AnswerState::Checked => "right".to_owned(),
        AnswerState::Unchecked => "unchecked".to_owned(),
        _ => state.to_string(),
    };
    let why = cell
        .and_then(|cell| cell.message.as_ref().or(cell.disagreement.as_ref()))
        .map(|message| excerpt(message, 200));
    context! { class => format!("{state_class} {store_class}"), sign, word, why }
}

/// Stores that were sent the same text share an entry. The flag tells whether all entries fit the budget.
fn query_texts(cells: &[&Cell], names: &Names<'_>, mut budget: usize) -> (Vec<Value>, bool) {
    let mut entries = IndexMap::new();
    for cell in cells {
        let key = (&cell.query, cell.file.file_name());
        let (_, stores) = entries.entry(key).or_insert((*cell, IndexSet::new()));
        stores.insert(cell.store.as_str());
    }
    let mut shown = Vec::new();
    for (cell, stores) in entries.into_values() {
        let text = read_beginning(&cell.file);
        let Some(left) = budget.checked_sub(text.len() + 200) else { return (shown, false) };
        budget = left;
        shown.push(context! {
            name => &cell.query,
            class => names.query_class(&cell.query),
            stores => Value::from(Serde(stores)),
            rules => cell.rules.clone(),
            text => text,
        });
    }
    (shown, true)
}

/// A run folder may come from anyone, so a link in it is not followed.
fn read_beginning(path: &Path) -> String {
    if path.ancestors().take(2).any(Path::is_symlink) || !path.is_file() {
        return String::new();
    }
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(LONGEST_QUERY).read_to_end(&mut bytes));
    let is_cut = read.is_ok_and(|length| length == LONGEST_QUERY as usize);
    let lines: Vec<String> = String::from_utf8_lossy(&bytes).lines().map(printable).collect();
    lines.join("\n") + if is_cut { " …" } else { "" }
}
