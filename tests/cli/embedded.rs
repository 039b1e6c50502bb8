//! GeoSPARQL in `bench serve`, and the workload that `bench import compliance` makes.

use crate::serve::http;
use crate::support::*;

const PREFIXES: &str = "PREFIX : <x:> PREFIX geo: <http://www.opengis.net/ont/geosparql#> PREFIX sf: <http://www.opengis.net/ont/sf#> \
    PREFIX geof: <http://www.opengis.net/def/function/geosparql/> PREFIX uom: <http://www.opengis.net/def/uom/OGC/1.0/> \
    PREFIX epsg: <http://www.opengis.net/def/crs/EPSG/0/>\n";

const PARK: &str = r#"
:park geo:hasDefaultGeometry :lawn . :lawn a sf:Polygon ; geo:asWKT "POLYGON((0 0, 4 0, 4 2, 0 2, 0 0))"^^geo:wktLiteral .
:well geo:hasDefaultGeometry :spot . :spot geo:asWKT "<http://www.opengis.net/def/crs/EPSG/0/4326> POINT Z (1 3 9)"^^geo:wktLiteral .
:oak geo:sfWithin :park . :lawn geo:dimension 7 .
"#;

struct Served {
    _server: Background,
    url: String,
    sandbox: Sandbox,
}

fn park(flags: &str) -> Served {
    let sandbox = Sandbox::with(&[
        ("park.ttl", &format!("{PREFIXES}{PARK}")),
        ("open/more.nt", THREE_TRIPLES),
    ]);
    let (_server, url) = sandbox.serve(&format!("park.ttl {flags}"));
    Served { _server, url, sandbox }
}

impl Served {
    fn send(&self, kind: &str, text: &str) -> String {
        let headers = format!("Content-Type: application/sparql-{kind}\r\nAccept: text/csv\r\n");
        http(&self.url, "POST /sparql", &headers, &format!("{PREFIXES}{text}"))
    }

    /// The values of `?x`, in order. An unbound one is empty.
    #[track_caller]
    fn values(&self, pattern: &str) -> Vec<String> {
        let answer = self.send("query", &format!("SELECT ?x {{ {pattern} }} ORDER BY ?x"));
        assert!(answer.starts_with("HTTP/1.1 200"), "{answer}");
        let body = answer.split_once("\r\n\r\n").unwrap().1;
        body.lines().skip(1).map(|line| line.trim_matches('"').to_owned()).collect()
    }

    #[track_caller]
    fn value(&self, expression: &str) -> String {
        self.values(&format!("BIND({expression} AS ?x)")).concat()
    }
}

fn wkt(text: &str) -> String {
    format!("'{}'^^geo:wktLiteral", text.replace("<#", "<http://www.opengis.net/def/crs/EPSG/0/"))
}

#[test]
fn a_relation_holds_in_all_four_pairings_whether_asserted_or_not() {
    let store = park("");
    for container in [":park", ":lawn"] {
        let inside = store
            .values(&format!("?x geo:sfWithin {container} FILTER(?x NOT IN (:park, :lawn, :oak))"));
        assert_eq!(inside, ["x:spot", "x:well"]);
    }
    assert!(store.values("?x geo:sfWithin :park").contains(&"x:oak".to_owned()));
    assert_eq!(
        store.values(&format!("?x geo:sfEquals {}", wkt("POINT(3 1)"))),
        ["x:spot", "x:well"]
    );
    assert_eq!(park("--no-rewrite").values("?x geo:sfWithin :park"), ["x:oak"]);
}

#[test]
fn a_geometrys_properties_are_inferred_where_the_data_is_silent() {
    let store = park("");
    assert_eq!(store.values("?g geo:dimension ?x"), ["0", "7"]);
    assert_eq!(store.values("?g geo:coordinateDimension ?x"), ["2", "3"]);
    assert_eq!(store.values("?x geo:isSimple true ; geo:isEmpty false"), ["x:lawn", "x:spot"]);
}

#[test]
fn entailment_is_off_until_asked_for_and_follows_updates() {
    assert!(park("").values("?x a geo:Feature").is_empty());
    let store = park("--rdfs");
    assert_eq!(store.values("?x a geo:Feature"), ["x:park", "x:well"]);
    assert_eq!(store.values("?x a sf:Surface"), ["x:lawn"]);
    assert_eq!(store.values(":park geo:hasGeometry ?x"), ["x:lawn"]);
    store.send("update", "DELETE DATA { :lawn a sf:Polygon }");
    assert!(store.values("?x a sf:Surface").is_empty());
}

