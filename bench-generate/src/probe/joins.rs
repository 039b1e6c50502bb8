//! The two sides of each shape of join, chosen by the estimated size of its result.

use super::sketch::join_size;
use super::statistics::Predicate;

/// How many of the most frequent predicates are tried in pairs.
const LARGE_PREDICATES: usize = 40;
/// A small predicate has no more triples than this.
const SMALL: u64 = 1000;
/// A join is kept to this many times its inputs where the data allows, so that it ends.
const GROWTH: f64 = 3.0;

/// Each shape's name, and its left and right pattern if the data has such a join.
pub(super) fn shapes(all: &[Predicate]) -> Vec<(&'static str, Option<[String; 2]>)> {
    let large = &all[..all.len().min(LARGE_PREDICATES)];
    let stars = pairs(large, |a, b| join_size(&[&a.subjects, &b.subjects]));
    let chains = pairs(large, chain_size);
    let twins = pairs(large, |a, b| join_size(&[&a.pairs, &b.pairs]));
    let star =
        |a: &Predicate, b: &Predicate| [format!("?s {} ?a .", a.iri), format!("?s {} ?b .", b.iri)];
    let of_two = |join: &Join<'_>| star(join.parts[0], join.parts[1]);
    let uneven = uneven_pair(all, large);
    let sparse = stars.iter().min_by(|a, b| a.selectivity().total_cmp(&b.selectivity()));
    vec![
        ("small-large", uneven.map(|(small, large)| star(small, large))),
        ("large-small", uneven.map(|(small, large)| star(large, small))),
        ("large-large", best(&stars).map(of_two)),
        ("few-matches", sparse.map(of_two)),
        ("chain-2", best(&chains).map(|join| join.patterns("?a # ?b .", "?b # ?c ."))),
        ("two-columns", best(&twins).map(|join| join.patterns("?s # ?o .", "?s # ?o ."))),
        (
            "star-3",
            best(&longer_stars(&stars, large))
                .map(|join| join.patterns("?s # ?a . ?s # ?b .", "?s # ?c .")),
        ),
        (
            "chain-3",
            best(&longer_chains(&chains))
                .map(|join| join.patterns("?a # ?b . ?b # ?c .", "?c # ?d .")),
        ),
    ]
}

/// The predicate that most often follows itself, such as a hierarchy's.
pub(super) fn transitive(all: &[Predicate]) -> Option<&Predicate> {
    let with_itself = |it| Join { parts: vec![it, it], rows: chain_size(it, it) };
    let joins: Vec<Join<'_>> = all.iter().map(with_itself).filter(Join::has_rows).collect();
    best(&joins).map(|join| join.parts[0])
}

struct Join<'a> {
    parts: Vec<&'a Predicate>,
    rows: f64,
}

impl<'a> Join<'a> {
    fn has_rows(&self) -> bool {
        self.rows > 0.0
    }

    fn inputs(&self) -> f64 {
        self.parts.iter().map(|part| part.triples as f64).sum()
    }

    fn smallest_input(&self) -> f64 {
        self.parts.iter().map(|part| part.triples).min().unwrap_or(1) as f64
    }

    /// Low where much is read and little is found.
    fn selectivity(&self) -> f64 {
        self.rows / self.smallest_input() / self.smallest_input()
    }

    fn with(&self, next: &'a Predicate, rows: f64) -> Option<Self> {
        let is_new = self.parts.iter().all(|part| part.iri != next.iri);
        let parts = self.parts.iter().copied().chain([next]).collect();
        Some(Self { parts, rows }).filter(|join| is_new && join.has_rows())
    }

    /// Each `#` is the next predicate.
    fn patterns(&self, left: &str, right: &str) -> [String; 2] {
        let mut iris = self.parts.iter().map(|part| part.iri.as_str());
        let mut word = |word| if word == "#" { iris.next().unwrap_or_default() } else { word };
        [left, right].map(|pattern| pattern.split(' ').map(&mut word).collect::<Vec<_>>().join(" "))
    }
}

fn chain_size(first: &Predicate, second: &Predicate) -> f64 {
    join_size(&[&first.objects, &second.subjects])
}

/// All joins of two different predicates that have rows.
fn pairs(among: &[Predicate], size: fn(&Predicate, &Predicate) -> f64) -> Vec<Join<'_>> {
    let mut joins = Vec::new();
    for first in among {
        let alone = Join { parts: vec![first], rows: 0.0 };
        joins.extend(among.iter().filter_map(|second| alone.with(second, size(first, second))));
    }
    joins
}

/// The largest join that does not grow too much, or else the smallest.
fn best<'a, 'b>(joins: &'b [Join<'a>]) -> Option<&'b Join<'a>> {
    let modest = joins.iter().filter(|join| join.rows <= GROWTH * join.inputs());
    // Of equals, the first has the larger predicate on the left.
    let largest = modest.rev().max_by(|a, b| a.rows.total_cmp(&b.rows));
    largest.or_else(|| joins.iter().min_by(|a, b| a.rows.total_cmp(&b.rows)))
}

fn longer_stars<'a>(stars: &[Join<'a>], large: &'a [Predicate]) -> Vec<Join<'a>> {
    let mut joins = Vec::new();
    for star in stars.iter().filter(|star| star.parts[0].triples >= star.parts[1].triples) {
        for third in large.iter().filter(|third| third.triples <= star.parts[1].triples) {
            let sides = [star.parts[0], star.parts[1], third].map(|part| &part.subjects);
            joins.extend(star.with(third, join_size(&sides)));
        }
    }
    joins
}

fn longer_chains<'a>(chains: &[Join<'a>]) -> Vec<Join<'a>> {
    let mut joins = Vec::new();
    for first in chains {
        let middle = first.parts[1];
        for second in chains.iter().filter(|second| second.parts[0].iri == middle.iri) {
            let rows = first.rows * second.rows / middle.triples as f64;
            joins.extend(first.with(second.parts[1], rows));
        }
    }
    joins
}

/// The largest small predicate that shares subjects with a large one, or else the smallest that does.
fn uneven_pair<'a>(
    all: &'a [Predicate],
    large: &'a [Predicate],
) -> Option<(&'a Predicate, &'a Predicate)> {
    let (above, small) = all.split_at(all.partition_point(|it| it.triples > SMALL));
    large.iter().find_map(|large| {
        let mut candidates = small.iter().chain(above.iter().rev());
        let fits = |small: &&Predicate| {
            small.iri != large.iri && join_size(&[&small.subjects, &large.subjects]) > 0.0
        };
        candidates.find(fits).map(|small| (small, large))
    })
}
