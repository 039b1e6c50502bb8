//! Stores that say 200 and mean something else, and proper answers that only look like that.

use crate::support::*;

const XML: &str = "application/sparql-results+xml";
const TSV: &str = "text/tab-separated-values";
const CSV: &str = "text/csv";
const NT: &str = "application/n-triples";
const CANCELLED: &str = "##  Query cancelled due to timeout during execution   ##\n##  ****          Incomplete results           ****   ##\n";
const XML_HEAD: &str = "<?xml version='1.0'?><sparql xmlns='http://www.w3.org/2005/sparql-results#'><head><variable name='x'/></head><results>";
const XML_ROW: &str = "<result><binding name='x'><literal>a</literal></binding></result>";

/// A name, the form of the query, the bytes of the answer, and the status and part of the message that it must get.
type Case = (&'static str, &'static str, Vec<u8>, &'static str, &'static str);

fn play(cases: Vec<Case>, settings: &str, exit: i32) -> Outcome {
    let texts: Vec<String> =
        cases.iter().enumerate().map(|(index, (_, form, ..))| format!("{form} #{index}")).collect();
    let queries: Vec<_> =
        cases.iter().zip(&texts).map(|((name, ..), text)| (*name, text.as_str(), "")).collect();
    let answers: Vec<Vec<u8>> = cases.iter().map(|(_, _, answer, ..)| answer.clone()).collect();
    let mock = Mock::raw(move |request, stream| {
        let answer = request.text().rsplit_once('#').map_or_else(
            || reply(JSON, "{}"),
            |(_, index)| answers[index.parse::<usize>().unwrap()].clone(),
        );
        stream.write_all(&answer).is_ok()
            && !answer.is_empty()
            && !String::from_utf8_lossy(&answer).contains("X-Then: close")
    });
    let sandbox = Sandbox::with(&[("w.toml", &workload(&queries))]);
    sandbox.endpoint("s", &mock.url, settings);
    let store = if settings.is_empty() { &mock.url } else { "s.toml" };
    let run = sandbox.bench(&format!("run w.toml --allow-writes --store {store}"));
    for ((name, _, _, status, words), sample) in cases.iter().zip(&run.samples) {
        assert!(
            sample["status"] == *status
                && sample["message"].as_str().unwrap_or_default().contains(words),
            "{name}: {sample}"
        );
        assert!(sample["message"].as_str().unwrap_or_default().len() < 700, "{name}: {sample}");
    }
    let unanswered = cases.iter().filter(|(_, _, answer, ..)| answer.is_empty()).count();
    assert_eq!(
        (run.samples.len(), mock.requests().len()),
        (cases.len(), cases.len() + unanswered),
        "nothing that got an answer is tried twice"
    );
    run.exits(exit)
}

const SELECT: &str = "SELECT * {}";
const ASK: &str = "ASK { }";
const GRAPH: &str = "CONSTRUCT WHERE {}";
const UPDATE: &str = "CLEAR ALL";

fn raw(head: &str, body: &str) -> Vec<u8> {
    format!("HTTP/1.1 {head}\r\nContent-Type: {JSON}\r\nX-Then: close\r\n\r\n{body}").into_bytes()
}

