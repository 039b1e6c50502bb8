//! A term as one text, which two terms share only if they are the same term.
//!
//! The first character is the kind. A NUL follows a datatype or a language, which cannot hold one.

use oxrdf::vocab::xsd;
use oxrdf::{
    BaseDirection, BlankNodeRef, GraphNameRef, LiteralRef, NamedNodeRef, QuadRef, Term, TermRef,
    Triple,
};

/// The default graph has a key too, so that every quad is four numbers.
pub const DEFAULT_GRAPH: &str = "-";

pub fn write(term: TermRef<'_>, key: &mut String) {
    match term {
        TermRef::NamedNode(iri) => key.extend(["<", iri.as_str()]),
        TermRef::BlankNode(node) => key.extend(["_", node.as_str()]),
        TermRef::Literal(literal) => {
            match (literal.language(), literal.direction()) {
                (None, _) if literal.datatype() == xsd::STRING => key.push('"'),
                (None, _) => key.extend(["^", literal.datatype().as_str(), "\0"]),
                (Some(language), None) => key.extend(["@", language, "\0"]),
                (Some(language), Some(BaseDirection::Ltr)) => key.extend(["l", language, "\0"]),
                (Some(language), Some(BaseDirection::Rtl)) => key.extend(["r", language, "\0"]),
            }
            key.push_str(literal.value());
        }
        TermRef::Triple(triple) => {
            key.push('(');
            write(triple.subject.as_ref().into(), key);
            key.extend(["\0", triple.predicate.as_str(), "\0"]);
            write(triple.object.as_ref(), key);
        }
    }
}

pub fn of<'a>(term: impl Into<TermRef<'a>>) -> String {
    let mut key = String::new();
    write(term.into(), &mut key);
    key
}

/// Lends the term, which needs no copy unless it is a triple.
pub fn with_term<T>(key: &str, work: impl FnOnce(TermRef<'_>) -> T) -> T {
    let (kind, rest) = key.split_at_checked(1).unwrap_or_default();
    let halves = || rest.split_once('\0').unwrap_or_default();
    let directed = |direction| {
        let (language, value) = halves();
        LiteralRef::new_directional_language_tagged_literal_unchecked(value, language, direction)
    };
    let term = match kind {
        "<" => NamedNodeRef::new_unchecked(rest).into(),
        "_" => BlankNodeRef::new_unchecked(rest).into(),
        "^" => {
            let (datatype, value) = halves();
            LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(datatype)).into()
        }
        "@" => {
            let (language, value) = halves();
            LiteralRef::new_language_tagged_literal_unchecked(value, language).into()
        }
        "l" => directed(BaseDirection::Ltr).into(),
        "r" => directed(BaseDirection::Rtl).into(),
        "(" => return work(TermRef::Triple(&triple(rest))),
        _ => LiteralRef::new_simple_literal(rest).into(),
    };
    work(term)
}

pub fn term(key: &str) -> Term {
    match key.strip_prefix('(') {
        Some(parts) => triple(parts).into(),
        None => with_term(key, |term| term.into_owned()),
    }
}

fn triple(parts: &str) -> Triple {
    let (subject, rest) = parts.split_once('\0').unwrap_or_default();
    let (predicate, object) = rest.split_once('\0').unwrap_or_default();
    let predicate = NamedNodeRef::new_unchecked(predicate);
    let name = subject.get(1..).unwrap_or_default();
    if is_iri(subject) {
        Triple::new(NamedNodeRef::new_unchecked(name), predicate, term(object))
    } else {
        Triple::new(BlankNodeRef::new_unchecked(name), predicate, term(object))
    }
}

pub fn is_iri(key: &str) -> bool {
    key.starts_with('<')
}

/// Whether it is a literal with a datatype other than `xsd:string`.
pub fn is_typed(key: &str) -> bool {
    key.starts_with('^')
}

/// Whether it is an IRI or a blank node, and so may be a subject.
pub fn is_resource(key: &str) -> bool {
    key.starts_with(['<', '_'])
}

/// Many keys in one allocation.
#[derive(Default)]
pub struct Keys {
    text: String,
    ends: Vec<usize>,
}

impl Keys {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[index]]
    }

    pub fn push(&mut self, key: &str) {
        self.text.push_str(key);
        self.ends.push(self.text.len());
    }

    fn push_term(&mut self, term: TermRef<'_>) {
        write(term, &mut self.text);
        self.ends.push(self.text.len());
    }

    pub fn push_quad(&mut self, quad: QuadRef<'_>) {
        self.push_term(quad.subject.into());
        self.push_term(quad.predicate.into());
        self.push_term(quad.object);
        match quad.graph_name {
            GraphNameRef::NamedNode(name) => self.push_term(name.into()),
            GraphNameRef::BlankNode(name) => self.push_term(name.into()),
            GraphNameRef::DefaultGraph => self.push(DEFAULT_GRAPH),
        }
    }

    pub fn quads(&self) -> impl Iterator<Item = [&str; 4]> {
        (0..self.len() / 4).map(|quad| [0, 1, 2, 3].map(|place| self.get(4 * quad + place)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_term_comes_back_as_it_was() {
        for text in [
            "<x:é>",
            "_:b",
            r#""""#,
            r#""a\u0000b""#,
            r#""01"^^<http://www.w3.org/2001/XMLSchema#int>"#,
            r#""a\u0000"@en"#,
            r#""a"@ar--rtl"#,
            r#""a"@en--ltr"#,
            r#"<<( _:s <x:p> <<( <x:s> <x:p> "\u0000"@en )>> )>>"#,
        ] {
            let original: Term = text.parse().unwrap();
            assert_eq!(term(&of(&original)), original);
            with_term(&of(&original), |lent| assert_eq!(lent, original.as_ref()));
        }
    }
}
