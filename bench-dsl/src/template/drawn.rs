//! Keeps drawn values data, whatever a template does with them.
//!
//! The characters that could end a string or an IRI travel through the template as Unicode
//! noncharacters, so they survive filters, macros and `~`. They are escaped once the whole query is
//! rendered and it is known where each stands.

use crate::sparql::{Kind, tokenize};
use minijinja::value::{Object, ObjectRepr};
use minijinja::{State, Value};
use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

const SPECIAL: [char; 8] = ['"', '\'', '\\', '\n', '\r', '\t', '<', '>'];
const FIRST_MASK: u32 = 0xFDD0;
/// Sets apart two terms of one pass that have the same text. It prints as nothing.
const TWIN: char = '\u{FDEF}';
/// The name under which a scope holds its `Terms`. No template can spell it.
pub(crate) const TERMS: &str = "\0terms";

pub(crate) fn is_reserved(c: char) -> bool {
    (FIRST_MASK..=u32::from(TWIN)).contains(&u32::from(c))
}

pub(crate) fn mask(text: &str) -> String {
    let masked =
        |c: char| char::from_u32(FIRST_MASK + SPECIAL.iter().position(|it| *it == c)? as u32);
    text.chars().map(|c| masked(c).unwrap_or(c)).collect()
}

fn special(c: char) -> Option<char> {
    SPECIAL.get(u32::from(c).checked_sub(FIRST_MASK)? as usize).copied()
}

pub(crate) fn unmask(text: &str) -> String {
    text.chars().filter(|c| *c != TWIN).map(|c| special(c).unwrap_or(c)).collect()
}

/// Within an IRI, special characters are percent-encoded. Anywhere else they are escaped as in a string.
pub(crate) fn escape(query: &str) -> String {
    let mut escaped = String::with_capacity(query.len());
    for token in tokenize(query) {
        let text = &query[token.span];
        for c in text.chars().filter(|c| *c != TWIN) {
            match (special(c), token.kind) {
                (None, _) => escaped.push(c),
                (Some('\''), Kind::Iri) => escaped.push('\''),
                (Some(c), Kind::Iri) => escaped.push_str(&format!("%{:02X}", u32::from(c))),
                (Some(c @ ('<' | '>')), _) => escaped.push(c),
                (Some(c @ ('"' | '\'')), Kind::String) if !text.starts_with(c) => escaped.push(c),
                (Some(c), _) => escaped.extend(c.escape_default()),
            }
        }
    }
    escaped
}

/// The RDF terms that the values of one pass were, when a store gave them.
#[derive(Debug, Default)]
pub(crate) struct Terms(HashMap<(bool, String), String>);

impl Object for Terms {}

impl Terms {
    /// Gives the value by which `term` will be found.
    pub fn keep(&mut self, mut value: Value, term: &str) -> Value {
        while *self
            .0
            .entry((value.is_number(), value.to_string()))
            .or_insert_with(|| term.to_owned())
            != term
        {
            value = format!("{value}{TWIN}").into();
        }
        value
    }

    pub fn find(state: &State<'_, '_>, value: &Value) -> Option<String> {
        let terms = state.lookup(TERMS)?;
        terms.downcast_object_ref::<Self>()?.0.get(&(value.is_number(), value.to_string())).cloned()
    }
}

/// A drawn row. With one column it also stands for that column's value.
#[derive(Debug)]
pub(crate) struct Row {
    pub cells: Vec<(String, Value)>,
    /// The value of every column, where the real ones are not known.
    pub stand_in: Option<Value>,
}

impl Row {
    /// `value`, or its only column if it is a row.
    pub fn single(value: &Value) -> Result<Value, minijinja::Error> {
        let Some(row) = value.downcast_object_ref::<Self>() else { return Ok(value.clone()) };
        row.only().ok_or_else(|| {
            let names: Vec<String> =
                row.cells.iter().map(|(name, _)| format!("`.{name}`")).collect();
            super::failure(format!("this draw is a row; add one of {}", names.join(", ")))
        })
    }

    fn only(&self) -> Option<Value> {
        if let [(_, value)] = self.cells.as_slice() {
            Some(value.clone())
        } else {
            self.stand_in.clone()
        }
    }
}

impl Object for Row {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let cell = self.cells.iter().find(|(name, _)| key.as_str() == Some(name));
        cell.map(|(_, value)| value.clone()).or_else(|| self.stand_in.clone())
    }

    fn render(self: &Arc<Self>, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.only().map_or(Ok(()), |value| write!(out, "{value}"))
    }
}
