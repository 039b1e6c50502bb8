//! Every store that can be installed gets a fair run.

use crate::real::{data, flags, with_stores};
use crate::support::*;

const ALL: &str = "embedded oxigraph fuseki fuseki-6 fuseki-geosparql fuseki-geosparql-6 rdf4j \
    rdf4j-lucene virtuoso virtuoso-7.2.16 blazegraph rdflib redland";
const FIVE: &str = "blazegraph virtuoso fuseki rdf4j oxigraph";
const ONCE: &str = "--warm 1 --warmup 0";

/// The cells of a table that `bench` printed, without its header.
fn cells(table: &str) -> impl Iterator<Item = Vec<&str>> {
    let rows = table.lines().skip(2).take_while(|line| !line.is_empty());
    rows.map(|row| row.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).collect())
}

/// What the manual says of a store: each outcome other than `yes`, with its checks.
fn summary(table: &str) -> String {
    let of_outcome = |outcome: &str| {
        let checks: Vec<&str> =
            cells(table).filter(|row| row[1] == outcome).map(|row| row[0]).collect();
        (!checks.is_empty()).then(|| format!("{}: {}", outcome.to_lowercase(), checks.join(", ")))
    };
    let exceptions = ["NO", "partly", "unsupported", "not tried"].map(of_outcome);
    let exceptions: Vec<String> = exceptions.into_iter().flatten().collect();
    let works = cells(table).filter(|row| row[1] == "yes").count();
    format!("{works} of {} | {}", cells(table).count(), exceptions.join("; "))
}

#[test]
#[ignore = "needs real stores and data"]
fn the_manual_s_table_of_stores_is_what_the_live_check_finds() {
    let sandbox = with_stores(ALL);
    let row = |store: &str| {
        let checked = sandbox.bench(&format!("check --live --store {store}"));
        format!("| `{store}` | {} |\n", summary(&checked.stdout)).replace("|  |", "| |")
    };
    let table: String = ALL.split(' ').map(row).collect();
    assert!(
        include_str!("../../docs/stores.md").contains(&table),
        "the manual should have:\n{table}"
    );
}

#[test]
#[ignore = "needs real stores and data"]
fn the_quickstart_is_right_or_unsupported_on_every_store() {
    let run = with_stores(ALL).bench(&format!("run {ONCE}{}", flags(ALL))).exits(0);
    let statuses = run.field("warm", "status");
    let unsupported = statuses.iter().filter(|status| *status == "unsupported").count();
    assert_eq!((statuses.len(), unsupported), (13 * 8, 4 * 3 + 4));
}

#[test]
#[ignore = "needs real stores and data"]
fn lubm_is_right_on_six_stores() {
    let sandbox = with_stores(&format!("{FIVE} rdflib"));
    let run = sandbox.bench(&format!("run lubm {ONCE}{}", flags(FIVE))).exits(0);
    assert_eq!(run.field("warm", "checked"), ["true"; 5 * 14]);
    let run = sandbox.bench(&format!("run lubm {ONCE} --store rdflib --skip Q2")).exits(0);
    assert_eq!(run.field("warm", "checked"), ["true"; 13]);
}

#[test]
#[ignore = "needs real stores and data"]
fn the_update_scenario_passes_on_five_stores() {
    let sandbox = with_stores(FIVE);
    sandbox.write("q.rq", "SELECT ?feature ?shape { ?feature geo:hasGeometry ?shape }");
    let line = format!("generate updates {}/scalability_10K.nt --queries q.rq --out u", data());
    sandbox.bench(&line).exits(0);
    let run = sandbox.bench(&format!("run u/workload.toml{}", flags(FIVE))).exits(0);
    assert_eq!(run.field("scenario", "checked"), ["true"; 5 * (68 + 10)]);
    run.prints("no, by the graph store protocol").prints("at its largest");
}

#[test]
#[ignore = "needs real stores and data"]
fn jena_reads_gml_of_the_former_namespace_in_any_graph_and_the_report_says_so() {
    let sandbox = with_stores("fuseki-geosparql");
    sandbox.bench(&format!("import compliance {}/compliance --out c", data())).exits(0);
    let run = sandbox.bench("run c/workload.toml --store fuseki-geosparql");
    run.prints("96 of 103").prints("its file changed the data");

    let point = "<Point xmlns='http://www.opengis.net/ont/gml' srsName='http://www.opengis.net/def/crs/OGC/1.3/CRS84'><pos>1 1</pos></Point>";
    let gml = "<http://www.opengis.net/ont/geosparql#gmlLiteral>";
    sandbox.write("d.nq", format!("<x:a> <x:shape> \"{point}\"^^{gml} <x:g> .\n"));
    let within = r#"ASK { GRAPH <x:g> { ?a ?p ?gml } FILTER geof:sfWithin(?gml, "POLYGON((0 0, 2 0, 2 2, 0 2, 0 0))"^^geo:wktLiteral) }"#;
    sandbox.write("w.toml", workload(&[("within", within, "expect.boolean = true")]));
    sandbox.bench("run w.toml --dataset d.nq --store fuseki-geosparql").exits(0);
}

#[test]
#[ignore = "needs real stores and data"]
fn virtuoso_tests_a_point_exactly_and_not_by_its_bounding_box() {
    let line = format!("run synthetic --only '*_Join_Within_*' {ONCE} --store virtuoso");
    let run = with_stores("virtuoso").bench(&line).exits(0);
    assert_eq!(run.field("warm", "rows"), ["218", "9", "0", "0"]);
}

#[test]
#[ignore = "needs real stores and data"]
fn the_rule_for_virtuoso_s_paths_changes_no_answer() {
    let sandbox = with_stores("virtuoso");
    let path = "geo:hasGeometry/geo:asWKT";
    let queries = [
        format!("SELECT ?town {{ ?town {path} ?a, ?b FILTER(isLiteral(?b)) }}"),
        format!("SELECT ?town {{ ?town rdf:type|{path} ?a }}"),
        format!("SELECT ?town {{ ?town rdf:type|<x:p>/{path} ?a }}"),
    ];
    sandbox.write("q.txt", queries.join("\n"));
    let data =
        "<x:a> a <x:Town> ; geo:hasGeometry [ geo:asWKT 'POINT(1 1)' ] . <x:b> <x:p> <x:a> .";
    sandbox.write("d.ttl", format!("PREFIX geo: <http://www.opengis.net/ont/geosparql#> {data}"));
    let line = format!("run q.txt --dataset d.ttl {ONCE} --store embedded --store virtuoso");
    let run = sandbox.bench(&line).exits(0);
    assert_eq!(run.field("warm", "rows"), ["1", "2", "2", "1", "2", "2"]);
}