#[test]
fn none_of_these_is_ok() {
    let rows = table(&["a", "b"]);
    let half = &rows[..rows.len() - 20];
    let trace = format!(
        "SPARQL-QUERY: queryStr=SELECT\njava.util.concurrent.TimeoutException\n{}",
        "\tat a.b.C.d(C.java:1)\n".repeat(200)
    );
    let page = "<!DOCTYPE html><html><body><h1>Please log in</h1></body></html>";
    let run = play(
        vec![
            ("empty", SELECT, reply(JSON, ""), "error", "empty"),
            (
                "failed commit",
                UPDATE,
                reply("text/html", "<html><p>Commit failed</p></html>"),
                "error",
                "Commit failed",
            ),
            (
                "abandoned",
                UPDATE,
                reply("text/html", "<html><p>Update abandoned</p></html>"),
                "error",
                "abandoned",
            ),
            (
                "bare form",
                UPDATE,
                reply("text/html", "<form>Please log in</form>"),
                "error",
                "log in",
            ),
            (
                "update json",
                UPDATE,
                reply("application/json", r#"{"error":"read only"}"#),
                "error",
                "read only",
            ),
            (
                "update long json",
                UPDATE,
                reply(
                    "application/json",
                    &format!(r#"{{"log":"{}","error":"x"}}"#, " ".repeat(70_000)),
                ),
                "error",
                "reports an error",
            ),
            (
                "update cut json",
                UPDATE,
                reply("application/json", r#"{"error":"out of"#),
                "partial",
                "cut off",
            ),
            ("update text", UPDATE, reply("text/plain", "Error: read only"), "error", "read only"),
            (
                "update xml",
                UPDATE,
                reply("text/xml", "<error>read only</error>"),
                "error",
                "read only",
            ),
            ("update late", UPDATE, reply("text/plain", "Query timed out"), "timeout", "timed out"),
            (
                "xml graph",
                GRAPH,
                reply("application/rdf+xml", "<?xml version='1.0'?><error>busy</error>"),
                "error",
                "busy",
            ),
            (
                "json graph",
                GRAPH,
                reply("application/ld+json", r#"{"error":"busy"}"#),
                "error",
                "busy",
            ),
            (
                "xml graph late",
                GRAPH,
                reply(
                    "application/rdf+xml",
                    "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'><!-- Query timed out --></r:RDF>",
                ),
                "timeout",
                "timed out",
            ),
            (
                "stack",
                SELECT,
                reply(CSV, "x\r\na\r\norg.acme.DiskException: full\r\n\tat a.B.c(B.java:1)\r\n"),
                "partial",
                "full",
            ),
            ("word", "SELECT ?x {}", reply(CSV, "Unauthorized\n"), "error", "Unauthorized"),
            (
                "status",
                SELECT,
                reply(JSON, r#"{"head":{"vars":[]},"results":{"bindings":[]},"status":"ERROR"}"#),
                "partial",
                "ERROR",
            ),
            ("empty ask", ASK, reply(TSV, "\n"), "error", "empty"),
            ("cut json", SELECT, reply(JSON, half), "partial", "cut off"),
            ("unclosed json", SELECT, reply(JSON, &rows[..rows.len() - 1]), "partial", "cut off"),
            (
                "json and trailer",
                SELECT,
                reply(JSON, &format!("{half}{CANCELLED}")),
                "timeout",
                "Query cancelled",
            ),
            (
                "text after json",
                SELECT,
                reply(JSON, &format!("{rows}\nout of memory")),
                "error",
                "out of memory",
            ),
            (
                "text after a boolean",
                ASK,
                reply(JSON, r#"{"head":{},"boolean":true} oops"#),
                "error",
                "oops",
            ),
            ("other json", SELECT, reply(JSON, r#"{"head":{"vars":[]}}"#), "error", "neither"),
            (
                "error in json",
                SELECT,
                reply("application/json", r#"{"exception":"no index"}"#),
                "error",
                "no index",
            ),
            (
                "warning in json",
                SELECT,
                reply(
                    JSON,
                    r#"{"results":{"bindings":[]},"warnings":["hit complexity limit 2 times"]}"#,
                ),
                "partial",
                "complexity",
            ),
            ("boolean for select", SELECT, reply(JSON, r#"{"boolean":true}"#), "error", "boolean"),
            ("table for ask", ASK, reply(JSON, &rows), "error", "table"),
            ("table for construct", GRAPH, reply(JSON, &rows), "error", "no format"),
            ("cut xml", SELECT, reply(XML, &format!("{XML_HEAD}{XML_ROW}")), "partial", "cut off"),
            (
                "trace in xml",
                SELECT,
                reply(XML, &format!("{XML_HEAD}{XML_ROW}{trace}")),
                "timeout",
                "TimeoutException",
            ),
            (
                "text after xml",
                SELECT,
                reply(XML, &format!("{XML_HEAD}</results></sparql>oops")),
                "error",
                "oops",
            ),
            (
                "comment in xml",
                SELECT,
                reply(XML, &format!("{XML_HEAD}</results><!-- hit complexity limit --></sparql>")),
                "partial",
                "complexity",
            ),
            (
                "tsv and trailer",
                SELECT,
                reply(TSV, &format!("?x\n<x:a>\n{CANCELLED}")),
                "timeout",
                "Query cancelled",
            ),
            (
                "tsv and bare text",
                SELECT,
                reply(TSV, "?x\n<x:a>\nsomething broke\n"),
                "error",
                "something broke",
            ),
            ("cut tsv", SELECT, reply(TSV, "?x\n12\n3"), "partial", "cut off"),
            ("short tsv row", SELECT, reply(TSV, "?x\t?y\n1\t2\n3\n"), "error", "no row"),
            (
                "csv and trailer",
                SELECT,
                reply(CSV, &format!("x\r\na\r\n{CANCELLED}")),
                "timeout",
                "Query cancelled",
            ),
            (
                "csv with line feeds",
                SELECT,
                reply(CSV, &format!("x\na\n{CANCELLED}")),
                "timeout",
                "Query cancelled",
            ),
            (
                "csv and bare text",
                SELECT,
                reply(CSV, "x\r\na\r\nsomething broke"),
                "partial",
                "something broke",
            ),
            ("cut csv", SELECT, reply(CSV, "x,y\r\na,\"b\r\n"), "partial", "cut off"),
            (
                "triples and trailer",
                GRAPH,
                reply(NT, &format!("{THREE_TRIPLES}{CANCELLED}")),
                "timeout",
                "Query cancelled",
            ),
            (
                "cut triples",
                GRAPH,
                reply(NT, "<x:a> <x:p> <x:b> .\n<x:a> <x:p>"),
                "partial",
                "cut off",
            ),
            (
                "cut rdf/xml",
                GRAPH,
                reply(
                    "application/rdf+xml",
                    "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>",
                ),
                "partial",
                "cut off",
            ),
            ("page", SELECT, reply("text/html", page), "error", "HTML page: Please log in"),
            ("page as csv", SELECT, reply(CSV, page), "error", "HTML page"),
            ("page for a graph", GRAPH, reply("text/html", page), "error", "HTML page"),
            ("page for an update", UPDATE, reply("text/html", page), "error", "HTML page"),
            (
                "anytime",
                SELECT,
                reply(&format!("{JSON}\r\nX-SQL-State: S1TAT"), &rows),
                "partial",
                "S1TAT",
            ),
            (
                "capped",
                SELECT,
                reply(&format!("{JSON}\r\nX-SPARQL-MaxRows: 2"), &rows),
                "partial",
                "MaxRows",
            ),
            (
                "short of its length",
                SELECT,
                raw("200 OK\r\nContent-Length: 999", &rows),
                "partial",
                "connection broke",
            ),
            (
                "no last chunk",
                SELECT,
                raw(
                    "200 OK\r\nTransfer-Encoding: chunked",
                    &format!("{:x}\r\n{rows}\r\n", rows.len()),
                ),
                "partial",
                "connection broke",
            ),
            ("hung up", SELECT, Vec::new(), "error", "no answer"),
            (
                "server error",
                SELECT,
                raw("500 Oops", "division by zero"),
                "error",
                "HTTP 500 Internal Server Error: division by zero",
            ),
            ("its own timeout", SELECT, raw("503 Busy", "Query timed out"), "timeout", "timed out"),
        ],
        "",
        1,
    );
    assert!(run.ranks("warm").iter().all(Option::is_none));
}

#[test]
fn a_declared_cap_or_header_marks_an_answer_as_partial() {
    play(
        vec![
            ("at the cap", SELECT, reply(JSON, &table(&["a", "b"])), "partial", "exactly 2 rows"),
            ("below it", SELECT, reply(JSON, &table(&["a"])), "ok", ""),
            (
                "marked",
                SELECT,
                reply(&format!("{JSON}\r\nX-Cut: yes"), &table(&["a"])),
                "partial",
                "X-Cut",
            ),
        ],
        "max_rows = 2\npartial_headers = ['X-Cut']",
        1,
    );
}

#[test]
fn all_of_these_are_ok() {
    let trailer = CANCELLED.lines().next().unwrap();
    let odd = r#"{"results":{"distinct":false,"bindings":[{"callret-0":{"type":"bnode","value":"nodeID://b1"}},{"callret-0":{"type":"uri","value":"a b"}}]},"head":{"link":[],"vars":["callret-0"]}}"#;
    let retval = |rows: &str| {
        format!(r#"{{"head":{{"vars":["__ASK_RETVAL"]}},"results":{{"bindings":[{rows}]}}}}"#)
    };
    let run = play(
        vec![
            (
                "update page",
                UPDATE,
                reply("text/html", "<html><p>Insert into x:errors, 1 triples -- done</p></html>"),
                "ok",
                "",
            ),
            (
                "update echo",
                UPDATE,
                reply(
                    "application/json",
                    r#"{"status":"OK","update":"INSERT DATA { [] a 'error' }"}"#,
                ),
                "ok",
                "",
            ),
            ("no rows", "SELECT ?x {}", reply(CSV, "x\r\n"), "ok", ""),
            ("trig", GRAPH, reply("application/trig", "{ <x:a> <x:p> 1 }"), "ok", ""),
            ("in json", SELECT, reply(JSON, &table(&[CANCELLED, "<html>"])), "ok", ""),
            (
                "in xml",
                SELECT,
                reply(
                    XML,
                    &format!(
                        "{XML_HEAD}{}</results></sparql>\n",
                        XML_ROW.replace(">a<", &format!(">{CANCELLED}<"))
                    ),
                ),
                "ok",
                "",
            ),
            ("in tsv", SELECT, reply(TSV, &format!("?x\n\"{trailer}\"\n")), "ok", ""),
            (
                "in csv",
                SELECT,
                reply(CSV, &format!("x\r\n{trailer}\r\n\"{CANCELLED}\"\r\n{trailer}\r\n")),
                "ok",
                "",
            ),
            (
                "in turtle",
                GRAPH,
                reply("text/turtle", &format!("<x:a> <x:p> '''\n{CANCELLED}''' .\n# the end\n")),
                "ok",
                "",
            ),
            ("unbound in tsv", SELECT, reply(TSV, "?x\n\n1\n"), "ok", ""),
            ("odd names", SELECT, reply(JSON, odd), "ok", ""),
            (
                "mislabelled",
                SELECT,
                reply("text/plain", &format!("\u{feff}{}", table(&["a"]))),
                "ok",
                "",
            ),
            ("a triple twice", GRAPH, reply(NT, &THREE_TRIPLES.repeat(2)), "ok", ""),
            ("empty graph", GRAPH, reply(NT, ""), "ok", ""),
            (
                "true as a table",
                ASK,
                reply(JSON, &retval(r#"{"__ASK_RETVAL":{"type":"typed-literal","value":"1"}}"#)),
                "ok",
                "",
            ),
            ("false as a table", ASK, reply(JSON, &retval("")), "ok", ""),
            ("silent update", UPDATE, b"HTTP/1.1 204 No Content\r\n\r\n".to_vec(), "ok", ""),
            ("in csv with line feeds", SELECT, reply(CSV, "x\nthe request timed out\n"), "ok", ""),
            (
                "update on a page",
                UPDATE,
                reply("text/html", "<html><body>Update succeeded</body></html>"),
                "ok",
                "",
            ),
        ],
        "",
        0,
    );
    assert_eq!(
        run.field("warm", "rows")[..14],
        ["null", "null", "0", "1", "2", "1", "1", "3", "1", "2", "2", "1", "3", "0"]
    );
    assert_eq!(run.field("warm", "boolean")[14..16], ["true", "false"]);
}
