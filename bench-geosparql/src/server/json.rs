//! Writes solutions as JSON, on all cores and straight from the dictionary.

use crate::answer::Solutions;
use crate::execute::Rows;
use crate::expression::Slot;
use crate::parallel;
use crate::storage::{Id, UNBOUND, key};
use crate::terms::Terms;
use oxrdf::vocab::xsd;
use oxrdf::{TermRef, Variable};
use std::io::{self, Write};

const ROWS_IN_A_PIECE: usize = 256;
/// From here on, one batch is written while the next is computed.
const LONG_ANSWER_ROWS: usize = 10_000;

struct RowWriter<'a, W> {
    out: &'a mut W,
    columns: &'a [(Variable, Slot)],
    terms: &'a Terms<'a>,
    rows_written: usize,
}

pub(super) fn write_solutions(
    out: &mut (impl Write + Send),
    solutions: Solutions<'_>,
) -> io::Result<()> {
    let Solutions { columns, batches, terms } = solutions;
    let names: Vec<&str> = columns.iter().map(|(variable, _)| variable.as_str()).collect();
    write!(out, r#"{{"head":{{"vars":{}}},"results":{{"bindings":["#, serde_json::json!(names))?;
    let mut batches = batches.map(|batch| batch.map_err(io::Error::other));
    let mut writer = RowWriter { out, columns, terms, rows_written: 0 };
    while let Some(rows) = batches.next() {
        writer.write(&rows?)?;
        if writer.rows_written > LONG_ANSWER_ROWS {
            parallel::pipe(&mut batches, |rows| writer.write(&rows))?;
            break;
        }
    }
    out.write_all(b"]}}")
}

impl<W: Write> RowWriter<'_, W> {
    fn write(&mut self, rows: &Rows) -> io::Result<()> {
        let Self { columns, terms, .. } = *self;
        let pieces = parallel::map_pieces(rows.len(), ROWS_IN_A_PIECE, |range| {
            let cells = || {
                range
                    .clone()
                    .flat_map(|index| columns.iter().map(move |(_, slot)| rows.get(index)[*slot]))
            };
            // In a loop of their own, the keys are fetched from memory side by side.
            let keys: Vec<Option<&str>> = cells().map(|cell| terms.stored_key(cell)).collect();
            let mut cells = cells().zip(keys);
            let mut text = Vec::with_capacity(range.len() * 128 * columns.len());
            for _ in range.clone() {
                write_row(&mut text, columns, &mut cells, terms);
            }
            text
        });
        // Each row comes after a comma, which the first must not have.
        let mut to_skip = usize::from(self.rows_written == 0);
        self.rows_written += rows.len();
        pieces
            .iter()
            .try_for_each(|piece| self.out.write_all(&piece[std::mem::take(&mut to_skip)..]))
    }
}

fn write_row<'a>(
    text: &mut Vec<u8>,
    columns: &[(Variable, Slot)],
    cells: impl Iterator<Item = (Id, Option<&'a str>)>,
    terms: &Terms<'_>,
) {
    text.extend_from_slice(b",{");
    let bound = columns.iter().zip(cells).filter(|(_, (cell, _))| *cell != UNBOUND);
    for (place, ((variable, _), (cell, stored_key))) in bound.enumerate() {
        write_string(text, if place == 0 { "" } else { "," }, variable.as_str());
        let mut write = |key: &str| key::with_term(key, |term| write_term(text, term));
        match stored_key {
            Some(key) => write(key),
            None => terms.with_key(cell, write),
        }
    }
    text.push(b'}');
}

fn write_term(text: &mut Vec<u8>, term: TermRef<'_>) {
    match term {
        TermRef::NamedNode(iri) => write_string(text, r#":{"type":"uri","value":"#, iri.as_str()),
        TermRef::BlankNode(node) => {
            write_string(text, r#":{"type":"bnode","value":"#, node.as_str())
        }
        TermRef::Literal(literal) => {
            write_string(text, r#":{"type":"literal","value":"#, literal.value());
            match (literal.language(), literal.datatype()) {
                (Some(language), _) => write_string(text, r#","xml:lang":"#, language),
                (None, xsd::STRING) => {}
                (None, datatype) => write_string(text, r#","datatype":"#, datatype.as_str()),
            }
            if let Some(direction) = literal.direction() {
                write_string(text, r#","its:dir":"#, &direction.to_string());
            }
        }
        TermRef::Triple(triple) => {
            text.extend_from_slice(br#":{"type":"triple","value":{"subject""#);
            write_term(text, triple.subject.as_ref().into());
            text.extend_from_slice(br#","predicate""#);
            write_term(text, triple.predicate.as_ref().into());
            text.extend_from_slice(br#","object""#);
            write_term(text, triple.object.as_ref());
            text.push(b'}');
        }
    }
    text.push(b'}');
}

fn write_string(text: &mut Vec<u8>, prefix: &str, value: &str) {
    text.extend_from_slice(prefix.as_bytes());
    // With no early end, the compiler tests many bytes at once.
    let needs_escapes = value
        .bytes()
        .fold(false, |found, byte| found | (byte < b' ') | (byte == b'"') | (byte == b'\\'));
    if needs_escapes {
        text.extend_from_slice(serde_json::Value::from(value).to_string().as_bytes());
    } else {
        text.push(b'"');
        text.extend_from_slice(value.as_bytes());
        text.push(b'"');
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::answer::Answer;
    use crate::options::{Options, Request};
    use crate::store::GeoStore;
    use serde_json::Value;
    use sparesults::{QueryResultsFormat, QueryResultsSerializer};

    fn written(query: &str, write: impl FnOnce(Solutions<'_>) -> Vec<u8>) -> Value {
        let request = Request { text: query, ..Request::default() };
        let bytes = GeoStore::new(Options::default()).unwrap().query(&request, |answer| {
            let Answer::Solutions(solutions) = answer else { unreachable!() };
            write(solutions)
        });
        serde_json::from_slice(&bytes.unwrap()).unwrap()
    }

    #[test]
    fn it_writes_what_sparesults_writes() {
        let terms = r#"UNDEF <x:é> "\"\\\n\u0001🌍" "a"@en "a"@ar--rtl 01 <<( <x:s> <x:p> 1 )>>"#;
        for rows in [0, 1, 16_000] {
            let values: String = ["a", "b", "c", "d", "e"]
                .map(|name| format!("VALUES ?{name} {{ {terms} }}"))
                .concat();
            let query = format!("SELECT * {{ {values} }} LIMIT {rows}");
            let ours = written(&query, |solutions| {
                let mut text = Vec::new();
                write_solutions(&mut text, solutions).unwrap();
                text
            });
            let theirs = written(&query, |solutions| {
                let serializer = QueryResultsSerializer::from_format(QueryResultsFormat::Json);
                let mut writer = serializer
                    .serialize_solutions_to_writer(Vec::new(), solutions.variables())
                    .unwrap();
                for solution in solutions.into_terms() {
                    writer.serialize(&solution.unwrap()).unwrap();
                }
                writer.finish().unwrap()
            });
            assert_eq!(ours, theirs);
            assert_eq!(ours["results"]["bindings"].as_array().unwrap().len(), rows);
        }
    }
}
