//! Where SPARQL and GeoSPARQL are easily got wrong.

use crate::support::{rows, rows_and_warnings, store_of, store_with, update};
use bench_geosparql::Options;

fn value(expression: &str) -> String {
    let row = rows(&store_of(""), &format!("BIND({expression} AS ?v)")).concat();
    row.trim_start_matches("v=").replace("^^<http://www.opengis.net/ont/geosparql#", "^^<")
}

fn wkt(text: &str) -> String {
    format!("'{text}'^^geo:wktLiteral")
}

#[test]
fn a_literal_keeps_its_spelling_and_its_datatype() {
    let store = store_of(":a :p '01'^^xsd:int . :b :p 1, 01");
    for (pattern, wanted) in [
        (":a :p ?v", r#"v="01"^^<int>"#),
        ("SELECT ?s { ?s :p 01 }", "s=<x:b>"),
        ("SELECT (STR(?o) AS ?v) (DATATYPE(?o) AS ?w) { :a :p ?o }", r#"v="01" w=<int>"#),
        ("SELECT (IF(true, COALESCE(?o), 0) AS ?v) { :a :p ?o }", r#"v="01"^^<int>"#),
        (
            "SELECT (MAX(?o) AS ?v) (SAMPLE(?o) AS ?w) { :a :p ?o }",
            r#"v="01"^^<int> w="01"^^<int>"#,
        ),
        ("SELECT (COUNT(DISTINCT ?o) AS ?v) { ?s :p ?o FILTER(?o = 1) }", r#"v="3"^^<integer>"#),
        ("SELECT ?s { ?s :p ?o FILTER(sameTerm(?o, STRDT('01', xsd:int))) }", "s=<x:a>"),
    ] {
        assert_eq!(rows(&store, pattern), [wanted], "{pattern}");
    }
    update(&store, "DELETE DATA { :b :p 1 }").unwrap();
    assert_eq!(rows(&store, ":b :p ?v"), [r#"v="01"^^<integer>"#]);
}

#[test]
fn each_operator_works_within_one_graph_and_does_not_see_its_name() {
    let store = store_of("GRAPH :g { :a :p :b, :c } GRAPH :h { :a :p :d ; :q :h }");
    for (pattern, wanted) in [
        ("GRAPH ?g { FILTER(BOUND(?g)) }", &[][..]),
        (
            "GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?s :q ?o } }",
            &[r#"g=<x:g> n="0"^^<integer>"#, r#"g=<x:h> n="1"^^<integer>"#],
        ),
        (
            "GRAPH ?g { SELECT ?o { ?s :p ?o } ORDER BY ?o LIMIT 1 }",
            &["g=<x:g> o=<x:b>", "g=<x:h> o=<x:d>"],
        ),
        ("GRAPH ?g { :a :q ?o MINUS { :a :p ?other } }", &["g=<x:h> o=<x:h>"]),
        ("GRAPH ?g { VALUES ?g { :h :none } }", &["g=<x:h>"]),
        ("GRAPH ?g { OPTIONAL { :a :p ?g } }", &[]),
        ("GRAPH :none { BIND(1 AS ?v) }", &[]),
    ] {
        assert_eq!(rows(&store, pattern), wanted, "{pattern}");
    }
}

#[test]
fn a_path_of_no_length_has_its_constants_and_the_nodes_of_the_graph() {
    let store = store_of(":a :p :b");
    assert_eq!(rows(&store, ":absent :p* ?v"), ["v=<x:absent>"]);
    assert_eq!(rows(&store, "?v :p? :absent"), ["v=<x:absent>"]);
    assert_eq!(rows(&store, "VALUES ?v { :absent :b } ?v :p* ?v"), ["v=<x:b>"]);
    assert_eq!(rows(&store, ":a (:p|:p) ?v").len(), 2);
}

#[test]
fn group_concat_gives_a_plain_string() {
    let pattern = "SELECT (GROUP_CONCAT(?o) AS ?v) { VALUES ?o { 'a'@en 'b'@en } }";
    assert_eq!(rows(&store_of(""), pattern), [r#"v="a b""#]);
}

#[test]
fn a_labelled_blank_node_belongs_to_one_solution() {
    let made =
        "SELECT (BNODE('a b') AS ?a) (BNODE('a b') AS ?b) (BNODE('c') AS ?c) { VALUES ?n { 1 1 } }";
    let pattern =
        format!("SELECT (COUNT(DISTINCT ?a) AS ?v) {{ {{ {made} }} FILTER(?a = ?b && ?a != ?c) }}");
    assert_eq!(rows(&store_of(""), &pattern), [r#"v="2"^^<integer>"#]);
}

#[test]
fn a_new_value_is_made_once_for_each_row_of_its_own_place() {
    let store = store_of(":a :p 1, 2 . :b :q 1, 2, 3");
    for (pattern, wanted) in [
        (":a :p ?o BIND(UUID() AS ?id) :b :q ?other", 2),
        (":b :q ?other { :a :p ?o BIND(UUID() AS ?id) }", 2),
        (":a :p ?o . :b :q ?other BIND(UUID() AS ?id)", 6),
    ] {
        assert_eq!(
            rows(&store, &format!("SELECT DISTINCT ?id {{ {pattern} }}")).len(),
            wanted,
            "{pattern}"
        );
    }
}

#[test]
fn a_limit_ends_a_query_that_could_never_finish() {
    let store = store_of(&(0..1000).map(|number| format!(":a :p {number} . ")).collect::<String>());
    let endless = ":a :p ?a, ?b, ?c, ?d, ?e, ?f";
    assert_eq!(rows(&store, &format!("SELECT * {{ {endless} }} LIMIT 3")).len(), 3);
    assert_eq!(
        rows(&store, &format!("VALUES ?v {{ 1 2 }} FILTER EXISTS {{ {endless} }}")).len(),
        2
    );
    let linked = "VALUES ?v { 1 2 3 4 5 } FILTER EXISTS { ?s :p ?a, ?b, ?c, ?d FILTER(?a != ?v) }";
    assert_eq!(rows(&store, linked).len(), 5);
}

#[test]
fn a_repeated_path_does_not_go_each_way() {
    let links: String =
        (0..100).map(|link| format!(":n{} :p :n{} . ", link / 10, link % 10)).collect();
    assert_eq!(rows(&store_of(&links), &format!(":n0 (:p{})+ ?v", "/:p".repeat(12))).len(), 10);
}

#[test]
fn a_relation_takes_a_literal_from_a_variable_in_any_order() {
    let points: String =
        (0..20).map(|x| format!(":n{x} geo:asWKT {} . ", wkt(&format!("POINT({x} 0)")))).collect();
    for pattern in
        ["?s geo:asWKT ?w . :n1 geo:sfEquals ?w", ":n1 geo:sfEquals ?w . ?s geo:asWKT ?w"]
    {
        assert_eq!(rows(&store_of(&points), &format!("SELECT ?s {{ {pattern} }}")), ["s=<x:n1>"]);
    }
}

#[test]
fn an_update_sees_entailed_triples_and_a_copy_does_not() {
    let store =
        store_with(Options { rdfs: true, ..Options::default() }, ":a a :C . :C rdfs:subClassOf :D");
    update(&store, "COPY DEFAULT TO :g").unwrap();
    assert_eq!(store.triples(), 4);
    update(&store, "INSERT { :b :has ?o } WHERE { :a ?p ?o }").unwrap();
    assert_eq!(rows(&store, ":b :has ?o"), ["o=<x:C>", "o=<x:D>"]);
}

#[test]
fn triple_terms_and_directions_are_stored_and_matched() {
    let store =
        store_of(":a :p 01 {| :source 'w'@ar--rtl |} . :b :says <<( :a :p <<( :c :q :a )>> )>>");
    assert_eq!(
        rows(&store, "<< :a ?p ?o >> :source ?w"),
        [r#"o="01"^^<integer> p=<x:p> w="w"@ar--rtl"#]
    );
    assert_eq!(
        rows(&store, "?s :says <<( ?a :p <<( ?c :q ?a )>> )>>"),
        ["a=<x:a> c=<x:c> s=<x:b>"]
    );
    assert_eq!(value("OBJECT(TRIPLE(:a, :p, 01))"), r#""01"^^<integer>"#);
    assert_eq!(value("LANGDIR('w'@ar--rtl)"), r#""rtl""#);
}

#[test]
fn only_a_serialisation_gives_a_node_its_shape() {
    let data = format!(
        ":a geo:asWKT {0} . :b :label {0} . :c :outline {0} . :outline rdfs:subPropertyOf geo:asWKT",
        wkt("POINT(1 1)")
    );
    for (rdfs, wanted) in [(false, &["s=<x:a>"][..]), (true, &["s=<x:a>", "s=<x:c>"])] {
        assert_eq!(
            rows(&store_with(Options { rdfs, ..Options::default() }, &data), "?s geo:sfEquals :a"),
            wanted
        );
    }
}

#[test]
fn a_broken_literal_is_named_only_if_it_costs_a_row() {
    let points: String = (0..40)
        .map(|x| format!("[] :whole {0} ; :mixed {0} . ", wkt(&format!("POINT({x} 0)"))))
        .collect();
    for index in [true, false] {
        let store = store_with(
            Options { index, ..Options::default() },
            &format!("{points} [] :mixed {}", wkt("POINT(7 7")),
        );
        let warnings = |property| {
            rows_and_warnings(
                &store,
                &format!("?s {property} ?x FILTER(geof:sfEquals(?x, {}))", wkt("POINT(1 0)")),
            )
            .1
        };
        assert!(warnings(":whole").is_empty());
        assert!(warnings(":mixed").concat().contains("POINT(7 7"));
    }
}

#[test]
fn members_and_heights_are_read_from_a_geometry() {
    let lines = wkt("MULTILINESTRING ZM((0 0 5 9, 1 1 -2 9), (2 2 3 -7, 3 3 4 20))");
    for (call, wanted) in [
        ("numGeometries(G)", r#""2"^^<integer>"#),
        ("geometryN(G, 2)", r#""LINESTRING ZM(2 2 3 -7, 3 3 4 20)"^^<wktLiteral>"#),
        ("geometryN(G, 0)", ""),
        ("geometryN(G, 3)", ""),
        ("minZ(G)", r#""-2"^^<double>"#),
        ("maxZ(G)", r#""5"^^<double>"#),
        ("maxZ(geof:centroid(G))", ""),
    ] {
        assert_eq!(
            value(&format!("geof:{}", call.replace("(G", &format!("({lines}")))),
            wanted,
            "{call}"
        );
    }
}

#[test]
fn an_aggregate_hull_takes_its_convexity() {
    let points: String = ["0 0", "6 0", "6 1", "3 1", "1 1", "1 3", "1 6", "0 6"]
        .map(|at| wkt(&format!("POINT({at})")))
        .join(" ");
    let area = |setting: &str| {
        let hull = format!("geof:area(geof:aggConcaveHull(DISTINCT ?g{setting}), uom:degree)");
        rows(&store_of(""), &format!("SELECT ({hull} AS ?v) {{ VALUES ?g {{ {points} }} }}"))
            .concat()
    };
    assert_eq!(area(", 1.0"), r#"v="23.5"^^<double>"#);
    assert_ne!(area(", 0"), area(", 1.0"));
    assert_eq!(area(""), area(", 0.5"));
}

#[test]
fn an_invalid_polygon_has_the_area_that_it_encloses() {
    for (shape, area) in [
        ("POLYGON((0 0, 10 10, 10 0, 0 10, 0 0))", 50),
        ("MULTIPOLYGON(((0 0, 6 0, 6 6, 0 6, 0 0)), ((3 3, 9 3, 9 9, 3 9, 3 3)))", 63),
        ("POLYGON((0 0, 2 0, 2 2, 0 2, 0 0), (5 5, 9 5, 9 9, 5 5))", 4),
    ] {
        for form in ["G", "geof:union(G, G)"] {
            let call = format!("geof:area({}, uom:degree)", form.replace('G', &wkt(shape)));
            assert_eq!(value(&call), format!(r#""{area}"^^<double>"#), "{call}");
        }
    }
}
