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

/// Writes the triples of one subject. Its texts must need no escapes.
pub(crate) struct Subject<'a> {
    pub out: &'a mut dyn Write,
    pub iri: &'a str,
    /// The namespace of the predicates that are given by their local name.
    pub vocabulary: &'a str,
}

impl Subject<'_> {
    pub fn link(&mut self, predicate: &str, object: impl Display) -> io::Result<()> {
        self.add(predicate, format_args!("<{object}>"))
    }

    pub fn text(&mut self, predicate: &str, text: impl Display) -> io::Result<()> {
        self.add(predicate, format_args!("\"{text}\""))
    }

    pub fn typed(
        &mut self,
        predicate: &str,
        value: impl Display,
        xsd_type: &str,
    ) -> io::Result<()> {
        self.add(
            predicate,
            format_args!("\"{value}\"^^<http://www.w3.org/2001/XMLSchema#{xsd_type}>"),
        )
    }

    pub fn is_a(&mut self, class: &str) -> io::Result<()> {
        let namespace = self.namespace_of(class).to_owned();
        self.link(RDF_TYPE, format_args!("{namespace}{class}"))
    }

    /// `object` is a term in N-Triples.
    pub fn add(&mut self, predicate: &str, object: impl Display) -> io::Result<()> {
        let line =
            format!("<{}> <{}{predicate}> {object} .\n", self.iri, self.namespace_of(predicate));
        self.out.write_all(line.as_bytes())
    }

    fn namespace_of(&self, name: &str) -> &str {
        if name.contains(':') { "" } else { self.vocabulary }
    }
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
