//! RDF terms as stores send them. Nothing is validated: real data has IRIs with spaces.

use bench_dsl::sparql::SortKey;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(crate) const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// One value of a row: an IRI, a blank node, a literal or a triple. Run folders hold it.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Term {
    Iri(String),
    Blank(String),
    Literal {
        value: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        datatype: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        language: Option<String>,
    },
    /// A triple term of RDF 1.2. The digest `v1` takes it for a string with the text `value`.
    Triple {
        parts: Box<[Term; 3]>,
        value: String,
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

    /// A triple term, or else a string if `parts` are not three.
    pub fn triple(parts: Option<Vec<Self>>, value: String) -> Self {
        match parts.and_then(|parts| parts.try_into().ok()) {
            Some(parts) => Self::Triple { parts, value },
            None => Self::literal(value, None, None),
        }
    }

    pub fn value(&self) -> &str {
        let (Self::Iri(value)
        | Self::Blank(value)
        | Self::Literal { value, .. }
        | Self::Triple { value, .. }
        | Self::Untyped(value)) = self;
        value
    }

    /// The term as CSV would have it.
    pub fn untyped(self) -> Self {
        match self {
            Self::Blank(_) => self,
            Self::Iri(value)
            | Self::Literal { value, .. }
            | Self::Triple { value, .. }
            | Self::Untyped(value) => Self::Untyped(value),
        }
    }

    /// Writes the term in the SPARQL JSON results format.
    pub fn to_json(&self) -> Value {
        match self {
            Self::Iri(value) => json!({ "type": "uri", "value": value }),
            Self::Blank(value) => json!({ "type": "bnode", "value": value }),
            Self::Triple { parts, .. } => {
                let [subject, predicate, object] = parts.each_ref().map(Self::to_json);
                let value = json!({ "subject": subject, "predicate": predicate, "object": object });
                json!({ "type": "triple", "value": value })
            }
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
            Self::Triple { parts, .. } => {
                format!("<<( {} )>>", parts.each_ref().map(Self::to_ntriples).join(" "))
            }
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
                let (value, datatype, language, _) = literal.destruct();
                Self::literal(value, datatype.map(oxrdf::NamedNode::into_string), language)
            }
            oxrdf::Term::Triple(triple) => {
                let value = format!("<<( {triple} )>>");
                let parts = [triple.subject.into(), triple.predicate.into(), triple.object];
                Self::Triple { parts: parts.map(Self::from).into(), value }
            }
        }
    }
}

/// The value of a row in this column, if it is bound.
pub(super) fn cell<'a>(row: &'a Row, column: &str) -> Option<&'a Term> {
    row.iter().find(|(name, _)| name == column).map(|(_, term)| term)
}

/// The length of its column names and values together.
pub(crate) fn bytes_of(row: &Row) -> u64 {
    row.iter().map(|(column, term)| (column.len() + term.value().len()) as u64).sum()
}

/// A row for a message or a log, with long values cut.
pub(crate) fn show_row(row: &Row) -> String {
    let cell = |(column, term): &(String, Term)| {
        let text = crate::secrets::redact(&term.to_ntriples())
            .replace("<http://www.w3.org/2001/XMLSchema#", "<xsd:");
        format!("?{column}={}", bench_dsl::text::excerpt(&text, 100))
    };
    let cells = row.iter().filter(|(column, _)| !SortKey::is_made_up(column));
    format!("({})", cells.take(12).map(cell).collect::<Vec<_>>().join(" "))
}
