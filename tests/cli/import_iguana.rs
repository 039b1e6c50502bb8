//! `bench import iguana`

use crate::support::*;
use std::collections::BTreeSet;

const TWO_QUERIES: &str = "ASK {{ ?s ?p 1 } UNION { ?s ?p 2 }}\r\n\r\nASK { ?s ?p '%%a%%' }\r\n";

fn worker(keys: &str) -> String {
    format!("{{ type: SPARQLProtocolWorker, connection: main, {keys} }}")
}

fn task(workers: &[&str]) -> String {
    let workers: Vec<String> = workers.iter().map(|keys| worker(keys)).collect();
    format!("- type: stresstest\n  workers: [{}]\n", workers.join(", "))
}

fn with_suite(tasks: &str) -> Sandbox {
    Sandbox::with(&[("s/suite.yml", &format!("tasks:\n{tasks}")), ("s/q.txt", TWO_QUERIES)])
}

const IMPORT: &str = "import iguana s/suite.yml --out w";

#[test]
fn a_task_becomes_a_mix_and_a_connection_a_store_without_its_password() {
    let mock = Mock::answering(|_| reply(JSON, r#"{"head":{},"boolean":true}"#));
    let keys = "number: 2, queries: { path: q.txt, caching: false }, timeout: 2S, \
        completionTarget: { number: 3 }, requestType: get query";
    let login = "authentication: { user: me, password: 90210hunter }";
    let rest = format!(
        "connections: [{{ name: main, endpoint: '{}', {login} }}]\nstorages: [{{ type: csv file }}]",
        mock.url
    );
    let sandbox = with_suite(&(task(&[keys]) + &rest));
    let import = sandbox.bench(IMPORT).exits(0).says("`caching` is not").says("`storages` is not");
    assert!(mock.all_requests().is_empty());
    assert!(!(import.stderr + &everything_in(&sandbox.path("w"))).contains("hunter"));
    assert!(sandbox.read("w/workload.toml").contains("timeout = \"2s\""));

    let mut command = sandbox.command("run w/workload.toml --store w/stores/main.toml");
    let run = sandbox.finish(command.env("PASSWORD_MAIN", "90210hunter")).exits(0);
    assert_eq!(run.field("mix", "clients"), ["2"; 12]);
    assert!(run.field("warmup", "query").is_empty());
    let requests = mock.requests();
    assert!(requests.iter().all(|it| it.method == "GET" && it.header("authorization").is_some()));
    let texts: BTreeSet<String> = requests.iter().map(Request::text).collect();
    assert!(TWO_QUERIES.split("\r\n").all(|line| line.is_empty() || texts.contains(line)));
}

#[test]
fn readers_and_writers_become_groups_and_no_update_joins_the_warm_up() {
    let readers = "number: 2, queries: { path: q.txt }, completionTarget: { number: 2 }";
    let writer = "queries: { path: s/u, format: folder }, requestType: post update, \
        timeout: 3m, completionTarget: { number: 1 }";
    let warmup = format!("  warmupWorkers: [{}]\n", worker(readers));
    let sandbox = with_suite(&(task(&[readers, writer]) + &warmup));
    sandbox.write("s/u/add.txt", "INSERT DATA {\n\n<x:a> <x:p> 1 }");
    sandbox.bench(IMPORT).exits(0).says("only the first one's length is carried over");
    let run = sandbox.bench("run w/workload.toml").exits(0);
    let sent = |phase: &str, query: &str| {
        run.field(phase, "query").iter().filter(|name| *name == query).count()
    };
    assert_eq!([sent("mix", "w1-q-1"), sent("mix", "w1-q-2"), sent("mix", "w2-add")], [4, 4, 1]);
    assert_eq!([sent("warmup", "w1-q-1"), sent("warmup", "w2-add")], [4, 0]);
}

#[test]
fn each_task_gets_a_folder_and_each_format_its_queries() {
    let by = |keys: &str| {
        task(&[&format!(
            "queries: {{ format: separator, {keys} }}, completionTarget: {{ duration: PT1M }}"
        )])
    };
    let tasks =
        by("path: blank.txt, order: random") + &by(r#"path: hash.txt, separator: "\n##\n""#);
    let sandbox = with_suite(&format!("{tasks}- type: other\n"));
    sandbox.write("s/blank.txt", "ASK\n{}\n\nASK {\n}\n");
    sandbox.write("s/hash.txt", "ASK\r\n\r\n{}\r\n##\r\nASK {}");
    sandbox
        .bench(IMPORT)
        .exits(0)
        .says("its `type` is `other`")
        .says("`main`, which the suite lacks");
    assert_eq!(sandbox.expand("w/task-1/workload.toml"), ["ASK\n{}", "ASK {\n}"]);
    assert_eq!(sandbox.expand("w/task-2/workload.toml"), ["ASK\n\n{}", "ASK {}"]);
    let first = sandbox.read("w/task-1/workload.toml");
    assert!(first.contains("order = \"weighted\"") && first.contains("duration = \"1m\""));
}

#[test]
fn a_template_is_filled_with_values_for_which_it_matches() {
    let keys = "queries: { path: t.txt, template: { endpoint: 'http://127.0.0.1:9/' } }, \
        completionTarget: { number: 20 }";
    let sandbox = with_suite(&task(&[keys]));
    sandbox.write("s/t.txt", "SELECT ?p {%%s%% ?p %%o%%}\nINSERT DATA { %%s%% <x:p> 1 }");
    sandbox.write("d.nt", THREE_TRIPLES);
    sandbox.bench(IMPORT).exits(0).says("t-2 is left out");
    let run = sandbox.bench("run w/workload.toml --dataset d.nt").exits(0);
    assert_eq!(run.field("mix", "rows"), ["1"; 20]);
    assert_eq!(BTreeSet::from_iter(run.field("mix", "text")).len(), 3);
}

#[test]
fn a_suite_that_cannot_be_read_names_the_cause_and_leaves_no_file() {
    let with = |keys: &str| task(&[&format!("completionTarget: {{ number: 1 }}, {keys}")]);
    for (tasks, message) in [
        (with("queries: { path: lost.txt }"), "`lost.txt` is not found"),
        (with("queries: { path: q.txt }, timeout: soon"), "`soon`, not a time"),
        (with("queries: { path: q.txt }, number: 0"), "`number` is 0"),
        (with("queries: { path: q.txt, order: best }"), "no `order` `best`"),
        (task(&["queries: { path: q.txt }"]), "`completionTarget` is missing"),
        ("- className: Stresstest".to_owned(), "IGUANA 3"),
        ("- [".to_owned(), "is not YAML"),
        (String::new(), "has no task"),
    ] {
        let sandbox = with_suite(&tasks);
        sandbox.bench(IMPORT).exits(2).says(message);
        assert!(!sandbox.path("w").exists());
    }
}
