//! What one pass over the data tells of each predicate. Memory does not grow with the triples.

use super::sketch::Sketch;
use indexmap::IndexMap;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Quad, Term};
use oxsdatatypes::{Date, DateTime};
use std::collections::HashMap;
use std::io;
use xxhash_rust::xxh3::xxh3_64_with_seed;

pub(super) const MOST_PREDICATES: usize = 100_000;
/// A sum of larger ones may overflow.
pub(super) const LARGEST_NUMBER: f64 = 1e12;
const RECENT_BLANK_NODES: usize = 1 << 16;
const NUMBER_TYPES: &str = "integer decimal double float long int short byte nonNegativeInteger \
    positiveInteger nonPositiveInteger negativeInteger unsignedLong unsignedInt unsignedShort unsignedByte";

#[derive(Default)]
pub(super) struct Statistics {
    /// The most frequent comes first.
    pub predicates: Vec<Predicate>,
    pub triples: u64,
    pub has_graphs: bool,
}

#[derive(Default)]
pub(super) struct Predicate {
    /// In angle brackets.
    pub iri: String,
    pub triples: u64,
    /// The triples of each subject, of each object, and of each pair of them.
    pub subjects: Sketch<u64>,
    pub objects: Sketch<u64>,
    pub pairs: Sketch<u64>,
    /// The subject with the lowest hash, of those that are IRIs.
    pub some_subject: Option<(u64, NamedNode)>,
    pub texts: u64,
    /// The first letters of some of the texts.
    pub beginnings: Sketch<String>,
    pub tagged_texts: u64,
    pub some_language: Option<String>,
    pub numbers: u64,
    pub some_numbers: Sketch<f64>,
    pub dates: u64,
    pub date_times: u64,
}

impl Statistics {
    pub fn take(quads: impl Iterator<Item = io::Result<Quad>>, seed: u64) -> io::Result<Self> {
        let mut statistics = Self::default();
        let mut predicates: IndexMap<NamedNode, Predicate> = IndexMap::new();
        let mut hasher = Hasher { seed, ..Hasher::default() };
        for quad in quads {
            let quad = quad?;
            statistics.triples += 1;
            statistics.has_graphs |= !quad.graph_name.is_default_graph();
            if predicates.len() < MOST_PREDICATES || predicates.contains_key(&quad.predicate) {
                let predicate = predicates.entry(quad.predicate).or_default();
                predicate.note(quad.subject, &quad.object, &mut hasher);
            }
        }
        let named = |(iri, it): (NamedNode, Predicate)| Predicate { iri: iri.to_string(), ..it };
        statistics.predicates = predicates.into_iter().map(named).collect();
        statistics.predicates.sort_by(|a, b| b.triples.cmp(&a.triples).then(a.iri.cmp(&b.iri)));
        Ok(statistics)
    }
}

impl Predicate {
    fn note(&mut self, subject: NamedOrBlankNode, object: &Term, hasher: &mut Hasher) {
        let subject = Term::from(subject);
        let [of_subject, of_object] = [&subject, object].map(|term| hasher.hash(term));
        let of_pair = xxh3_64_with_seed(&of_object.to_le_bytes(), of_subject);
        self.triples += 1;
        self.subjects.note(of_subject, |triples| *triples += 1);
        self.objects.note(of_object, |triples| *triples += 1);
        self.pairs.note(of_pair, |triples| *triples += 1);
        if let Term::NamedNode(iri) = subject
            && self.some_subject.as_ref().is_none_or(|(lowest, _)| of_subject < *lowest)
        {
            self.some_subject = Some((of_subject, iri));
        }
        if let Term::Literal(literal) = object {
            self.note_literal(literal, of_pair);
        }
    }

    fn note_literal(&mut self, literal: &Literal, hash: u64) {
        let datatype = literal.datatype();
        if datatype == xsd::STRING || datatype == rdf::LANG_STRING {
            self.texts += 1;
            let letters = literal.value().chars().take_while(|c| c.is_alphanumeric());
            self.beginnings.note(hash, |beginning| *beginning = letters.take(3).collect());
        } else if let Some(number) = number_of(literal) {
            self.numbers += 1;
            self.some_numbers.note(hash, |kept| *kept = number);
        }
        self.dates += u64::from(datatype == xsd::DATE && literal.value().parse::<Date>().is_ok());
        self.date_times +=
            u64::from(datatype == xsd::DATE_TIME && literal.value().parse::<DateTime>().is_ok());
        if let Some(language) = literal.language() {
            self.tagged_texts += 1;
            self.some_language.get_or_insert_with(|| language.to_owned());
        }
    }
}

fn number_of(literal: &Literal) -> Option<f64> {
    let local = literal.datatype().as_str().strip_prefix("http://www.w3.org/2001/XMLSchema#")?;
    let is_number = NUMBER_TYPES.split_whitespace().any(|name| name == local);
    literal.value().parse().ok().filter(|number: &f64| is_number && number.abs() < LARGEST_NUMBER)
}

/// Gives a term the same hash in every run.
#[derive(Default)]
struct Hasher {
    seed: u64,
    /// A parser names `[]` at random, so such nodes are numbered. Each is used near where it is made.
    recent: HashMap<BlankNode, u64>,
    numbered: u64,
}

impl Hasher {
    fn hash(&mut self, term: &Term) -> u64 {
        let is_random = |node: &BlankNode| node.as_ref().unique_id() > Some(u64::MAX.into());
        match term {
            Term::NamedNode(iri) => xxh3_64_with_seed(iri.as_str().as_bytes(), self.seed),
            Term::BlankNode(node) if is_random(node) => {
                let number = self.number(node);
                xxh3_64_with_seed(&number.to_le_bytes(), self.seed)
            }
            other => xxh3_64_with_seed(other.to_string().as_bytes(), self.seed),
        }
    }

    fn number(&mut self, node: &BlankNode) -> u64 {
        if self.recent.len() >= RECENT_BLANK_NODES {
            self.recent.clear();
        }
        self.numbered += 1;
        *self.recent.entry(node.clone()).or_insert(self.numbered)
    }
}
