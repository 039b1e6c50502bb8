//! `loads`, `increments`, and data that is downloaded.

use crate::support::*;

fn with(execution: &str, data: &str, expect: &str) -> Sandbox {
    let query = format!("[[query]]\nname = 'all'\ntext = 'SELECT * {{ ?s ?p ?o }}'\n{expect}");
    Sandbox::with(&[
        (
            "w.toml",
            &format!("dataset = 'd.ttl'\n[execution]\nwarmup = 0\nwarm = 1\n{execution}\n{query}"),
        ),
        ("d.ttl", data),
    ])
}

#[test]
fn loads_have_a_mean_and_a_deviation() {
    let run = with("loads = 3", THREE_TRIPLES, "expect.rows = 3").bench("run w.toml").exits(0);
    let times: Vec<f64> =
        run.field("load", "total_ns").iter().map(|time| time.parse().unwrap()).collect();
    let loads = &run.report()["stores"][0]["loads"];
    assert_eq!(times.len(), 3);
    assert!((loads["mean_ns"].as_f64().unwrap() - times.iter().sum::<f64>() / 3.0).abs() < 1.0);
    assert!(loads["stddev_ns"].is_number());
}

#[test]
fn each_increment_is_loaded_and_queried_and_a_plain_expectation_is_for_the_last() {
    let sandbox = with("increments = 3", THREE_TRIPLES, "expect.rows = 3");
    let run = sandbox.bench("run w.toml --cold 1").exits(0);
    assert_eq!(run.field("load", "step"), ["1", "2", "3"]);
    assert_eq!([run.field("cold", "rows"), run.field("warm", "rows")], [["1", "2", "3"]; 2]);
    assert_eq!(run.field("warm", "checked"), ["false", "false", "true"]);
    assert_eq!(run.report()["stores"][0]["steps"][1]["triples"], 2);
    let run = with("increments = 3", THREE_TRIPLES, "expect.rows = '{{ [step, 2] | min }}'")
        .bench("run w.toml")
        .exits(1);
    assert_eq!(run.field("warm", "status"), ["ok", "ok", "wrong"]);
}

#[test]
fn a_blank_node_is_never_cut_in_two() {
    let data =
        "_:a <x:p> 1 . _:b <x:p> 2 . <x:c> <x:p> 3 . <x:d> <x:p> 4 . _:a <x:q> _:b . _:b <x:r> 5 .";
    let linked = "[[query]]\nname = 'linked'\ntext = 'ASK { [] <x:p> 1 ; <x:q> [ <x:p> 2 ; <x:r> 5 ] }'\nexpect.boolean = true";
    let run = with("increments = 3", data, linked).bench("run w.toml").exits(0);
    assert_eq!(run.field("warm", "rows"), ["4", "null", "6", "null", "6", "null"]);
}

#[test]
fn increments_are_resumed_at_their_step() {
    let sandbox = with("increments = 3", THREE_TRIPLES, "");
    sandbox.bench("run w.toml --out r").exits(0);
    let lines = sandbox.read("r/samples.jsonl");
    sandbox.write(
        "r/samples.jsonl",
        lines
            .split_inclusive('\n')
            .take_while(|line| !line.contains("\"step\":2"))
            .collect::<String>(),
    );
    sandbox.bench("run --resume r").exits(0);
    let rows: Vec<_> =
        samples(&sandbox.path("r")).iter().filter_map(|sample| sample["rows"].as_u64()).collect();
    assert_eq!(rows, [1, 2, 3]);
}

#[test]
fn a_running_endpoint_grows_only_with_load() {
    let sandbox = with("increments = 3", THREE_TRIPLES, "expect.rows = 3");
    let (_server, url) = sandbox.serve("");
    assert_eq!(
        sandbox.bench(&format!("run w.toml --store {url} --load")).exits(0).field("warm", "rows"),
        ["1", "2", "3"]
    );
    assert_eq!(
        sandbox
            .bench(&format!("run w.toml --store {url}"))
            .exits(0)
            .says("only the last step")
            .field("warm", "rows"),
        ["3"]
    );
}

#[test]
fn a_file_with_a_checksum_is_downloaded_once_and_a_wrong_one_is_not_kept() {
    let server = Mock::answering(|_| reply("text/plain", THREE_TRIPLES));
    let sandbox = Sandbox::with(&[("original.nt", THREE_TRIPLES)]);
    let sum =
        sandbox.finish(sandbox.program("sha256sum").arg("original.nt")).stdout[..64].to_owned();
    let write = |sum: &str| {
        let file = format!(
            "dataset.files = [{{ path = 'd.nt', url = '{}', checksum = '{sum}' }}]\n",
            server.url
        );
        sandbox.write(
            "w.toml",
            file + &workload(&[("q", "SELECT * { ?s ?p ?o }", "expect.rows = 3")]),
        );
    };
    write(&"0".repeat(64));
    sandbox.bench("run w.toml").exits(2).says(&sum);
    assert_eq!(everything_in(&sandbox.path("cache")), "");
    write(&sum);
    sandbox.bench("check w.toml").exits(0);
    sandbox.bench("run w.toml").exits(0).says("downloading");
    sandbox.bench("run w.toml").exits(0);
    assert_eq!(server.requests().len(), 2);
}
