//! Parses data files, counts their distinct triples, and rewrites those that are not plain N-Triples.

use super::lenient::{self, LenientReader, Skipped};
use super::{Census, DataError, Source, json_ld};
use crate::answer::{Distinct, ends_early};
use crate::content::{Term, stored_value};
use crate::error::{IoContext, Result};
use bench_dsl::{Library, Location, Mistake, input};
use indexmap::IndexSet;
use oxrdf::{GraphName, NamedNode, Quad};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Read, Write};
use std::path::Path;

/// The parser for a data file. `format` is an extension or a media type, if its name does not tell.
#[doc(hidden)]
pub fn parser_for(location: &Location, format: Option<&str>) -> bench_dsl::Result<RdfParser> {
    let name = location.file_name();
    let extension =
        format.map_or_else(|| input::format_extension(&name), |format| format.to_lowercase());
    let known = match extension.replace(['-', '/'], "").as_str() {
        "owl" | "rdfs" | "rdfxml" => Some(RdfFormat::RdfXml),
        "turtle" | "n3" => Some(RdfFormat::Turtle),
        "ntriples" => Some(RdfFormat::NTriples),
        "nquads" => Some(RdfFormat::NQuads),
        other => {
            RdfFormat::from_extension(other).or_else(|| RdfFormat::from_media_type(&extension))
        }
    };
    let unknown = || {
        let hint = "the formats are nt, ttl, nq, trig, rdf and jsonld; give the file such an extension, or say `format = \"ttl\"`";
        Mistake::new(format!("the format of {location} is not known from `{extension}`")).hint(hint)
    };
    let parser = RdfParser::from_format(known.ok_or_else(unknown)?);
    if parser.format() == RdfFormat::RdfXml
        && input::open(location.path()).is_ok_and(|text| ends_early(text.reader))
    {
        return Err(Mistake::new(format!(
            "{location} is cut off: its root element is never closed"
        )));
    }
    // The base leaves out the folder, so that answers do not depend on where the data lies.
    const IN_NAME: &percent_encoding::AsciiSet =
        &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
    let base = format!("file:///{}", utf8_percent_encode(&name, IN_NAME));
    Ok(parser.clone().with_base_iri(base).unwrap_or(parser))
}

/// Counts the triples of all sources, and writes those that need converting into `folder`.
pub(super) fn convert_all(
    library: &Library,
    sources: &[Source],
    folder: &Path,
) -> std::result::Result<Census, DataError> {
    let mut counter = Counter {
        triples: Distinct::new(folder),
        graphs: IndexSet::new(),
        dropped_keys: Vec::new(),
        skipped: Vec::new(),
    };
    let mut converted = Vec::new();
    for (index, source) in sources.iter().enumerate() {
        let name = convert_source(library, source, index, folder, &mut counter)
            .map_err(|error| DataError::in_file(&source.spec, error))?;
        converted.push(name);
    }
    let mut added = vec![BTreeMap::new(); sources.len()];
    let mut last = None;
    // The entries come sorted, so a triple that several files have counts for the first of them.
    let count = |(hash, place): (u128, u64)| {
        let graph = (place >> 32) as usize;
        let file = place as u32 as usize;
        if last.replace((hash, graph)) != Some((hash, graph)) {
            *added[file].entry(graph).or_insert(0) += 1;
        }
    };
    counter.triples.for_each(count).cannot("write to", folder)?;
    Ok(Census {
        graphs: counter.graphs.into_iter().collect(),
        added: added.into_iter().map(Vec::from_iter).collect(),
        converted,
        dropped_keys: counter.dropped_keys,
        skipped: counter.skipped,
    })
}

/// The quads of a data file, and whether its format can have graphs. An error holds a `Mistake`.
#[doc(hidden)]
pub fn read_quads(
    path: &Path,
) -> bench_dsl::Result<(impl Iterator<Item = std::io::Result<Quad>> + use<>, bool)> {
    let library = Library::default();
    let location = Location::Disk(path.to_owned());
    let text = library
        .open(&location)
        .map_err(|error| Mistake::new(format!("cannot read {location}: {error}")))?;
    let parser = parser_for(&location, None)?;
    let has_graphs = parser.format().supports_datasets();
    let quads = parser.clone().for_reader(text.reader).map(move |quad| {
        quad.map_err(|error| {
            std::io::Error::other(bad_line(&library, &location, &parser, &error, ""))
        })
    });
    Ok((quads, has_graphs))
}

