//! What goes over the wire, and the formats that come back.

use crate::support::*;

#[test]
fn each_method_sends_the_bytes_that_expand_shows_over_one_connection() {
    let text = "SELECT ?x { ?x geo:p 'é + & = %20' }";
    for (method, verb, media_type) in [
        ("", "POST", Some("application/x-www-form-urlencoded")),
        ("method = 'get'", "GET", None),
        ("method = 'direct'", "POST", Some("application/sparql-query")),
    ] {
        let mock = Mock::answering(|_| reply(JSON, &table(&["a"])));
        let sandbox = Sandbox::with(&[("q.rq", text)]);
        sandbox.endpoint(
            "s",
            &format!("{}?own=1", mock.url),
            &format!("{method}\ntimeout_parameter = 't'\nparameters.infer = false"),
        );
        sandbox.bench("run q.rq --store s.toml --timeout 1500ms").exits(0);
        let requests = mock.requests();
        assert_eq!(requests.len(), 6);
        for request in &requests {
            assert_eq!(
                (request.method.as_str(), request.header("content-type"), request.connection),
                (verb, media_type, 0)
            );
            assert_eq!([request.text()], *sandbox.expand("q.rq"));
            assert_eq!(
                ["own", "t", "infer"].map(|name| request.parameter(name).unwrap()),
                ["1", "2", "false"]
            );
        }
    }
}

#[test]
fn accept_follows_the_form_of_the_query() {
    let mock = Mock::answering(|request| {
        if request.text().starts_with("SELECT") {
            reply(JSON, &table(&[]))
        } else {
            reply("text/turtle", "")
        }
    });
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &workload(&[
            ("s", "SELECT * {}", ""),
            ("c", "CONSTRUCT WHERE {}", ""),
            ("d", "DESCRIBE <x:a>", ""),
        ]),
    )]);
    sandbox.endpoint("own", &mock.url, "accept_graph = 'text/turtle'");
    sandbox.bench(&format!("run w.toml --store {} --store own.toml", mock.url)).exits(0);
    let first_choices: Vec<String> = mock
        .requests()
        .iter()
        .map(|request| request.header("accept").unwrap().split(',').next().unwrap().to_owned())
        .collect();
    assert_eq!(
        first_choices,
        [
            JSON,
            "application/n-triples",
            "application/n-triples",
            JSON,
            "text/turtle",
            "text/turtle"
        ]
    );
}

#[test]
fn all_formats_give_the_same_rows_and_all_but_csv_the_same_digest() {
    let data =
        r#"<x:a> <x:p> 1, 2.50, 3e0, true, "tab\t \"q\", <&> \n é"@en-GB, ""^^<x:t>, [], <x:b> ."#;
    let queries = workload(&[
        ("select", "SELECT ?o ?none ?s { ?s ?p ?o }", "expect.rows = 8"),
        ("ask", "ASK { ?s ?p 9 }", "expect.boolean = false"),
    ]);
    let sandbox = Sandbox::with(&[("d.ttl", data), ("w.toml", &queries)]);
    let (_server, url) = sandbox.serve("d.ttl");
    for format in ["json", "xml", "tsv", "csv"] {
        sandbox.endpoint(format, &url, &format!("format = '{format}'"));
    }
    let run = sandbox
        .bench("run w.toml --store json.toml --store xml.toml --store tsv.toml --store csv.toml")
        .exits(0)
        .prints("unbound in every row: ?none");
    let digests: Vec<String> = run.field("warm", "digest").into_iter().step_by(2).collect();
    assert_eq!((&digests[1], &digests[2]), (&digests[0], &digests[0]));
    assert_ne!(digests[3], digests[0]);
    assert!(run.ranks("warm").iter().all(Option::is_some));
}

#[test]
fn a_graph_has_one_digest_in_every_syntax() {
    let sandbox = Sandbox::with(&[
        ("d.ttl", "<x:a> <http://x/p> [ <http://x/q> 1 ], [ <http://x/q> 1 ] ."),
        ("q.rq", "CONSTRUCT WHERE { ?s ?p ?o }"),
    ]);
    let (_server, url) = sandbox.serve("d.ttl");
    for (name, media_type) in [
        ("a", "application/n-triples"),
        ("b", "text/turtle"),
        ("c", "application/rdf+xml"),
        ("d", "application/ld+json"),
    ] {
        sandbox.endpoint(name, &url, &format!("accept_graph = '{media_type}'"));
    }
    let run = sandbox
        .bench("run q.rq --warm 1 --store a.toml --store b.toml --store c.toml --store d.toml")
        .exits(0);
    assert_eq!(run.field("warm", "rows"), ["4"; 4]);
    assert!(run.field("warm", "digest").windows(2).all(|pair| pair[0] == pair[1]));
}

#[test]
fn an_answer_too_large_for_memory_is_read_from_a_file() {
    let value = "x".repeat(1 << 20);
    let body = format!("?x\n{}", format!("\"{value}\"\n").repeat(18));
    let mock = Mock::answering(move |_| reply("text/tab-separated-values", &body));
    let sandbox =
        Sandbox::with(&[("w.toml", &workload(&[("q", "SELECT * {}", "expect.rows = 18")]))]);
    sandbox.bench(&format!("run w.toml --store {}", mock.url)).exits(0);
}
