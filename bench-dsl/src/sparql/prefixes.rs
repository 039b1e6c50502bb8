//! Prefixes: those that specs bind, those that a query declares, and the header between them.

use super::{Kind, Tokens};
use oxiri::Iri;
use serde::Serialize;
use std::collections::{BTreeMap, HashMap};

const BUILT_IN: [(&str, &str); 8] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
    ("geo", "http://www.opengis.net/ont/geosparql#"),
    ("geof", "http://www.opengis.net/def/function/geosparql/"),
    ("sf", "http://www.opengis.net/ont/sf#"),
    ("uom", "http://www.opengis.net/def/uom/OGC/1.0/"),
];

#[derive(Clone, Default, Debug, PartialEq, Serialize)]
pub struct Prefixes(BTreeMap<String, String>);

impl Prefixes {
    pub fn built_in() -> Self {
        Self(BUILT_IN.iter().map(|(name, iri)| ((*name).to_owned(), (*iri).to_owned())).collect())
    }

    pub(crate) fn bind(&mut self, prefix: &str, iri: &str) {
        self.0.insert(prefix.to_owned(), iri.to_owned());
    }

    /// These bindings, and those of `fallback` for the other prefixes.
    #[must_use]
    pub fn or(&self, fallback: &Self) -> Self {
        Self(fallback.0.clone().into_iter().chain(self.0.clone()).collect())
    }

    pub fn get(&self, prefix: &str) -> Option<&str> {
        self.0.get(prefix).map(String::as_str)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, iri)| (name.as_str(), iri.as_str()))
    }

    /// A prefixed name in full. Anything else stays as it is.
    pub(crate) fn expand(&self, name: &str) -> String {
        let expanded = name
            .split_once(':')
            .and_then(|(prefix, local)| Some(format!("{}{local}", self.get(prefix)?)));
        expanded.unwrap_or_else(|| name.to_owned())
    }
}

/// What the names in one query mean. An update may declare a prefix anew between its operations.
pub struct Names<'a> {
    tokens: &'a Tokens<'a>,
    outer: &'a Prefixes,
    /// Each prefix's declarations, as token index and IRI, in the order of the text.
    declared: HashMap<String, Vec<(usize, String)>>,
    bases: Vec<(usize, String)>,
}

impl<'a> Names<'a> {
    pub fn of(tokens: &'a Tokens<'a>, outer: &'a Prefixes) -> Self {
        let mut names = Self { tokens, outer, declared: HashMap::new(), bases: Vec::new() };
        for index in tokens.siblings(0) {
            if tokens.is(index, "BASE") {
                names.bases.extend(names.bracketed(index + 1).map(|iri| (index, iri)));
            } else if tokens.is(index, "PREFIX")
                && let (Some((prefix, _)), Some(iri)) =
                    (names.split(index + 1), names.bracketed(index + 2))
            {
                names.declared.entry(prefix).or_default().push((index, iri));
            }
        }
        names
    }

    /// Whether the token is part of a `PREFIX` or `BASE` line.
    pub fn in_declaration(&self, index: usize) -> bool {
        let back = |steps: usize, word: &str| index >= steps && self.tokens.is(index - steps, word);
        (0..3).any(|steps| back(steps, "PREFIX")) || (0..2).any(|steps| back(steps, "BASE"))
    }

    /// The IRI that a token stands for, however it is spelt.
    pub fn iri(&self, index: usize) -> Option<String> {
        match self.split(index) {
            Some((prefix, local)) => Some(format!("{}{local}", self.namespace(&prefix, index)?)),
            None if self.tokens.text(index) == "a" => Some(format!("{}type", BUILT_IN[0].1)),
            None => self.bracketed(index),
        }
    }

    /// What `prefix` is bound to at the token `index`.
    pub fn namespace(&self, prefix: &str, index: usize) -> Option<&str> {
        self.own_namespace(prefix, index).or_else(|| self.outer.get(prefix))
    }

    /// The prefix and the local name of a prefixed name.
    pub fn split(&self, index: usize) -> Option<(String, String)> {
        let name =
            (self.tokens.kind(index)? == Kind::PrefixedName).then(|| self.tokens.name(index))?;
        name.split_once(':').map(|(prefix, local)| (prefix.to_owned(), local.replace('\\', "")))
    }

    fn own_namespace(&self, prefix: &str, index: usize) -> Option<&str> {
        latest(self.declared.get(prefix)?, index)
    }

    fn bracketed(&self, index: usize) -> Option<String> {
        let name = (self.tokens.kind(index)? == Kind::Iri).then(|| self.tokens.name(index))?;
        let written = &name[1..name.len() - 1];
        let resolved = latest(&self.bases, index)
            .and_then(|base| Iri::parse(base).ok()?.resolve(written).ok());
        Some(resolved.map_or_else(|| written.to_owned(), Iri::into_inner))
    }
}

fn latest(declarations: &[(usize, String)], index: usize) -> Option<&str> {
    let before = declarations.partition_point(|(at, _)| *at < index);
    declarations[..before].last().map(|(_, iri)| iri.as_str())
}

/// A `PREFIX` line for each known prefix that the query uses and does not declare.
pub(crate) fn header(tokens: &Tokens<'_>, known: &Prefixes) -> String {
    let names = Names::of(tokens, known);
    let used = (0..tokens.len()).filter_map(|index| Some((index, names.split(index)?.0)));
    let undeclared = used.filter(|(index, prefix)| names.own_namespace(prefix, *index).is_none());
    let missing: BTreeMap<String, &str> =
        undeclared.filter_map(|(_, prefix)| known.get(&prefix).map(|iri| (prefix, iri))).collect();
    missing.iter().map(|(prefix, iri)| format!("PREFIX {prefix}: <{iri}>\n")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn added(text: &str) -> Vec<String> {
        let header = header(&Tokens::of(text), &Prefixes::built_in());
        header.lines().map(|line| line.split(' ').nth(1).unwrap().to_owned()).collect()
    }

    #[test]
    fn only_what_is_used_and_not_declared_is_added() {
        assert_eq!(
            added("prefix geo: <x:> ASK { ?a geo:b 'owl:c'^^xsd:d, <sf:e>, no:f } # rdf:g"),
            ["xsd:"]
        );
    }

    #[test]
    fn a_declaration_does_not_serve_the_operations_before_it() {
        assert_eq!(added("CLEAR GRAPH geo:a ; PREFIX geo: <x:> CLEAR GRAPH geo:b"), ["geo:"]);
    }
}
