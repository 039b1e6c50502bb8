//! SQLite and the webhook. PostgreSQL is in `real_reports`.

use crate::formats::{NASTY, three_stores};
use crate::support::*;
use std::path::Path;

fn ask<T: rusqlite::types::FromSql>(database: &Path, query: &str) -> T {
    rusqlite::Connection::open(database).unwrap().query_row(query, [], |row| row.get(0)).unwrap()
}

#[test]
fn sqlite_is_written_as_the_run_goes_and_holds_a_run_once() {
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &workload(&[
            ("first", "SELECT ?x {}", ""),
            ("second", "SELECT ?x { ?x ?y ?z }", "expect.rows = 3"),
        ]),
    )]);
    let database = sandbox.path("runs.db");
    let watched = database.clone();
    let mock = Mock::answering(move |request| {
        let stored = if request.text().contains("?z") {
            ask::<i64>(&watched, "SELECT COUNT(*) FROM bench_samples WHERE query = 'first'")
        } else {
            0
        };
        reply(JSON, &table(&vec!["1"; stored as usize]))
    });
    let run = sandbox
        .bench(&format!("run w.toml --warm 3 --store {} --sink sqlite:runs.db --out r", mock.url))
        .exits(0);
    sandbox.bench("report r --sink runs.db").exits(0);
    assert_eq!(
        ["bench_runs", "bench_samples", "bench_summary"]
            .map(|table| ask::<i64>(&database, &format!("SELECT COUNT(*) FROM {table}"))),
        [1, 6, 2]
    );
    assert_eq!(
        run.report()["results"][1]["warm"]["median_ns"],
        ask::<f64>(&database, "SELECT median_ns FROM bench_summary WHERE query = 'second'")
    );
    assert_eq!(ask::<String>(&database, "SELECT state FROM bench_runs"), "finished");
}

#[test]
fn text_stays_text_and_tables_of_a_later_version_are_left_alone() {
    let sandbox = three_stores(NASTY);
    sandbox.bench("report r --sink sqlite://runs.db").exits(0);
    assert_eq!(ask::<String>(&sandbox.path("runs.db"), "SELECT label FROM bench_summary"), NASTY);
    ask::<i64>(&sandbox.path("runs.db"), "UPDATE bench_schema SET version = 2 RETURNING version");
    sandbox.bench("report r --sink sqlite:runs.db").exits(3).says("version 2");
}

#[test]
fn a_sink_that_is_down_costs_no_sample_and_its_fallback_gets_the_run() {
    let hangs_up = Mock::raw(|_, _| false);
    let url = format!("postgres://me:hunter2@127.0.0.1:{}/db?connect_timeout=1", hangs_up.port);
    let sandbox = Sandbox::with(&[(
        "bench.toml",
        &format!(
            "sinks = ['sqlite:absent/x.db', {{ url = '{url}', fallback = 'sqlite:spare.db' }}]"
        ),
    )]);
    let run = sandbox
        .bench("run --only 1 --out r")
        .exits(0)
        .says("cannot write to the sink")
        .says("stored the run in sqlite:spare.db");
    assert_eq!(
        (
            run.field("warm", "status").len(),
            ask::<i64>(&sandbox.path("spare.db"), "SELECT COUNT(*) FROM bench_samples") as usize
        ),
        (5, run.samples.len())
    );
    assert!(!(run.stderr + &everything_in(&sandbox.path("r"))).contains("hunter2"));
    assert!(
        sandbox.bench("run --sink mysql://h/d").exits(2).says("is not a sink").samples.is_empty()
    );
}

#[test]
fn a_webhook_hears_of_the_milestones_and_one_that_is_down_is_a_warning() {
    let hook = Mock::answering(|_| reply("text/plain", "ok"));
    let failing = workload(&[("<!channel>", "ASK {}", "expect.boolean = false")]);
    let sandbox = Sandbox::with(&[
        ("w.toml", &format!("dataset = 'd.nt'\n{failing}")),
        ("d.nt", THREE_TRIPLES),
    ]);
    sandbox.bench(&format!("run w.toml --warm 3 --notify {}", hook.url)).exits(1);
    let events: Vec<serde_json::Value> = hook
        .requests()
        .iter()
        .map(|request| serde_json::from_str(&request.body).unwrap())
        .collect();
    assert_eq!(
        events.iter().map(|event| event["event"].as_str().unwrap()).collect::<Vec<_>>(),
        ["start", "load", "failure", "end"]
    );
    assert!(
        events[2]["text"].as_str().unwrap().contains("&lt;!channel&gt;")
            && events[3]["exit_code"] == 1
    );
    let down = Mock::raw(|_, _| false);
    let run = sandbox
        .bench(&format!("run --only 1 --notify {}/secret", down.url))
        .exits(0)
        .says("cannot tell the webhook");
    assert!(!run.stderr.contains("secret"));
}

#[test]
fn a_slow_webhook_holds_up_no_query() {
    let (asked, was_asked) = std::sync::mpsc::channel();
    let was_asked = std::sync::Mutex::new(was_asked);
    let store = Mock::answering(move |request| {
        if request.text().contains("#last") {
            asked.send(()).unwrap();
        }
        reply(JSON, &table(&["a"]))
    });
    // It answers the first event only when the store has had the last query.
    let hook = Mock::answering(move |request| {
        if request.body.contains(r#""event":"start""#) {
            was_asked.lock().unwrap().recv().unwrap();
        }
        reply("text/plain", "ok")
    });
    let queries =
        workload(&[("a", "SELECT * {}", "expect.rows = 2"), ("b", "SELECT * {} #last", "")]);
    let run = Sandbox::with(&[("w.toml", &queries)])
        .bench(&format!("run w.toml --store {} --notify {}", store.url, hook.url));
    assert!(!run.stderr.contains("cannot tell"), "{}", run.stderr);
    assert_eq!(hook.requests().len(), 3, "the start, the failure and the end");
}

#[test]
fn the_wait_for_a_locked_sink_is_not_the_store_s_time_and_costs_no_connection() {
    let queries = workload(&[("a", "SELECT * {}", ""), ("b", "SELECT * { }", "")]);
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &queries.replace("warm = 1", "warm = 1\ntotal_timeout = '2s'"),
    )]);
    // Each is waited for a fifth of a second.
    let sinks = " --sink sqlite:runs.db".repeat(12);
    let lock = rusqlite::Connection::open(sandbox.path("runs.db")).unwrap();
    lock.execute_batch("BEGIN EXCLUSIVE").unwrap();
    let lock = std::sync::Mutex::new(Some(lock));
    // It closes the connection a moment after each answer but a probe's.
    let store = Mock::raw(move |request, stream| {
        if request.text() == "SELECT * { }" {
            lock.lock().unwrap().take();
        }
        stream.write_all(&reply(JSON, &table(&["a"]))).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(100));
        request.is_probe()
    });
    let run = sandbox.bench(&format!("run w.toml --store {}{sinks}", store.url)).exits(0);
    assert_eq!(run.field("warm", "status"), ["ok"; 2]);
}
