//! SPARQL XML results, row by row.

use super::xml_triple::TripleParts;
use super::{ReadError, Shape, signs};
use crate::content::{Row, Term};
use bench_dsl::input::Reader;
use quick_xml::events::{BytesStart, Event};
use std::io::BufReader;

/// Each element, and the one that it must stand in.
const PARENTS: [(&str, &str); 13] = [
    ("sparql", ""),
    ("head", "sparql"),
    ("variable", "head"),
    ("link", "head"),
    ("boolean", "sparql"),
    ("results", "sparql"),
    ("result", "results"),
    ("binding", "result"),
    ("uri", "binding"),
    ("bnode", "binding"),
    ("literal", "binding"),
    ("unbound", "binding"),
    ("triple", "binding"),
];

/// What has been read of a document so far, and the row and term that are being read.
#[derive(Default)]
struct Document {
    open: Vec<&'static str>,
    /// How deep we are in markup that is part of a value, as in a quoted triple.
    within_value: usize,
    /// Set within a triple term.
    triple: Option<TripleParts>,
    ended: bool,
    columns: Vec<String>,
    shape: Option<Shape>,
    row: Row,
    column: String,
    text: String,
    datatype: Option<String>,
    language: Option<String>,
}

pub(super) fn read(reader: Reader<'_>, visit: &mut dyn FnMut(Row)) -> Result<Shape, ReadError> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::with_capacity(1 << 16, reader));
    xml.config_mut().expand_empty_elements = true;
    let mut document = Document::default();
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let event = xml.read_event_into(&mut buffer).map_err(|error| match error {
            quick_xml::Error::Syntax(_) => ReadError::CutOff,
            other => malformed(other),
        })?;
        match event {
            Event::Start(tag) => document.start(&tag)?,
            Event::End(_) => document.end(visit)?,
            Event::Text(text) => {
                let escaped = with_line_feeds(&text)?;
                document.text(&quick_xml::escape::unescape(&escaped).map_err(malformed)?)?;
            }
            Event::CData(text) => document.text(&with_line_feeds(&text)?)?,
            Event::Comment(words)
                if signs::sounds_like_failure(&String::from_utf8_lossy(&words)) =>
            {
                return Err(signs::admission(&String::from_utf8_lossy(&words)));
            }
            Event::Eof if document.ended => {
                return document
                    .shape
                    .ok_or_else(|| malformed("it has neither `results` nor `boolean`"));
            }
            Event::Eof => return Err(ReadError::CutOff),
            _ => {}
        }
    }
}

/// Whether the XML ends before its root element does. The RDF/XML parser does not notice that.
pub(crate) fn ends_early(reader: Reader<'_>) -> bool {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(reader));
    let mut depth = 0_i64;
    let mut has_root = false;
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(_)) => {
                depth += 1;
                has_root = true;
            }
            Ok(Event::Empty(_)) => has_root = true,
            Ok(Event::End(_)) => depth -= 1,
            Ok(Event::Eof) => return depth > 0 || !has_root,
            Ok(_) => {}
            Err(_) => return false,
        }
    }
}

fn malformed(reason: impl ToString) -> ReadError {
    ReadError::Malformed(reason.to_string())
}

/// XML reads every line break as a line feed.
fn with_line_feeds(bytes: &[u8]) -> Result<String, ReadError> {
    Ok(str::from_utf8(bytes).map_err(malformed)?.replace("\r\n", "\n"))
}

impl Document {
    fn parent(&self) -> &'static str {
        self.open.last().copied().unwrap_or_default()
    }

    fn start(&mut self, tag: &BytesStart<'_>) -> Result<(), ReadError> {
        if matches!(self.parent(), "triple" | "literal") {
            self.within_value += 1;
            if let Some(triple) = &mut self.triple {
                triple.start(tag);
            }
            return Ok(());
        }
        let name = tag.local_name();
        let known = PARENTS
            .iter()
            .find(|(child, parent)| child.as_bytes() == name.as_ref() && *parent == self.parent());
        let Some((name, _)) = known.filter(|_| !self.ended) else {
            return Err(malformed(format!(
                "`<{}>` has no place there",
                String::from_utf8_lossy(name.as_ref())
            )));
        };
        let attribute = |key: &str| -> Result<Option<String>, ReadError> {
            let found = tag.try_get_attribute(key).map_err(malformed)?;
            found
                .map(|attribute| attribute.unescape_value().map(Into::into).map_err(malformed))
                .transpose()
        };
        match *name {
            "variable" => self.columns.extend(attribute("name")?),
            "binding" => {
                self.column =
                    attribute("name")?.ok_or_else(|| malformed("a binding has no name"))?
            }
            "triple" => self.triple = Some(TripleParts::default()),
            "literal" => {
                self.datatype = attribute("datatype")?;
                self.language = attribute("xml:lang")?;
            }
            _ => {}
        }
        self.open.push(name);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<(), ReadError> {
        match self.parent() {
            "uri" | "bnode" | "literal" | "boolean" => self.text.push_str(text),
            "triple" => {
                self.text.push_str(text.trim());
                if let Some(triple) = &mut self.triple {
                    triple.text(text);
                }
            }
            _ if text.trim().is_empty() => {}
            _ if self.ended => return Err(malformed("text follows its end")),
            _ => return Err(malformed("text stands between its elements")),
        }
        Ok(())
    }

    fn end(&mut self, visit: &mut dyn FnMut(Row)) -> Result<(), ReadError> {
        if self.within_value > 0 {
            self.within_value -= 1;
            if let Some(triple) = &mut self.triple {
                triple.end();
            }
            return Ok(());
        }
        let text = std::mem::take(&mut self.text);
        let mut bind = |term: Term| self.row.push((self.column.clone(), term));
        match self.open.pop().unwrap_or_default() {
            "uri" => bind(Term::Iri(text.trim().to_owned())),
            "bnode" => bind(Term::Blank(text)),
            "triple" => bind(Term::triple(self.triple.take().map(|triple| triple.terms), text)),
            "literal" => bind(Term::literal(text, self.datatype.take(), self.language.take())),
            "result" => visit(std::mem::take(&mut self.row)),
            "results" => {
                self.shape = Some(Shape::Table {
                    columns: std::mem::take(&mut self.columns),
                    untyped: false,
                })
            }
            "boolean" if matches!(text.trim(), "true" | "1" | "false" | "0") => {
                self.shape = Some(Shape::Boolean(matches!(text.trim(), "true" | "1")));
            }
            "boolean" => return Err(malformed("its boolean is neither true nor false")),
            "sparql" => self.ended = true,
            _ => {}
        }
        Ok(())
    }
}
