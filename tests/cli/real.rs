//! Real stores and real data. `.ci/real-tests` installs the stores and runs these; a missing piece fails.

use crate::support::*;
use std::collections::BTreeSet;

pub fn data() -> String {
    let folder = std::env::var("BENCH_TEST_DATA")
        .expect("BENCH_TEST_DATA names the folder of the test data");
    std::fs::canonicalize(folder).expect("BENCH_TEST_DATA exists").display().to_string()
}

/// With these stores installed. They are kept between tests, beside cargo's own files.
pub fn with_stores(stores: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[(
        "bench.toml",
        &format!("programs = '{}/programs'\ndata = '{}'", env!("CARGO_TARGET_TMPDIR"), data()),
    )]);
    sandbox.bench(&format!("install {stores}")).exits(0);
    sandbox
}

pub fn flags(stores: &str) -> String {
    stores.split(' ').map(|store| format!(" --store {store}")).collect()
}

#[test]
#[ignore = "needs real stores and data"]
fn scalability_gives_the_published_rows_cold_and_warm() {
    let stores = "embedded oxigraph fuseki-geosparql rdf4j rdf4j-lucene";
    let sandbox = with_stores(stores);
    let run = sandbox
        .bench(&format!("run scalability --cold 1 --warmup 0 --warm 1{}", flags(stores)))
        .exits(0);
    for phase in ["cold", "warm"] {
        assert_eq!(run.field(phase, "rows"), ["554", "2", "2"].repeat(5));
        assert_eq!(run.field(phase, "checked"), ["true"; 15]);
        assert_eq!(
            run.field(phase, "digest").into_iter().collect::<BTreeSet<_>>().len(),
            2,
            "the joins have the same answer"
        );
    }
    let listed = sandbox.bench("list stores").stdout;
    for store in &run.report()["stores"].as_array().unwrap()[1..] {
        assert!(
            store["load_ns"].as_u64() > Some(0) && store["disk_bytes"].as_u64() > Some(100_000),
            "{store}"
        );
        let line = listed
            .lines()
            .find(|line| line.starts_with(&format!("{} ", store["store"].as_str().unwrap())))
            .unwrap();
        assert!(line.contains(&format!("run at {}", store["version"].as_str().unwrap())), "{line}");
    }
    let again =
        sandbox.bench(&format!("run scalability --warmup 0 --warm 1{}", flags(stores))).exits(0);
    assert_eq!(again.field("load", "store"), ["embedded"], "the others are reused");
}

#[test]
#[ignore = "needs real stores and data"]
fn scalability_runs_against_a_server_started_by_hand() {
    let sandbox = with_stores("embedded");
    let (_server, url) = sandbox.serve("");
    let run =
        sandbox.bench(&format!("run scalability --cold 1 --warm 1 --load --store {url}")).exits(0);
    assert_eq!(run.field("warm", "rows"), ["554", "2", "2"]);
    assert_eq!(run.field("cold", "status"), ["skipped"; 3]);
}

#[test]
#[ignore = "needs real stores and data"]
fn a_store_that_fails_or_answers_with_nothing_is_never_ranked() {
    let sandbox = with_stores("virtuoso fuseki");
    // It does not inherit the rule that keeps spatial queries from it.
    sandbox.write("plain.toml", "extends = 'fuseki'");
    let run = sandbox
        .bench("run scalability --warmup 0 --warm 1 --store virtuoso --store plain.toml")
        .exits(1)
        .prints("HTTP 500");
    assert_eq!(run.field("warm", "status"), ["error", "ok", "ok", "wrong", "wrong", "wrong"]);
    assert_eq!(run.field("warm", "rows"), ["null", "2", "2", "0", "0", "0"]);
    assert_eq!(run.ranks("warm"), [None, None, Some(1), None, Some(1), None]);
}

#[test]
#[ignore = "needs real stores and data"]
fn every_store_loads_graphs_and_agrees_on_every_form_of_query() {
    let stores = "embedded oxigraph virtuoso fuseki fuseki-geosparql rdf4j rdf4j-lucene redland";
    let sandbox = with_stores(stores);
    let queries = workload(&[
        ("default", "SELECT ?s ?o { ?s <x:p> ?o }", "expect.rows = 3"),
        ("named", "SELECT ?o { GRAPH <http://x/it's> { ?s ?p ?o } }", "expect.rows = 2"),
        ("yes", "ASK { <x:a> ?p ?o }", "expect.boolean = true"),
        ("no", "ASK { <x:z> ?p ?o }", "expect.boolean = false"),
        ("graph", "CONSTRUCT { ?s <http://x/q> ?o } WHERE { ?s <x:p> ?o }", "expect.rows = 3"),
        ("no graph", "CONSTRUCT { ?s <http://x/q> ?o } WHERE { ?s <x:z> ?o }", "expect.rows = 0"),
    ]);
    sandbox.write(
        "w.toml",
        format!(
            "dataset.files = ['a b.nt', {{ path = 'g.ttl', graph = \"http://x/it's\" }}]\n{queries}"
        ),
    );
    sandbox.write("a b.nt", THREE_TRIPLES);
    sandbox.write("g.ttl", "\u{feff}<x:d> <x:q> 'é'@fr, 42 .");
    let run = sandbox.bench(&format!("run w.toml{}", flags(stores))).exits(0);
    assert!(run.ranks("warm").iter().all(Option::is_some), "{}", run.stdout);
}

