//! `bench run`, from the first command to an endpoint of one's own.

use crate::support::*;
use serde_json::Value;

const ALL: &str = "SELECT * { ?s ?p ?o }";

fn three_rows(expected: u32) -> Sandbox {
    let queries = workload(&[("all", ALL, &format!("expect = {{ rows = {expected} }}"))]);
    Sandbox::with(&[
        ("data.nt", THREE_TRIPLES),
        ("w.toml", &format!("dataset.files = ['data.nt']\n{queries}")),
    ])
}

#[test]
fn without_arguments_the_quickstart_runs_checked() {
    let run = Sandbox::new().bench("run").exits(0).prints("towns-in-area").prints("8 right");
    assert_eq!(run.field("warm", "status"), ["ok"; 40]);
    assert_eq!(run.field("warm", "checked"), ["true"; 40]);
    assert_eq!(run.field("warmup", "rep").iter().filter(|rep| *rep == "1").count(), 8);
    assert_eq!(run.field("load", "query"), ["null"]);
}

#[test]
fn the_folder_holds_what_was_sent_and_what_it_ran_on() {
    let sandbox = three_rows(3);
    let run = sandbox.bench("run w.toml --out out --seed 7 --cold 1").exits(0);
    let manifest: Value = serde_json::from_str(&sandbox.read("out/run.json")).unwrap();
    assert_eq!((manifest["format"].as_u64(), manifest["seed"].as_u64()), (Some(1), Some(7)));
    assert_eq!(manifest["stores"][0]["version"], env!("CARGO_PKG_VERSION"));
    assert!(manifest["machine"]["memory_bytes"].as_u64().unwrap() > 0);
    assert_eq!(manifest["jobs"][0]["data"][0]["sha256"].as_str().unwrap().len(), 64);
    assert_eq!(sandbox.read(&format!("out/queries/all-{}.rq", run.field("warm", "text")[0])), ALL);

    let phases: Vec<&str> =
        run.samples.iter().map(|sample| sample["phase"].as_str().unwrap()).collect();
    assert_eq!(phases, ["start", "load", "start", "cold", "warm"]);
    assert_eq!(run.samples[1]["metrics"]["triples"], 3);
    let warm = &run.samples[4];
    assert!(warm["first_ns"].as_u64().unwrap() <= warm["total_ns"].as_u64().unwrap());
    assert!(warm["at_ns"].as_u64() > run.samples[3]["at_ns"].as_u64());
    assert_eq!(
        (run.ranks("cold"), run.ranks("warm")),
        (vec![None], vec![Some(1)]),
        "memory has no true cold run"
    );
}

#[test]
fn a_wrong_count_is_wrong_and_has_no_time() {
    let run = three_rows(4).bench("run w.toml").exits(1).prints("expected 4 rows, got 3");
    assert_eq!(run.field("warm", "status"), ["wrong"]);
    assert_eq!(run.report()["results"][0]["warm"]["time_ns"], Value::Null);
}

#[test]
fn an_endpoint_is_loaded_only_when_told_and_never_runs_cold() {
    let sandbox = three_rows(3);
    let (_server, url) = sandbox.serve("");
    let unloaded = sandbox.bench(&format!("run w.toml --store {url}")).exits(1).prints("`--load`");
    assert_eq!(unloaded.field("warm", "rows"), ["0"]);

    let loaded = sandbox
        .bench(&format!("run w.toml --store {url} --load --cold 1"))
        .exits(0)
        .prints("did not start this store");
    assert_eq!(
        (loaded.field("cold", "status"), loaded.field("warm", "rows")),
        (vec!["skipped".into()], vec!["3".into()])
    );

    sandbox.write("data.nt", "<x:d> <x:p> _:b .\n_:b <x:p> <x:e> .\n");
    assert_eq!(
        sandbox.bench(&format!("run w.toml --store {url} --load")).field("warm", "rows"),
        ["5"],
        "it adds, and never wipes"
    );
    std::fs::remove_file(sandbox.path("data.nt")).unwrap();
    assert_eq!(
        sandbox.bench(&format!("run w.toml --store {url}")).field("warm", "rows"),
        ["5"],
        "no load needs no file"
    );
}

#[test]
fn an_endpoint_that_is_down_is_named_and_the_other_store_still_runs() {
    let sandbox = three_rows(3);
    let (server, url) = sandbox.serve("");
    drop(server);
    let run = sandbox
        .bench(&format!("run w.toml --store {url} --store embedded"))
        .exits(3)
        .says(&format!("{url} does not answer"));
    assert_eq!(run.field("warm", "store"), ["embedded"]);
}

#[test]
fn files_go_into_their_graphs_by_either_way_of_loading() {
    let files = "dataset.files = ['*.nt', { path = 'g.ttl', graph = 'http://x/g' }, { path = 'q.trig', graph = 'http://x/h' }]";
    let count = |graph: &str, rows: u32| {
        (format!("SELECT * {{ {graph} {{ ?s ?p ?o }} }}"), format!("expect.rows = {rows}"))
    };
    let [a, b, c, d] = [
        count("", 3),
        count("GRAPH <http://x/g>", 2),
        count("GRAPH <http://x/h>", 1),
        count("GRAPH <x:own>", 1),
    ];
    let queries =
        workload(&[("a", &a.0, &a.1), ("b", &b.0, &b.1), ("c", &c.0, &c.1), ("d", &d.0, &d.1)]);
    let sandbox = Sandbox::with(&[
        ("1.nt", THREE_TRIPLES),
        ("2.nt", THREE_TRIPLES),
        ("g.ttl", "<relative> <x:p> [ <x:q> 'a \"b\"\\n' ] ."),
        ("q.trig", "<x:a> <x:p> 1 . <x:own> { <x:a> <x:p> 2 }"),
        ("w.toml", &format!("{files}\n{queries}")),
    ]);
    let (_server, url) = sandbox.serve("");
    sandbox.bench(&format!("run w.toml --store embedded --store {url} --load")).exits(0);
}

