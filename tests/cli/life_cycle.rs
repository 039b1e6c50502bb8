//! Stores that `bench` starts. `ON_DISK` is a real one in small: its loader copies, its server reads the copies.

use crate::support::*;
use serde_json::Value;

const ON_DISK: &str = r#"
    in_memory = false
    version.command = ["echo", "disk version 1.2"]
    index = { kind = "grid", precision = "{{ precision }}" }
    params = { precision = 8, copy = "cp" }
    settings.endpoint = "http://127.0.0.1:{{ port }}/sparql"
    load.command = ["sh", "-c", "echo load >> events; {{ copy }} \"$0\" \"$1\"", "{{ file }}", "{{ dir }}/all.nt"]

    [[config]]
    name = "conf/setup"
    text = "{{ requires | join }} {{ dataset.wkt_properties | join }}"

    [[service]]
    name = "base"
    start = ["sh", "-c", "trap 'echo base-down >> events; exit' TERM; echo base-up >> events; echo listening; sleep 600 & wait"]
    ready.log = "listening"

    [[service]]
    name = "server"
    start = ["sh", "-c", "echo server-up >> events; exec \"$@\"", "-", "{{ bench }}", "serve", "{{ dir }}/all.nt", "--port", "{{ port }}"]
    stop = ["sh", "-c", "echo server-down >> events"]

    [[after_load]]
    name = "index"
    services = ["base"]
    builds_index = true
    command = ["sh", "-c", "echo index $(cat \"$0\") >> events", "{{ dir }}/conf/setup"]
"#;

fn on_disk() -> Sandbox {
    let queries = workload(&[("all", "SELECT * { ?s ?p ?o }", "expect.rows = 3")]);
    Sandbox::with(&[
        ("s.toml", ON_DISK),
        ("d.nt", THREE_TRIPLES),
        (
            "w.toml",
            &format!("dataset = {{ files = 'd.nt', wkt_properties = ['x:wkt'] }}\n{queries}"),
        ),
    ])
}

#[test]
fn services_start_in_order_stop_in_reverse_and_restart_for_a_cold_run() {
    let sandbox = on_disk();
    sandbox.write("bench.toml", "drop_caches = ['sh', '-c', 'echo drop >> events']\nresults = 'my-results'\nstores = 'my-stores'");
    let run = sandbox
        .bench("run w.toml --store s.toml --cold 1 --format table")
        .exits(0)
        .prints("grid (8)");
    let expected = "load, base-up, index x:wkt, server-up, server-down, base-down, drop, base-up, server-up, server-down, base-down";
    assert_eq!(sandbox.read("events").lines().collect::<Vec<_>>().join(", "), expected);
    assert!(
        run.folder.starts_with(sandbox.path("my-results")) && sandbox.path("my-stores").exists()
    );

    let cold_start =
        &run.samples.iter().rfind(|sample| sample["phase"] == "start").unwrap()["metrics"];
    assert_eq!(
        ["restarted", "evicted", "dropped_caches"].map(|key| &cold_start[key]),
        [&Value::Bool(true); 3]
    );
    assert_eq!(run.ranks("cold"), [Some(1)]);
    let store = &run.report()["stores"][0];
    assert_eq!((store["version"].as_str(), store["triples"].as_u64()), (Some("1.2"), Some(3)));
    for fact in ["load_ns", "index_ns", "start_ns", "disk_bytes", "peak_memory_bytes"] {
        assert!(store[fact].as_f64().unwrap() > 0.0, "{fact}");
    }
}

