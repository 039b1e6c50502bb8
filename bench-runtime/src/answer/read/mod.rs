//! Reads a body to its last byte, and finds out whether it is a whole answer.
//!
//! The readers are our own and not those of sparesults, which refuses what real stores send (the
//! variable `callret-0`, the blank node `nodeID://b1`, an IRI with a space) and stops early.

mod delimited;
mod graph;
mod json;
mod json_row;
mod json_stream;
mod signs;
mod spreadsheet;
mod update;
mod xml;
mod xml_triple;

pub(crate) use signs::{sounds_like_timeout, without_markup};
pub(super) use spreadsheet::Spreadsheet;
pub(super) use update::update_complaint;
pub(crate) use xml::ends_early;

use super::{Body, Fault};
use crate::content::{Row, Shape};
use bench_dsl::input::{self, Reader};
use bench_dsl::sparql::Form;
use oxrdfio::RdfFormat;
use serde::{Deserialize, Serialize};

/// A format of tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Format {
    Json,
    Xml,
    Tsv,
    Csv,
    /// A row for each line, from a program that knows none of the others.
    Lines,
}

/// A body to read, and what is known of it beforehand.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub body: &'a Body,
    pub content_type: &'a str,
    pub form: Form,
    /// Columns that are no part of the answer.
    pub hidden: &'a [String],
    /// A file that a person saved may lack its last line break. An answer that does was cut off.
    pub is_file: bool,
    /// The first release typed every bare number of TSV as a double, and saved runs hold a hash of that.
    pub bare_numbers_are_doubles: bool,
}

/// Why a reader could not read a whole answer.
#[derive(Debug)]
enum ReadError {
    CutOff,
    Malformed(String),
    /// The document itself says that it is not the whole answer.
    Declared(Fault),
}

/// The format in which a body is parsed.
#[derive(Clone, Copy)]
enum Syntax {
    Table(Format),
    Graph(RdfFormat),
}

impl Format {
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/sparql-results+json",
            Self::Xml => "application/sparql-results+xml",
            Self::Tsv => "text/tab-separated-values",
            Self::Csv => "text/csv",
            Self::Lines => "text/x-lines",
        }
    }
}

/// Calls `visit` with each row and with whether that row is a triple.
pub(super) fn read(source: &Source<'_>, visit: &mut dyn FnMut(Row, bool)) -> Result<Shape, Fault> {
    let unreadable =
        |error: std::io::Error| Fault::error(format!("the answer cannot be read: {error}"));
    let (media_type, parameters) =
        source.content_type.split_once(';').unwrap_or((source.content_type, ""));
    let charset = parameters
        .split_once("charset=")
        .map(|(_, name)| name.split(';').next().unwrap_or(name).trim_matches([' ', '"']));
    let text = input::decode(source.body.reader(), charset).map_err(unreadable)?;
    let (head, reader) = input::peek(text.reader, 2048).map_err(unreadable)?;
    let is_all = head.len() < 2048;
    let head = String::from_utf8_lossy(&head);
    let media_type = media_type.trim().to_lowercase();

    let is_blank = head.trim().is_empty() && is_all;
    if is_blank && source.form.gives_graph() {
        return Ok(Shape::Graph);
    }
    let may_be_blank = media_type == Format::Lines.media_type();
    if is_blank && !may_be_blank {
        return Err(Fault::error("the answer is empty"));
    }
    if signs::is_html(&head) {
        return Err(signs::complaint(
            "the answer is an HTML page",
            &without_markup(&source.body.head()),
        ));
    }
    let Some(syntax) = detect_syntax(&media_type, head.trim_start(), source.form) else {
        return Err(signs::complaint(
            &format!("the answer (`{media_type}`) is in no format for such a query"),
            &head,
        ));
    };
    if matches!(syntax, Syntax::Graph(format) if signs::is_no_graph(format, head.trim())) {
        return Err(signs::complaint("the answer is no RDF", &head));
    }
    let shape = match syntax {
        Syntax::Graph(format) => {
            graph::read(reader, format, source.body, &mut |row| visit(row, true))
        }
        Syntax::Table(format) => read_table(reader, format, source, visit),
    };
    shape.map_err(|error| signs::explain(error, source.body))
}

