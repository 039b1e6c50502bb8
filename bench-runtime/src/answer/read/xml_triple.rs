//! The parts of a triple term in SPARQL XML results.

use crate::content::Term;
use quick_xml::events::BytesStart;

/// An element that lies deeper is not looked at, which keeps later recursion shallow.
const DEEPEST: usize = 64;

/// Collects the terms within a `triple`, whatever the elements around each are called.
#[derive(Default)]
pub(super) struct TripleParts {
    pub terms: Vec<Term>,
    open: Vec<Element>,
    /// How many open elements are too deep to be in `open`.
    skipped: usize,
}

/// An element whose end has not come yet.
#[derive(Default)]
struct Element {
    name: Vec<u8>,
    datatype: Option<String>,
    language: Option<String>,
    text: String,
    terms: Vec<Term>,
}

impl TripleParts {
    pub fn start(&mut self, tag: &BytesStart<'_>) {
        if self.open.len() == DEEPEST {
            self.skipped += 1;
            return;
        }
        let attribute = |name: &str| {
            Some(tag.try_get_attribute(name).ok()??.unescape_value().ok()?.into_owned())
        };
        self.open.push(Element {
            name: tag.local_name().as_ref().to_vec(),
            datatype: attribute("datatype"),
            language: attribute("xml:lang"),
            ..Element::default()
        });
    }

    pub fn text(&mut self, text: &str) {
        if let Some(element) = self.open.last_mut() {
            element.text.push_str(text);
        }
    }

    pub fn end(&mut self) {
        if self.skipped > 0 {
            self.skipped -= 1;
            return;
        }
        let Some(Element { name, datatype, language, text, terms }) = self.open.pop() else {
            return;
        };
        let around = self.open.last_mut().map_or(&mut self.terms, |parent| &mut parent.terms);
        match &name[..] {
            b"uri" => around.push(Term::Iri(text.trim().to_owned())),
            b"bnode" => around.push(Term::Blank(text)),
            b"literal" => around.push(Term::literal(text, datatype, language)),
            b"triple" => around.push(Term::triple(Some(terms), text)),
            _ => around.extend(terms),
        }
    }
}
