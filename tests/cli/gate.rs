//! `bench compare`, `--baseline`, thresholds, and stores that take turns.

use crate::support::*;
use std::sync::{Arc, Mutex};

const BASE: [f64; 6] = [10.0, 10.2, 9.8, 10.1, 9.9, 10.0];

fn verdicts(outcome: &Outcome) -> Vec<String> {
    outcome.json()["changes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|change| {
            format!("{} {}", change["query"].as_str().unwrap(), change["verdict"].as_str().unwrap())
        })
        .collect()
}

#[test]
fn a_slowdown_must_be_larger_than_the_threshold_and_than_noise() {
    let sandbox = Sandbox::new();
    let [slower, slightly, faster] = [1.3, 1.05, 0.5].map(|factor| BASE.map(|time| time * factor));
    let noisy = [3.0, 30.0, 8.0, 25.0, 5.0, 18.0];
    sandbox.saved_run(
        "base",
        &["a", "b", "c", "d", "old"].map(|query| ("s", query, &BASE[..])),
        |_| {},
    );
    sandbox.saved_run(
        "new",
        &[
            ("s", "a", &slower),
            ("s", "b", &slightly),
            ("s", "c", &faster),
            ("s", "d", &noisy),
            ("s", "fresh", &BASE),
        ],
        |_| {},
    );
    let compared = sandbox.bench("compare base new --format json").exits(1);
    assert_eq!(
        verdicts(&compared),
        ["a slower", "b same", "c faster", "d unsure", "fresh new", "old gone"]
    );
    sandbox.bench("compare base new --threshold 40%").exits(0).prints("The gate passes");
    assert_eq!(
        verdicts(&sandbox.bench("compare base new --threshold 2% --format json"))[1],
        "b slower"
    );
    sandbox.bench("compare base new --threshold 0.1").exits(2).says("percentage");
    sandbox.bench("compare base base").exits(0);
}

#[test]
fn an_answer_that_changed_or_stopped_being_right_fails_however_fast_it_came() {
    let sandbox = Sandbox::new();
    sandbox.saved_run("base", &[("old", "q", &BASE)], |_| {});
    for (key, value, verdict) in [
        ("digest", "v1:2", "answer changed"),
        ("status", "wrong", "no longer right"),
        ("status", "unsupported", "no longer right"),
    ] {
        sandbox.saved_run("new", &[("new", "q", &[1.0; 6])], |record| record[key] = value.into());
        sandbox.bench("compare base new").exits(1).prints(verdict);
    }
    sandbox.bench("compare new base").exits(0).prints("right again");
    sandbox.saved_run("other", &[("new", "r", &BASE)], |_| {});
    sandbox.bench("compare base other").exits(2).says("in common");
}

#[test]
fn no_wrong_or_disputed_answer_passes_as_new_or_as_faster() {
    let sandbox = Sandbox::new();
    let set = |query: &'static str, status: &'static str| {
        move |record: &mut serde_json::Value| {
            if record["query"] == query {
                record["status"] = status.into();
            }
        }
    };
    let both = [("s", "q", &BASE[..]), ("s", "r", &BASE)];
    sandbox.saved_run("without", &both[..1], |_| {});
    sandbox.saved_run("error", &both, set("r", "error"));
    sandbox.saved_run("wrong", &both, set("r", "wrong"));
    for base in ["without", "error"] {
        sandbox.bench(&format!("compare {base} wrong")).exits(1).prints("1 newly wrong");
    }
    sandbox.bench("compare wrong wrong").exits(0).prints("still not right");
    for (name, times) in [("slow", &BASE), ("fast", &[1.0; 6])] {
        sandbox.saved_run(name, &[("a", "q", times), ("b", "q", &BASE)], |record| {
            record["checked"] = false.into();
            record["digest"] = format!("v1:{}", record["store"]).into();
        });
    }
    assert_eq!(
        verdicts(&sandbox.bench("compare slow fast --format json").exits(1)),
        ["q still-failing"; 2]
    );
    sandbox.bench("compare fast").exits(1).prints("answer changed");
}