#[test]
#[ignore = "needs real stores and data"]
fn stores_take_updates_and_switch_on_what_is_required() {
    let sandbox = with_stores("oxigraph virtuoso fuseki-geosparql rdf4j");
    sandbox.write(
        "d.ttl",
        "<x:a> a <x:Town> . <x:Town> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <x:Place> .",
    );
    let updates = workload(&[
        ("add", "INSERT DATA { <x:b> a <x:Town> }", ""),
        ("towns", "SELECT * { ?s a <x:Town> }", "expect.rows = 2"),
    ]);
    sandbox.write("u.toml", format!("dataset = 'd.ttl'\n{updates}"));
    sandbox
        .bench(&format!("run u.toml{}", flags("oxigraph virtuoso fuseki-geosparql rdf4j")))
        .exits(0);
    let places = "SELECT * { ?s a <x:Place> }";
    sandbox.write(
        "r.toml",
        format!(
            "dataset = 'd.ttl'\n{}",
            workload(&[
                ("plain", places, "expect.rows = 0"),
                ("inferred", places, "requires = ['rdfs']\nexpect.rows = 1")
            ])
        ),
    );
    sandbox.bench(&format!("run r.toml{}", flags("fuseki-geosparql rdf4j"))).exits(0);
}

#[test]
#[ignore = "needs real stores and data"]
fn virtuoso_s_row_cap_and_anytime_answer_are_not_ok() {
    let sandbox = with_stores("virtuoso");
    let slow = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i FILTER(STRLEN(CONCAT(STR(?a), STR(?d), STR(?g))) > 3) }";
    let queries = workload(&[
        ("capped", "SELECT ?s { ?s ?p ?o } LIMIT 150", ""),
        ("slow", slow, ""),
        ("fine", "SELECT ?s { ?s ?p ?o } LIMIT 99", ""),
    ]);
    sandbox.write("w.toml", format!("dataset = 'scalability_10K.nt'\n{queries}"));
    sandbox.write(
        "anytime.toml",
        "extends = 'virtuoso'\nparams.max_rows = 100\nsettings.parameters.timeout = 1000",
    );
    let run = sandbox
        .bench("run w.toml --store anytime.toml")
        .exits(1)
        .prints("X-SPARQL-MaxRows")
        .prints("S1TAT");
    assert_eq!(run.field("warm", "status"), ["partial", "partial", "ok"]);
    let run = sandbox.bench("run w.toml --store virtuoso --timeout 2s --skip capped").exits(1);
    assert_eq!(run.field("warm", "status"), ["timeout", "ok"]);
}

#[test]
#[ignore = "needs real stores and data"]
fn every_store_listens_on_the_loopback_address_only() {
    let stores = "embedded oxigraph virtuoso virtuoso-7.2.16 fuseki fuseki-6 fuseki-geosparql rdf4j blazegraph rdflib";
    for store in stores.split(' ') {
        let sandbox = with_stores(store);
        let run = sandbox.spawn(&format!("run --only 1 --warm 1000000 --out out --store {store}"));
        eventually("it answers", || sandbox.read("out/samples.jsonl").contains("\"warm\""));
        let addresses = listening(&format!("RDF_BENCH_PROCESS={}.", run.0.id()));
        assert!(
            !addresses.is_empty() && addresses.iter().all(|address| address.contains("0100007F:")),
            "{store}: {addresses:?}"
        );
    }
}

/// The addresses, as `/proc/net` writes them, on which the processes with this mark listen.
fn listening(mark: &str) -> Vec<String> {
    let processes = std::fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
    let ours = processes.filter(|process| {
        std::fs::read(process.join("environ"))
            .is_ok_and(|environment| String::from_utf8_lossy(&environment).contains(mark))
    });
    let files =
        ours.flat_map(|process| process.join("fd").read_dir().into_iter().flatten().flatten());
    let sockets: BTreeSet<String> = files
        .filter_map(|file| Some(file.path().read_link().ok()?.display().to_string()))
        .collect();
    let tables = ["tcp", "tcp6"]
        .map(|name| std::fs::read_to_string(format!("/proc/net/{name}")).unwrap_or_default())
        .concat();
    let rows = tables.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    rows.filter(|row| row[3] == "0A" && sockets.contains(&format!("socket:[{}]", row[9])))
        .map(|row| row[1].to_owned())
        .collect()
}
