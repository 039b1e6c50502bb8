//! The keys by which a store's file names its Java, changes the data, prepares a run, and refuses queries.

use crate::support::*;

fn with_store(keys: &str) -> Sandbox {
    let sandbox = with_three_triples(&[]);
    sandbox.write("s.toml", format!("extends = 'embedded'\n{keys}"));
    sandbox
}

#[test]
fn the_named_java_is_that_of_all_commands_and_one_of_another_version_is_refused() {
    let step = "[[before_load]]\ncommand = ['sh', '-c', 'java > {{ here }}/used']";
    let sandbox = with_store(&format!(
        "params.java_home = ''\njava = {{ home = '{{{{ java_home }}}}', least = 99 }}\n{step}"
    ));
    for (home, version) in [("old", "1.8.0_392"), ("new", "99.0.1")] {
        let script =
            format!("#!/bin/sh\necho 'openjdk version \"{version}\"' >&2\necho \"$JAVA_HOME\"");
        sandbox.script(&format!("{home}/bin/java"), &script);
    }
    let run =
        |home: &str| sandbox.bench(&format!("run w.toml --store s.toml --set java_home={home}"));
    run("old").exits(3).says("needs Java 99 or later").says("is Java 1.8.0_392");
    run("").exits(3).says("needs Java 99 or later");
    run("lost").exits(3).says("there is no Java in");
    run("new").exits(0).prints("it ran on Java 99.0.1");
    assert!(sandbox.read("used").trim().ends_with("/new"));
}

#[test]
fn a_change_of_the_data_is_reported_when_it_happens_and_leaves_the_user_s_file_alone() {
    let sandbox =
        with_store("[[change_data]]\nname = 'c'\ndatatype = 'urn:t'\nfrom = 'old'\nto = 'new'");
    sandbox.write("q.rq", "ASK { GRAPH ?g { ?s ?p 'a new'^^<urn:t> } }");
    let quads = "<x:a> <x:p> \"a old\"^^<urn:t> <x:g> .\n<x:a> <x:p> \"old\" .\n";
    sandbox.write("d.nq", quads);
    let run = sandbox.bench("run q.rq --warm 1 --store s.toml --dataset d.nq").exits(0);
    assert_eq!(run.prints("`old` became `new` in 1 of").field("warm", "boolean"), ["true"]);
    assert_eq!(sandbox.read("d.nq"), quads);
    let others = sandbox.bench("run q.rq --warm 1 --dataset d.nq").exits(0);
    assert_eq!(others.field("warm", "boolean"), ["false"]);
    assert!(!sandbox.bench("run w.toml --store s.toml").exits(0).stdout.contains("the data"));

    let step = "[[after_load]]\nname = 'tidy'\nupdate = 'DELETE WHERE { ?s <x:none> ?o }'";
    with_store(step)
        .bench("run w.toml --store s.toml")
        .prints("changes the data, in the step `tidy`");
}

#[test]
fn qlever_s_cache_is_switched_off_for_every_run_or_the_report_warns() {
    for is_allowed in [true, false] {
        let mock = Mock::answering(move |request| match request.parameter("query") {
            None if !is_allowed => b"HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n".into(),
            _ => reply(JSON, &table(&["a"])),
        });
        let sandbox = Sandbox::with(&[("q.rq", "SELECT ?x {}")]);
        let mut command =
            sandbox.command(&format!("run q.rq --store qlever --set qlever_port={}", mock.port));
        let run = sandbox.finish(command.env("QLEVER_ACCESS_TOKEN", "opensesame")).exits(0);
        assert_eq!(run.stdout.contains("its result cache may be on"), !is_allowed);
        let first = &mock.requests()[0];
        assert_eq!(first.parameter("cache-max-size-single-entry").as_deref(), Some("0B"));
        assert_eq!(first.header("authorization"), Some("Bearer opensesame"));
    }
}

#[test]
fn a_query_is_unsupported_by_a_namespace_an_exception_or_a_requirement() {
    let queries = workload(&[
        ("filter", "ASK { FILTER(geof:sfWithin(?a, ?b) && geof:sfTouches(?a, ?b)) }", ""),
        ("bind", "ASK { FILTER geof:sfWithin(?a, ?b) BIND(geof:sfWithin(?a, ?b) AS ?c) }", ""),
        (
            "inferred",
            "PREFIX f: <http://www.opengis.net/def/function/geosparql/> ASK {}",
            "requires = ['rdfs']",
        ),
    ]);
    let sandbox = Sandbox::with(&[("w.toml", &queries), ("child.toml", "extends = 'fuseki'")]);
    let is_sent = |store: &str| {
        let listed = sandbox.bench(&format!("expand w.toml --format json --store {store}"));
        Vec::from_iter(listed.exits(0).column("unsupported").iter().map(|reason| reason == "null"))
    };
    assert_eq!(is_sent("qlever"), [true, false, false]);
    assert_eq!(is_sent("fuseki"), [false, false, true]);
    assert_eq!(is_sent("child.toml"), [true; 3]);
}

#[test]
fn strabon_gets_its_updates_encoded_twice_and_its_queries_once() {
    let mock = Mock::answering(|_| reply(JSON, r#"{"head":{},"boolean":true}"#));
    let queries =
        workload(&[("q", "ASK { <x:%41> ?p '+' }", ""), ("u", "CLEAR GRAPH <x:%41+>", "")]);
    let store = format!("adapter = 'strabon'\nsettings.port = {}", mock.port);
    let sandbox = Sandbox::with(&[("w.toml", &queries), ("s.toml", &store)]);
    sandbox.bench("run w.toml --store s.toml --allow-writes").exits(0);
    let sent: Vec<String> = mock.requests().iter().filter_map(|it| it.parameter("query")).collect();
    assert_eq!(sent, ["ASK { <x:%41> ?p '+' }", "CLEAR+GRAPH+%3Cx%3A%2541%2B%3E"]);
}
