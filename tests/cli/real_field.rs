//! The official files of BSBM, LUBM, SP2Bench and WatDiv, on real stores.

use crate::real::{data, with_stores};
use crate::support::*;
use std::collections::BTreeSet;

const THREE_STORES: &str = "--store embedded --store oxigraph --store fuseki";

/// Exit code 0 says that no two stores differ, and this that they were held against each other.
fn assert_compared(run: &Outcome, except: &str) {
    for result in run.report()["results"].as_array().unwrap() {
        let query = result["query"].as_str().unwrap();
        let is_open = query == except || query.starts_with('U');
        assert!(is_open || result["compared"] != "nothing", "{result}");
    }
}

#[test]
#[ignore = "needs real stores and data"]
fn three_stores_agree_on_each_mix_of_bsbm() {
    let sandbox = with_stores("oxigraph fuseki");
    let bsbm = format!("{}/field/bsbm", data());
    let official = format!("--dataset {bsbm}/bsbm-100.nt.gz");
    for (mix, source, more) in [
        ("explore", "queries/explore", String::new()),
        ("bi", "queries/bi", String::new()),
        (
            "update",
            "usecases/exploreAndUpdate/sparql.txt",
            format!("--set transactions={bsbm}/transactions.nt.gz"),
        ),
    ] {
        sandbox.bench(&format!("import bsbm {bsbm}/{source} --out {mix}")).exits(0);
        let [bundled, imported] =
            [format!("bsbm-{mix}"), format!("{mix}/workload.toml {more} {official}")].map(|what| {
                sandbox.bench(&format!("run {what} {THREE_STORES} --warmup 0 --passes 3")).exits(0)
            });
        assert_eq!(bundled.field("mix", "query"), imported.field("mix", "query"));
        // What DESCRIBE gives is left to the store, and the official Q7 of the BI mix cuts rows that tie.
        assert_compared(&bundled, "Q9");
        assert_compared(&imported, if mix == "bi" { "Q7" } else { "Q9" });
        sandbox.bench(&format!("run bsbm-{mix} {official} --warmup 0 --passes 1")).exits(0);
    }
}

#[test]
#[ignore = "needs real stores and data"]
fn generated_data_has_the_classes_and_properties_of_the_official() {
    let sandbox = Sandbox::with(&[(
        "words.rq",
        "SELECT DISTINCT ?word { { [] ?word [] } UNION { [] a ?word } \
         FILTER(!REGEX(STR(?word), '/instances/|2002/07/owl')) }",
    )]);
    for (name, official) in [("bsbm", "field/bsbm/bsbm-100.nt.gz"), ("lubm", "lubm-1-0.nt.gz")] {
        sandbox.bench(&format!("generate {name}")).exits(0);
        let [ours, theirs] = [format!("{name}.nt"), format!("{}/{official}", data())].map(|file| {
            let run = sandbox.bench(&format!("run words.rq --warm 1 --dataset {file}")).exits(0);
            run.field("warm", "digest")
        });
        assert_eq!(ours, theirs, "{name}");
    }
}

#[test]
#[ignore = "needs real stores and data"]
fn sp2bench_gives_its_published_answers() {
    let folder = format!("{}/field/sp2bench", data());
    let line =
        format!("run {folder}/queries --warmup 0 --warm 1 --dataset {folder}/sp2b_10k.n3.gz");
    let run = Sandbox::new().bench(&line).exits(0);
    let rows = "1 147 846 9 0 23226 155 155 229 0 184 4 166 10";
    assert_eq!(run.field("warm", "rows")[..14].join(" "), rows);
    assert_eq!(run.field("warm", "boolean")[14..], ["true", "true", "false"]);
}

#[test]
#[ignore = "needs real stores and data"]
fn watdiv_is_imported_whole_and_has_fresh_values_for_each_repetition() {
    let sandbox = with_stores("oxigraph");
    let folder = format!("{}/field/watdiv", data());
    assert_eq!(sandbox.bench(&format!("import watdiv {folder}/templates")).exits(0).stderr, "");
    let stores = "--store oxigraph --store embedded";
    let line = format!("run workload.toml {stores} --dataset {folder}/watdiv-1.nt.gz");
    let run = sandbox.bench(&line).exits(0);
    let of_c3 = run.samples.iter().filter(|it| it["query"] == "C3" && it["phase"] == "warm");
    assert_eq!(Vec::from_iter(of_c3.map(|sample| &sample["rows"])), [4798; 10]);
    assert_eq!(BTreeSet::from_iter(run.field("warm", "text")).len(), 3 + 17 * 5);
}

#[test]
#[ignore = "needs real stores and data"]
fn three_stores_agree_on_the_probe_of_official_data() {
    let sandbox = with_stores("oxigraph fuseki");
    for (name, file) in [("bsbm", "bsbm/bsbm-100.nt.gz"), ("dblp", "sp2bench/sp2b_10k.n3.gz")] {
        sandbox.bench(&format!("generate probe {}/field/{file} --out {name}", data())).exits(0);
        let line = format!("run {name}/workload.toml {THREE_STORES} --warmup 0 --warm 1");
        let run = sandbox.bench(&line).exits(0);
        assert!(run.field("warm", "query").len() >= 3 * 60);
        assert_compared(&run, "");
    }
}
