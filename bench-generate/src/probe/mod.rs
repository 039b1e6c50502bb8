//! A workload with one query for each feature of SPARQL, fitted to a dataset. The idea is Sparqloscope's.

mod joins;
mod material;
mod sketch;
mod statistics;

use bench_dsl::Mistake;
use bench_dsl::import::verbatim;
use bench_dsl::output::{name_line, write_whole};
use oxrdf::{Quad, Triple};
use statistics::{MOST_PREDICATES, Statistics};
use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;
use toml_edit::{Array, DocumentMut, Item, Table, value};

/// Where the data goes if it has named graphs.
pub const MERGED_GRAPHS: &str = "data/merged.nt";
/// How each operator goes before and after the right side of a join.
const OPERATORS: [(&str, &str, &str); 4] = [
    ("join", "", ""),
    ("optional", "OPTIONAL { ", " }"),
    ("minus", "MINUS { ", " }"),
    ("exists", "FILTER EXISTS { ", " }"),
];

/// A query's name, and its text if the data has what it needs.
type Fitted = (String, Option<String>);

/// Writes `workload.toml` into `folder`, and gives what the user should know. `read` reads `data`.
pub fn probe<Quads: Iterator<Item = io::Result<Quad>>>(
    data: &Path,
    read: impl Fn() -> io::Result<Quads>,
    seed: u64,
    folder: &Path,
) -> io::Result<Vec<String>> {
    let statistics = Statistics::take(read()?, seed)?;
    if statistics.triples == 0 {
        return Err(io::Error::other(Mistake::new(format!("{} has no triples", data.display()))));
    }
    let mut remarks = Vec::new();
    if statistics.predicates.len() == MOST_PREDICATES {
        remarks.push(format!("only the first {MOST_PREDICATES} predicates were looked at"));
    }
    let mut data = std::path::absolute(data)?;
    if statistics.has_graphs {
        write_whole(&folder.join(MERGED_GRAPHS), |out| {
            read()?.try_for_each(|quad| writeln!(out, "{} .", Triple::from(quad?)))
        })?;
        remarks.push(format!("the queries read one graph, so all are merged into {MERGED_GRAPHS}"));
        data = MERGED_GRAPHS.into();
    }
    let queries = fitted(&statistics);
    let left_out = queries.iter().filter(|(_, text)| text.is_none()).map(|(name, _)| name.as_str());
    let left_out: Vec<&str> = left_out.collect();
    if !left_out.is_empty() {
        remarks.push(format!("the data has nothing for these queries: {}", left_out.join(", ")));
    }
    let path = folder.join("workload.toml");
    write_whole(&path, |out| write!(out, "{}{}", name_line(&path), workload(&data, queries)))?;
    Ok(remarks)
}

fn fitted(statistics: &Statistics) -> Vec<Fitted> {
    let mut queries = Vec::new();
    for (shape, sides) in joins::shapes(&statistics.predicates) {
        for (operator, open, close) in OPERATORS {
            let text = |[left, right]: &[String; 2]| {
                format!("SELECT (COUNT(*) AS ?count) {{ {left} {open}{right}{close} }}")
            };
            queries.push((format!("{operator}-{shape}"), sides.as_ref().map(text)));
        }
    }
    let pieces = material::pieces(statistics);
    let catalogue = include_str!("catalogue.txt").lines().filter(|line| !line.starts_with('#'));
    let entries = catalogue.filter_map(|line| line.split_once(' '));
    queries.extend(entries.map(|(name, text)| (name.to_owned(), filled(text, &pieces))));
    queries.extend(exports(statistics));
    queries
}

fn filled(text: &str, pieces: &HashMap<&str, String>) -> Option<String> {
    let parts = text.split('`').zip([false, true].into_iter().cycle());
    parts
        .map(
            |(part, is_name)| {
                if is_name { pieces.get(part).map(String::as_str) } else { Some(part) }
            },
        )
        .collect()
}

/// Ten times as many rows each, up to ten million or until the largest predicate has no more.
fn exports(statistics: &Statistics) -> impl Iterator<Item = Fitted> {
    statistics.predicates.iter().take(1).flat_map(|large| {
        let limits = (1..=7).map(|power| 10_u64.pow(power));
        limits.take_while(|limit| limit / 10 <= large.triples).map(|limit| {
            let text = format!("SELECT ?s ?o {{ ?s {} ?o }} LIMIT {limit}", large.iri);
            (format!("export-{limit}"), Some(text))
        })
    })
}

fn workload(data: &Path, queries: Vec<Fitted>) -> DocumentMut {
    let mut document = DocumentMut::new();
    document["description"] = value("One query for each feature of SPARQL, fitted to the data");
    let files = Array::from_iter([verbatim(&data.to_string_lossy())]);
    document["dataset"] = Item::Table(Table::from_iter([("files", files)]));
    let entry =
        |(name, text): Fitted| Some(Table::from_iter([("name", name), ("text", verbatim(&text?))]));
    document["query"] = Item::ArrayOfTables(queries.into_iter().filter_map(entry).collect());
    document
}
