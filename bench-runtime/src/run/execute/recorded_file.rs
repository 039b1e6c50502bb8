//! The expectation that `bench record` makes of one answer.

use crate::answer::{ANY_VALUE, Summary};
use crate::content::{Extent, Row, Shape, Term, freedom_of};
use bench_dsl::sparql::{Freedom, Promise, Rows};
use bench_dsl::workload::Expect;
use serde_json::{Map, Value, json};

/// A longer answer is recorded by its digest.
pub(super) const MOST_ROWS: usize = 10_000;

/// The extension and the content of a file.
type File = (&'static str, Vec<u8>);

/// Gives nothing if the query determines nothing of the answer.
pub(super) fn expectation_of(summary: &Summary) -> Option<(Expect, Option<File>)> {
    let content = &summary.content;
    let promise = &content.promise;
    let mut expect = Expect {
        rows: summary.rows.filter(|_| promise.rows == Rows::Bag),
        boolean: summary.boolean(),
        ..Expect::default()
    };
    let is_computed = |freedom: &Freedom| *freedom == Freedom::Computed;
    // A file also shows in which rows a computed shape is bound.
    let has_values = content.extent > Extent::Count || promise.columns.values().any(is_computed);
    let mut file = None;
    if has_values && !summary.shape.is_untyped() && expect.boolean.is_none() {
        if summary.first_rows.len() < MOST_ROWS {
            file = Some(answer_file(summary, promise));
            expect.ordered = promise.is_sequence.then_some(true);
        } else {
            expect.digest = Some(content.digest.to_string());
        }
    }
    let says_something = expect.rows.is_some()
        || expect.boolean.is_some()
        || expect.digest.is_some()
        || file.is_some();
    (says_something && content.extent > Extent::Nothing).then_some((expect, file))
}

/// Each row has a line. The lines are sorted unless their order counts, to keep diffs small.
fn answer_file(summary: &Summary, promise: &Promise) -> File {
    let is_graph = summary.shape == Shape::Graph;
    let rows = summary.first_rows.iter().map(|row| without_open_values(row, promise, is_graph));
    let mut lines: Vec<String> =
        rows.map(if is_graph { triple_line } else { solution_line }).collect();
    if !promise.is_sequence {
        lines.sort();
    }
    if is_graph {
        return ("nt", lines.concat().into_bytes());
    }
    let head = json!({ "vars": summary.shape.columns() });
    let rows = lines.join(",\n");
    let text = format!("{{\"head\":{head},\"results\":{{\"bindings\":[\n{rows}\n]}}}}\n");
    ("srj", text.into_bytes())
}

fn without_open_values(row: &Row, promise: &Promise, is_graph: bool) -> Row {
    let cell = |(column, term): &(String, Term)| {
        let is_open = freedom_of(promise, row, column, is_graph) >= Freedom::Computed;
        (column.clone(), if is_open { Term::Iri(ANY_VALUE.to_owned()) } else { term.clone() })
    };
    row.iter().map(cell).collect()
}

fn triple_line(triple: Row) -> String {
    triple.iter().map(|(_, term)| spelt(term) + " ").collect::<String>() + ".\n"
}

/// A store's label of a blank node need not be valid in N-Triples.
fn spelt(term: &Term) -> String {
    match term {
        Term::Blank(label) => format!("_:b{}", bench_dsl::text::short_hash(label)),
        Term::Triple { parts, .. } => format!("<<( {} )>>", parts.each_ref().map(spelt).join(" ")),
        other => other.to_ntriples(),
    }
}

fn solution_line(row: Row) -> String {
    let bindings = row.into_iter().map(|(column, term)| (column, term.to_json()));
    Value::from(bindings.collect::<Map<_, _>>()).to_string()
}
