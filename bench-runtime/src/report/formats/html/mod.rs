//! One page that needs no network.

pub(crate) mod chart;
mod figures;
mod grid;
mod texts;

use crate::analysis::{Origin, Report};
use crate::error::{Error, Result};
use crate::report::sections::details;
use crate::report::sheet::Sheet;
use bench_dsl::text::{excerpt, printable};
use grid::Details;
use indexmap::IndexSet;
use minijinja::value::Serde;
use minijinja::{Environment, Value, context};
use texts::Texts;

/// These bound the size of the page, whatever the run. The CSV and JSON reports leave nothing out.
const MOST_CHARTS: usize = 400;
const MOST_BARS: usize = 2400;
const MOST_ROWS: usize = 3000;
const MOST_NOTES: usize = 500;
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
    let mut all_texts = Texts::default();
    let mut cell_details = Details::default();
    let mut workloads = Vec::new();
    for (name, section) in report.workloads().into_iter().zip(&document.sections) {
        let (stores, cells) = report.of_workload(name);
        let most_rows = share_of(MOST_ROWS);
        let most_charts = share_of(MOST_CHARTS).min(share_of(MOST_BARS) / stores.len().max(1) / 2);
        let shown = &cells[..cells.len().min(most_rows)];
        let sheets = section.sheets.iter().map(|sheet| table(sheet, &names, most_rows));
        let (texts, has_all_texts) = all_texts.add(shown, &names, share_of(ALL_QUERIES_BYTES));
        let grid_rows = (most_rows / stores.len().max(1)).max(1);
        let grids = report.grids(name);
        let grids = grids.iter().map(|it| grid::show(it, &names, grid_rows, &mut cell_details));
        workloads.push(context! {
            name, texts, has_all_texts,
            verdict => Value::from(Serde(report.verdict(name))),
            grids => Vec::from_iter(grids),
            title => &section.title,
            sheets => Vec::from_iter(sheets),
            is_cut => cells.len() > most_rows.min(most_charts * stores.len()),
            details => details(shown).map(|sheet| table(&sheet, &names, most_rows)),
            charts => Value::from(Serde(figures::queries(&cells, &names, most_charts))),
            set_up => Value::from(Serde(figures::set_up(&stores, &names))),
            under_load => Value::from(Serde(figures::under_load(report, name, &names))),
        });
    }
    // The notes begin with the warnings, which the page shows at its top.
    let notes = report.notes.iter().skip(report.warnings.len());
    let notes: Vec<String> =
        notes.take(MOST_NOTES).map(|note| excerpt(&note.to_string(), 1000)).collect();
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
        cells => Value::from(Serde(cell_details.to_json(&all_texts))),
        script => include_str!("page.js"),
    };
    fill(include_str!("page.html"), page)
}

/// The template can use `style` too. It escapes all that it is not told to trust.
pub(crate) fn fill(template: &str, values: Value) -> Result<String> {
    let mut environment = Environment::new();
    environment.add_global("style", include_str!("page.css"));
    let page = environment
        .render_named_str("page.html", template, values)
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
