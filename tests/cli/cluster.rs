//! `--shard`

use crate::support::*;
use serde_json::Value;

/// All of a report but its times.
pub fn answers(report: &Value) -> Vec<String> {
    report["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|result| {
            format!(
                "{} {} {} {}",
                result["query"], result["store"], result["rows"], result["status"]
            )
        })
        .collect()
}

#[test]
fn shards_have_all_stores_of_their_queries_and_merge_to_the_whole_run() {
    let sandbox = Sandbox::new();
    let line = "run --warm 1 --warmup 0 --store embedded --store embedded";
    let whole = sandbox.bench(line).exits(0).report();
    let second = sandbox.bench(&format!("{line} --shard 2/3 --out 2")).exits(0);
    assert_eq!(
        second.field("warm", "query"),
        ["large-towns", "road-network", "roads-by-county"].map(|query| [query; 2]).concat()
    );
    let slurm = [
        ("SLURM_ARRAY_TASK_ID", "0"),
        ("SLURM_ARRAY_TASK_MIN", "0"),
        ("SLURM_ARRAY_TASK_MAX", "2"),
        ("SLURM_ARRAY_TASK_COUNT", "3"),
    ];
    sandbox
        .finish(sandbox.command(&format!("{line} --out 1")).envs(slurm))
        .exits(0)
        .says("shard 1/3");
    sandbox.bench("report 2 1").exits(0).says("Missing: shard 3/3");
    sandbox
        .finish(
            sandbox
                .command(&format!("{line} --out 3"))
                .envs([("JOB_COMPLETION_INDEX", "2"), ("BENCH_SHARDS", "3")]),
        )
        .exits(0);
    let merged = sandbox.bench("report 3 1 2 --format json").exits(0);
    assert_eq!((answers(&merged.json()), merged.stderr.as_str()), (answers(&whole), ""));
}

#[test]
fn queries_that_depend_on_each_other_stay_together_and_an_idle_shard_is_no_failure() {
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &workload(&[
            ("add", "INSERT DATA { <x:a> <x:p> 1 }", ""),
            ("ask", "ASK { ?s ?p 1 }", "expect.boolean = true"),
        ]),
    )]);
    assert_eq!(
        sandbox.bench("run w.toml --shard 1/2 --out 1").exits(0).field("warm", "query"),
        ["add", "ask"]
    );
    assert!(sandbox.bench("run w.toml --shard 2/2 --out 2").exits(0).samples.is_empty());
    assert_eq!(sandbox.bench("report 2 1").exits(0).prints("ask").stderr, "");
    sandbox.bench("run w.toml --shard 0/2").exits(2).says("from 1");
}
