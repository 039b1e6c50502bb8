//! The functions of SPARQL that look at a term, and not at its value.

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, Literal, Term, Triple};
use spargebra::algebra::Function;
use xxhash_rust::xxh3::xxh3_128;

type Exact = fn(Vec<Term>) -> Option<Term>;

pub fn function(name: &Function) -> Option<Exact> {
    Some(match name {
        Function::Str => |mut terms| Some(Literal::from(text(terms.pop()?)?).into()),
        Function::Datatype => |terms| Some(literal(terms.first()?)?.datatype().into_owned().into()),
        Function::StrDt => typed_literal,
        Function::Triple => |terms| {
            let [subject, predicate, object] = terms.try_into().ok()?;
            Some(Triple::from_terms(subject, predicate, object).ok()?.into())
        },
        Function::Object => |mut terms| match terms.pop()? {
            Term::Triple(triple) => Some(triple.object),
            _ => None,
        },
        _ => return None,
    })
}

/// What STR gives.
pub fn text(term: Term) -> Option<String> {
    match term {
        Term::NamedNode(iri) => Some(iri.into_string()),
        Term::Literal(literal) => Some(literal.destruct().0),
        Term::BlankNode(_) | Term::Triple(_) => None,
    }
}

fn literal(term: &Term) -> Option<&Literal> {
    if let Term::Literal(literal) = term { Some(literal) } else { None }
}

fn string(term: &Term) -> Option<&str> {
    literal(term).filter(|literal| literal.datatype() == xsd::STRING).map(Literal::value)
}

fn typed_literal(terms: Vec<Term>) -> Option<Term> {
    let [value, Term::NamedNode(datatype)] = &terms[..] else { return None };
    let needs_language = [rdf::LANG_STRING, rdf::DIR_LANG_STRING].contains(&datatype.as_ref());
    (!needs_language).then_some(Literal::new_typed_literal(string(value)?, datatype.clone()).into())
}

pub fn same_term(terms: Vec<Term>) -> Option<Term> {
    Some(Literal::from(terms.first()? == terms.get(1)?).into())
}

/// BNODE with a label. Its second argument is a blank node that no other solution has.
pub fn labelled_blank_node(terms: Vec<Term>) -> Option<Term> {
    let [label, solution] = &terms[..] else { return None };
    let hash = xxh3_128(format!("{solution} {}", string(label)?).as_bytes());
    Some(BlankNode::new_from_unique_id(hash | 0xf << 124).into())
}
