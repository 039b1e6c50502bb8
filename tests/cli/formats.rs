//! The statistics of a report, its formats, and several runs as one.

use crate::support::*;
use serde_json::{Value, json};

pub const NASTY: &str = "=1+1 <script>alert(1)</script> \"|' & \\input{x} $_%# [a](b) ]]> '); DROP TABLE bench_runs; --\u{1b}[2J\0\n";
const FAST: [f64; 5] = [1.0, 1.1, 1.2, 1.3, 1.4];
const SLOW: [f64; 5] = [4.6, 4.7, 4.8, 4.9, 5.0];

fn report(sandbox: &Sandbox, arguments: &str) -> String {
    sandbox.bench(&format!("report {arguments}")).exits(0).stdout
}

fn json(sandbox: &Sandbox, runs: &str) -> Value {
    sandbox.bench(&format!("report {runs} --format json")).exits(0).json()
}

/// `a` is fast and wrong on `q2`.
pub fn three_stores(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let near = [1.15, 1.25, 1.35, 1.45, 1.55];
    let series = [
        ("a", name, &FAST[..]),
        ("a", "q2", &FAST),
        ("b", name, &near),
        ("b", "q2", &SLOW),
        ("c", name, &SLOW),
        ("c", "q2", &SLOW),
    ];
    sandbox.saved_run("r", &series, |record| {
        match (record["store"].as_str(), record["query"].as_str()) {
            (Some("a"), Some("q2")) => {
                record["status"] = "wrong".into();
                record["message"] = name.into();
            }
            (None, _) => record["label"] = name.into(),
            _ => {}
        }
    });
    sandbox
}