#[test]
fn the_gate_fails_when_it_has_nothing_or_only_a_part_to_judge() {
    let sandbox = Sandbox::new();
    sandbox.saved_run("base", &[("s", "q", &BASE)], |_| {});
    sandbox.saved_run("empty", &[], |_| {});
    sandbox.saved_run("cold", &[("s", "q", &BASE)], |record| record["phase"] = "cold".into());
    sandbox.saved_run("killed", &[("s", "q", &BASE)], |record| record["state"] = "running".into());
    sandbox.bench("compare base empty").exits(1).prints("No time could be compared");
    sandbox.saved_run("down", &[("s", "q", &BASE)], |record| record["status"] = "skipped".into());
    sandbox.bench("compare down base").exits(1).prints("The base measured nothing");
    sandbox.bench("compare base cold").exits(1).prints("No time could be compared");
    sandbox.bench("compare base killed").exits(1).prints("did not finish");
    sandbox.bench("report killed --format junit").prints("errors=\"1\"");
}

#[test]
fn a_new_count_excuses_another_count_but_not_other_rows() {
    let sandbox = Sandbox::new();
    for (name, rows, expect) in [
        ("base", &["1"][..], ""),
        ("more", &["1", "2"], "expect.rows = 2"),
        ("other", &["3"], "expect.rows = 1"),
    ] {
        let answer = table(rows);
        let mock = Mock::answering(move |_| reply(JSON, &answer));
        sandbox.write("w.toml", workload(&[("q", "SELECT ?x {}", expect)]));
        sandbox.bench(&format!("run w.toml --store {} --out {name}", mock.url)).exits(0);
    }
    sandbox.bench("compare base more").exits(0).prints("as its new `expect` says");
    sandbox.bench("compare base other").exits(1).prints("answer changed");
}

#[test]
fn a_run_is_held_against_its_baseline_and_github_gets_the_tables() {
    let sandbox = Sandbox::with(&[("w.toml", &workload(&[("q", "SELECT ?x {}", "")]))]);
    let [first, second] =
        ["1", "2"].map(|value| Mock::answering(move |_| reply(JSON, &table(&[value]))));
    sandbox.bench(&format!("run w.toml --store {} --out base", first.url)).exits(0);
    sandbox.bench(&format!("run w.toml --store {} --baseline base", first.url)).exits(0);
    let mut command =
        sandbox.command(&format!("run w.toml --store {} --baseline base", second.url));
    sandbox
        .finish(command.env("GITHUB_STEP_SUMMARY", "summary.md"))
        .exits(1)
        .prints("answer changed");
    assert!(
        ["| q |", "The gate fails"].iter().all(|text| sandbox.read("summary.md").contains(text))
    );
    sandbox.bench(&format!("run w.toml --store {} --baseline absent", second.url)).exits(2);
    assert_eq!(second.requests().len(), 1);
}

#[test]
fn thresholds_bound_all_queries_or_one_and_a_mistyped_one_stops_the_run() {
    let sandbox = Sandbox::new();
    let write = |all: &str, one: &str| {
        sandbox.write(
            "w.toml",
            format!(
                "thresholds = ['{all}']\n{}",
                workload(&[("a", "ASK {}", &format!("thresholds = '{one}'")), ("b", "ASK {}", "")])
            ),
        )
    };
    write("p95 < 1h", "warm max <= 2h");
    assert_eq!(
        sandbox.bench("run w.toml").exits(0).report()["thresholds"].as_array().unwrap().len(),
        3
    );
    for missed in ["p(99) < 1ns", "cold median < 1h", "qps > 9000000"] {
        write("p95 < 1h", missed);
        sandbox.bench("run w.toml").exits(1).prints("NOT MET");
    }
    for (mistyped, message) in [
        ("meen < 1s", "did you mean `mean`"),
        ("p95 < 200", "not a time"),
        ("p95 = 1s", "neither"),
        ("p950 < 1s", "no figure"),
    ] {
        write(mistyped, "p95 < 1h");
        assert!(sandbox.bench("run w.toml").exits(2).says(message).samples.is_empty());
    }
}