#[test]
fn a_failed_cache_drop_is_said() {
    let sandbox = on_disk();
    sandbox.write("bench.toml", "drop_caches = ['false']");
    let run =
        sandbox.bench("run w.toml --store s.toml --cold 1").exits(0).prints("`drop_caches` failed");
    assert!(run.field("start", "metrics")[1].contains(r#""dropped_caches":false"#));
}

#[test]
fn a_load_is_reused_until_the_data_the_settings_or_an_update_change_it() {
    let sandbox = on_disk();
    let loads = |arguments: &str| {
        sandbox.write("events", "");
        let run = sandbox.bench(&format!("run --store s.toml {arguments}")).exits(0);
        assert!(run.report()["stores"][0]["load_ns"].is_u64());
        sandbox.read("events").matches("load").count()
    };
    assert_eq!(
        [
            loads("w.toml"),
            loads("w.toml"),
            loads("w.toml --reload"),
            loads("w.toml --set precision=9")
        ],
        [1, 0, 1, 1]
    );
    sandbox.write("d.nt", THREE_TRIPLES.replace('1', "7"));
    assert_eq!([loads("w.toml"), loads("w.toml")], [1, 0]);
    sandbox.write(
        "u.toml",
        "extends = 'w.toml'\n[[query]]\nname = 'u'\ntext = 'INSERT DATA { <x:n> <x:p> 1 }'",
    );
    assert_eq!([loads("u.toml"), loads("w.toml")], [0, 1]);
}

#[test]
fn queries_that_require_different_things_get_a_set_up_each() {
    let sandbox = on_disk();
    sandbox.write(
        "r.toml",
        "extends = 'w.toml'\n[[query]]\nname = 'r'\ntext = 'ASK {}'\nrequires = ['rdfs']",
    );
    sandbox.bench("run r.toml --store s.toml").exits(0);
    let events = sandbox.read("events");
    assert_eq!(
        events.lines().filter(|line| line.starts_with("index")).collect::<Vec<_>>(),
        ["index x:wkt", "index rdfs x:wkt"]
    );
}

#[test]
fn a_loader_that_loses_triples_and_exits_well_is_found_out() {
    let run = on_disk()
        .bench("run w.toml --store s.toml --set 'copy=half() { head -2 $1 > $2; }; half'")
        .exits(3)
        .says("has 2 triples, and the data has 3");
    assert_eq!(
        (run.field("load", "status"), run.field("warm", "status").len()),
        (vec!["error".into()], 0)
    );
}

#[test]
fn a_store_that_does_not_come_up_ends_in_its_log_and_the_others_still_run() {
    let sandbox = on_disk();
    for (service, words) in [
        (
            "start = ['sh', '-c', 'echo port is taken >&2; exit 4']",
            ["exit status: 4", "  port is taken"],
        ),
        (
            "start = ['sh', '-c', 'echo still thinking; sleep 600']\nready.timeout = '1s'",
            ["not ready within 1s", "  still thinking"],
        ),
        (
            "start = ['no-such-server']\n[install]\nhint = 'Ask for the disc.'",
            ["`no-such-server` was not found", "Ask for the disc."],
        ),
    ] {
        sandbox.write(
            "bad.toml",
            format!("extends = 'embedded'\n[[service]]\nname = 'server'\n{service}"),
        );
        let run = sandbox
            .bench("run w.toml --store bad.toml --store embedded")
            .exits(3)
            .says(words[0])
            .says(words[1]);
        assert_eq!(run.field("warm", "store"), ["embedded"]);
    }
}

#[test]
fn a_store_that_forgets_its_data_is_noticed_and_loaded_again() {
    let sandbox = on_disk();
    sandbox.write("m.toml", "settings.endpoint = 'http://127.0.0.1:{{ port }}/sparql'\n[[service]]\nname = 's'\nstart = ['bench', 'serve', '--port', '{{ port }}']");
    for _ in 0..2 {
        let run =
            sandbox.bench("run w.toml --store m.toml --cold 2").exits(0).prints("no true cold run");
        assert_eq!(
            (run.field("cold", "rows"), run.ranks("cold")),
            (vec!["3".into(); 2], vec![None])
        );
    }
}

#[test]
fn runs_at_the_same_time_do_not_collide() {
    let sandbox = on_disk();
    let runs: Vec<Background> =
        (0..3).map(|_| sandbox.spawn("run w.toml --store s.toml --cold 3")).collect();
    for mut run in runs {
        assert!(run.0.wait().unwrap().success());
    }
    assert_eq!(sandbox.path("bench-runs").read_dir().unwrap().count(), 3);
}

#[test]
fn differing_precisions_are_pointed_out() {
    let sandbox = on_disk();
    sandbox.write("fine.toml", "extends = 's.toml'\nparams.precision = 11");
    sandbox
        .bench("run w.toml --store s.toml --store fine.toml")
        .exits(0)
        .prints("differ in precision");
}

#[test]
fn a_program_gets_the_query_as_it_is_in_each_of_three_ways() {
    let text = "FIND '$(touch ran)' {query_file}\nsecond line";
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &workload(&[("q", text, "dialect = 'other'\nexpect.rows = 2")]),
    )]);
    for command in [
        r#"["tee", "got"]"#,
        r#"["sh", "-c", 'printf %s "$0" | tee got', "{{ query }}"]"#,
        r#"["sh", "-c", 'tee got < "$0"', "{{ query_file }}"]"#,
    ] {
        sandbox.write(
            "s.toml",
            format!("adapter = 'command'\n[settings]\nformat = 'lines'\ncommand = {command}"),
        );
        sandbox.write("got", "");
        sandbox.bench("run w.toml --store s.toml --cold 1").exits(0);
        assert_eq!((sandbox.read("got").as_str(), sandbox.path("ran").exists()), (text, false));
    }
    for (script, status) in [
        ("sleep 600", "timeout"),
        ("echo a; echo b; exit 1", "error"),
        ("echo a; echo b; echo Oops >&2", "error"),
    ] {
        sandbox.write("s.toml", format!("adapter = 'command'\nsettings = {{ format = 'lines', fail_on = ['Oops'], command = ['sh', '-c', '{script}'] }}"));
        assert_eq!(
            sandbox
                .bench("run w.toml --store s.toml --timeout 1s")
                .exits(1)
                .field("warm", "status"),
            [status]
        );
    }
}

#[test]
fn the_runtime_names_no_store_outside_its_adapters() {
    let sources = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("bench-runtime/src");
    let code = ["run", "store", "process", "transport", "analysis", "report"]
        .map(|part| everything_in(&sources.join(part)))
        .concat()
        .to_lowercase();
    for store in [
        "virtuoso", "fuseki", "oxigraph", "rdf4j", "graphdb", "stardog", "strabon", "redland",
        "embedded",
    ] {
        assert!(!code.contains(store), "{store}");
    }
}
