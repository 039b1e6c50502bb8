//! Keeps drawn values data, whatever a template does with them.
//!
//! The characters that could end a string or an IRI travel through the template as Unicode
//! noncharacters, so they survive filters, macros and `~`. They are escaped once the whole query is
//! rendered and it is known where each stands.

use crate::sparql::{Kind, fits_iri, tokenize};
use minijinja::value::{Object, ObjectRepr};
use minijinja::{State, Value};
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::{Arc, Mutex};

const SPECIAL: [char; 8] = ['"', '\'', '\\', '\n', '\r', '\t', '<', '>'];
const FIRST_MASK: u32 = 0xFDD0;
/// Sets apart two terms of one pass that have the same text. It prints as nothing.
const TWIN: char = '\u{FDEF}';
/// They enclose a phrase: a drawn text of several tokens that is printed as it is.
const OPEN: char = '\u{FDE0}';
const CLOSE: char = '\u{FDE1}';
/// The name under which a scope holds its `Terms`. No template can spell it.
pub(crate) const TERMS: &str = "\0terms";

/// In a preview, these take the place of a term and of a fragment that only a run can draw.
pub(crate) const UNKNOWN_TERM: &str = "<urn:drawn>";
pub(crate) const UNKNOWN_FRAGMENT: &str = "# (a drawn fragment)\n";

pub(crate) fn is_reserved(c: char) -> bool {
    (FIRST_MASK..=u32::from(TWIN)).contains(&u32::from(c))
}

fn mask(text: &str) -> String {
    let masked = |c: char| {
        char::from_u32(FIRST_MASK + SPECIAL.iter().position(|special| *special == c)? as u32)
    };
    text.chars().map(|c| masked(c).unwrap_or(c)).collect()
}

fn special(c: char) -> Option<char> {
    SPECIAL.get(u32::from(c).checked_sub(FIRST_MASK)? as usize).copied()
}

pub(crate) fn unmask(text: &str) -> String {
    let shown = text.chars().filter(|c| ![TWIN, OPEN, CLOSE].contains(c));
    shown.map(|c| special(c).unwrap_or(c)).collect()
}

/// Within an IRI, special characters are percent-encoded. Anywhere else they are escaped as in a string.
/// A phrase must be within an IRI, a string or a comment.
pub(crate) fn escape(query: &str) -> Result<String, String> {
    // The outline has the query's offsets, but its phrases are letters, which cannot end a token.
    let mut is_phrase = false;
    let mut hide_phrase = |c: char| {
        is_phrase = c == OPEN || is_phrase && c != CLOSE;
        if is_phrase && c.is_ascii() { 'x' } else { c }
    };
    let outline: String = query.chars().map(&mut hide_phrase).collect();
    let mut escaped = String::with_capacity(query.len());
    for token in tokenize(&outline) {
        let text = &query[token.span.clone()];
        if text.contains(OPEN) && !matches!(token.kind, Kind::Iri | Kind::String | Kind::Comment) {
            let phrase = unmask(query[token.span.start..].split(CLOSE).next().unwrap_or_default());
            return Err(format!(
                "the drawn value `{}` is not one term, and stands outside quotes",
                crate::text::excerpt(&phrase, 80)
            ));
        }
        let last = text.len().saturating_sub(1);
        for (at, c) in text.char_indices().filter(|(_, c)| ![TWIN, OPEN, CLOSE].contains(c)) {
            let real = special(c).unwrap_or(c);
            match (special(c), token.kind) {
                (_, Kind::Iri) if !fits_iri(real) && (1..last).contains(&at) && c != '\\' => {
                    escaped.push_str(&format!("%{:02X}", u32::from(real)))
                }
                (None | Some('<' | '>'), _) | (_, Kind::Iri) => escaped.push(real),
                (Some('"' | '\''), Kind::String) if !text.starts_with(real) => escaped.push(real),
                (Some(_), _) => escaped.extend(real.escape_default()),
            }
        }
    }
    Ok(escaped)
}

/// The RDF terms that the values of one pass were, when a store gave them.
#[derive(Debug, Default)]
pub(crate) struct Terms {
    terms: HashMap<(bool, String), String>,
    phrases: Mutex<HashSet<String>>,
}

impl Object for Terms {}

impl Terms {
    /// A drawn text as a template gets it.
    pub fn mask(&self, text: &str) -> String {
        let mut tokens = tokenize(text.trim());
        let is_comment = tokens.next().is_some_and(|token| token.kind == Kind::Comment);
        let is_phrase = is_comment || tokens.next().is_some();
        if is_phrase && let Ok(mut phrases) = self.phrases.lock() {
            phrases.insert(mask(text));
        }
        mask(text)
    }

    /// `value` as it is to be printed.
    pub fn printed(state: &State<'_, '_>, value: Value) -> Value {
        if let Some(text) = value.as_str()
            && let Some(terms) = state.lookup(TERMS)
            && terms.downcast_object_ref::<Self>().is_some_and(|terms| terms.is_phrase(text))
        {
            return format!("{OPEN}{text}{CLOSE}").into();
        }
        value
    }

    fn is_phrase(&self, text: &str) -> bool {
        self.phrases.lock().is_ok_and(|phrases| phrases.contains(text.trim_end_matches(TWIN)))
    }

    /// Gives the value by which `term` will be found.
    pub fn keep(&mut self, mut value: Value, term: &str) -> Value {
        loop {
            let key = (value.is_number(), value.to_string());
            let kept = self.terms.entry(key).or_insert_with(|| term.to_owned());
            if kept.as_str() == term {
                return value;
            }
            value = format!("{value}{TWIN}").into();
        }
    }

    pub fn find(state: &State<'_, '_>, value: &Value) -> Option<String> {
        let terms = state.lookup(TERMS)?;
        let key = (value.is_number(), value.to_string());
        terms.downcast_object_ref::<Self>()?.terms.get(&key).cloned()
    }
}

/// A drawn row. With one column it also stands for that column's value.
#[derive(Debug)]
pub(crate) struct Row {
    pub cells: Vec<(String, Value)>,
    /// The value of every column, where the real ones are not known.
    pub stand_in: Option<Value>,
    /// Whether it has every column, as a file's row does. One from a store may leave some unbound.
    pub is_whole: bool,
}

impl Row {
    /// `value`, or its only column if it is a row.
    pub fn single(value: &Value) -> Result<Value, minijinja::Error> {
        let Some(row) = value.downcast_object_ref::<Self>() else { return Ok(value.clone()) };
        row.only().ok_or_else(|| {
            super::failure(format!("this draw is a row; add one of {}", row.columns()))
        })
    }

    fn columns(&self) -> String {
        self.cells
            .iter()
            .map(|(name, _)| format!("`.{}`", crate::text::excerpt(name, 40)))
            .collect::<Vec<_>>()
            .join(", ")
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
        let value = cell.map(|(_, value)| value.clone()).or_else(|| self.stand_in.clone());
        if value.is_none() && self.is_whole {
            let reason =
                format!("the file of values has no column `{key}`, only {}", self.columns());
            return Some(super::failure(reason).into());
        }
        value
    }

    fn render(self: &Arc<Self>, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.only().map_or(Ok(()), |value| write!(out, "{value}"))
    }
}
