//! Nothing is written to a server or a database that `bench` did not make, unless a flag says so.

use crate::support::*;

const WIPE: (&str, &str, &str) = ("wipe", "DROP ALL", "");

/// Like most stores, it takes a moment before it opens its port.
fn slow_starter(port: &str, keys: &str) -> String {
    let start = format!(
        r#"["sh", "-c", 'touch started; sleep 0.5; exec "$0" serve --port $1', "{{{{ bench }}}}", "{port}"]"#
    );
    format!(
        "in_memory = true\n{keys}\n[[service]]\nname = 'server'\nstart = {start}\nstop = ['touch', 'stopped']"
    )
}

#[test]
fn a_taken_port_gets_no_request_however_the_file_fixes_it() {
    let users = Mock::answering(|_| count(3));
    let port = users.port.to_string();
    let own = "settings.endpoint = 'http://127.0.0.1:{{ port }}/sparql'";
    for (served, keys) in [
        ("{{ port }}", format!("params.port = {port}\n{own}")),
        (&port, format!("settings.endpoint = 'http://localhost:{port}/sparql'")),
        (&port, format!("{own}\nafter_start = [{{ command = ['true', '--port={port}'] }}]")),
        ("{{ port }}", format!("{own}\nsettings.update_endpoint = '{}'", users.url)),
        (
            &port,
            format!("{own}\nbefore_load = [{{ services = [], request.url = '{}' }}]", users.url),
        ),
    ] {
        let sandbox = with_three_triples(&[WIPE]);
        sandbox.write("s.toml", slow_starter(served, &keys));
        sandbox
            .bench("run w.toml --store s.toml --load --allow-writes")
            .exits(3)
            .says(&format!("the port {port} on 127.0.0.1 is taken"));
        assert!(users.all_requests().is_empty() && !sandbox.path("started").exists(), "{keys}");
    }
}

fn on_fixed_port(port: u16) -> Sandbox {
    let sandbox = with_three_triples(&[WIPE]);
    let keys = format!("settings.endpoint = 'http://127.0.0.1:{port}/sparql'");
    sandbox.write("s.toml", slow_starter(&port.to_string(), &keys));
    sandbox
}

#[test]
fn a_fixed_port_that_is_free_serves_through_restarts() {
    on_fixed_port(free_port()).bench("run w.toml --store s.toml --cold 1").exits(0);
}

#[test]
fn a_server_that_takes_the_port_while_ours_starts_is_not_written_to_or_stopped() {
    let port = free_port();
    let sandbox = on_fixed_port(port);
    sandbox.edit("s.toml", "sleep 0.5", "sleep 600");
    sandbox.write("mine.nt", "<x:mine> <x:p> <x:o> .");
    let mut run = sandbox.spawn("run w.toml --store s.toml");
    eventually("the service has started", || sandbox.path("started").exists());
    let _users = sandbox.spawn(&format!("serve mine.nt --port {port}"));
    assert_eq!(run.0.wait().unwrap().code(), Some(3));
    assert_eq!(sandbox.quads(&format!("http://127.0.0.1:{port}/sparql")), ["default x:mine"]);
    assert!(!sandbox.path("stopped").exists());
}

#[test]
fn a_server_that_another_process_runs_for_the_service_is_ours_as_a_container_is() {
    let port = free_port();
    let sandbox = on_fixed_port(port);
    let client = "trap \"rm wanted; until [ -e gone ]; do sleep 0.01; done; rm gone; exit\" TERM; touch wanted; sleep 600 & wait;";
    sandbox.edit("s.toml", "touch started; sleep 0.5;", client);
    let mut run = sandbox.spawn("run w.toml --store s.toml --out out");
    let mut container = None;
    eventually("the run has ended", || {
        if sandbox.path("wanted").exists() {
            container.get_or_insert_with(|| sandbox.spawn(&format!("serve --port {port}")));
        } else if container.take().is_some() {
            sandbox.write("gone", "");
        }
        run.0.try_wait().unwrap().is_some()
    });
    assert!(run.0.wait().unwrap().success(), "{}", sandbox.read("out/samples.jsonl"));
}