#[test]
fn two_builds_of_a_store_take_turns() {
    let sandbox = Sandbox::with(&[
        ("old.toml", "extends = 'embedded'"),
        ("new.toml", "extends = 'embedded'\nparams.cache_mb = 9"),
    ]);
    let run = sandbox
        .bench("run --only 1,2 --warm 2 --cold 1 --store old.toml --store new.toml --out r")
        .exits(0);
    let stores: Vec<_> = run
        .samples
        .iter()
        .filter(|sample| sample["query"].is_string() && sample["phase"] != "warmup")
        .map(|sample| sample["store"].as_str().unwrap())
        .collect();
    assert_eq!(stores, ["old", "new"].repeat(6));
    sandbox.bench("compare r --threshold 100000%").exits(0).prints("new");
    let apart = sandbox
        .bench("run --only 1 --warm 2 --store old.toml --store new.toml --turns never")
        .exits(0);
    assert_eq!(apart.field("warm", "store"), ["old", "old", "new", "new"]);
}

#[test]
fn endpoints_that_take_turns_are_never_asked_at_once() {
    let busy = Arc::new(Mutex::new(()));
    let mocks = [busy.clone(), busy].map(|busy| {
        Mock::answering(move |_| {
            let alone = busy.try_lock();
            std::thread::sleep(std::time::Duration::from_millis(5));
            reply(JSON, &table(&vec!["1"; usize::from(alone.is_ok())]))
        })
    });
    let sandbox =
        Sandbox::with(&[("w.toml", &workload(&[("q", "SELECT ?x {}", "expect.rows = 1")]))]);
    let run = sandbox
        .bench(&format!("run w.toml --warm 5 --store {} --store {}", mocks[0].url, mocks[1].url))
        .exits(0);
    // The second visit to the query has the other order.
    let [a, b] = [&*mocks[0].url, &mocks[1].url];
    assert_eq!(run.field("warm", "store"), [[a, b].repeat(2), [b, a].repeat(3)].concat());
}

#[test]
fn likely_slips_get_a_word() {
    let spec = |text: &str| {
        workload(&[
            ("q", text, "variants = { oxigarph = 'ASK {}', oxigraph2 = 'ASK {}' }"),
            ("r", "ASK {}", ""),
        ])
    };
    let sandbox =
        Sandbox::with(&[("a.toml", &spec("ASK {}")), ("b.toml", &spec("ASK { ?s ?p ?o }"))]);
    assert!(
        !sandbox
            .bench("check a.toml")
            .exits(0)
            .says("mean `oxigraph`?")
            .stderr
            .contains("oxigraph2")
    );
    sandbox.bench("run a.toml --out a --threshold 5%").exits(0).says("without `--baseline`");
    sandbox.bench("run b.toml --baseline a").exits(1).prints("was sent differs too");
    sandbox.bench("run a.toml --shard 1/2 --baseline a").prints("Missing: shard 2/2");
    sandbox.bench("report a --output a.html").exits(0).says("`--format html`");
}

#[test]
fn what_looks_slower_and_cannot_be_told_fails_only_with_the_flag() {
    let sandbox = Sandbox::new();
    sandbox.saved_run("base", &[("s", "q", &BASE)], |_| {});
    sandbox.saved_run("noisy", &[("s", "q", &[3.0, 30.0, 8.0, 25.0, 5.0, 18.0])], |_| {});
    sandbox.bench("compare base noisy").exits(0);
    sandbox.bench("compare base noisy --fail-unsure").exits(1).prints("1 unsure");
    sandbox.bench("compare noisy base --fail-unsure").exits(0).prints("1 unsure");
    sandbox.bench("compare base noisy --format junit").exits(0).prints("<skipped message=\"unsure");
}

