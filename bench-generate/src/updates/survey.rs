//! One pass over the data: it is written again as plain N-Triples, and each triple is remembered by its hashes.

use oxrdf::{BlankNode, NamedOrBlankNode, Quad, Term};
use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use xxhash_rust::xxh3::xxh3_64;

/// The least and the most triples that a store may hold, since some merge literals of equal value.
pub(super) type Range = [u64; 2];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Record {
    predicate: u64,
    /// The same for all objects that some store may take for one.
    value: u64,
    subject: u64,
    object: u64,
    /// Where its line starts.
    offset: u64,
}

pub(super) struct Survey {
    /// Sorted and distinct.
    records: Vec<Record>,
    /// Hashes of the objects that cannot be named in a pattern.
    blank: HashSet<u64>,
}

/// A triple that stands for the frequent predicate or pair, and what is left when that is deleted.
pub(super) struct Deletion {
    pub offset: u64,
    pub left: Range,
}

/// Writes the line of a triple, and gives its hashes.
fn write_line(
    subject: &NamedOrBlankNode,
    predicate: &str,
    object: &Term,
    line: &mut Vec<u8>,
) -> io::Result<Record> {
    let iri = |line: &mut Vec<u8>, iri: &str| {
        line.push(b'<');
        line.extend_from_slice(iri.as_bytes());
        line.push(b'>');
    };
    line.clear();
    match subject {
        NamedOrBlankNode::NamedNode(node) => iri(line, node.as_str()),
        NamedOrBlankNode::BlankNode(node) => write!(line, "{node}")?,
    }
    let subject = xxh3_64(line);
    line.push(b' ');
    iri(line, predicate);
    line.push(b' ');
    let start = line.len();
    let is_plain = |text: &str| {
        !text.bytes().fold(false, |found, byte| {
            found | (byte < b' ') | (byte == b'"') | (byte == b'\\') | (byte >= 0x7f)
        })
    };
    let mut loose = None;
    match object {
        Term::NamedNode(node) => iri(line, node.as_str()),
        Term::Literal(literal) if literal.language().is_none() => {
            let is_typed = literal.datatype() != oxrdf::vocab::xsd::STRING;
            loose = is_typed.then(|| {
                let number = literal.value().trim().parse::<f32>();
                // Adding zero turns -0 into 0.
                number.map_or(0, |number| u64::from((number + 0.0).to_bits()))
            });
            if is_plain(literal.value()) {
                line.push(b'"');
                line.extend_from_slice(literal.value().as_bytes());
                line.push(b'"');
                if is_typed {
                    line.extend_from_slice(b"^^");
                    iri(line, literal.datatype().as_str());
                }
            } else {
                write!(line, "{literal}")?;
            }
        }
        other => write!(line, "{other}")?,
    }
    let object = xxh3_64(&line[start..]);
    line.extend_from_slice(b" .\n");
    Ok(Record {
        predicate: xxh3_64(predicate.as_bytes()),
        value: loose.unwrap_or(object),
        subject,
        object,
        offset: 0,
    })
}

fn same_triple(a: &Record, b: &Record) -> bool {
    (a.predicate, a.value, a.subject) == (b.predicate, b.value, b.subject)
}

impl Survey {
    /// Graphs are merged. Blank nodes are numbered, since a parser names unnamed ones at random.
    pub fn take(
        quads: impl Iterator<Item = io::Result<Quad>>,
        out: &mut dyn Write,
    ) -> io::Result<Self> {
        let mut survey = Self { records: Vec::new(), blank: HashSet::new() };
        let mut numbers = HashMap::new();
        let mut rename = |node: &mut BlankNode| {
            let next = numbers.len();
            *node = BlankNode::new_unchecked(format!(
                "b{}",
                numbers.entry(node.clone()).or_insert(next)
            ));
        };
        let mut line = Vec::new();
        let mut offset = 0;
        for quad in quads {
            let Quad { mut subject, predicate, mut object, .. } = quad?;
            if let NamedOrBlankNode::BlankNode(node) = &mut subject {
                rename(node);
            }
            for node in crate::triples::blank_nodes_in(&mut object) {
                rename(node);
            }
            let record = write_line(&subject, predicate.as_str(), &object, &mut line)?;
            if object.is_blank_node() {
                survey.blank.insert(record.object);
            }
            survey.records.push(Record { offset, ..record });
            offset += line.len() as u64;
            out.write_all(&line)?;
        }
        survey.records.sort_unstable();
        survey.records.dedup_by(|a, b| same_triple(a, b) && a.object == b.object);
        Ok(survey)
    }

    pub fn all(&self) -> Range {
        self.count(|_| true)
    }

    fn count(&self, is_kept: impl Fn(&Record) -> bool) -> Range {
        let kept = self.records.chunk_by(same_triple).filter(|alike| is_kept(&alike[0]));
        kept.fold([0, 0], |[least, most], alike| [least + 1, most + alike.len() as u64])
    }

    /// Where the first `count` triples start that every store tells apart.
    pub fn first_offsets(&self, count: usize) -> Vec<u64> {
        let mut offsets: Vec<u64> = self
            .records
            .chunk_by(same_triple)
            .filter_map(|alike| alike.iter().map(|record| record.offset).min())
            .collect();
        if count < offsets.len() {
            offsets.select_nth_unstable(count);
            offsets.truncate(count);
        }
        offsets.sort_unstable();
        offsets
    }

    /// The most frequent predicate, and the most frequent predicate and object among the triples that it leaves.
    pub fn deletions(&self) -> Option<(Deletion, Option<Deletion>)> {
        let by_predicate = self.records.chunk_by(|a, b| a.predicate == b.predicate);
        let first = by_predicate.max_by_key(|records| records.len())?[0];
        let is_left = |record: &Record| record.predicate != first.predicate;
        // A store may match a typed literal by its value, and so find more subjects than were counted.
        let is_exact =
            |record: &Record| record.value == record.object && !self.blank.contains(&record.object);
        let pairs = self.records.chunk_by(|a, b| (a.predicate, a.value) == (b.predicate, b.value));
        let pair = pairs
            .filter(|records| is_left(&records[0]) && is_exact(&records[0]))
            .max_by_key(|records| records.len())
            .map(|pair| {
                let subjects: HashSet<u64> = pair.iter().map(|record| record.subject).collect();
                let left =
                    self.count(|record| is_left(record) && !subjects.contains(&record.subject));
                Deletion { offset: pair[0].offset, left }
            });
        Some((Deletion { offset: first.offset, left: self.count(is_left) }, pair))
    }

    /// The line of a triple and a key for it, unless a store may already hold it.
    pub fn line_if_new(&self, triple: &oxrdf::Triple) -> Option<([u64; 3], String)> {
        let mut line = Vec::new();
        let new = write_line(&triple.subject, triple.predicate.as_str(), &triple.object, &mut line)
            .ok()?;
        let key = |record: &Record| [record.predicate, record.value, record.subject];
        self.records
            .binary_search_by_key(&key(&new), key)
            .err()
            .and(Some((key(&new), String::from_utf8(line).ok()?)))
    }
}