#[test]
fn stores_whose_intervals_overlap_share_a_place_and_a_wrong_answer_costs_the_lead() {
    let found = json(&three_stores("q1"), "r");
    let places: Vec<_> = found["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|result| result["warm"]["place"].as_u64())
        .collect();
    assert_eq!(places, [Some(1), Some(1), Some(3), None, Some(1), Some(1)]);
    assert_eq!(found["results"][0]["warm"]["interval_ns"], json!([1e6, 1.4e6]));
    let standings = found["standings"].as_array().unwrap();
    assert_eq!(
        standings.iter().map(|standing| standing["store"].as_str().unwrap()).collect::<Vec<_>>(),
        ["b", "c", "a"]
    );
    assert_eq!(
        (&standings[1]["score"], &standings[1]["places"], &standings[2]["failed"]),
        (&json!(2.0), &json!([1, 0, 1]), &json!(1))
    );
    assert!((standings[2]["score"].as_f64().unwrap() - (60_000.0_f64 / 4.8).sqrt()).abs() < 1e-6);
}

#[test]
fn every_format_has_the_same_median_and_none_for_a_wrong_answer() {
    let sandbox = three_stores("q1");
    for (format, median) in [
        ("table", "1.35 ±"),
        ("markdown", "| 1.35 ±"),
        ("latex", "1.35 $\\pm$"),
        ("html", "1.35 ms"),
        ("csv", "w,q1,b,warm,,,ok,true,false,1,5,1350000,"),
        ("junit", "time=\"0.001350\""),
    ] {
        assert!(report(&sandbox, &format!("r --format {format}")).contains(median), "{format}");
    }
    assert!(report(&sandbox, "r --format csv").contains("w,q2,a,warm,,,wrong,true,false,1,,,"));
    assert!(
        report(&sandbox, "r --format junit").contains("name=\"w.a\" tests=\"2\" failures=\"1\"")
    );
    let bencher = sandbox.bench("report r --format bencher").json();
    assert_eq!(
        (&bencher["w/b/q1"]["latency"]["value"], bencher.get("w/a/q2")),
        (&json!(1.35e6), None)
    );
    let github = sandbox.bench("report r --format github-benchmark");
    assert_eq!(github.column("value"), ["1.2", "1.35", "4.8", "4.8", "4.8"]);
}

#[test]
fn text_from_a_store_or_a_spec_stays_text() {
    let sandbox = three_stores(NASTY);
    for (format, never, escaped) in [
        (
            "table",
            "\n=1+1 <script>alert(1)</script> \"|' & \\input{x} $_%# [a](b) ]]> '); DROP TABLE bench_runs; --\u{1b}",
            "<script>",
        ),
        ("html", "<script>alert", "&lt;script&gt;"),
        ("junit", "<script>", "&lt;script&gt;"),
        ("markdown", "\"|'", "\\[a\\](b)"),
        ("markdown", "<script>", "&lt;script&gt;"),
        ("latex", "\\input", "\\textbackslash{}input\\{x\\} \\$\\_\\%\\#"),
        ("csv", "\"=1+1", "\"'=1+1"),
    ] {
        let text = report(&sandbox, &format!("r --format {format}"));
        assert!(
            !text.contains(never) && text.contains(escaped) && !text.contains(['\u{1b}', '\0']),
            "{format}: {text}"
        );
    }
}

#[test]
fn doubtful_times_get_a_warning_that_names_a_flag() {
    let sandbox = Sandbox::new();
    let series = [
        ("s", "few", &[1.0, 1.1][..]),
        ("s", "falling", &[9.0, 7.0, 5.0, 3.0, 2.0, 2.0]),
        ("s", "spiky", &[1.0, 1.1, 50.0, 1.0, 1.1]),
        ("s", "fine", &FAST),
    ];
    sandbox.saved_run("r", &series, |record| {
        record["machine"] = json!({ "cores": 2, "load": [3.0, 0.0, 0.0] })
    });
    let text = report(&sandbox, "r --format table");
    for advice in [
        "`--warm 10` takes more (few on s)",
        "`--warmup N` makes it longer (falling on s)",
        "outweighs them (spiky on s)",
        "busy",
    ] {
        assert!(text.contains(advice), "{advice}: {text}");
    }
}

#[test]
fn runs_of_one_experiment_are_pooled_and_others_are_told_apart() {
    let sandbox = Sandbox::new();
    sandbox.saved_run("one", &[("s", "q", &FAST)], |_| {});
    sandbox.saved_run("two", &[("s", "q", &SLOW), ("t", "q", &SLOW)], |_| {});
    sandbox.saved_run("patched", &[("s", "q", &SLOW)], |record| record["label"] = "new".into());
    sandbox.saved_run("elsewhere", &[("s", "q", &SLOW)], |record| {
        record["machine"] = json!({ "cores": 64 })
    });
    let samples = |runs: &str| -> Vec<String> {
        json(&sandbox, runs)["results"]
            .as_array()
            .unwrap()
            .iter()
            .map(|result| {
                format!("{} {}", result["store"].as_str().unwrap(), result["warm"]["samples"])
            })
            .collect()
    };
    assert_eq!(samples("one two one"), ["s 10", "t 5"]);
    assert_eq!(samples("one patched"), ["s (one) 5", "s (new) 5"]);
    assert_eq!(samples("one elsewhere").len(), 2);
    sandbox.bench("report one elsewhere").says("different machines").prints("different machines");
}

#[test]
fn runs_at_several_scales_are_not_held_against_each_other_and_give_a_chart() {
    let sandbox = Sandbox::new();
    for scale in [4, 8] {
        sandbox
            .bench(&format!("run synthetic --only 1 --set scale={scale} --out {scale}"))
            .exits(0);
    }
    let merged = sandbox
        .bench("report 4 8")
        .exits(0)
        .says("differ in their data")
        .prints("synthetic (scale=8)");
    assert!(!merged.stdout.contains("disputed"));
    assert!(report(&sandbox, "4 8 --format html").contains("Time against data size"));
}

#[test]
fn a_wrong_answer_counts_even_where_no_store_is_right() {
    let sandbox = Sandbox::new();
    let series =
        [("a", "q1", &FAST[..]), ("a", "q2", &FAST), ("b", "q1", &SLOW), ("b", "q2", &SLOW)];
    for (rival, verdict) in
        [("error", "b leads, since a gave a wrong answer"), ("wrong", "No store wins")]
    {
        sandbox.saved_run("r", &series, |record| {
            if record["query"] == "q1" {
                record["status"] = if record["store"] == "a" { "wrong" } else { rival }.into();
            }
        });
        assert!(report(&sandbox, "r --format markdown").contains(verdict), "{verdict}");
        assert_eq!(json(&sandbox, "r")["standings"][1]["failed"], 1);
    }
}

#[test]
fn merged_stores_are_scored_on_the_queries_that_all_were_asked() {
    let sandbox = Sandbox::new();
    sandbox.saved_run("one", &[("a", "both", &FAST), ("a", "own", &FAST)], |_| {});
    sandbox.saved_run("two", &[("b", "both", &SLOW), ("b", "other", &FAST)], |_| {});
    let merged = json(&sandbox, "one two");
    assert_eq!(
        (&merged["standings"][1]["score"], &merged["standings"][1]["places"]),
        (&json!(4.0), &json!([0, 1, 0]))
    );
    assert!(merged["warnings"].to_string().contains("own, other"));
}

#[test]
fn labels_keep_shards_apart_only_when_a_share_is_there_twice() {
    let sandbox = Sandbox::new();
    for (name, index, label) in [("a1", 1, "old"), ("a2", 2, "old"), ("b1", 1, "new")] {
        sandbox
            .bench(&format!(
                "run --only 1,2 --warm 1 --shard {index}/2 --label {label} --out {name}"
            ))
            .exits(0);
    }
    let stores = |runs| {
        json(&sandbox, runs)["stores"]
            .as_array()
            .unwrap()
            .iter()
            .map(|result| result["store"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(stores("b1 a2"), ["embedded"]);
    assert_eq!(stores("a1 a2 b1"), ["embedded (old)", "embedded (new)"]);
    sandbox.bench("report a1 a2 b1").says("Missing: shard 2/2");
    sandbox.bench("report a1 --format junit").prints("errors=\"1\"");
}

#[test]
fn a_disputed_answer_meets_no_threshold_and_is_in_no_chart_of_a_mix() {
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &format!("thresholds = 'p95 < 1h'\n{}", workload(&[("q", "SELECT ?x {}", "")])),
    )]);
    let [a, b] = ["1", "2"].map(|value| Mock::answering(move |_| reply(JSON, &table(&[value]))));
    let run = sandbox
        .bench(&format!(
            "run w.toml --store {} --store {} --clients 1,2 --passes 2 --out r",
            a.url, b.url
        ))
        .exits(1);
    assert_eq!(run.report()["thresholds"][0]["passed"], false);
    assert!(!report(&sandbox, "r --format html").contains("Throughput:"));
}

#[test]
fn a_report_never_replaces_the_samples() {
    let sandbox = three_stores("q1");
    let samples = sandbox.read("r/samples.jsonl");
    sandbox.bench("report r --output r/../r/samples.jsonl").exits(2).says("results of a run");
    assert_eq!(sandbox.read("r/samples.jsonl"), samples);
    sandbox.bench("report r --output r/report.txt").exits(0);
}
