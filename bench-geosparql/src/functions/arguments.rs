//! The arguments of a function, by what they must be.

use crate::geometry::units::{METRE, Unit};
use crate::geometry::{Result, Shape, invalid};
use crate::terms::{Terms, Value};
use oxrdf::Term;
use std::sync::Arc;

/// The number of arguments has already been checked.
pub(super) struct Arguments<'a> {
    pub values: &'a [&'a Value],
    pub terms: &'a Terms<'a>,
}

impl Arguments<'_> {
    pub fn shape(&self, index: usize) -> Result<Arc<Shape>> {
        self.terms.shape(self.values[index])
    }

    /// The first two shapes, in the reference system of the first.
    pub fn pair(&self) -> Result<(Arc<Shape>, Arc<Shape>)> {
        let first = self.shape(0)?;
        let second = self.shape(1)?.beside(&first)?;
        Ok((first, second))
    }

    pub fn text(&self, index: usize) -> Result<String> {
        text(self.values[index], self.terms)
    }

    pub fn number(&self, index: usize) -> Result<f64> {
        number(self.values[index], self.terms)
    }

    pub fn unit(&self, index: usize) -> Result<Unit> {
        self.values.get(index).map_or(Ok(METRE), |value| unit(value, self.terms))
    }
}

/// The standard has IRIs as `xsd:anyURI` literals, and queries have them as IRIs.
fn text(value: &Value, terms: &Terms<'_>) -> Result<String> {
    match terms.term(value.clone()) {
        Term::NamedNode(iri) => Ok(iri.into_string()),
        Term::Literal(literal) => Ok(literal.destruct().0),
        Term::BlankNode(_) | Term::Triple(_) => invalid("a blank node or a triple names nothing"),
    }
}

pub fn unit(value: &Value, terms: &Terms<'_>) -> Result<Unit> {
    Unit::named(&text(value, terms)?)
}

pub(super) fn number(value: &Value, terms: &Terms<'_>) -> Result<f64> {
    let no_number =
        || invalid(format!("{:.80} is no number", terms.term(value.clone()).to_string()));
    terms.number(value.clone()).map_or_else(no_number, Ok)
}