fn read_table(
    reader: Reader<'_>,
    format: Format,
    source: &Source<'_>,
    visit: &mut dyn FnMut(Row, bool),
) -> Result<Shape, ReadError> {
    let mut count = 0_u64;
    let mut last = Row::new();
    let mut visit_row = |mut row: Row| {
        row.retain(|(column, _)| !source.hidden.contains(column));
        count += 1;
        if source.form == Form::Ask { last = row } else { visit(row, false) }
    };
    let mut shape = match format {
        Format::Json => json::read(reader, &mut visit_row),
        Format::Xml => xml::read(reader, &mut visit_row),
        Format::Tsv => delimited::read_tsv(reader, source, &mut visit_row),
        Format::Csv => delimited::read_csv(reader, source.is_file, &mut visit_row),
        Format::Lines => delimited::read_lines(reader, &mut visit_row),
    }?;
    if let Shape::Table { columns, .. } = &mut shape {
        columns.retain(|column| !source.hidden.contains(column));
    }
    let wrong_shape =
        |what: &str| Err(ReadError::Declared(Fault::error(format!("the answer is {what}"))));
    match (source.form, &shape) {
        (Form::Select, Shape::Boolean(_)) => wrong_shape("a boolean, and the query is a SELECT"),
        (Form::Ask, Shape::Table { columns, .. }) => match as_boolean(columns, count, &last) {
            Some(value) => Ok(Shape::Boolean(value)),
            None => wrong_shape("a table, and the query is an ASK"),
        },
        _ => Ok(shape),
    }
}

/// TSV and CSV have no standard form for a boolean, and some stores answer ASK with a table in any format.
fn as_boolean(columns: &[String], rows: u64, row: &Row) -> Option<bool> {
    let parse_boolean = |text: &str| match text.trim().to_lowercase().as_str() {
        "true" | "1" | "yes" => Some(true),
        "false" | "0" | "no" => Some(false),
        _ => None,
    };
    match (columns, rows, row.as_slice()) {
        ([_], 1, [(_, term)]) => parse_boolean(term.value()),
        ([column], 0, _) if column == "__ASK_RETVAL" => Some(false),
        ([column], 0, _) => parse_boolean(column),
        _ => None,
    }
}

/// Trusts the first bytes over the media type where they are clear, since stores get that wrong.
fn detect_syntax(media_type: &str, head: &str, form: Form) -> Option<Syntax> {
    let declared = [Format::Json, Format::Xml, Format::Tsv, Format::Csv, Format::Lines]
        .into_iter()
        .find(|format| format.media_type() == media_type);
    let is_xml =
        head.starts_with("<?xml") || head.starts_with("<!") || head.starts_with("<rdf:RDF");
    let table = match declared {
        Some(Format::Lines) => declared,
        _ if form.gives_graph() && is_xml && head.contains("<rdf:RDF") => None,
        _ if head.starts_with('{')
            && !["application/ld+json", "application/trig"].contains(&media_type) =>
        {
            Some(Format::Json)
        }
        _ if head.starts_with("<sparql")
            || is_xml && head.contains("sparql-results#") && !head.contains(":RDF") =>
        {
            Some(Format::Xml)
        }
        None if head.starts_with('?') || media_type == "text/tsv" => Some(Format::Tsv),
        None if form == Form::Ask && matches!(head.trim(), "true" | "false") => Some(Format::Csv),
        _ => declared,
    };
    // Turtle holds N-Triples, and stores send either under the name of the other.
    let graph = match RdfFormat::from_media_type(media_type) {
        _ if is_xml => RdfFormat::RdfXml,
        Some(RdfFormat::NTriples | RdfFormat::N3) | None => RdfFormat::Turtle,
        Some(format) => format,
    };
    match (table, form) {
        (Some(Format::Lines), _) | (Some(_), Form::Select | Form::Ask | Form::Unknown) => {
            table.map(Syntax::Table)
        }
        (None, Form::Construct | Form::Describe | Form::Unknown) => Some(Syntax::Graph(graph)),
        _ => None,
    }
}