/// Writes a file of N-Quads again, with its default graph's triples in `graph`.
pub(crate) fn copy_into_graph(from: &Path, graph: &str, to: &Path) -> std::io::Result<()> {
    let parser = RdfParser::from_format(RdfFormat::NQuads).lenient();
    let quads =
        parser.with_default_graph(NamedNode::new_unchecked(graph)).for_reader(File::open(from)?);
    bench_dsl::output::write_whole(to, |out| {
        for quad in quads {
            writeln!(out, "{} .", quad?)?;
        }
        Ok(())
    })
}

/// Returns the name of the converted file, or `None` if the source can be loaded as it is.
fn convert_source(
    library: &Library,
    source: &Source,
    index: usize,
    folder: &Path,
    counter: &mut Counter,
) -> Result<Option<String>> {
    let location = &source.location;
    let parser = parser_for(location, source.spec.format.as_deref())?;
    let text = library
        .open(location)
        .map_err(|error| Mistake::new(format!("cannot read {location}: {error}")))?;
    let can_skip = lenient::can_read(parser.format());
    let is_lenient = source.spec.lenient && can_skip;
    let is_plain = parser.format() == RdfFormat::NTriples
        && !is_lenient
        && !text.converted
        && matches!(location, Location::Disk(_));
    let draft = folder.join("draft");
    let mut output = if is_plain {
        None
    } else {
        Some(BufWriter::new(File::create(&draft).cannot("write", &draft)?))
    };
    let graph = source
        .graph
        .as_ref()
        .map_or(GraphName::DefaultGraph, |iri| NamedNode::new_unchecked(iri).into());
    let keeps_graphs = parser.format().supports_datasets();
    let mut has_graphs = false;
    let mut quads = 0;
    let mut take = |mut quad: Quad| {
        quads += 1;
        has_graphs |= !quad.graph_name.is_default_graph();
        if quad.graph_name.is_default_graph() {
            quad.graph_name = graph.clone();
        }
        if let Some(output) = &mut output {
            let written = if keeps_graphs {
                writeln!(output, "{quad} .")
            } else {
                writeln!(output, "{} .", oxrdf::TripleRef::from(quad.as_ref()))
            };
            written.cannot("write", &draft)?;
        }
        counter.count(quad, index).cannot("write to", folder)
    };
    if is_lenient {
        let mut reader = LenientReader::new(BufReader::new(text.reader), parser.clone());
        let unreadable = |error| Mistake::new(format!("cannot read {location}: {error}"));
        while let Some(batch) = reader.next_batch().map_err(unreadable)? {
            batch.into_iter().try_for_each(&mut take)?;
        }
        let Skipped { lines, first_line, first_reason } = &reader.skipped;
        if *lines > 0 && quads == 0 {
            let message = format!("{location} has no good line; line {first_line}: {first_reason}");
            return Err(Mistake::new(message).hint("it may be in another format").into());
        }
        counter.skipped.extend((*lines > 0).then_some((index, reader.skipped)));
    } else {
        for quad in parser.clone().for_reader(text.reader) {
            let way_out = match (can_skip, source.spec.lenient) {
                (true, _) => {
                    "\n`dataset.lenient = true` or `--lenient` loads all but the bad lines"
                }
                (false, true) => "\n`lenient` skips lines of N-Triples, N-Quads and Turtle only",
                (false, false) => "",
            };
            take(quad.map_err(|error| bad_line(library, location, &parser, &error, way_out))?)?;
        }
    }
    if matches!(parser.format(), RdfFormat::JsonLd { .. })
        && let Ok(text) = library.open(location)
    {
        let keys = json_ld::dropped_keys(text.reader, &parser, quads);
        counter.dropped_keys.extend(keys.into_iter().map(|key| (index, key)));
    }
    let Some(mut output) = output else { return Ok(None) };
    let is_quads = has_graphs || keeps_graphs && source.graph.is_some();
    let name = format!("{}.{}", index + 1, if is_quads { "nq" } else { "nt" });
    output
        .flush()
        .and_then(|()| std::fs::rename(&draft, folder.join(&name)))
        .cannot("write", &draft)?;
    Ok(Some(name))
}