#[test]
fn each_operation_of_an_update_may_declare_prefixes() {
    let store = park("");
    store.send("update", "INSERT DATA { :a :p '; PREFIX' } ; # then\n prefix : <y:> PREFIX b: <b:> INSERT DATA { :a <x:p> 1 } ; BASE <z:/> INSERT DATA { b:a <x:p> 1 . <c> <x:p> 1 }");
    assert_eq!(store.values("?x :p ?o"), ["b:a", "x:a", "y:a", "z:/c"]);
}

#[test]
fn systems_units_and_formats_mix() {
    let store = park("");
    let near = |expression: String, wanted: f64, margin: f64| {
        let got: f64 = store.value(&expression).parse().unwrap();
        assert!((got - wanted).abs() < margin, "{expression} is {got}");
    };
    // A degree of the equator is its radius, 6,378,137 m, times pi / 180.
    let origin = wkt("POINT(0 0)");
    let east = wkt("<#4326> POINT(0 1)");
    near(format!("geof:distance({origin}, {east}, uom:metre)"), 111_319.490_8, 1e-3);
    near(
        format!("geof:distance({origin}, {east}, <http://qudt.org/vocab/unit/KiloM>)"),
        111.319_49,
        1e-5,
    );
    near(format!("geof:maxX(geof:transform({east}, epsg:3857))"), 111_319.490_8, 1e-3);
    near(
        format!("geof:metricArea({})", wkt("<#27700> POLYGON((0 0, 30 0, 0 10, 0 0))")),
        150.0,
        1e-9,
    );
    for format in ["asWKT", "asGML", "asGeoJSON"] {
        assert_eq!(
            store.value(&format!("geof:sfEquals(geof:{format}({east}), {})", wkt("POINT(1 0)"))),
            "true"
        );
    }
    for (aggregate, shape) in [
        ("aggUnion", "MULTIPOINT(0 0, 2 1)"),
        ("aggBoundingBox", "POLYGON((0 0, 2 0, 2 1, 0 1, 0 0))"),
    ] {
        let group = format!(
            "SELECT (geof:{aggregate}(?g) AS ?all) {{ VALUES ?g {{ {origin} {} {origin} }} }}",
            wkt("POINT(2 1)")
        );
        assert_eq!(
            store.values(&format!("{{ {group} }} BIND(geof:sfEquals(?all, {}) AS ?x)", wkt(shape))),
            ["true"]
        );
    }
}

#[test]
fn what_is_unknown_or_broken_is_an_error_of_its_expression() {
    let store = park("");
    let origin = wkt("POINT(0 0)");
    let deep = "GEOMETRYCOLLECTION(".repeat(50_000);
    for other in ["<#999999> POINT(0 0)", "POINT(0", "POINT(NaN 0)", "POINT(0 100)", &deep] {
        assert_eq!(store.value(&format!("geof:metricDistance({origin}, {})", wkt(other))), "");
    }
    assert_eq!(store.value(&format!("geof:distance({origin}, {origin}, uom:league)")), "");
    assert_eq!(store.value(&format!("geof:metricDistance({origin}, {origin})")), "0");
}

#[test]
fn the_server_reads_and_reaches_only_what_it_was_allowed() {
    let other = Mock::answering(|_| reply("application/n-triples", THREE_TRIPLES));
    let store = park("--allow-load open");
    let load = |source: &str| store.send("update", &format!("LOAD <{source}>"))[9..10].to_owned();
    let file = |name: &str| format!("file://{}", store.sandbox.path(name).display());
    std::os::unix::fs::symlink("../park.ttl", store.sandbox.path("open/link.ttl")).unwrap();
    for refused in
        [file("park.ttl"), file("open/../park.ttl"), file("open/link.ttl"), other.url.clone()]
    {
        assert_eq!(load(&refused), "4", "{refused}");
    }
    assert!(
        !store
            .send("query", &format!("ASK {{ SERVICE <{}> {{ ?s ?p ?o }} }}", other.url))
            .starts_with("HTTP/1.1 200")
    );
    assert!(other.all_requests().is_empty());
    assert_eq!(load(&file("open/more.nt")), "2");
    assert_eq!(store.values("?x :p ?o").len(), 3);

    let allowed = park("--allow-http");
    allowed.send("update", &format!("LOAD <{}>", other.url));
    assert_eq!(allowed.values("?x :p ?o").len(), 3);
}

