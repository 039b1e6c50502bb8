//! The shape of each geometry literal, under the literal's number.

use super::{Id, key};
use crate::geometry::formats::Format;
use crate::geometry::{Invalid, Result, Shape, invalid};
use oxrdf::TermRef;
use quick_cache::Weighter;
use quick_cache::sync::Cache;
use std::sync::Arc;

pub struct Shapes {
    kept: Vec<Option<Arc<Shape>>>,
    free_bytes: u64,
    /// Those that did not fit are parsed when they are needed, and share an eighth of the memory.
    recent: Cache<Id, Arc<Shape>, ByBytes>,
}

#[derive(Clone)]
struct ByBytes;

impl Weighter<Id, Arc<Shape>> for ByBytes {
    fn weight(&self, _: &Id, shape: &Arc<Shape>) -> u64 {
        shape.bytes()
    }
}

pub fn format_of(term: TermRef<'_>) -> Option<Format> {
    if let TermRef::Literal(literal) = term { Format::of(literal.datatype()) } else { None }
}

/// The error quotes the start of the term.
pub fn read_shape(term: TermRef<'_>) -> Result<Arc<Shape>> {
    let (TermRef::Literal(literal), Some(format)) = (term, format_of(term)) else {
        return invalid(format!("{:.80} is no geometry literal", term.to_string()));
    };
    let shape = format.read(literal.value()).map(Arc::new);
    shape.map_err(|error| Invalid(format!("{error}, in \"{:.80}\"", literal.value().trim())))
}

impl Shapes {
    pub fn new(bytes: u64) -> Self {
        let recent = Cache::with_weighter(10_000, bytes / 8, ByBytes);
        Self { kept: Vec::new(), free_bytes: bytes - bytes / 8, recent }
    }

    pub fn keep(&mut self, id: Id, shape: Arc<Shape>) {
        if let Some(rest) = self.free_bytes.checked_sub(shape.bytes()) {
            self.free_bytes = rest;
            self.kept.resize(self.kept.len().max(id as usize + 1), None);
            self.kept[id as usize] = Some(shape);
        }
    }

    pub fn get<'a>(&self, id: Id, key: impl FnOnce() -> &'a str) -> Result<Arc<Shape>> {
        if let Some(Some(shape)) = self.kept.get(id as usize) {
            return Ok(Arc::clone(shape));
        }
        self.recent.get_or_insert_with(&id, || key::with_term(key(), read_shape))
    }
}
