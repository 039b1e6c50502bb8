//! Cuts a dataset into the steps of `increments`, by the order of its triples.
//!
//! A blank node means one thing only within one file. So triples that are linked through blank nodes
//! all go into the step of the first of them.

use bench_dsl::store::LoadFile;
use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term};
use oxrdfio::{RdfFormat, RdfParser};
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// For each step, its files and their graphs.
pub(super) type Pieces = Vec<Vec<(PathBuf, Option<String>)>>;

pub(super) fn into_steps(
    files: &[(PathBuf, LoadFile)],
    steps: u32,
    folder: &Path,
) -> io::Result<Pieces> {
    let links = files
        .iter()
        .map(|(path, file)| LinkedTriples::of(path, file))
        .collect::<io::Result<Vec<_>>>()?;
    let total: u64 = links.iter().map(|file| file.triples).sum();
    let mut pieces: Pieces = vec![Vec::new(); steps as usize];
    let mut triples_before: u64 = 0;
    for (index, ((path, file), mut links)) in files.iter().zip(links).enumerate() {
        let name = |step: usize| folder.join(format!("{}-{}.{}", step + 1, index + 1, file.format));
        let mut outputs: HashMap<usize, BufWriter<File>> = HashMap::new();
        for (quad, number) in quads(path, file)?.zip(0..) {
            let quad = quad?;
            let first = blank_nodes(&quad).next().map_or(number, |node| links.first_triple(node));
            let step = ((triples_before + first) * u64::from(steps) / total) as usize;
            let output = match outputs.get_mut(&step) {
                Some(output) => output,
                None => {
                    pieces[step].push((name(step), file.graph.clone()));
                    outputs.entry(step).or_insert(BufWriter::new(File::create(name(step))?))
                }
            };
            writeln!(output, "{quad} .")?;
        }
        for output in outputs.values_mut() {
            output.flush()?;
        }
        triples_before += links.triples;
    }
    Ok(pieces)
}

fn quads(
    path: &Path,
    file: &LoadFile,
) -> io::Result<impl Iterator<Item = io::Result<Quad>> + use<>> {
    let format = if file.format == "nq" { RdfFormat::NQuads } else { RdfFormat::NTriples };
    Ok(RdfParser::from_format(format).lenient().for_reader(File::open(path)?).map(|quad| Ok(quad?)))
}

/// Those within a triple term too.
pub(super) fn blank_nodes(quad: &Quad) -> impl Iterator<Item = &BlankNode> {
    let objects = std::iter::successors(Some(&quad.object), |object| match object {
        Term::Triple(triple) => Some(&triple.object),
        _ => None,
    });
    let inner = objects.filter_map(|object| match object {
        Term::BlankNode(node) => Some(node),
        Term::Triple(triple) => as_blank_node(&triple.subject),
        _ => None,
    });
    let graph = if let GraphName::BlankNode(node) = &quad.graph_name { Some(node) } else { None };
    as_blank_node(&quad.subject).into_iter().chain(inner).chain(graph)
}

fn as_blank_node(subject: &NamedOrBlankNode) -> Option<&BlankNode> {
    if let NamedOrBlankNode::BlankNode(node) = subject { Some(node) } else { None }
}

/// Disjoint sets of triples, each known by the lowest number in it.
#[derive(Default)]
struct LinkedTriples {
    triples: u64,
    /// For each blank node, the first triple that has it.
    firsts: HashMap<BlankNode, u64>,
    merged_into: HashMap<u64, u64>,
}

impl LinkedTriples {
    fn of(path: &Path, file: &LoadFile) -> io::Result<Self> {
        let mut links = Self::default();
        for quad in quads(path, file)? {
            let quad = quad?;
            let sets: Vec<u64> = blank_nodes(&quad).map(|node| links.first_triple(node)).collect();
            let lowest = sets.iter().copied().min().unwrap_or(0);
            for set in sets {
                if set != lowest {
                    links.merged_into.insert(set, lowest);
                }
            }
            links.triples += 1;
        }
        Ok(links)
    }

    fn first_triple(&mut self, node: &BlankNode) -> u64 {
        let mut set = *self.firsts.entry(node.clone()).or_insert(self.triples);
        while let Some(&parent) = self.merged_into.get(&set) {
            let grandparent = self.merged_into.get(&parent).copied().unwrap_or(parent);
            self.merged_into.insert(set, grandparent);
            set = grandparent;
        }
        set
    }
}
