//! `bench report`, on a folder of format 1 that every later release must open.

use crate::support::*;

const FORMAT_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/run-format-1");

#[test]
fn a_folder_of_format_1_gives_its_table() {
    insta::assert_snapshot!(
        Sandbox::new().bench(&format!("report '{FORMAT_1}' --format table")).exits(0).stdout
    );
}

#[test]
fn its_json_report_follows_from_its_samples() {
    let sandbox = Sandbox::new();
    sandbox.bench(&format!("report '{FORMAT_1}' --format json --output r.json")).exits(0);
    let report: serde_json::Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
    let all = samples(FORMAT_1.as_ref());
    let mut timed = 0;
    for result in
        report["results"].as_array().unwrap().iter().filter(|result| result["status"] == "ok")
    {
        let own = all.iter().filter(|sample| {
            sample["store"] == result["store"]
                && sample["query"] == result["query"]
                && sample["phase"] == "warm"
        });
        let mut times: Vec<f64> = own.map(|sample| sample["total_ns"].as_f64().unwrap()).collect();
        times.sort_by(f64::total_cmp);
        assert_eq!((times.len(), result["warm"]["time_ns"].as_f64()), (3, Some(times[1])));
        timed += 1;
    }
    assert!(timed >= 4);
}

#[test]
fn unknown_fields_are_ignored_and_damage_is_named() {
    let [manifest, lines] = ["run.json", "samples.jsonl"]
        .map(|name| std::fs::read_to_string(format!("{FORMAT_1}/{name}")).unwrap());
    let report = |manifest: &str, lines: &str| {
        Sandbox::with(&[("r/run.json", manifest), ("r/samples.jsonl", lines)]).bench("report r")
    };
    assert_eq!(
        report(&manifest, &lines.replace("{\"store\"", "{\"later\":[1],\"store\"")).exits(0).stdout,
        report(&manifest, &lines).stdout
    );
    report(&manifest, &format!("{{\"torn\n{lines}")).exits(2).says("line 1 of r/samples.jsonl");
    report(&manifest.replacen("\"format\": 1", "\"format\": 2", 1), &lines)
        .exits(2)
        .says("format 2");
}

#[test]
fn the_workload_chooses_the_aggregate() {
    let sandbox = Sandbox::with(&[(
        "w.toml",
        "execution.aggregate = 'min'\n[[query]]\nname = 'q'\ntext = 'ASK {}'",
    )]);
    let run = sandbox.bench("run w.toml").exits(0).prints("warm min");
    let least = run
        .field("warm", "total_ns")
        .iter()
        .map(|time| time.parse::<u64>().unwrap())
        .min()
        .unwrap();
    assert_eq!(run.report()["results"][0]["warm"]["time_ns"], least as f64);
}
