//! A geometry and a distance as one literal, since a triple pattern can hand the index only one.

use crate::functions::number;
use crate::vocabulary::{INTERNAL, iri};
use oxigraph::model::{Literal, NamedNode, Term};

pub fn function() -> NamedNode {
    iri(INTERNAL, "reach")
}

pub fn pack(arguments: &[Term]) -> Option<Term> {
    let [Term::Literal(geometry), distance] = arguments else { return None };
    let distance = number(distance).ok().filter(|value| !value.is_nan())?;
    let packed = format!("{distance} {} {}", geometry.datatype().as_str(), geometry.value());
    Some(Literal::new_typed_literal(packed, function()).into())
}

pub fn unpack(term: &Term) -> Option<(Term, f64)> {
    let Term::Literal(packed) = term else { return None };
    packed.datatype().as_str().strip_prefix(INTERNAL)?;
    let (distance, rest) = packed.value().split_once(' ')?;
    let (datatype, text) = rest.split_once(' ')?;
    let geometry = Literal::new_typed_literal(text, NamedNode::new_unchecked(datatype));
    Some((geometry.into(), distance.parse().ok()?))
}
