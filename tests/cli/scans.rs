//! `--scan`, and parts of a workload that are given on the command line.

use crate::support::*;

fn scanned(expect: &str) -> Sandbox {
    let queries = workload(&[("q", "SELECT * { ?s ?p ?o FILTER(?o {{ test }}) }", expect)]);
    let head = "params = { test = '> \"0\"', file = 'd.nt' }\ndataset.files = ['{{ file }}']";
    Sandbox::with(&[
        ("w.toml", &format!("{head}\n{queries}")),
        ("d.nt", THREE_TRIPLES),
        ("e.nt", "<x:a> <x:p> \"1\" .\n"),
        ("twin.toml", "extends = 'embedded'"),
    ])
}

fn column(run: &Outcome, key: &str) -> Vec<String> {
    let results = run.report()["results"].as_array().unwrap().clone();
    results.iter().map(|result| result[key].as_str().unwrap().to_owned()).collect()
}

fn ranked(run: &Outcome) -> Vec<bool> {
    run.ranks("warm").iter().map(Option::is_some).collect()
}

#[test]
fn values_on_the_same_data_are_rivals_and_others_are_workloads_of_their_own() {
    let run =
        scanned("").bench(r#"run w.toml --scan 'test=!= 1,!= 2' --scan cache_mb=8,9"#).exits(0);
    assert_eq!(column(&run, "workload"), ["w"; 4]);
    assert_eq!(column(&run, "store")[1], "embedded (cache_mb=9) (test=!= 1)");
    let mut ranks = run.ranks("warm");
    ranks.sort();
    assert_eq!(ranks, [1, 2, 3, 4].map(Some));

    let run = scanned("").bench("run w.toml --scan file=d.nt,e.nt").exits(0);
    assert_eq!(column(&run, "workload"), ["w (file=d.nt)", "w (file=e.nt)"]);
    assert_eq!(run.field("warm", "rows"), ["3", "1"]);
}

#[test]
fn an_answer_that_differs_between_values_needs_a_witness_to_get_a_rank() {
    let line = r#"run w.toml --scan 'test=> "0",> "2",> "9"'"#;
    let alone = scanned("").bench(line).exits(0).prints("differs from that for another value");
    assert_eq!(ranked(&alone), [false; 3]);
    let with_twin =
        scanned("").bench(&format!("{line} --store embedded --store twin.toml")).exits(0);
    assert_eq!(ranked(&with_twin), [true, true, true, true, false, false]);
    let expected = scanned(r#"expect.rows = '{{ 3 if "0" in test else 1 }}'"#).bench(line).exits(1);
    assert_eq!(ranked(&expected), [true, true, false]);
}

#[test]
fn a_scan_is_resumed_and_merged_like_any_run() {
    let sandbox = scanned("");
    let line = "run w.toml --scan 'test=!= 1,!= 2' --warm 3";
    let whole = sandbox.bench(&format!("{line} --out out")).exits(0).field("warm", "workload");
    sandbox.cut_run_short(4);
    assert_eq!(sandbox.bench("run --resume out").exits(0).field("warm", "workload"), whole);
    sandbox.bench(&format!("{line} --out again")).exits(0);
    let merged = sandbox.bench("report out again --format json").json();
    let samples = merged["results"].as_array().unwrap().iter().map(|it| &it["warm"]["samples"]);
    assert_eq!(Vec::from_iter(samples), [6, 6]);
}

#[test]
fn a_scan_that_cannot_be_meant_is_refused() {
    for (flags, message) in [
        ("--scan tset=1,2", "did you mean `test`?"),
        ("--scan test", "names no values"),
        ("--scan test=1,2 --set test=3", "has a value already"),
        ("--scan cache_mb=1,many", "takes a value of type integer"),
    ] {
        scanned("").bench(&format!("run w.toml {flags}")).exits(2).says(message);
    }
}

#[test]
fn queries_a_dataset_and_an_execution_are_combined_on_the_command_line() {
    let sandbox = with_three_triples(&[]);
    sandbox.write("q.rq", "SELECT * { GRAPH my:g { ?s ?p ?o } }");
    sandbox.write(
        "parts/data.toml",
        "files = [{ path = 'e.nt', graph = 'my:g' }]\nprefixes.my = 'x:'",
    );
    sandbox.write("parts/e.nt", "<x:a> <x:p> <x:b> .\n");
    sandbox.write("parts/passes.toml", "[execution]\nmode = 'scenario'\npasses = 2");
    let parts = "--execution parts/passes.toml --dataset parts/data.toml";
    let run = sandbox.bench(&format!("run q.rq {parts}")).exits(0);
    assert_eq!(run.field("scenario", "rows"), ["1", "1"]);
    let run = sandbox.bench(&format!("run w.toml {parts}")).exits(0).says("unchecked");
    assert_eq!(
        [run.field("scenario", "rows"), run.field("scenario", "workload")],
        [["0"; 2], ["w"; 2]]
    );
    let run = sandbox.bench("run w.toml --execution parts/passes.toml").exits(0);
    assert_eq!(run.field("scenario", "checked"), ["true"; 2]);
    sandbox.bench("run w.toml --execution parts/data.toml").exits(2).says("data.toml:1");
}
