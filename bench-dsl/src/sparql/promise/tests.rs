use super::*;
use crate::sparql::{Prefixes, Tokens};

fn promise(text: &str) -> Promise {
    Promise::of(&Tokens::of(&format!("PREFIX : <x:> {text}")), &Prefixes::built_in())
}

/// The rows, and each column that is not exact.
fn outline(text: &str) -> String {
    let promise = promise(text);
    let mut words = vec![format!("{:?}", promise.rows)];
    words.extend((promise.any_column == Freedom::Open).then(|| "*".to_owned()));
    for (column, freedom) in &promise.columns {
        words.push(match freedom {
            Freedom::Measured { share, amount } => format!("{column}:{share}+{amount:.3}"),
            other => format!("{column}:{other:?}"),
        });
    }
    words.join(" ")
}

#[test]
fn freedom_reaches_only_what_flows_from_its_source() {
    for (text, expected) in [
        ("SELECT ?limit { ?limit ?rand 'NOW()' } # LIMIT 1", "Bag"),
        ("SELECT ?t (COUNT(*) AS ?n) (SAMPLE(?w) AS ?x) { ?w :in ?t } GROUP BY ?t", "Bag x:Open"),
        ("SELECT (SAMPLE(?t) AS ?x) { ?w :in ?t } GROUP BY ?t", "Bag"),
        ("SELECT * { ?s :p ?o BIND(RAND() AS ?r) BIND(STR(?r) AS ?t) }", "Bag r:Open t:Open"),
        ("SELECT ?s { ?s :p ?o BIND(NOW() AS ?unused) }", "Bag"),
        ("SELECT ?s { ?s :p ?o FILTER(RAND() < 0.5) }", "Open"),
        ("SELECT ?s { BIND(RAND() AS ?r) FILTER EXISTS { ?s :p ?o FILTER(?o < ?r) } }", "Open"),
        ("SELECT (COUNT(*) AS ?n) { ?s :p ?o FILTER(RAND() < 0.5) }", "Bag n:Open"),
        ("SELECT DISTINCT ?s (UUID() AS ?u) { ?s :p ?o }", "Set u:Open"),
        ("SELECT DISTINCT ?s (GROUP_CONCAT(?o) AS ?all) { ?s :p ?o } GROUP BY ?s", "Bag all:Open"),
        ("SELECT REDUCED ?s { ?s :p ?o }", "Set"),
        ("SELECT DISTINCT ?s { { SELECT REDUCED ?s { ?s :p ?o } } }", "Bag"),
        (
            "SELECT (COUNT(?s) AS ?n) (MAX(?s) AS ?m) { { SELECT REDUCED ?s { ?s :p ?o } } }",
            "Bag n:Open",
        ),
        ("DESCRIBE :a", "Open"),
        ("ASK { FILTER(RAND() < 0.5) }", "Open"),
        ("ASK { { SELECT * { ?s ?p ?o } LIMIT 1 } }", "Bag"),
    ] {
        assert_eq!(outline(text), expected, "{text}");
    }
}

#[test]
fn a_subquery_s_cut_keeps_its_count_and_its_keys() {
    for (text, expected) in [
        ("SELECT * { { SELECT ?s ?o { ?s :p ?o } ORDER BY ?o LIMIT 3 } }", "Bag s:Open"),
        ("SELECT * { { SELECT ?s { ?s :p ?o } LIMIT 3 } ?s :q ?v }", "Open s:Open"),
        ("SELECT * { { SELECT ?s { ?s :p ?o } ORDER BY ?s LIMIT 3 } ?s :q ?v }", "Bag"),
        (
            "SELECT * { { SELECT ?s (MAX(?o) AS ?m) { ?s :p ?o } GROUP BY ?s ORDER BY ?s LIMIT 3 } ?m :q ?v }",
            "Bag",
        ),
        ("SELECT (COUNT(*) AS ?n) { { SELECT * { ?s ?p ?o } LIMIT 3 } }", "Bag"),
        ("SELECT ?s ?v { ?s :p ?o OPTIONAL { SELECT ?s ?v { ?s :q ?v } LIMIT 1 } }", "Set v:Open"),
    ] {
        assert_eq!(outline(text), expected, "{text}");
    }
}

