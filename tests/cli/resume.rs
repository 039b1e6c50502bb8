//! Runs that die.

use crate::support::*;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use rustix::process::{Pid, Signal, kill_process};
use std::io::Read;

fn long_run() -> Sandbox {
    let queries = workload(&[
        ("a", "SELECT * { ?s ?p ?o }", "expect.rows = 3"),
        ("u", "INSERT DATA { <x:n> <x:p> 1 }", ""),
        ("b", "SELECT * { ?s ?p ?o }", "expect.rows = 4"),
    ]);
    Sandbox::with(&[("d.nt", THREE_TRIPLES), ("w.toml", &format!("dataset = 'd.nt'\n{queries}"))])
}

fn wait_for_samples(sandbox: &Sandbox, count: usize) {
    eventually("there are samples", || sandbox.read("out/samples.jsonl").lines().count() >= count);
}

fn signal(run: &Background, signal: Signal) {
    kill_process(Pid::from_child(&run.0), signal).unwrap();
}

#[test]
fn runs_killed_at_random_points_lose_and_double_nothing() {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    for _ in 0..3 {
        let sandbox = long_run();
        let mut run = sandbox.spawn("run w.toml --cold 3 --warmup 2 --warm 45 --out out");
        let mut kept = Vec::new();
        for _ in 0..4 {
            wait_for_samples(&sandbox, (kept.len() + random.random_range(1..35)).min(150));
            drop(run);
            let now = samples(&sandbox.path("out"));
            assert!(now.starts_with(&kept));
            kept = now;
            sandbox.write(
                "out/samples.jsonl",
                sandbox.read("out/samples.jsonl") + r#"{"store":"embedded","workl"#,
            );
            sandbox.bench("report out").exits(0);
            run = sandbox.spawn("run --resume out");
            eventually("the torn line is gone", || {
                !sandbox.read("out/samples.jsonl").ends_with("workl")
            });
        }
        drop(run);
        sandbox
            .finish(sandbox.command("run --resume ../out").current_dir(sandbox.path("cache")))
            .exits(0);

        let all = samples(&sandbox.path("out"));
        assert!(all.starts_with(&kept));
        let turns = all.iter().filter(|sample| sample["query"].is_string()).map(|sample| {
            format!("{} {} {}", sample["query"], sample["phase"], sample["rep"]).replace('"', "")
        });
        let phases = [("cold", 3), ("warmup", 2), ("warm", 45)];
        let planned = ["a", "u", "b"].into_iter().flat_map(|query| {
            phases.into_iter().flat_map(move |(phase, count)| {
                (0..count).map(move |rep| format!("{query} {phase} {rep}"))
            })
        });
        assert_eq!(turns.collect::<Vec<_>>(), planned.collect::<Vec<_>>());
        assert!(
            all.iter()
                .filter(|sample| sample["query"].is_string())
                .is_sorted_by_key(|sample| sample["at_ns"].as_u64())
        );

        sandbox.bench("run --resume out").exits(0);
        assert_eq!(samples(&sandbox.path("out")), all, "a finished run has nothing left");
    }
}

#[test]
fn a_run_is_not_resumed_after_its_specs_or_data_have_changed() {
    let sandbox = long_run();
    sandbox.write("s.toml", "extends = 'embedded'\n");
    sandbox.bench("run w.toml --store s.toml --out out").exits(0);
    for (file, from, to, words) in [
        ("d.nt", "\"1\"", "\"9\"", "the data of the workload `w` has changed (d.nt)"),
        ("w.toml", "rows = 4", "rows = 5", "the query `b`"),
        ("w.toml", "warm = 1", "warm = 2", "`[execution]`"),
        ("s.toml", "\n", "\nsettings.method = 'get'", "the store `s`"),
    ] {
        let before = sandbox.read(file);
        sandbox.write(file, before.replace(from, to));
        sandbox.bench("run --resume out").exits(2).says(words);
        sandbox.write(
            file,
            format!(
                "{before}\n{}",
                if file == "d.nt" { "" } else { "# a comment changes nothing" }
            )
            .trim_end()
            .to_owned()
                + "\n",
        );
    }
    sandbox.bench("run --resume out").exits(0);
    sandbox.bench("run --resume out --warm 3").exits(2);
    sandbox.bench("run --resume cache").exits(2).says("not a run folder");
}

/// A store whose server is a grandchild, beside a daemon that has left the process group.
const SPRAWLING: &str = r#"
    extends = "embedded"
    [[service]]
    name = "server"
    start = ["sh", "-c", 'setsid sleep 600 & echo $! > pids; env -i "$0" serve --port {{ port }} & echo $! $$ >> pids; wait', "{{ bench }}"]
"#;

fn end_by(signal_to_send: Signal) -> (Sandbox, Option<i32>, String) {
    let sandbox = long_run();
    sandbox.write("s.toml", SPRAWLING);
    let mut run = sandbox.spawn("run w.toml --store s.toml --warm 1000000 --out out");
    wait_for_samples(&sandbox, 10);
    sandbox.bench("run --resume out").exits(2).says("still writing");
    signal(&run, signal_to_send);
    let mut stdout = String::new();
    run.0.stdout.take().unwrap().read_to_string(&mut stdout).unwrap();
    let code = run.0.wait().unwrap().code();

    let pids = sandbox.read("pids");
    assert_eq!(pids.split_whitespace().count(), 3);
    let lives = |pid: &str| {
        std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z"))
    };
    eventually("the store has ended", || !pids.split_whitespace().any(lives));
    (sandbox, code, stdout)
}

#[test]
fn ctrl_c_stops_the_store_and_prints_the_table_so_far() {
    let (_sandbox, code, stdout) = end_by(Signal::INT);
    assert_eq!(code, Some(130));
    assert!(
        stdout.contains("1 right") && stdout.contains("not run") && stdout.contains("--resume out"),
        "{stdout}"
    );
}

#[test]
fn no_store_outlives_a_run_that_is_killed() {
    let (sandbox, code, _) = end_by(Signal::KILL);
    assert_eq!(code, None);
    sandbox.bench("report out").exits(0).prints("1 right");
}
