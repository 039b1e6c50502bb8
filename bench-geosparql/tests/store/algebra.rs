//! However steps are reordered, random queries give the rows that spareval gives without its optimizer.

use crate::support::{PREFIXES, rows, seeded, spelt, store_of};
use oxrdf::Dataset;
use oxrdfio::{RdfFormat, RdfParser};
use proptest::prelude::*;
use proptest::sample::select;
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

fn variable() -> impl Strategy<Value = &'static str> + Clone {
    select(vec!["?a", "?b", "?c", "?d"])
}

fn term() -> impl Strategy<Value = &'static str> + Clone {
    prop_oneof![5 => variable(), 1 => select(vec![":n0", ":n1"])]
}

fn condition() -> impl Strategy<Value = String> {
    let forms =
        vec!["BOUND($1)", "!BOUND($1)", "$1 != $2", "$1 = $2 || !BOUND($2)", "STR($1) < STR($2)"];
    (select(forms), variable(), variable())
        .prop_map(|(form, a, b)| form.replace("$1", a).replace("$2", b))
}

fn pattern() -> impl Strategy<Value = String> {
    let triple = (term(), select(vec![":p", ":q", ":q", ":r", ":p/:r", ":r+"]), term())
        .prop_map(|(subject, predicate, object)| format!("{subject} {predicate} {object} ."));
    let values = variable().prop_map(|name| format!("VALUES {name} {{ :n0 :n2 UNDEF }}"));
    prop_oneof![8 => triple, 1 => values].prop_recursive(4, 9, 2, |inner| {
        let forms = vec![
            "LEFT RIGHT",
            "{ LEFT } { RIGHT }",
            "{ LEFT } UNION { RIGHT }",
            "LEFT OPTIONAL { RIGHT }",
            "LEFT OPTIONAL { RIGHT FILTER(TEST) }",
            "LEFT MINUS { RIGHT }",
            "{ LEFT FILTER(TEST) } RIGHT",
            "LEFT { RIGHT FILTER(TEST) }",
            "{ LEFT FILTER NOT EXISTS { ?a :r ?c FILTER(TEST) } } RIGHT",
            "LEFT { SELECT ?a ?b { RIGHT } }",
            "LEFT { SELECT DISTINCT ?a ?c { RIGHT } }",
            "LEFT { SELECT ?a (COUNT(?b) AS ?n) { RIGHT } GROUP BY ?a }",
            "LEFT { SELECT ?a (?e AS ?d) { { SELECT ?a ?b ?c { RIGHT } } BIND(COALESCE(?b, ?c) AS ?e) } }",
            "{ { LEFT } UNION { RIGHT } FILTER(TEST) }",
            "{ LEFT { SELECT DISTINCT ?a ?c { RIGHT } } FILTER(TEST) }",
            "{ LEFT OPTIONAL { RIGHT } FILTER(TEST) }",
            "LEFT GRAPH :g { RIGHT }",
        ];
        (select(forms), inner.clone(), inner, condition()).prop_map(|(form, left, right, test)| {
            form.replace("TEST", &test).replace("LEFT", &left).replace("RIGHT", &right)
        })
    })
}

fn triples() -> impl Strategy<Value = String> {
    let triple = (0..5, select(vec!["p", "q", "q", "r"]), 0..5)
        .prop_map(|(s, p, o)| format!(":n{s} :{p} :n{o} . "));
    prop::collection::vec(triple, 8..20).prop_map(|triples| triples.concat())
}

fn by_spareval(data: &str, pattern: &str) -> Vec<String> {
    let trig = format!("{PREFIXES} {data}");
    let dataset: Dataset =
        RdfParser::from_format(RdfFormat::TriG).for_slice(&trig).map(Result::unwrap).collect();
    let query =
        SparqlParser::new().parse_query(&format!("{PREFIXES} SELECT * {{ {pattern} }}")).unwrap();
    let evaluator = QueryEvaluator::new().without_optimizations();
    let Ok(QueryResults::Solutions(rows)) = evaluator.prepare(&query).execute(&dataset) else {
        unreachable!()
    };
    let mut rows: Vec<String> = rows.map(|row| spelt(&row.unwrap())).collect();
    rows.sort();
    rows
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_order_of_steps_gives_the_rows_of_the_algebra(
        default in triples(),
        named in triples(),
        patterns in prop::collection::vec(pattern(), 20),
    ) {
        let data = format!("{default} GRAPH :g {{ {named} }}");
        let store = store_of(&data);
        let mut found = 0;
        for pattern in patterns {
            let ours = rows(&store, &pattern);
            prop_assert!(ours == by_spareval(&data, &pattern), "{} on {}", pattern, data);
            found += ours.len();
        }
        prop_assert!(found > 0);
    }
}
