//! The arguments of a function, by what they must be.

use crate::geometry::units::{METRE, Unit};
use crate::geometry::{Result, Shape, invalid};
use crate::shapes::Shapes;
use oxigraph::model::Term;
use oxigraph::model::vocab::xsd;
use std::sync::Arc;

/// The number of arguments has already been checked.
pub(super) struct Arguments<'a> {
    pub terms: &'a [Term],
    pub shapes: &'a Shapes,
}

impl Arguments<'_> {
    pub fn shape(&self, index: usize) -> Result<Arc<Shape>> {
        self.shapes.of(&self.terms[index])
    }

    /// The first two shapes, in the reference system of the first.
    pub fn pair(&self) -> Result<(Arc<Shape>, Arc<Shape>)> {
        let first = self.shape(0)?;
        let second = self.shape(1)?.beside(&first)?;
        Ok((first, second))
    }

    pub fn text(&self, index: usize) -> Result<&str> {
        text(&self.terms[index])
    }

    pub fn number(&self, index: usize) -> Result<f64> {
        number(&self.terms[index])
    }

    pub fn unit(&self, index: usize) -> Result<Unit> {
        self.terms.get(index).map_or(Ok(METRE), unit)
    }
}

/// The standard has IRIs as `xsd:anyURI` literals, and queries have them as IRIs.
fn text(term: &Term) -> Result<&str> {
    match term {
        Term::NamedNode(iri) => Ok(iri.as_str()),
        Term::Literal(literal) => Ok(literal.value()),
        Term::BlankNode(_) => invalid("a blank node names nothing"),
    }
}

pub fn unit(term: &Term) -> Result<Unit> {
    Unit::named(text(term)?)
}

/// The evaluator has already turned derived types, such as `xsd:int`, into these four.
pub fn number(term: &Term) -> Result<f64> {
    let numeric = [xsd::INTEGER, xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT];
    let value = if let Term::Literal(literal) = term {
        literal.value().parse().ok().filter(|_| numeric.contains(&literal.datatype()))
    } else {
        None
    };
    value.map_or_else(|| invalid(format!("{:.80} is no number", term.to_string())), Ok)
}
