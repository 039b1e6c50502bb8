//! A workload from a query log, by the method of the DBpedia SPARQL Benchmark, version 2.

mod borderflow;
mod features;
mod graph;
pub mod log;
mod pick;
mod position;
mod prefixes;
mod shape;
mod tally;
mod template;

use bench_dsl::{Mistake, input};
use log::Cause;
use prefixes::Known;
use std::collections::BTreeMap;
use std::io::{self, BufReader};
use std::path::PathBuf;
use tally::Tally;
use template::Template;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, value};

pub struct Options {
    pub min_frequency: u64,
    pub most_templates: usize,
    pub prefixes: Vec<(String, String)>,
    pub updates: bool,
}

/// How much is left after each step.
#[derive(Default)]
pub struct Funnel {
    pub lines: u64,
    pub unused: BTreeMap<Cause, u64>,
    pub queries: u64,
    pub distinct: usize,
    /// How often the most frequent shape comes.
    pub commonest: u64,
    pub frequent: usize,
    pub clusters: usize,
    pub templates: usize,
}

pub struct Mined {
    pub funnel: Funnel,
    /// The paths are relative to the workload's folder. Without a template there are no files.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    pub remarks: Vec<String>,
}

pub fn mine(logs: &[PathBuf], options: &Options) -> io::Result<Mined> {
    let known = Known::with(&options.prefixes);
    let mut remarks = Vec::new();
    let mut tally = Tally::new(options, &known, tempfile::tempfile()?);
    for path in logs {
        let unreadable = |error: io::Error| {
            io::Error::other(Mistake::new(format!("cannot read {}: {error}", path.display())))
        };
        let text = input::with_line_feeds(input::open(path).map_err(unreadable)?.reader);
        let log = BufReader::with_capacity(1 << 16, text);
        let mut lines = 0;
        match log::read(log, &mut lines, |found| tally.add(found)) {
            // A log that is still being compressed ends in the middle.
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                remarks.push(format!("{} is cut off after line {lines}", path.display()))
            }
            Err(error) if error.kind() != io::ErrorKind::StorageFull => {
                return Err(unreadable(error));
            }
            other => other?,
        }
        tally.funnel.lines += lines;
    }
    let mut shapes = tally.frequent();
    let (vectors, strings): (Vec<_>, Vec<_>) = shapes
        .iter_mut()
        .map(|shape| (shape.features, std::mem::take(&mut shape.stripped)))
        .unzip();
    let mut clusters = borderflow::clusters(&graph::similar(&vectors, &strings));
    let picks = pick::picks(&shapes, &mut clusters, options.most_templates);
    let rows = tally.rows(picks.iter().map(|(pick, _)| shapes[*pick].hash))?;
    let mut templates: Vec<(Template, u64)> = Vec::new();
    for (pick, weight) in picks {
        let pick = &shapes[pick];
        let mut shape = shape::Shape::default();
        let made = shape.read(&pick.example, &known).ok().and_then(|()| {
            template::template(
                &pick.example,
                &shape,
                rows[&pick.hash].values(),
                &name(templates.len()),
            )
        });
        match made {
            Some(template) => {
                if shape.text.contains(" SERVICE ") {
                    remarks.push(format!(
                        "`{}` has a SERVICE clause, with which a store may ask another server",
                        name(templates.len())
                    ));
                }
                templates.push((template, weight));
            }
            None => remarks.push(format!(
                "a shape of {} queries is left out, since none of them is valid with its constants",
                pick.count
            )),
        }
    }
    remarks.extend(on_few_values(&templates));
    let funnel = Funnel { clusters: clusters.len(), templates: templates.len(), ..tally.funnel };
    Ok(Mined {
        files: if templates.is_empty() { Vec::new() } else { files(templates, funnel.queries) },
        funnel,
        remarks,
    })
}

fn on_few_values(templates: &[(Template, u64)]) -> Option<String> {
    const FEW: usize = 100;
    let poor = templates.iter().enumerate().filter(|(_, (template, _))| template.variety < FEW);
    let poor: Vec<String> = poor
        .map(|(index, (template, _))| format!("{} has {}", name(index), template.variety))
        .collect();
    (!poor.is_empty()).then(|| {
        format!("templates with few values may be answered from a cache: {}", poor.join(", "))
    })
}

fn name(index: usize) -> String {
    format!("q{:02}", index + 1)
}

fn files(templates: Vec<(Template, u64)>, queries: u64) -> Vec<(PathBuf, Vec<u8>)> {
    let settings = include_str!("settings.toml");
    let head = format!("description = \"Mined from {queries} logged queries\"\n\n{settings}");
    let mut files = Vec::new();
    let mut text = head;
    // Each template has its own document, so that a draw stands beside its query.
    for (index, (template, weight)) in templates.into_iter().enumerate() {
        let name = name(index);
        let mut document = DocumentMut::new();
        if let Some(values) = template.values {
            let file = format!("values/{name}.tsv");
            let mut draw = Table::from_iter([("file", value(&file)), ("quoted", value(false))]);
            if let Some(query) = template.auxiliary {
                draw.extend([("ask", "{{ values == 'store' }}".to_owned()), ("query", query)]);
            }
            let mut draws = Table::from_iter([(&name, Item::Table(draw))]);
            draws.set_implicit(true);
            document["draw"] = Item::Table(draws);
            files.push((file.into(), values.into_bytes()));
        }
        let entry = Table::from_iter([
            ("name", value(name)),
            ("weight", value(weight as i64)),
            ("text", value(template.text)),
        ]);
        document["query"] = Item::ArrayOfTables(ArrayOfTables::from_iter([entry]));
        text += &format!("\n{document}");
    }
    files.push(("workload.toml".into(), text.into_bytes()));
    files
}