#[test]
fn a_store_in_memory_keeps_its_updates_through_a_restart() {
    let queries =
        workload(&[("add", "INSERT DATA { <x:n> <x:p> 4 }", ""), ("all", ALL, "expect.rows = 4")]);
    let sandbox = Sandbox::with(&[
        ("data.nt", THREE_TRIPLES),
        ("w.toml", &format!("dataset = 'data.nt'\n{queries}")),
    ]);
    assert_eq!(
        sandbox.bench("run w.toml --cold 2").exits(0).field("cold", "rows"),
        ["null", "null", "4", "4"]
    );
}

#[test]
fn an_existing_folder_is_left_alone() {
    let sandbox = Sandbox::with(&[("out/mine.txt", "mine")]);
    sandbox.bench("run --out out").exits(2).says("never overwritten");
    assert_eq!(everything_in(&sandbox.path("out")), "mine");
}

#[test]
fn measuring_nothing_is_a_failure() {
    three_rows(3).bench("run w.toml --warm 0").exits(1).prints("Nothing was measured");
}

#[test]
fn names_from_a_spec_stay_inside_the_run_folder() {
    let sandbox = Sandbox::with(&[(
        "w.toml",
        "[[query]]\nname = \"../../../out \\u001b[2J/{{\"\ntext = 'ASK {}'",
    )]);
    let run = sandbox.bench("run w.toml --out a/b").exits(0);
    assert_eq!(run.field("warmup", "query"), ["../../../out \u{1b}[2J/{{"]);
    assert!(!(run.stdout + &run.stderr).contains('\u{1b}'));
    assert_eq!(sandbox.path("a").read_dir().unwrap().count(), 1);
    assert_eq!(everything_in(&sandbox.path("a/b/queries")), "ASK {}");
}

#[test]
fn a_full_disk_is_a_clear_error_and_what_was_written_can_be_read() {
    let sandbox = three_rows(3);
    let script = format!("ulimit -f 64; exec '{BENCH}' run w.toml --warm 1000 --out out");
    sandbox
        .finish(sandbox.program("sh").args(["-c", &script]))
        .exits(3)
        .says("cannot write out/samples.jsonl");
    sandbox.bench("report out").exits(0).prints("1 right").prints("not finished");
}

#[test]
fn an_endpoint_can_be_given_a_name_and_keeps_the_parameters_of_its_url() {
    let mock = Mock::answering(|_| reply(JSON, &table(&["a"])));
    let sandbox = Sandbox::with(&[("q.rq", "SELECT * {}")]);
    let url = mock.url.replace("://", "://me:hunter2hunter2@");
    let run = sandbox
        .bench(&format!("run q.rq --warm 1 --store old={url}?a=b --store {}?a=b", mock.url))
        .exits(0);
    assert_eq!(run.field("warm", "store"), ["old".to_owned(), format!("{}?a=b", mock.url)]);
    assert!(!everything_in(&run.folder).contains("hunter2"));
}

#[test]
fn any_store_can_be_given_a_name_and_keeps_its_variants() {
    let queries = workload(&[("q", "ASK { FILTER(false) }", "variants.embedded = 'ASK {}'")]);
    let own = "extends = 'embedded'";
    let sandbox = Sandbox::with(&[("w.toml", &queries), ("s.toml", own), ("k=1.toml", own)]);
    let stores = "--store a=embedded --store b=s.toml --store k=1.toml --store c=k=1.toml";
    let run = sandbox.bench(&format!("run w.toml --turns never {stores} --draw-from b")).exits(0);
    assert_eq!(run.field("warm", "store"), ["a", "b", "k=1", "c"]);
    assert_eq!(run.field("warm", "boolean"), ["true"; 4]);
    sandbox.bench("run w.toml --store a=embeded").exits(2).says("`embedded`");
    sandbox.bench("run w.toml --store a=blazegraph").exits(3).says("bench install blazegraph");
}

#[test]
fn a_dry_run_says_what_would_run_and_touches_nothing() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let sandbox = with_three_triples(&[("add", "INSERT DATA { {{ s | term }} <x:p> 4 }", "")]);
    sandbox.edit("w.toml", "dataset =", "draw.s.query = 'SELECT ?s { ?s ?p ?o }'\ndataset =");
    let line = format!(
        "run w.toml --dry-run --store {url} --notify {url} --sink sqlite:r.db --out out --load"
    );
    sandbox.bench(&line).exits(2).says("--allow-writes");
    let said =
        sandbox.bench(&format!("{line} --allow-writes")).exits(0).stdout.replace(&url, "URL");
    let expected = "w on URL, which `bench` does not start
  loads d.nt
  isolated: cold 0, warmup 0, warm 1, rounds 1, timeout 1m
  1. all (checked)
  2. add (an update, with drawn values)
";
    assert_eq!(said, expected);
    assert!(listener.accept().is_err());
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 2);
}
