//! `bench history` and `bench list runs`.

use crate::formats::NASTY;
use crate::support::*;
use crate::terminal::{around, make_wrong, save};
use serde_json::Value;

/// For each series of a query, its changes or else its answers, run by run.
fn marks(history: &Value, query: &str) -> Vec<String> {
    let series =
        history["series"].as_array().unwrap().iter().filter(|series| series["query"] == query);
    let mark =
        |point: &Value| point["change"].as_str().or(point["answer"].as_str()).unwrap().to_owned();
    series
        .map(|it| Vec::from_iter(it["points"].as_array().unwrap().iter().map(mark)).join("; "))
        .collect()
}

#[test]
fn a_change_is_marked_in_the_run_that_has_it_and_noise_is_not() {
    let sandbox = Sandbox::new();
    for (run, time) in [10.0, 10.6, 20.0, 20.0, 10.0].into_iter().enumerate() {
        save(&sandbox, &format!("bench-runs/{run}"), &[("s", [time, 1.0, 2.0, 3.0])], |_| {});
    }
    let history = sandbox.bench("history --format json").exits(0).json();
    assert_eq!(marks(&history, "towns"), ["ok, checked; ok, checked; slower; ok, checked; faster"]);
    assert!(!marks(&history, "longest-river")[0].contains("er;"));
    sandbox.bench("history --threshold 200%").prints("No change");
    sandbox.bench("history --last 2").prints("1 change").prints("in 2 runs");
    sandbox.bench("history --format csv").prints(",w,s,towns,,,warm,\"ok, checked\",20000000.0,");
}

#[test]
fn a_wrong_answer_has_no_time_and_hides_no_slowdown_after_it() {
    let sandbox = Sandbox::new();
    for (run, time) in [10.0, 0.1, 30.0].into_iter().enumerate() {
        save(&sandbox, &format!("bench-runs/{run}"), &[("s", [time, 1.0, 2.0, 3.0])], |record| {
            if run == 1 {
                make_wrong(record, "s", "towns");
            }
        });
    }
    let history = sandbox.bench("history --format json").json();
    assert_eq!(marks(&history, "towns"), ["ok, checked; wrong; slower"]);
    assert!(history["series"][0]["points"][1]["time_ns"].is_null());
}

#[test]
fn runs_of_other_data_or_another_store_are_not_held_against_each_other() {
    let sandbox = with_three_triples(&[]);
    sandbox.write("twin.toml", "extends = 'embedded'");
    sandbox.write("other.nt", "<x:a> <x:p> <x:b> .\n");
    for flags in ["--label first", "--store twin.toml", "--label second --dataset other.nt", ""] {
        sandbox.bench(&format!("run w.toml {flags}")).exits(0);
    }
    let history = sandbox.bench("history --format json").exits(0).json();
    assert_eq!(
        marks(&history, "all"),
        ["ok, checked; ok, checked", "ok, checked", "ok, unchecked"]
    );
    let listed = sandbox.bench("list runs").exits(0).prints("\"second\"; w on embedded").stdout;
    assert_eq!(
        listed.lines().filter(|line| sandbox.path(line).join("run.json").exists()).count(),
        4
    );
}

#[test]
fn a_mix_has_its_throughput() {
    let sandbox = Sandbox::from_fixture("released");
    sandbox.bench("history runs/mix").exits(0).prints("throughput, clients").prints("QMpH");
}

#[test]
fn a_damaged_run_is_left_out_and_no_run_at_all_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.bench("list runs").exits(0).prints("no saved run");
    sandbox.bench("history").exits(2).says("no run to show in bench-runs");
    sandbox.bench("history nowhere").exits(2).says("no folder nowhere");
    for name in ["good", "torn", "unread"] {
        sandbox.saved_run(&format!("bench-runs/{name}"), &[("s", "q", &[1.0])], |_| {});
    }
    sandbox.write("bench-runs/torn/samples.jsonl", "{\n{}\n");
    sandbox.write("bench-runs/unread/run.json", "[");
    sandbox.bench("history").exits(0).prints("one run").says("torn").says("unread");
    sandbox.bench("list runs").exits(0).prints("good").says("unread");
}

#[test]
fn the_page_draws_a_line_with_a_ring_at_the_change_and_names_stay_text() {
    let sandbox = Sandbox::new();
    for (run, time) in [("a", 1.0), ("b", 9.0)] {
        let label = |record: &mut Value| record["label"] = NASTY.into();
        sandbox.saved_run(run, &[(NASTY, "=1+1", &around(time))], label);
    }
    let page = sandbox.bench("history a b --format html").exits(0).stdout;
    assert!(page.contains("<polyline") && page.matches(r#"r="9""#).count() == 1, "{page}");
    assert!(!page.contains("<script") && !page.contains("<img"), "{page}");
    sandbox.bench("history a b --format csv").prints(",'=1+1,");
}

#[test]
fn a_dispute_is_a_change_and_is_never_faster_and_running_alone_does_not_make_an_answer_right() {
    let sandbox = Sandbox::new();
    let both = |time| [("a", [time, 1.0, 2.0, 3.0]), ("b", [10.0, 1.0, 2.0, 3.0])];
    let differ = |record: &mut Value| {
        if record["store"] == "a" && record["query"] == "towns" {
            record["digest"] = "v1:2".into();
        }
    };
    save(&sandbox, "1", &both(10.0), |_| {});
    save(&sandbox, "2", &both(1.0), differ);
    let history =
        sandbox.bench("history 1 2").prints("towns of w on a is no longer right: disputed");
    assert!(!history.stdout.contains("faster"), "{}", history.stdout);
    save(&sandbox, "3", &both(1.0)[..1], |record| record["checked"] = false.into());
    sandbox.bench("history 2 3").prints("towns of w on a is now unchecked");
}