#[test]
fn a_query_past_a_limit_is_refused_and_the_server_lives_on() {
    let store = park("");
    for text in
        [format!("ASK {}", "{".repeat(300)), format!("ASK {{ FILTER(1{}) }}", "+1".repeat(30_000))]
    {
        let answer = store.send("query", &text);
        assert!(answer.starts_with("HTTP/1.1 400") && answer.contains("limits"), "{answer}");
    }
    assert_eq!(store.value(&format!("1{}", "+1".repeat(2_000))), "2001");
}

#[test]
fn an_imported_workload_takes_alternatives_and_is_scored_by_module() {
    let answer = |value: &str| {
        format!(
            "<sparql xmlns='http://www.w3.org/2005/sparql-results#'><head><variable name='x'/></head><results><result><binding name='x'><literal>{value}</literal></binding></result></results></sparql>"
        )
    };
    let sandbox = Sandbox::with(&[
        (
            "suite/gsb_dataset/dataset.rdf",
            "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'><r:Seq r:about='x:a'/></r:RDF>",
        ),
        ("suite/gsb_queries/query-r01.rq", "SELECT ('a' AS ?x) {}"),
        ("suite/gsb_answers/query-r01.srx", &answer("b")),
        ("suite/gsb_answers/query-r01-alternative-1.srx", &answer("a")),
        ("suite/gsb_queries/query-r07.rq", "SELECT ('a' AS ?x) {}"),
        ("suite/gsb_answers/query-r07.srx", &answer("b")),
    ]);
    sandbox.bench("import compliance nowhere").exits(2).says("gsb_queries");
    sandbox.bench("import compliance suite --out made").exits(0);
    let report =
        sandbox.bench("run made/workload.toml").exits(1).prints("stricter about spelling").report();
    let scores: Vec<String> = report["scores"]
        .as_array()
        .unwrap()
        .iter()
        .map(|score| format!("{} {}", score["group"], score["percent"]))
        .collect();
    assert_eq!(scores, ["\"Core\" 100.0", "\"Geometry\" 0.0", "null 50.0"]);
}

#[test]
fn triple_terms_pass_from_a_data_file_to_a_checked_answer() {
    let queries = workload(&[
        ("said", "SELECT ?t { ?r rdf:reifies ?t }", ""),
        ("copy", "CONSTRUCT WHERE { ?s ?p ?o }", "expect.rows = 3"),
        ("who", "SELECT ?w { ?s <x:p> 01 {| <x:by> ?w |} }", "expect.rows = 1"),
    ]);
    let sandbox = Sandbox::with(&[
        ("d.ttl", "[] <x:p> 01 {| <x:by> 'w'@ar--rtl |} ."),
        ("w.toml", &format!("dataset = 'd.ttl'\n{queries}")),
    ]);
    sandbox.bench("check w.toml").exits(0);
    sandbox.bench("run w.toml --warm 1").exits(0);
    sandbox.bench("record w.toml").exits(0).prints("answers recorded: 3");
    assert_eq!(sandbox.bench("run w.toml --warm 1").exits(0).field("warm", "checked"), ["true"; 3]);
}

#[test]
fn a_date_that_may_or_may_not_be_in_a_list_is_unknown_whatever_its_length() {
    let ask = |others: &str| {
        let test = format!("?day NOT IN ({others} '2020-01-01Z'^^xsd:date)");
        format!("ASK {{ BIND('2020-01-01'^^xsd:date AS ?day) FILTER({test}) }}")
    };
    let [short, long] = ["1,", "1, 2, 3, 4, 5, 6, 7, 8, 9,"].map(ask);
    let queries = workload(&[("short", &short, ""), ("long", &long, "")]);
    let run = Sandbox::with(&[("w.toml", &queries)]).bench("run w.toml").exits(0);
    assert_eq!(run.field("warm", "boolean"), ["false"; 2]);
}
