//! Warm-ups by time and until the times are steady.

use crate::support::*;
use serde_json::json;
use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

fn two_queries(execution: &str) -> Sandbox {
    let queries =
        "[[query]]\nname = 'q{{ n }}'\nmatrix.n = [1, 2]\ntext = 'SELECT ?x { ?x ?p {{ n }} }'";
    Sandbox::with(&[("w.toml", &format!("[execution]\n{execution}\n{queries}"))])
}

fn at_ns(run: &Outcome, phase: &str) -> Vec<u64> {
    run.field(phase, "at_ns").iter().map(|at| at.parse().unwrap()).collect()
}

#[test]
fn every_mode_warms_up_by_time_and_until_it_is_steady() {
    for (mode, phase) in [("isolated", "warm"), ("scenario", "scenario"), ("mix", "mix")] {
        let mock = Mock::answering(|_| reply(JSON, &table(&["a"])));
        let sandbox = two_queries(&format!("mode = '{mode}'\nwarmup = '300ms'"));
        let timed = sandbox.bench(&format!("run w.toml --store {}", mock.url)).exits(0);
        assert!(at_ns(&timed, phase)[0] >= 300_000_000, "{mode}");

        let count = AtomicU64::new(0);
        let warming = Mock::answering(move |_| {
            std::thread::sleep(Duration::from_millis(
                60_u64.saturating_sub(count.fetch_add(1, SeqCst)),
            ));
            reply(JSON, &table(&["a"]))
        });
        let auto = sandbox.bench(&format!("run w.toml --warmup auto --store {}", warming.url));
        assert!(auto.exits(0).field("warmup", "rep").len() > 60, "{mode}");
    }
    two_queries("warmup = 'soon'").bench("check w.toml").exits(2).says("\"auto\"");
}

#[test]
fn a_long_warm_up_uses_none_of_the_values_that_are_measured() {
    let mock = Mock::answering(|_| reply(JSON, &table(&["a"])));
    for (phase, keys) in [
        ("warm", ""),
        ("scenario", "mode = 'scenario'\npasses = 5"),
        ("mix", "mode = 'mix'\npasses = 5"),
    ] {
        let draw = "drawn_passes = 8\n[draw.value]\nuniform = [1, 1000000000]";
        let sandbox = two_queries(&format!("warmup = '500ms'\n{keys}\n{draw}"));
        sandbox.edit("w.toml", "?p {{ n }}", "?p {{ value }}");
        let run = sandbox.bench(&format!("run w.toml --only 1 --store {}", mock.url)).exits(0);
        let texts = |phase| HashSet::<String>::from_iter(run.field(phase, "text"));
        assert!(texts(phase).len() == 5 && texts("warmup").is_disjoint(&texts(phase)), "{phase}");
    }
}

#[test]
fn under_auto_every_store_gets_an_update_once_to_warm_up() {
    for mode in ["isolated", "scenario", "mix"] {
        let spec = format!(
            "execution = {{ mode = '{mode}', warmup = 'auto' }}\nquery = [{{ name = 'q', text = 'CLEAR ALL' }}]"
        );
        let run = Sandbox::with(&[("w.toml", &spec)]).bench("run w.toml").exits(0);
        assert_eq!(run.field("warmup", "rep"), ["0"], "{mode}");
    }
}

#[test]
fn stores_that_take_turns_wait_for_each_other_s_warm_up() {
    let mocks = [0, 20].map(|millis| {
        Mock::answering(move |_| {
            std::thread::sleep(Duration::from_millis(millis));
            reply(JSON, &table(&["a"]))
        })
    });
    let [quick, slow] = [&mocks[0].url, &mocks[1].url];
    let sandbox = two_queries("warmup = '60ms'\nwarm = 4");
    let run = sandbox.bench(&format!("run w.toml --store {slow} --store {quick}")).exits(0);
    let two_laps = [[slow.as_str(), quick].repeat(2), [quick.as_str(), slow].repeat(2)].concat();
    assert_eq!(run.field("warm", "store"), two_laps.repeat(2));
    assert_eq!(run.field("warm", "query"), ["q1", "q1", "q2", "q2"].repeat(4));
}

#[test]
fn a_store_whose_queries_all_speed_up_gets_a_warning_unless_the_machine_did_too() {
    let sandbox = Sandbox::new();
    let falling = [11.8, 11.8, 10.0, 10.0, 10.0];
    let series = ["a", "b", "c"].map(|query| ("s", query, &falling[..]));
    sandbox.saved_run("store", &series, |_| {});
    sandbox
        .bench("report store --format table")
        .prints("`--warmup N` makes it longer (a on s, b on s, c on s)");
    sandbox.saved_run("machine", &series, |record| {
        if record["query"] == "a" {
            record["reference_ns"] = record["total_ns"].clone();
        }
    });
    assert!(!sandbox.bench("report machine").stdout.contains("--warmup"));
}

#[test]
fn a_run_from_before_the_bundled_workloads_had_auto_resumes_with_its_own_warm_up() {
    let sandbox = Sandbox::new();
    sandbox.bench("run --only 1,2 --warmup 1 --warm 1 --out out").exits(0);
    let mut manifest: serde_json::Value =
        serde_json::from_str(&sandbox.read("out/run.json")).unwrap();
    manifest["invocation"]["warmup"] = json!(null);
    sandbox.write("out/run.json", manifest.to_string());
    sandbox.cut_run_short(2);
    assert_eq!(sandbox.bench("run --resume out").exits(0).field("warmup", "rep"), ["0", "0"]);
}

#[test]
fn a_scenario_made_of_a_bundled_workload_starts_without_a_warm_up() {
    let sandbox =
        Sandbox::with(&[("w.toml", "extends = 'quickstart'\nexecution.mode = 'scenario'")]);
    assert!(sandbox.bench("run w.toml").exits(0).field("warmup", "rep").is_empty());
}
