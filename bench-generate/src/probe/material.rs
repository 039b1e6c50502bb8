//! The parts of the data that the catalogue's queries are about, each as a piece of SPARQL.

use super::joins;
use super::statistics::{LARGEST_NUMBER, Predicate, Statistics};
use std::collections::HashMap;

const LABEL: &str = "<http://www.w3.org/2000/01/rdf-schema#label>";

/// By the names that the catalogue uses. What the data lacks is absent.
pub(super) fn pieces(statistics: &Statistics) -> HashMap<&'static str, String> {
    let all = &statistics.predicates[..];
    let iri = |predicate: Option<&Predicate>| predicate.map(|it| it.iri.clone());
    let per_object = |it: &Predicate| it.triples as f64 / it.objects.distinct_keys();
    let transitive = joins::transitive(all);
    let mut pieces = vec![
        ("large", iri(all.first())),
        ("second", iri(all.get(1))),
        ("smallest", iri(all.last())),
        ("few_objects", iri(most(all, |it| if has_groups(it) { per_object(it) } else { 0.0 }))),
        ("many_objects", iri(most(all, |it| it.objects.distinct_keys()))),
        ("transitive", iri(transitive)),
        ("start", transitive.and_then(some_subject)),
        ("subject", all.iter().find_map(some_subject)),
    ];
    pieces.extend(of_texts(all));
    pieces.extend(of_numbers(all));
    pieces.push(("dates", dates(all)));
    pieces.into_iter().filter_map(|(name, piece)| Some((name, piece?))).collect()
}

fn has_groups(predicate: &Predicate) -> bool {
    predicate.objects.distinct_keys() > 1.0
}

fn some_subject(predicate: &Predicate) -> Option<String> {
    predicate.some_subject.as_ref().map(|(_, iri)| iri.to_string())
}

/// The first of those with the highest measure, if that is above zero.
fn most(all: &[Predicate], measure: impl Fn(&Predicate) -> f64) -> Option<&Predicate> {
    let candidates = all.iter().rev().filter(|it| measure(it) > 0.0);
    candidates.max_by(|a, b| measure(a).total_cmp(&measure(b)))
}

/// Binds `?o` to those objects that pass `test`, of which there are `fitting`.
fn pattern(predicate: &Predicate, fitting: u64, test: &str) -> String {
    let filter =
        if fitting < predicate.triples { format!(" FILTER({test})") } else { String::new() };
    format!("?s {} ?o .{filter}", predicate.iri)
}

fn of_texts(all: &[Predicate]) -> [(&'static str, Option<String>); 5] {
    let beginning = |it: &Predicate| it.beginnings.values().find(|it| !it.is_empty()).cloned();
    let labels = all.iter().find(|it| it.iri == LABEL && beginning(it).is_some());
    let texts = labels.or_else(|| most(all, |it| it.texts as f64));
    let is_text = "LANG(?o) != '' || DATATYPE(?o) = xsd:string";
    let word = texts.and_then(beginning);
    let tagged = most(all, |it| it.tagged_texts as f64);
    [
        ("texts", texts.map(|it| pattern(it, it.texts, is_text))),
        ("letter", word.as_ref().and_then(|word| word.chars().last()).map(String::from)),
        ("word", word),
        ("tagged", tagged.map(|it| it.iri.clone())),
        ("language", tagged.and_then(|it| it.some_language.clone())),
    ]
}

fn of_numbers(all: &[Predicate]) -> [(&'static str, Option<String>); 4] {
    let numbers = most(all, |it| it.numbers as f64);
    let mut sample: Vec<f64> =
        numbers.iter().flat_map(|it| it.some_numbers.values()).copied().collect();
    sample.sort_by(f64::total_cmp);
    [
        (
            "numbers",
            numbers.map(|it| {
                pattern(it, it.numbers, &format!("isNumeric(?o) && ABS(?o) < {LARGEST_NUMBER:e}"))
            }),
        ),
        ("p50", cut(&sample, 50)),
        ("p70", cut(&sample, 70)),
        ("p95", cut(&sample, 95)),
    ]
}

/// A bound just below the percentile. It lies between two values, so that rounding decides nothing.
fn cut(sorted: &[f64], percent: usize) -> Option<String> {
    let value = *sorted.get(sorted.len() * percent / 100)?;
    let below = sorted.iter().rfind(|other| **other < value).copied().unwrap_or(value - 1.0);
    Some(format!("{:e}", below / 2.0 + value / 2.0))
}

/// SPARQL 1.1 defines `YEAR` on `xsd:dateTime` only, so that is preferred.
fn dates(all: &[Predicate]) -> Option<String> {
    let with_time = most(all, |it| it.date_times as f64);
    let with_time = with_time
        .map(|it| pattern(it, it.date_times, "DATATYPE(?o) = xsd:dateTime && DAY(?o) > 0"));
    let days = most(all, |it| it.dates as f64);
    with_time.or(days.map(|it| pattern(it, it.dates, "DATATYPE(?o) = xsd:date && DAY(?o) > 0")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_is_no_value_of_the_sample() {
        let sorted = [1.0, 2.0, 2.0, 4.0];
        let cuts = [0, 50, 95].map(|percent| cut(&sorted, percent).unwrap());
        assert_eq!(cuts, ["5e-1", "1.5e0", "3e0"]);
        assert_eq!(cut(&[], 50), None);
    }
}
