//! `bench serve`, as any client meets it.

use crate::support::*;
use std::io::{Read, Write};

/// The whole answer to one request, head and all.
pub fn http(url: &str, request_line: &str, headers: &str, body: &str) -> String {
    let host = url.split('/').nth(2).unwrap();
    let mut socket = std::net::TcpStream::connect(host).unwrap();
    write!(socket, "{request_line} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\nContent-Length: {}\r\n{headers}\r\n{body}", body.len()).unwrap();
    let mut answer = Vec::new();
    let _ = socket.read_to_end(&mut answer);
    String::from_utf8_lossy(&answer).into_owned()
}

const QUERY: &str = "Content-Type: application/sparql-query\r\n";
const TURTLE: &str = "Content-Type: text/turtle\r\n";

#[test]
fn graphs_can_be_put_added_to_read_and_deleted() {
    let (_server, url) = Sandbox::new().serve("");
    let status = |line: &str, body: &str| http(&url, line, TURTLE, body)[9..12].to_owned();
    assert_eq!(status("GET /store?graph=x:g", ""), "404");
    assert_eq!(status("PUT /store?graph=x:g", "<x:a> <x:p> 1 ."), "201");
    assert_eq!(status("PUT /store?graph=x:g", "<x:b> <x:p> 1 ."), "204");
    assert_eq!(status("POST /store?graph=x:g", "<x:c> <x:p> 1 ."), "204");
    assert_eq!(status("PUT /store?graph=x:g", "<x:d> <x:p> 1 . broken"), "400");
    let graph = http(
        &url,
        "GET /store?graph=x:g",
        "Accept: text/turtle;q=0.1, application/n-triples\r\n",
        "",
    );
    assert_eq!(
        ["<x:a>", "<x:b>", "<x:c>", "<x:d>", "n-triples"].map(|text| graph.contains(text)),
        [false, true, true, false, true]
    );
    assert!(
        http(&url, "POST /sparql?default-graph-uri=x:g", QUERY, "ASK { <x:b> ?p ?o }")
            .contains("true")
    );
    assert_eq!(
        [status("DELETE /store?graph=x:g", ""), status("DELETE /store?graph=x:g", "")],
        ["204", "404"]
    );
}

#[test]
fn bad_requests_get_their_status_and_a_reason() {
    let (_server, url) = Sandbox::new().serve("");
    for (line, headers, body, expected) in [
        ("POST /sparql", QUERY, "SELECT {", "400"),
        ("GET /sparql?update=CLEAR%20ALL", "", "", "405"),
        ("POST /sparql", "Content-Type: image/png\r\n", "", "415"),
        ("GET /sparql?query=ASK%7B%7D", "Accept: image/png\r\n", "", "406"),
        ("GET /sparql?query=ASK%7B%7D", "Origin: http://example.org\r\n", "", "403"),
        ("GET /other", "", "", "404"),
    ] {
        let answer = http(&url, line, headers, body);
        assert!(answer[9..].starts_with(expected) && !answer.ends_with("\r\n\r\n"), "{answer}");
    }
}

#[test]
fn a_failure_in_mid_answer_breaks_the_connection() {
    let digits = |name: &str| format!("VALUES ?{name} {{ 0 1 2 3 4 5 6 7 8 9 }}");
    let many =
        format!("{} BIND('{}' AS ?pad)", ["a", "b", "c"].map(digits).concat(), "x".repeat(2000));
    let sandbox = Sandbox::with(&[(
        "q.rq",
        &format!(
            "SELECT * {{ {{ {many} }} UNION {{ SERVICE ?unbound {{ ?s ?p ?o }} }} UNION {{ {many} }} }}"
        ),
    )]);
    let (_server, url) = sandbox.serve("");
    let run = sandbox
        .bench(&format!("run q.rq --warmup 0 --warm 1 --store {url}"))
        .exits(1)
        .prints("connection broke");
    assert_eq!(run.field("warm", "status"), ["partial"]);
}

#[test]
fn a_bad_file_or_a_taken_port_is_an_error() {
    let sandbox = Sandbox::with(&[("d.nt", "<x:a> <x:p> <x:b> .\nbroken\n")]);
    sandbox.bench("serve d.nt --port 0").exits(2).says("line 2");
    let mock = Mock::answering(|_| Vec::new());
    sandbox.bench(&format!("serve --port {}", mock.port)).exits(3).says("cannot serve");
}
