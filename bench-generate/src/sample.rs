//! A share of a dataset's subjects, each with all its triples and the blank nodes that hang on it.
//!
//! A subject is chosen by a hash of its name, so the order of the file does not matter, and a larger
//! share holds a smaller one. Memory grows with the number of blank nodes only.

use crate::triples::blank_nodes_in;
use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad};
use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::Path;
use xxhash_rust::xxh3::xxh3_64_with_seed;

#[derive(Default)]
struct Blank {
    is_kept: bool,
    has_parent: bool,
    children: Vec<usize>,
}

/// Blank nodes are numbered in the order in which they first come, since a parser names unnamed ones at random.
#[derive(Default)]
struct Blanks {
    numbers: HashMap<BlankNode, usize>,
    nodes: Vec<Blank>,
}

impl Blanks {
    fn rename(&mut self, node: &mut BlankNode) -> usize {
        let number = *self.numbers.entry(node.clone()).or_insert(self.nodes.len());
        self.nodes.resize_with(self.nodes.len().max(number + 1), Blank::default);
        *node = BlankNode::new_unchecked(format!("b{number}"));
        number
    }

    /// A blank node that hangs on nothing is a subject like any other.
    fn mark_kept(&mut self, is_chosen: impl Fn(&[u8]) -> bool) {
        let is_root = |number: &usize| {
            let node = &self.nodes[*number];
            node.is_kept || !node.has_parent && is_chosen(&(*number as u64).to_le_bytes())
        };
        let mut pending: Vec<usize> = (0..self.nodes.len()).filter(is_root).collect();
        while let Some(number) = pending.pop() {
            self.nodes[number].is_kept = true;
            pending.append(&mut self.nodes[number].children);
        }
    }
}

/// Writes the sample as N-Triples, or as N-Quads where it has graphs. Gives the triples read and written.
pub fn sample(
    quads: impl Iterator<Item = io::Result<Quad>>,
    share: f64,
    seed: u64,
    scratch: &Path,
    out: &mut dyn Write,
) -> io::Result<(u64, u64)> {
    let is_chosen =
        |name: &[u8]| bench_dsl::generator::fraction(xxh3_64_with_seed(name, seed)) < share;
    let mut blanks = Blanks::default();
    let mut undecided = BufWriter::new(tempfile::tempfile_in(scratch)?);
    let mut read = 0;
    let mut written = 0;
    for quad in quads {
        let mut quad = quad?;
        read += 1;
        let parent = if let NamedOrBlankNode::BlankNode(node) = &mut quad.subject {
            Some(blanks.rename(node))
        } else {
            None
        };
        let children: Vec<usize> =
            blank_nodes_in(&mut quad.object).into_iter().map(|node| blanks.rename(node)).collect();
        if let GraphName::BlankNode(node) = &mut quad.graph_name {
            blanks.rename(node);
        }
        let is_kept = share >= 1.0
            || matches!(&quad.subject, NamedOrBlankNode::NamedNode(node) if is_chosen(node.as_str().as_bytes()));
        for child in children {
            blanks.nodes[child].has_parent = true;
            blanks.nodes[child].is_kept |= is_kept;
            if let Some(parent) = parent {
                blanks.nodes[parent].children.push(child);
            }
        }
        if is_kept {
            writeln!(out, "{quad} .")?;
            written += 1;
        } else if let Some(parent) = parent {
            writeln!(undecided, "{parent} {quad} .")?;
        }
    }
    blanks.mark_kept(is_chosen);
    let mut undecided = undecided.into_inner()?;
    undecided.rewind()?;
    for line in BufReader::new(undecided).lines() {
        let line = line?;
        let (number, quad) = line.split_once(' ').unwrap_or_default();
        let parent = number.parse().ok().and_then(|number: usize| blanks.nodes.get(number));
        if parent.is_some_and(|parent| parent.is_kept) {
            writeln!(out, "{quad}")?;
            written += 1;
        }
    }
    Ok((read, written))
}