fn bad_line(
    library: &Library,
    location: &Location,
    parser: &RdfParser,
    error: &RdfParseError,
    way_out: &str,
) -> Mistake {
    let line = match error {
        RdfParseError::Io(error) => {
            return Mistake::new(format!("cannot read {location}: {error}"));
        }
        RdfParseError::Syntax(error) => error.location().map(|range| range.start.line + 1),
    };
    let reason = reason_of(error);
    let place = line
        .or_else(|| last_line_read(library, location, parser))
        .map(|line| format!(", line {line}"))
        .unwrap_or_default();
    let hint = if reason.to_lowercase().contains("utf-8") {
        "the file does not say which encoding it has; save it as UTF-8"
    } else {
        "mend or remove that line; nothing was loaded"
    };
    Mistake::new(format!("bad data in {location}{place}: {reason}"))
        .hint(format!("{hint}{way_out}"))
}

/// The parser's words, without the position.
pub(super) fn reason_of(error: &RdfParseError) -> String {
    let words = error.to_string();
    let reason = words.strip_prefix("Parser error ").and_then(|rest| rest.split_once(": "));
    bench_dsl::text::excerpt(reason.map_or(words.as_str(), |(_, reason)| reason), 300)
}

/// The XML parser gives no position, so the file is fed to it again a line at a time.
fn last_line_read(library: &Library, location: &Location, parser: &RdfParser) -> Option<u64> {
    let mut line = 0;
    let reader = LineByLine {
        inner: BufReader::new(library.open(location).ok()?.reader),
        line_number: &mut line,
        is_at_line_start: true,
    };
    let failed = parser.clone().for_reader(reader).any(|quad| quad.is_err());
    failed.then_some(line)
}

/// A reader that hands out at most one line at a time, and counts the lines.
struct LineByLine<'a, R> {
    inner: BufReader<R>,
    line_number: &'a mut u64,
    is_at_line_start: bool,
}

impl<R: Read> Read for LineByLine<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let buffered = self.inner.fill_buf()?;
        let line = buffered.split_inclusive(|byte| *byte == b'\n').next().unwrap_or_default();
        let read = line.len().min(buffer.len());
        buffer[..read].copy_from_slice(&line[..read]);
        *self.line_number += u64::from(self.is_at_line_start && read > 0);
        self.is_at_line_start = buffer[..read].ends_with(b"\n");
        self.inner.consume(read);
        Ok(read)
    }
}

/// The triples, graphs and dropped JSON-LD keys of the files that have been parsed so far.
struct Counter {
    triples: Distinct,
    graphs: IndexSet<Option<String>>,
    dropped_keys: Vec<(usize, String)>,
    skipped: Vec<(usize, Skipped)>,
}

impl Counter {
    /// Counts `1` and `01` as one value, as some stores do, so that the count is the least a store must hold.
    fn count(&mut self, quad: Quad, file: usize) -> std::io::Result<()> {
        let graph = match quad.graph_name {
            GraphName::NamedNode(name) => Some(name.into_string()),
            GraphName::DefaultGraph => None,
            // No query can ask for it by name.
            GraphName::BlankNode(_) => return Ok(()),
        };
        let mut hash = 0_u128;
        for term in [quad.subject.into(), quad.predicate.into(), quad.object] {
            let term = match Term::from(term) {
                Term::Blank(label) => Term::Iri(format!("_:{file} {label}")),
                term => term,
            };
            hash = hash.rotate_left(43) ^ stored_value(&term);
        }
        let (graph_index, _) = self.graphs.insert_full(graph);
        let place = (graph_index as u64) << 32 | file as u64;
        self.triples.insert((hash, place))
    }
}
