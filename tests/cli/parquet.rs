//! `bench report --format parquet`, as Python's polars reads it.

use crate::support::*;
use serde_json::Value;

fn read_by_polars(sandbox: &Sandbox, runs: &str) -> Value {
    sandbox.bench(&format!("report {runs} --format parquet --output s.parquet")).exits(0);
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/parquet/read.py");
    let output = sandbox.program("python3").args([script, "s.parquet"]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
#[ignore = "needs Python's polars"]
fn each_sample_is_a_row_and_the_ranked_ones_give_the_medians_of_the_report() {
    let sandbox = Sandbox::from_fixture("released");
    for run in ["runs/isolated", "runs/scenario", "runs/mix"] {
        let read = read_by_polars(&sandbox, run);
        let lines = sandbox.read(&format!("{run}/samples.jsonl"));
        assert_eq!(read["height"], lines.lines().count());
        for (row, line) in read["first"].as_array().unwrap().iter().zip(lines.lines()) {
            let sample: Value = serde_json::from_str(line).unwrap();
            for key in ["store", "query", "phase", "status", "rows", "total_ns", "digest", "client"]
            {
                assert_eq!(row[key], sample[key], "{key} of {line}");
            }
        }
    }
    let report = sandbox.bench("report runs/isolated --format json").exits(0).json();
    let mut ranked = Vec::new();
    for cell in report["results"].as_array().unwrap() {
        for phase in ["cold", "warm"].into_iter().filter(|phase| !cell[phase]["rank"].is_null()) {
            ranked.push(serde_json::json!({
                "query": cell["query"], "store": cell["store"], "phase": phase, "total_ns": cell[phase]["median_ns"],
            }));
        }
    }
    let read = read_by_polars(&sandbox, "runs/isolated");
    let medians = read["medians"].as_array().unwrap();
    assert!(!ranked.is_empty() && ranked.iter().all(|median| medians.contains(median)));
    assert_eq!(medians.len(), ranked.len());
}

#[test]
#[ignore = "needs Python's polars"]
fn a_run_may_have_no_sample_or_more_than_one_frame_holds() {
    let sandbox = Sandbox::new();
    for count in [0, 40_000] {
        let run = format!("of{count}");
        sandbox.saved_run(&run, &[("s", "q", &vec![1.0; count])], |_| {});
        assert_eq!(read_by_polars(&sandbox, &run)["height"], count);
    }
}