#[test]
fn load_size_and_memory_are_shown_and_fail_only_when_named() {
    let sandbox = Sandbox::new();
    for (name, factor) in [("base", 1_u64), ("grown", 3)] {
        sandbox.saved_run(name, &[("s", "q", &BASE)], |record| {
            let value = factor * 1_000_000_000;
            if record["jobs"].is_array() {
                record["jobs"][0]["facts"] = serde_json::json!({ "load_ns": value, "disk_bytes": value, "peak_memory_bytes": value });
            }
        });
    }
    sandbox.bench("compare base grown").exits(0).prints("larger (not gated)").prints("3.00 GB");
    sandbox.bench("compare base base --also load,size,memory").exits(0);
    for (figure, verdict) in [("load", "slower"), ("size", "larger"), ("memory", "larger")] {
        let line = format!("compare base grown --also {figure}");
        sandbox.bench(&line).exits(1).prints(&format!("1 same, {figure} {verdict}."));
        let junit = sandbox.bench(&format!("{line} --format junit")).exits(1);
        junit
            .prints("tests=\"4\" failures=\"1\"")
            .prints(&format!("<failure message=\"{verdict}: from 1.00"));
    }
    sandbox.edit("base/run.json", "\"load_ns\"", "\"reused\":true,\"load_ns\"");
    sandbox.bench("compare base grown --also memory").exits(0).prints("`--reload` in the other");
    let shared = sandbox.bench("compare base base --also load,size").exits(0);
    assert!(
        shared.prints("Both runs used one load").prints("memory").stdout.contains("10%: 1 same.")
    );
    sandbox.bench("compare grown base --also load").exits(0).prints("load faster");
    sandbox.saved_run("bare", &[("s", "q", &BASE)], |_| {});
    sandbox.bench("compare base bare --also size").exits(0).prints("not in both runs");
}

#[test]
fn a_machine_that_is_slower_for_the_fixed_task_excuses_the_store() {
    let sandbox = Sandbox::new();
    let save = |name: &str, of_store: f64, of_machine: f64| {
        let times = BASE.map(|time| time * of_store);
        sandbox.saved_run(name, &[("s", "q", &times)], |record| {
            let time = record["total_ns"].as_f64().unwrap_or(0.0);
            record["reference_ns"] = ((time / of_store * of_machine) as u64).into();
        });
    };
    save("base", 1.0, 1.0);
    save("worse", 1.5, 1.0);
    save("busy", 1.5, 1.5);
    sandbox.bench("compare base worse").exits(1);
    sandbox.bench("compare base busy").exits(0).prints("1 unsure").prints("1.50 times as long");
}

#[test]
fn the_manual_s_jobs_pass_a_mended_answer_and_fail_a_broken_one() {
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/ci.md")).unwrap();
    let answering = |rows: &'static [&str]| Mock::answering(move |_| reply(JSON, &table(rows)));
    let [right, wrong] = [answering(&["1", "2"]), answering(&["1"])];
    for indent in ["      - run: ", "    - "] {
        let lines = manual.lines().filter_map(|line| line.strip_prefix(indent));
        let steps: Vec<_> = lines.filter(|line| line.starts_with("bench ")).collect();
        for (base, new, code) in [(&wrong, &right, 0), (&right, &wrong, 1)] {
            let spec = workload(&[("q", "SELECT ?x {}", "expect.rows = 2")]);
            let sandbox = Sandbox::with(&[("ci/workload.toml", &spec)]);
            sandbox.endpoint("base/ci/store", &base.url, "");
            sandbox.endpoint("ci/store", &new.url, "");
            let script = format!("bench() {{ '{BENCH}' \"$@\"; }}\n{}", steps.join("\n"));
            sandbox
                .finish(sandbox.program("sh").args(["-ec", &script]))
                .exits(code)
                .prints("The gate");
        }
    }
}