/// A client that appends each update to a file, and counts three triples.
fn with_client(database: &str) -> Sandbox {
    let sandbox = with_three_triples(&[WIPE]);
    sandbox.edit("w.toml", "expect.rows = 3", "");
    sandbox.write("three", table(&["3"]));
    let settings = format!(
        "command = ['cat', 'three']\nupdate_command = ['sh', '-c', 'cat >> \"$0\"', '{database}']"
    );
    sandbox.write("s.toml", format!("adapter = 'command'\n[settings]\n{settings}"));
    sandbox
}

#[test]
fn a_database_outside_our_folder_needs_each_flag() {
    let sandbox = with_client("users.db");
    sandbox
        .bench("run w.toml --store s.toml")
        .exits(2)
        .says("outside `{{ dir }}`")
        .says("--allow-writes");
    sandbox.bench("record w.toml --store s.toml").exits(2).says("--allow-writes");
    sandbox.bench("run w.toml --store s.toml --skip wipe").exits(0).says("only with `--load`");
    assert_eq!(sandbox.read("users.db"), "");

    sandbox.bench("run w.toml --store s.toml --allow-writes").exits(0);
    assert_eq!(sandbox.read("users.db"), "DROP ALL");
    sandbox.bench("run w.toml --store s.toml --skip wipe --load").exits(0);
    assert!(sandbox.read("users.db").starts_with("DROP ALLINSERT DATA"));
}

#[test]
fn a_service_beside_it_does_not_make_the_database_ours() {
    let sandbox = with_client("users.db");
    let service = "[[service]]\nname = 'helper'\nstart = ['sh', '-c', 'touch started; echo up; exec sleep 600']\nready.log = 'up'";
    sandbox.write("h.toml", format!("extends = 's.toml'\n{service}"));
    sandbox.bench("run w.toml --store h.toml").exits(2).says("--allow-writes");
    sandbox.bench("run w.toml --store h.toml --allow-writes").exits(0);
    assert!(sandbox.path("started").exists());
}

#[test]
fn a_database_in_our_folder_needs_no_flag() {
    let run = with_client("{{ dir }}/db").bench("run w.toml --store s.toml").exits(0);
    assert_eq!(run.field("load", "status"), ["ok"]);
}

#[test]
fn load_alone_runs_no_step_that_deletes_on_another_s_server() {
    let users = Mock::answering(|_| count(3));
    let sandbox = with_three_triples(&[]);
    for step in [
        "update = 'CLEAR ALL'".to_owned(),
        format!("request = {{ method = 'delete', url = '{}' }}", users.url),
    ] {
        sandbox.endpoint("s", &users.url, &format!("[[before_load]]\n{step}"));
        sandbox.bench("run w.toml --store s.toml --load").exits(2).says("--allow-writes");
    }
    assert!(users.all_requests().is_empty());
}

#[test]
fn install_leaves_a_folder_of_the_user_s_alone() {
    let sandbox = Sandbox::with(&[
        ("bench.toml", "programs = 'opt'"),
        ("opt/mine/notes.txt", "mine"),
        ("s.toml", "extends = 'embedded'\ninstall = { folder = 'mine', commands = [['false']] }"),
    ]);
    for _ in 0..2 {
        sandbox.bench("install s.toml").exits(3).says("did not put there");
    }
    assert_eq!(everything_in(&sandbox.path("opt/mine")), "mine");
}

#[test]
fn a_server_that_the_services_have_nothing_to_do_with_is_read_and_never_written() {
    let theirs = Mock::answering(|_| reply(JSON, &table(&["a", "b", "c"])));
    let sandbox = with_three_triples(&[("wipe", "DROP ALL", "")]);
    let service = "[[service]]\nname = 'helper'\nstart = ['sh', '-c', 'echo up; sleep 600']\nready.log = 'up'";
    let store = |load: &str| {
        sandbox.endpoint("s", &theirs.url, &format!("{service}\n[load]\nverify = false\n{load}"))
    };
    let naming_the_port = format!("command = ['echo', '{}']", theirs.url);
    for (load, flags) in [
        ("command = ['true']", ""),
        ("command = ['true']", "--only all --cold 1"),
        ("", "--only all"),
        (&naming_the_port, "--only all"),
    ] {
        store(load);
        sandbox.bench(&format!("run w.toml --store s.toml {flags}")).exits(3).says("is taken");
    }
    assert!(theirs.all_requests().is_empty());
    store("command = ['true']");
    sandbox.bench("run w.toml --store s.toml --only all").exits(0).prints("did not start");
}
