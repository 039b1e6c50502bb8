//! Updates, with and without entailment.

use crate::support::{rows, seeded, store_of, store_with, update};
use bench_geosparql::Options;
use proptest::prelude::*;
use proptest::sample::select;
use std::collections::BTreeSet;

const ALL: &str = "{ ?s ?p ?o } UNION { GRAPH ?g { } } UNION { GRAPH ?g { ?s ?p ?o } }";

fn triple() -> impl Strategy<Value = String> {
    let predicates = vec![
        "a",
        "a",
        ":n0",
        ":n0",
        ":n1",
        ":n1",
        ":n2",
        "rdfs:subClassOf",
        "rdfs:subPropertyOf",
        "rdfs:domain",
        "rdfs:range",
    ];
    (0..4, select(predicates), 0..4).prop_map(|(s, p, o)| format!(":n{s} {p} :n{o} . "))
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn entailment_after_updates_is_that_of_a_fresh_load(toggled in prop::collection::vec(triple(), 30)) {
        let with_rdfs = |data: &str| store_with(Options { rdfs: true, ..Options::default() }, data);
        let store = with_rdfs("");
        let mut triples = BTreeSet::new();
        for (step, triple) in toggled.iter().chain(&toggled[..15]).enumerate() {
            let is_new = !triples.remove(triple) && triples.insert(triple.clone());
            update(&store, &format!("{} DATA {{ {triple} }}", if is_new { "INSERT" } else { "DELETE" })).unwrap();
            if step % 5 == 4 {
                prop_assert_eq!(rows(&store, ALL), rows(&with_rdfs(&String::from_iter(triples.clone())), ALL));
            }
        }
    }
}

#[test]
fn a_request_that_fails_at_its_end_leaves_nothing() {
    let store = store_of(":a :p 1 . GRAPH :g { :a :p 2 }");
    let before = rows(&store, ALL);
    let all_kinds = "DELETE DATA { :a :p 1 } ; MOVE :g TO :h ; CREATE GRAPH :g ; CREATE GRAPH :i ; DROP NAMED ; INSERT DATA { :b :p 3 }";
    assert!(update(&store, &format!("{all_kinds} ; DROP GRAPH :none")).is_err());
    assert_eq!(rows(&store, ALL), before);
    update(&store, all_kinds).unwrap();
    assert_eq!(rows(&store, ALL), [r#"o="3"^^<integer> p=<x:p> s=<x:b>"#]);
}

#[test]
fn what_stays_survives_the_renumbering_after_many_deletions() {
    let store = store_of(":a geo:asWKT 'POINT(1 1)'^^geo:wktLiteral . GRAPH :g { :a :p 01 }");
    update(&store, "CREATE GRAPH :empty").unwrap();
    let before = rows(&store, ALL);
    let numbers: String = (0..110).map(|number| format!("{number} ")).collect();
    let many = format!(
        "INSERT {{ [] :n ?a }} WHERE {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }}"
    );
    update(&store, &many).unwrap();
    assert_eq!(store.triples(), 2 + 110 * 110);
    update(&store, "DELETE WHERE { ?s :n ?o }").unwrap();
    assert_eq!(rows(&store, ALL), before);
    assert_eq!(rows(&store, "?s geo:sfEquals 'POINT(1 1)'^^geo:wktLiteral"), ["s=<x:a>"]);
}
