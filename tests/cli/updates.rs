//! `bench generate updates`

use crate::support::*;
use std::io::{Read, Write};

/// Blank nodes, escapes, a long literal, repeated triples, and literals of equal value.
fn awkward_data() -> String {
    let odd = format!(
        "[] <x:says> \"a \\\"b\\\" \\\\u0041 \\n\\t}} {{{{ 1 }}}} # _:x\"@en ; <x:long> \"{}\" ; <x:n> 1, 01, 1.0, 1 .\n",
        "é".repeat(70_000)
    );
    odd + &(0..60).map(|town| format!("<x:{town}> a <x:Town> ; <x:size> {town} ; <x:name> 'n{town}'@en ; <x:in> [ <x:code> '{}' ], <x:{}> .\n", town % 3, town / 2)).collect::<String>()
}

fn generated(arguments: &str) -> Sandbox {
    let query = "SELECT * FROM <x:elsewhere> { ?t a <x:Town> ; <x:size> ?n ; <x:name> ?name ; <x:in>/<x:code> '1' FILTER(?n > 50 && lang(?name) = 'en') }";
    let sandbox = Sandbox::with(&[("my dätä.ttl", &awkward_data()), ("q.rq", query)]);
    sandbox.bench(&format!("generate updates 'my dätä.ttl' --out 'u ü' {arguments}")).exits(0);
    sandbox
}

/// Passes requests on to a real store, but for the updates that `intercept` answers.
fn in_front_of(
    url: &str,
    intercept: impl Fn(&str) -> Option<Vec<u8>> + Send + Sync + 'static,
) -> Mock {
    let address = url.trim_start_matches("http://").trim_end_matches("/sparql").to_owned();
    Mock::raw(move |request, stream| {
        let answer = request
            .parameter("update")
            .and_then(|update| intercept(&update))
            .unwrap_or_else(|| {
                let mut store = std::net::TcpStream::connect(&address).unwrap();
                let body = &request.body;
                let mut answer = Vec::new();
                let head = format!(
                    "Host: {address}\r\nContent-Type: {}\r\nContent-Length: {}",
                    request.header("content-type").unwrap(),
                    body.len()
                );
                write!(store, "POST /sparql HTTP/1.1\r\n{head}\r\nConnection: close\r\n\r\n{body}")
                    .unwrap();
                store.read_to_end(&mut answer).unwrap();
                answer
            });
        stream.write_all(&answer).is_ok()
    })
}

#[test]
fn the_68_steps_are_valid_and_checked_on_any_data() {
    let sandbox = generated("");
    sandbox.bench("check 'u ü/workload.toml'").exits(0).prints("queries: 68");
    let run = sandbox.bench("run 'u ü/workload.toml' --passes 2").exits(0);
    assert_eq!(run.field("scenario", "checked"), ["true"; 136]);
    let found = &run.report()["updates"][0];
    assert_eq!(
        found["keywords"].as_object().unwrap().keys().collect::<Vec<_>>(),
        [
            "CREATE",
            "LOAD",
            "COPY",
            "INSERT DATA",
            "DELETE DATA",
            "DELETE WHERE",
            "INSERT WHERE",
            "DELETE INSERT",
            "CLEAR",
            "MOVE",
            "ADD",
            "DROP"
        ]
    );
    assert!(
        found["keywords"]
            .as_object()
            .unwrap()
            .values()
            .all(|keyword| keyword["ok"] == keyword["steps"])
    );
    run.prints("single against bulk")
        .prints("reloading beats updating")
        .prints("time / reference time");
}

#[test]
fn a_given_query_sees_the_triples_of_step_f() {
    let run = generated("--queries q.rq").bench("run 'u ü/workload.toml'").exits(0);
    assert_eq!(
        run.samples.iter().filter_map(|sample| sample["rows"].as_u64()).collect::<Vec<_>>(),
        [3, 5, 33, 403]
    );
    assert!(run.field("scenario", "checked").iter().all(|checked| checked == "true"));
}

#[test]
fn a_store_that_refuses_load_gets_the_data_another_way_and_keeps_only_its_own() {
    let sandbox = generated("");
    sandbox.write("own.trig", "<x:a> <x:p> 1 . <x:g> { <x:a> <x:p> 2 }");
    let (_server, url) = sandbox.serve("own.trig");
    sandbox
        .bench(&format!("run 'u ü/workload.toml' --store {url}"))
        .exits(2)
        .says("--allow-writes");
    sandbox
        .bench(&format!("run 'u ü/workload.toml' --store {url} --allow-writes"))
        .exits(0)
        .prints("no, by INSERT DATA");
    sandbox.write(
        "left.toml",
        workload(&[(
            "q",
            "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }",
            "expect.rows = 2",
        )]),
    );
    sandbox.bench(&format!("run left.toml --store {url}")).exits(0);
}

#[test]
fn a_store_that_ignores_an_update_is_wrong_there_and_nowhere_else() {
    let sandbox = generated("");
    for (ignored, step) in [
        ("DELETE DATA", "C03"),
        ("DELETE {", "D01"),
        ("MOVE", "G04"),
        ("ADD", "G05"),
        ("LOAD", "B01"),
    ] {
        let (_server, url) = sandbox.serve("");
        let lazy = in_front_of(&url, move |update| {
            update.starts_with(ignored).then(|| reply("text/plain", ""))
        });
        let run = sandbox
            .bench(&format!("run 'u ü/workload.toml' --store {} --allow-writes", lazy.url))
            .exits(1);
        let wrong: Vec<_> = run
            .samples
            .iter()
            .filter(|sample| sample["status"] == "wrong")
            .map(|sample| sample["query"].as_str().unwrap())
            .collect();
        assert!(wrong[0].starts_with(step), "{ignored}: {wrong:?}");
        assert!(wrong.iter().all(|query| query[4..6] == wrong[0][4..6]), "{ignored}: {wrong:?}");
    }
}

#[test]
fn too_little_data_is_refused_and_nothing_is_written() {
    let sandbox = Sandbox::with(&[("d.nt", THREE_TRIPLES)]);
    sandbox.bench("generate updates d.nt --out u").exits(2).says("needs 20");
    assert_eq!(everything_in(&sandbox.path("u")), "");
}
