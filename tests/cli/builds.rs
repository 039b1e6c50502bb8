//! A kept load and a resumed run belong to one build of a store, and to one experiment.

use crate::support::*;
use std::sync::{Arc, Mutex};

const ON_DISK: &str = r#"
in_memory = false
version.command = ["cat", "version"]
settings.endpoint = "http://127.0.0.1:{{ port }}/sparql"
load.command = ["./load", "{{ file }}", "{{ dir }}", "loads"]
config = [{ name = "setup", text = "{% include 'setup.j2' %}" }]
service = [{ name = "server", start = ["sh", "serve.sh", "{{ bench }}", "{{ dir }}", "{{ port }}", "lib/*"] }]
"#;

fn on_disk() -> Sandbox {
    let sandbox = with_three_triples(&[]);
    sandbox.script("load", r#"echo >> "$3"; cp "$1" "$2/all.nt" # first"#);
    for (name, text) in [
        ("s.toml", ON_DISK),
        ("serve.sh", r#"exec "$1" serve "$2/all.nt" --port "$3" # first"#),
        ("lib/core.jar", "first"),
        ("setup.j2", "first"),
        ("version", "1.0"),
    ] {
        sandbox.write(name, text);
    }
    sandbox
}

fn loads(sandbox: &Sandbox, store: &str) -> usize {
    sandbox.bench(&format!("run w.toml --store {store}")).exits(0).field("load", "status").len()
}

#[test]
fn a_load_is_kept_until_a_program_or_the_version_changes() {
    let sandbox = on_disk();
    assert_eq!(loads(&sandbox, "s.toml"), 1);
    sandbox.edit("load", "first", "first");
    assert_eq!(loads(&sandbox, "s.toml"), 0, "the same bytes were written again");
    for (file, from) in
        [("load", "first"), ("serve.sh", "first"), ("lib/core.jar", "first"), ("version", "0")]
    {
        sandbox.edit(file, from, "1");
        assert_eq!([loads(&sandbox, "s.toml"), loads(&sandbox, "s.toml")], [1, 0], "{file}");
    }
}

#[test]
fn a_program_on_the_path_counts_behind_a_wrapper_too() {
    let sandbox = on_disk();
    sandbox.edit("s.toml", r#""./load""#, r#""env", "load""#);
    let path = format!("{}:{}", sandbox.path("").display(), std::env::var("PATH").unwrap());
    let loads = || {
        let run = sandbox.finish(sandbox.command("run w.toml --store s.toml").env("PATH", &path));
        run.exits(0).field("load", "status").len()
    };
    assert_eq!([loads(), loads()], [1, 0]);
    sandbox.edit("load", "first", "second");
    assert_eq!(loads(), 1);
}

#[test]
fn a_version_that_only_the_server_says_counts_for_loads_and_for_resuming() {
    let sandbox = on_disk();
    let version = Arc::new(Mutex::new("1.0"));
    let said = version.clone();
    let mock = Mock::answering(move |_| reply("text/plain", &said.lock().unwrap()));
    sandbox.write("v.toml", format!("extends = 's.toml'\nversion.url = '{}'", mock.url));
    sandbox.bench("run w.toml --store v.toml --warm 3 --out out").exits(0);
    assert_eq!(loads(&sandbox, "v.toml"), 0);
    *version.lock().unwrap() = "2.0";
    assert_eq!(loads(&sandbox, "v.toml"), 1);
    sandbox.cut_run_short(1);
    let refused = sandbox.bench("run --resume out").exits(2).says("was 1.0, and is now 2.0");
    assert_eq!(refused.field("warm", "status").len(), 1);
}

#[test]
fn a_program_that_changes_during_a_run_ends_it() {
    let sandbox = on_disk();
    sandbox.write("bench.toml", "drop_caches = ['sh', '-c', 'echo \"# second\" >> serve.sh']");
    let run = sandbox.bench("run w.toml --store s.toml --cold 2").exits(3);
    let run = run.says("`serve.sh` has changed during the run");
    assert_eq!(run.field("cold", "status"), ["skipped"; 2]);
}

#[test]
fn resume_refuses_all_that_changes_the_measurement_before_it_takes_a_sample() {
    let sandbox = on_disk();
    let update = "before = [{ count = 3 }]\nafter = [{ count = [3, 4] }]\nweight = 2\nload = { file = 'more.nt', graph = 'x:g' }";
    sandbox.write("more.nt", "<x:m> <x:p> <x:o> .");
    sandbox.write("w.toml", format!("{}[[query]]\nname = 'u'\n{update}", sandbox.read("w.toml")));
    sandbox.edit("w.toml", "warm = 1", "warm = 1\nrecovery_timeout = '9s'");
    sandbox.bench("run w.toml --store embedded --store s.toml --turns never --out out").exits(0);
    sandbox.cut_run_short(1);
    let kept = sandbox.read("out/samples.jsonl");
    for (file, from, to, words) in [
        ("version", "1.0", "2.0", "its version was 1.0, and is now 2.0"),
        ("serve.sh", "first", "second", "its program `serve.sh`"),
        ("setup.j2", "first", "second", "a file or variable that the store's spec names"),
        ("more.nt", "x:m", "x:n", "the file of a query's `load`"),
        ("w.toml", "weight = 2", "weight = 5", "the `weight` of the query `u`"),
        ("w.toml", "count = 3", "count = 2", "`before`"),
        ("w.toml", "[3, 4]", "[0, 9]", "`after`"),
        ("w.toml", "9s", "8s", "`[execution]`"),
    ] {
        sandbox.edit(file, from, to);
        sandbox.bench("run --resume out").exits(2).says(words);
        sandbox.edit(file, to, from);
        assert_eq!(sandbox.read("out/samples.jsonl"), kept);
    }
    assert_eq!(sandbox.bench("run --resume out").exits(0).field("warm", "status"), ["ok"; 4]);
}

#[test]
fn resume_refuses_another_endpoint_from_the_environment_and_takes_another_password() {
    let [first, second] = [(); 2].map(|()| Mock::answering(|_| count(3)));
    let store = "settings = { endpoint = { env = 'URL' }, user = 'me', password = { env = 'PW' } }";
    let sandbox = Sandbox::with(&[("s.toml", store), ("q.rq", "SELECT * {}")]);
    let bench = |line: &str, url: &str, password: &str| {
        sandbox.finish(sandbox.command(line).env("URL", url).env("PW", password))
    };
    bench("run q.rq --store s.toml --out out", &first.url, "endpoint").exits(0);
    sandbox.cut_run_short(2);
    bench("run --resume out", &second.url, "endpoint").exits(2).says("variable");
    bench("run --resume out", &first.url, "settings").exits(0);
}

/// The folder was made with `--sink postgres://bench@…`, whose user that release masked in the store's spec.
#[test]
fn a_run_that_the_first_release_left_unfinished_is_resumed() {
    let sandbox = Sandbox::from_fixture("interrupted-format-1");
    sandbox.edit(
        "out/run.json",
        "/working-folder",
        sandbox.path("").to_str().unwrap().trim_end_matches('/'),
    );
    let kept = sandbox.read("out/samples.jsonl");

    sandbox.edit("w.toml", "weight = 2", "weight = 3");
    sandbox.bench("run --resume out --allow-writes").exits(2).says("`weight`");
    sandbox.edit("w.toml", "weight = 3", "weight = 2");
    sandbox.edit("graph.toml", "x:work", "x:play");
    sandbox.bench("run --resume out --allow-writes").exits(2).says("the store `graph`");
    sandbox.edit("graph.toml", "x:play", "x:work");
    // That release took every `command` store for its own.
    sandbox.bench("run --resume out").exits(2).says("--allow-writes");

    let run = sandbox.bench("run --resume out --allow-writes").exits(0);
    assert!(sandbox.read("out/samples.jsonl").starts_with(&kept));
    assert_eq!(run.field("warm", "status"), ["ok"; 8]);
}