#[test]
fn a_measure_keeps_its_tolerance_through_arithmetic() {
    for (expression, expected) in [
        ("?d / 1000", "Bag x:0.01+0.000"),
        ("ROUND(?d * 100) / 100", "Bag x:0.01+0.010"),
        ("geof:metricArea(?a)", "Bag x:0.02+0.000"),
        ("?d * ?d", "Bag x:0.02+0.000"),
        ("?d - 5", "Bag x:Computed"),
        ("geof:area(geof:buffer(?a, 1, uom:metre))", "Bag x:Computed"),
        ("<http://www.w3.org/2005/xpath-functions#string-length>(?a)", "Bag"),
        ("?a + 1", "Bag x:Calculated"),
        ("xsd:decimal(?a)", "Bag x:Calculated"),
    ] {
        let text = format!(
            "SELECT ({expression} AS ?x) {{ BIND(geof:distance(?a, ?b, uom:metre) AS ?d) FILTER(?d < 5) }}"
        );
        assert_eq!(outline(&text), expected, "{text}");
    }
}

#[test]
fn a_graph_is_open_by_its_predicates() {
    for (text, expected) in [
        (
            "CONSTRUCT { ?a :name ?n ; :hull ?h } { ?a :name ?n BIND(geof:convexHull(?a) AS ?h) }",
            "Set x:hull:Computed",
        ),
        ("CONSTRUCT WHERE { ?s ?p ?o } LIMIT 5", "Bag"),
        ("CONSTRUCT { ?s :q 1 } { ?s ?p ?o } LIMIT 5", "Set *"),
        ("CONSTRUCT { ?s :q ?o } { ?s :p ?o } ORDER BY ?s ?o LIMIT 5", "Bag"),
    ] {
        assert_eq!(outline(text), expected, "{text}");
    }
}

#[test]
fn the_order_ends_at_the_first_key_that_the_answer_does_not_show() {
    for (text, columns, is_total, is_sequence) in [
        ("SELECT ?s ?o { ?s :p ?o } ORDER BY DESC(?o)", "o", false, false),
        ("SELECT * { ?s :p ?o } ORDER BY (?o) ?s", "o,s", true, false),
        ("SELECT ?s { ?s :p ?o } ORDER BY ?o", "", false, false),
        ("SELECT ?s { ?s :p ?o } ORDER BY ?o ?s", "", true, true),
        ("SELECT ?s { ?s :p ?o } ORDER BY RAND() ?s", "", false, false),
        ("SELECT ?s { ?s :p ?o } ORDER BY geof:envelope(?o) ?s", "", false, false),
        (
            "SELECT ?s (COUNT(*) AS ?n) { ?s :p ?o } GROUP BY ?s ORDER BY COUNT(*)",
            "n",
            false,
            false,
        ),
        ("SELECT ?s ?o { ?s :p.q.r ?o } ORDER BY STRLEN(?o) bif:f(?s)", " key 1", false, false),
        ("SELECT * { { SELECT * { ?s :p ?o } ORDER BY ?o } }", "", false, false),
    ] {
        let promise = promise(text);
        let found: Vec<&str> = promise.order.iter().map(|key| key.column.as_str()).collect();
        assert_eq!(
            (found.join(",").as_str(), promise.is_total, promise.is_sequence),
            (columns, is_total, is_sequence),
            "{text}"
        );
    }
}

#[test]
fn a_text_that_is_no_sparql_is_judged_by_its_words() {
    assert_eq!(outline("SELECT ?s WHERE (?s, ?p, ?o) LIMIT 5"), "Bag *");
    assert_eq!(outline("SELECT ?s WHERE (?s, ?p, ?o) ORDER BY ?s"), "Bag");
}

#[test]
fn a_long_chain_of_operators_does_not_overflow_the_stack() {
    let text = format!("SELECT ?s {{ ?s :p ?o }} ORDER BY (?s{})", " || ?s".repeat(20_000));
    assert!(promise(&text).order.is_empty());
}
