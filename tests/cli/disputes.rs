//! A dispute is explained and, where most stores agree, settled.

use crate::support::*;
use serde_json::Value;

const ALL: &str = "SELECT ?x { ?x ?p ?o }";

/// Runs the queries on stores `a`, `b` and so on. Each gives its rows, or none to a query that names `nothing`.
fn race(queries: &[(&str, &str, &str)], answers: &[&str], flags: &str) -> Outcome {
    let sandbox = Sandbox::with(&[("w.toml", &workload(queries))]);
    let mut line = format!("run w.toml {flags}");
    let mut stores = Vec::new();
    for (rows, name) in answers.iter().zip('a'..) {
        let rows = tsv(rows);
        let store = Mock::answering(move |request| {
            if request.text().contains("nothing") { tsv("?x") } else { rows.clone() }
        });
        sandbox.endpoint(&name.to_string(), &store.url, "");
        line += &format!(" --store {name}.toml");
        stores.push(store);
    }
    sandbox.bench(&line)
}

fn ranked(run: &Outcome) -> Vec<bool> {
    run.ranks("warm").iter().map(Option::is_some).collect()
}

#[test]
fn the_odd_one_out_gets_a_reason_and_no_rank() {
    for expect in ["", "expect.rows = 2"] {
        let run = race(&[("q", ALL, expect)], &["?x; 1; 2", "?x; <x:stray>; 1", "?x; 2; 1"], "")
            .exits(1)
            .prints("q on b: no rank, since it is outvoted by a and c")
            .prints("only b gives (?x=<x:stray>)");
        assert_eq!(ranked(&run), [true, false, true]);
        assert_eq!(run.report()["results"][1]["outvoted"], true);
    }
}

#[test]
fn stores_that_find_nothing_do_not_outvote_one_that_does() {
    for hollow in ["?x ?y", "?x ?y; 0 0", "?x ?y; 5 "] {
        let run = race(&[("q", ALL, "")], &[hollow, hollow, "?x ?y; 5 6"], "").exits(1);
        assert_eq!(ranked(&run), [false; 3], "{hollow}");
    }
}

#[test]
fn no_store_wins_on_what_is_left_undisputed() {
    let queries = [("some", ALL, ""), ("none", "SELECT ?x { ?x <x:nothing> ?o }", "")];
    let run =
        race(&queries, &["?x", "?x; 1"], "").exits(1).prints("All answers of a to w are empty");
    let standings = run.report()["standings"].clone();
    assert_eq!([&standings[0]["disputed"], &standings[1]["failed"]], [1, 1]);
    let sandbox = Sandbox::new();
    sandbox
        .bench(&format!("report {} --format markdown", run.folder.display()))
        .prints("No store wins: the stores disagree on 1 of 2 queries");
}

#[test]
fn a_store_that_skips_the_disputed_queries_does_not_win_either() {
    let queries = [("some", ALL, ""), ("none", "SELECT ?x { ?x <x:nothing> ?o }", "")];
    let sandbox = Sandbox::with(&[("w.toml", &workload(&queries))]);
    let skips = "[[rewrite]]\nname = 'r'\nmatch = '?p'\nunsupported = 'too broad'";
    let _stores = [("a", "?x; 1", ""), ("b", "?x; 2", ""), ("c", "?x; 3", skips)].map(
        |(name, rows, rules)| {
            let store = Mock::answering(move |request| {
                tsv(if request.text().contains("nothing") { "?x" } else { rows })
            });
            sandbox.endpoint(name, &store.url, rules);
            store
        },
    );
    let run = sandbox.bench("run w.toml --store a.toml --store b.toml --store c.toml").exits(1);
    assert_eq!(run.report()["results"][2]["status"], "unsupported");
    sandbox
        .bench(&format!("report {} --format markdown", run.folder.display()))
        .prints("No store wins: the stores disagree on 1 of 2 queries");
}

#[test]
fn empty_answers_are_named_in_a_mix_too() {
    race(&[("q", ALL, "")], &["?x"], "--clients 2")
        .exits(0)
        .prints("All answers of a to w are empty");
}

#[test]
fn each_result_says_how_much_was_compared() {
    let queries = [
        ("all", ALL, ""),
        ("top", "SELECT ?x ?y { ?x ?p ?y } ORDER BY ?x LIMIT 2", ""),
        ("any", "SELECT ?x { ?x ?p ?o } LIMIT 2", ""),
        ("random", "SELECT ?x { ?x ?p ?o FILTER(RAND() < 0.5) }", ""),
        ("counted", ALL, "expect.rows = 2"),
    ];
    let compared = |answers: &[&str]| -> Vec<Value> {
        let report = race(&queries, answers, "").exits(0).report();
        let results = report["results"].as_array().unwrap().iter().step_by(answers.len());
        results.map(|result| result["compared"].clone()).collect()
    };
    assert_eq!(
        compared(&["?x; 1; 2"; 2]),
        ["everything", "keys", "count", "nothing", "everything"]
    );
    assert_eq!(compared(&["?x; 1; 2"]), ["nothing", "nothing", "nothing", "nothing", "count"]);
}

#[test]
fn a_run_without_its_saved_answers_is_still_cross_checked() {
    let run = race(&[("q", ALL, "")], &["?x; 1", "?x; 2"], "").exits(1);
    std::fs::remove_file(run.folder.join("answers.jsonl")).unwrap();
    assert_eq!(ranked(&run), [false, false]);
}

#[test]
fn the_gate_sees_a_wrong_top_row_and_not_a_tie() {
    let top = [("q", "SELECT ?x ?y { ?x ?p ?y } ORDER BY ?x LIMIT 2", "")];
    let [base, tie, other] = ["?x ?y; 1 1; 2 2", "?x ?y; 1 1; 2 9", "?x ?y; 1 9; 2 2"]
        .map(|rows| race(&top, &[rows], ""));
    let compare = |new: &Outcome| {
        Sandbox::new().bench(&format!("compare {} {}", base.folder.display(), new.folder.display()))
    };
    compare(&tie).exits(0);
    compare(&other).exits(1).prints("only now: (?x=");
}
