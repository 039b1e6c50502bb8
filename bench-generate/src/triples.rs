//! Terms and triples for the generators whose speed does not matter much.

use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Term};
use std::fmt::Display;
use std::io::{self, Write};

pub(crate) const RDF_TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";
pub(crate) const WKT_LITERAL: &str = "http://www.opengis.net/ont/geosparql#wktLiteral";

/// Predicates and their objects.
pub(crate) type Description = Vec<(String, Term)>;

pub(crate) fn iri(text: impl Into<String>) -> Term {
    NamedNode::new_unchecked(text).into()
}

pub(crate) fn text(value: impl Into<String>) -> Term {
    Literal::new_simple_literal(value).into()
}

pub(crate) fn typed(value: impl Display, xsd_type: &str) -> Term {
    let datatype = NamedNode::new_unchecked(format!("http://www.w3.org/2001/XMLSchema#{xsd_type}"));
    Literal::new_typed_literal(value.to_string(), datatype).into()
}

pub(crate) fn wkt(shape: String) -> Term {
    Literal::new_typed_literal(shape, NamedNode::new_unchecked(WKT_LITERAL)).into()
}

/// The term if it is a blank node, or those within it if it is a triple.
pub(crate) fn blank_nodes_in(mut term: &mut Term) -> Vec<&mut BlankNode> {
    let mut nodes = Vec::new();
    while let Term::Triple(triple) = term {
        if let NamedOrBlankNode::BlankNode(node) = &mut triple.subject {
            nodes.push(node);
        }
        term = &mut triple.object;
    }
    if let Term::BlankNode(node) = term {
        nodes.push(node);
    }
    nodes
}

pub(crate) fn write(
    out: &mut dyn Write,
    subject: &Term,
    description: &Description,
) -> io::Result<()> {
    for (predicate, object) in description {
        writeln!(out, "{subject} <{predicate}> {object} .")?;
    }
    Ok(())
}

/// A feature with the `hasGeometry` and `asWKT` of its own `vocabulary`, as in Geographica's data.
pub(crate) fn write_feature(
    out: &mut dyn Write,
    feature: &str,
    vocabulary: &str,
    mut description: Description,
    shape: String,
) -> io::Result<()> {
    let geometry = iri(format!("{feature}/geometry"));
    description.push((format!("{vocabulary}hasGeometry"), geometry.clone()));
    write(out, &iri(feature), &description)?;
    write(out, &geometry, &vec![(format!("{vocabulary}asWKT"), wkt(shape))])
}
