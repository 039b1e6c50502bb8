//! RDF terms as stores send them. Nothing is validated: real data has IRIs with spaces.

use serde_json::{Value, json};

/// One value of a row: an IRI, a blank node or a literal.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Term {
    Iri(String),
    Blank(String),
    Literal {
        value: String,
        datatype: Option<String>,
        language: Option<String>,
    },
    /// From a format that does not say what kind of term a value is.
    Untyped(String),
}

/// The bound columns of a solution, or a triple as `s`, `p` and `o`.
pub(crate) type Row = Vec<(String, Term)>;

impl Term {
    pub fn literal(
        value: impl Into<String>,
        datatype: Option<String>,
        language: Option<String>,
    ) -> Self {
        Self::Literal { value: value.into(), datatype, language }
    }

    pub fn value(&self) -> &str {
        let (Self::Iri(value)
        | Self::Blank(value)
        | Self::Literal { value, .. }
        | Self::Untyped(value)) = self;
        value
    }

    /// The term as CSV would have it.
    pub fn untyped(self) -> Self {
        match self {
            Self::Blank(_) => self,
            Self::Iri(value) | Self::Literal { value, .. } | Self::Untyped(value) => {
                Self::Untyped(value)
            }
        }
    }

    /// Writes the term in the SPARQL JSON results format.
    pub fn to_json(&self) -> Value {
        match self {
            Self::Iri(value) => json!({ "type": "uri", "value": value }),
            Self::Blank(value) => json!({ "type": "bnode", "value": value }),
            Self::Literal { value, language: Some(tag), .. } => {
                json!({ "type": "literal", "value": value, "xml:lang": tag })
            }
            Self::Literal { value, datatype: Some(iri), .. } => {
                json!({ "type": "literal", "value": value, "datatype": iri })
            }
            Self::Literal { value, .. } | Self::Untyped(value) => {
                json!({ "type": "literal", "value": value })
            }
        }
    }

    /// Writes the term as N-Triples does.
    pub fn to_ntriples(&self) -> String {
        let quoted = |value: &str| oxrdf::LiteralRef::new_simple_literal(value).to_string();
        match self {
            Self::Iri(value) => format!("<{value}>"),
            Self::Blank(label) => format!("_:{label}"),
            Self::Literal { value, language: Some(tag), .. } => format!("{}@{tag}", quoted(value)),
            Self::Literal { value, datatype: Some(iri), .. } => {
                format!("{}^^<{iri}>", quoted(value))
            }
            Self::Literal { value, .. } | Self::Untyped(value) => quoted(value),
        }
    }
}

impl From<oxrdf::Term> for Term {
    fn from(term: oxrdf::Term) -> Self {
        match term {
            oxrdf::Term::NamedNode(node) => Self::Iri(node.into_string()),
            oxrdf::Term::BlankNode(node) => Self::Blank(node.into_string()),
            oxrdf::Term::Literal(literal) => {
                let (value, datatype, language) = literal.destruct();
                Self::literal(value, datatype.map(oxrdf::NamedNode::into_string), language)
            }
        }
    }
}

/// The row as CSV would have it, where an empty value is an unbound one.
pub(super) fn without_types(row: Row) -> Row {
    let cells = row.into_iter().map(|(column, term)| (column, term.untyped()));
    cells.filter(|(_, term)| !term.value().is_empty()).collect()
}

/// A row for a message or a log, with long values cut.
pub(crate) fn show_row(row: &Row) -> String {
    let cell = |(column, term): &(String, Term)| {
        let text = crate::secrets::redact(&term.to_ntriples())
            .replace("<http://www.w3.org/2001/XMLSchema#", "<xsd:");
        format!("?{column}={}", bench_dsl::text::excerpt(&text, 100))
    };
    format!("({})", row.iter().take(12).map(cell).collect::<Vec<_>>().join(" "))
}
