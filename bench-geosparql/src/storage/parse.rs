//! Parses data on several threads while the calling one stores it.

use super::Keys;
use crate::error::{Error, Result};
use crate::parallel::STACK_BYTES;
use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser};
use std::io::{BufRead, BufReader, Read};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};

const CHUNK_BYTES: u64 = 1 << 20;
const BATCH_QUADS: usize = 4096;

type Batches = SyncSender<Result<Keys>>;

/// Hands every quad to `store`, in no particular order, with blank nodes that no other load has.
pub fn parse(
    parser: RdfParser,
    data: impl Read + Send,
    mut store: impl FnMut(&Keys) -> Result<()>,
) -> Result<()> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let lines = Mutex::new((BufReader::new(data), 0));
    let salt = BlankNode::default().into_string();
    std::thread::scope(|scope| {
        let (sender, batches) = sync_channel(2 * threads);
        let parser = &parser;
        let lines = &lines;
        let salt = salt.as_str();
        // Only formats of one statement a line can be cut anywhere.
        let by_line = matches!(parser.format(), RdfFormat::NTriples | RdfFormat::NQuads);
        for _ in 0..if by_line { threads } else { 1 } {
            let sender = sender.clone();
            let work = move || {
                if by_line {
                    parse_chunks(parser, lines, salt, &sender)
                } else {
                    parse_whole(parser, lines, salt, &sender)
                }
            };
            std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, work)
                .map_err(|error| Error::Failed(error.to_string()))?;
        }
        drop(sender);
        for batch in batches {
            store(&batch?)?;
        }
        Ok::<_, Error>(())
    })
}

fn parse_whole(
    parser: &RdfParser,
    data: &Mutex<(impl BufRead, u64)>,
    salt: &str,
    batches: &Batches,
) {
    let mut data = data.lock().unwrap_or_else(PoisonError::into_inner);
    let mut quads = parser.clone().for_reader(&mut data.0).peekable();
    while quads.peek().is_some() {
        let batch = keys_of(quads.by_ref().take(BATCH_QUADS), salt);
        if batches.send(batch.map_err(|error| bad_data(&error, 0))).is_err() {
            return;
        }
    }
}

fn keys_of<E>(
    quads: impl Iterator<Item = std::result::Result<Quad, E>>,
    salt: &str,
) -> std::result::Result<Keys, E> {
    let mut keys = Keys::default();
    for quad in quads {
        keys.push_quad(salted(quad?, salt).as_ref());
    }
    Ok(keys)
}

fn parse_chunks(
    parser: &RdfParser,
    lines: &Mutex<(impl BufRead, u64)>,
    salt: &str,
    batches: &Batches,
) {
    loop {
        let mut chunk = Vec::new();
        let (read, lines_before) = {
            let (reader, count) = &mut *lines.lock().unwrap_or_else(PoisonError::into_inner);
            let read = reader
                .by_ref()
                .take(CHUNK_BYTES)
                .read_to_end(&mut chunk)
                .and_then(|_| reader.read_until(b'\n', &mut chunk));
            let lines_before = *count;
            *count += chunk.iter().filter(|byte| **byte == b'\n').count() as u64;
            (read, lines_before)
        };
        let batch = match read {
            Ok(_) if chunk.is_empty() => return,
            Ok(_) => keys_of(parser.clone().for_slice(&chunk), salt)
                .map_err(|error| bad_data(&error.into(), lines_before)),
            Err(error) => Err(Error::Invalid(error.to_string())),
        };
        if batches.send(batch).is_err() {
            return;
        }
    }
}

fn bad_data(error: &RdfParseError, lines_before: u64) -> Error {
    let message = error.to_string();
    let location = if let RdfParseError::Syntax(syntax) = error { syntax.location() } else { None };
    let reason = message
        .strip_prefix("Parser error ")
        .and_then(|rest| rest.split_once(": "))
        .map_or(message.as_str(), |(_, reason)| reason);
    Error::Invalid(location.map_or_else(
        || reason.to_owned(),
        |range| format!("line {}: {reason}", lines_before + range.start.line + 1),
    ))
}

fn salted(mut quad: Quad, salt: &str) -> Quad {
    let rename = |node: &mut BlankNode| {
        *node = BlankNode::new_from_unique_id(
            xxhash_rust::xxh3::xxh3_128(format!("{salt}{node}").as_bytes()) | 0xf << 124,
        )
    };
    if let NamedOrBlankNode::BlankNode(node) = &mut quad.subject {
        rename(node);
    }
    let mut object = &mut quad.object;
    while let Term::Triple(triple) = object {
        if let NamedOrBlankNode::BlankNode(node) = &mut triple.subject {
            rename(node);
        }
        object = &mut triple.object;
    }
    if let Term::BlankNode(node) = object {
        rename(node);
    }
    if let GraphName::BlankNode(node) = &mut quad.graph_name {
        rename(node);
    }
    quad
}
