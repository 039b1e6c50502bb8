//! A store that is started again must come back with its data, and the report tells of each restart.

use crate::support::*;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

/// It keeps its data in `all.nt`. `before-start` runs before each start but the first of a load.
const ON_DISK: &str = r#"
in_memory = false
settings.endpoint = "http://127.0.0.1:{{ port }}/sparql"
load.command = ["sh", "load.sh", "{{ file }}", "{{ dir }}"]

[[service]]
name = "server"
start = ["sh", "-c", '[ -e "$1/used" ] && sh before-start "$1"; touch "$1/used"; exec "$0" serve "$1/all.nt" --port {{ port }}', "{{ bench }}", "{{ dir }}"]
"#;

const FORGET: &str = r#": > "$1/all.nt""#;

/// Its queries have no expectation, so only the count can tell that the store is empty.
fn unchecked(first: &str, before_start: &str) -> Sandbox {
    let queries = workload(&[("first", first, ""), ("next", "SELECT * { ?s ?p ?o }", "")]);
    Sandbox::with(&[
        ("d.nt", THREE_TRIPLES),
        ("w.toml", &format!("dataset = 'd.nt'\n{queries}")),
        ("s.toml", ON_DISK),
        ("load.sh", r#"cp "$1" "$2/all.nt""#),
        ("before-start", before_start),
    ])
}

fn endless() -> String {
    let patterns: String =
        (0..30).map(|index| format!("?s{index} ?p{index} ?o{index} . ")).collect();
    format!("SELECT (COUNT(*) AS ?n) {{ {patterns} }}")
}

#[test]
fn a_restart_is_in_the_report_with_its_reason() {
    let sandbox = unchecked(&endless(), "");
    sandbox.bench("run w.toml --store s.toml --timeout 1s --out out").exits(1);
    sandbox.bench("report out").prints("s: it was restarted once, since `first` timed out.");
}

#[test]
fn a_store_that_loses_its_data_in_a_restart_is_loaded_again() {
    let run =
        unchecked(&endless(), FORGET).bench("run w.toml --store s.toml --timeout 1s").exits(1);
    assert_eq!(run.field("warm", "rows"), ["null", "3"]);
    run.prints("came back without its data: the default graph has 0 triples");
}

#[test]
fn a_reload_that_falls_short_ends_the_run() {
    let sandbox = unchecked(&endless(), "");
    sandbox.edit("s.toml", "in_memory = false", "in_memory = true");
    sandbox.write(
        "load.sh",
        r#"if [ -e loaded ]; then head -1 "$1"; else cat "$1"; fi > "$2/all.nt"; touch loaded"#,
    );
    let run =
        sandbox.bench("run w.toml --store s.toml --timeout 1s").exits(3).says("has 1 triples");
    assert_eq!(run.field("warm", "status"), ["timeout", "skipped"]);
}

#[test]
fn no_answer_is_ok_from_a_store_that_came_back_empty_from_a_cold_start() {
    for (keys, phase) in
        [("warm = 1\ncold = 1", "cold"), ("mode = 'scenario'\npasses = 1", "scenario")]
    {
        let sandbox = unchecked("SELECT * { ?s ?p ?o }", FORGET);
        sandbox.edit("w.toml", "warm = 1", keys);
        let run = sandbox.bench("run w.toml --store s.toml").exits(1);
        assert_eq!(run.field(phase, "status"), ["error", "ok"]);
        assert_eq!(run.field(phase, "rows"), ["null", "3"]);
    }
    let run = unchecked("SELECT * { ?s ?p ?o }", FORGET)
        .bench("run w.toml --store s.toml --clients 2")
        .exits(0);
    assert_eq!(run.field("mix", "rows"), ["3"; 4]);
}

#[test]
fn a_store_that_an_update_emptied_has_lost_nothing() {
    // This store does not save its updates, so the script does it.
    let sandbox =
        unchecked("DROP ALL", &format!("grep -q '\"first\"' out/samples.jsonl && {FORGET}"));
    let run = sandbox.bench("run w.toml --store s.toml --cold 1 --out out").exits(0);
    assert_eq!(run.field("cold", "rows"), ["null", "0"]);
    assert!(!run.stdout.contains("restarted"), "{}", run.stdout);
}

#[test]
fn a_store_that_cannot_be_counted_is_loaded_again_unless_it_is_said_to_keep_its_data() {
    let sandbox = unchecked("ASK {}", FORGET);
    sandbox.edit("s.toml", "in_memory = false", "load.verify = false");
    let run =
        sandbox.bench("run w.toml --store s.toml --cold 1").exits(0).prints("`in_memory = false`");
    assert_eq!(run.field("cold", "rows"), ["null", "3"]);
}

#[test]
fn no_answer_is_ok_from_an_endpoint_that_came_back_empty() {
    for (flags, phase) in [("", "warm"), ("--clients 1", "mix")] {
        let has_died = AtomicBool::new(false);
        let mock = Mock::raw(move |request, stream| {
            let dies = request.text().contains("#fatal");
            let triples = if has_died.fetch_or(dies, SeqCst) { 0 } else { 3 };
            !dies && stream.write_all(&count(triples)).is_ok()
        });
        let run = unchecked("ASK {} #fatal", "")
            .bench(&format!("run w.toml --store {} {flags}", mock.url))
            .exits(1);
        assert_eq!(run.field(phase, "status"), ["error"; 2]);
        assert!(run.field(phase, "message")[1].contains("came back without its data"));
    }
}

#[test]
fn a_run_is_not_resumed_on_an_endpoint_that_has_lost_its_load() {
    let sandbox = unchecked("ASK {}", "");
    let (_server, url) = sandbox.serve("");
    sandbox.bench(&format!("run w.toml --store {url} --load --out out")).exits(0);
    sandbox.cut_run_short(1);
    sandbox.write("wipe.rq", "DROP ALL");
    sandbox.bench(&format!("run wipe.rq --store {url} --allow-writes")).exits(0);
    let run = sandbox.bench("run --resume out").exits(3).says("without its data");
    assert_eq!(run.field("warm", "query"), ["first"]);
}
