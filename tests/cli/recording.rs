//! `bench record`

use crate::support::*;

const WORKLOAD: &str = r#"# The head.
dataset = "d.nt"   # the data
params.least = 1
execution = { warmup = 0, warm = 1 }

# About all.
[[query]]
name   = "all"
text   = "SELECT ?o { ?s ?p ?o FILTER(xsd:integer(?o) >= {{ least }}) }"
expect = { rows = 99 }   # a guess

[[query]]
name = "graph"
text = 'CONSTRUCT { [] ?p ?o } { ?s ?p ?o }'

[[query]]
name = "some"
text = "SELECT * { ?s ?p ?o } LIMIT 2"   # any two

[[query]]
name = "has-{{ n }}"
matrix.n = [3, 4]
text = "ASK { ?s ?p '{{ n }}' }"
# The foot.
"#;

#[test]
fn recorded_answers_are_checked_from_then_on_and_the_layout_stays() {
    let sandbox = Sandbox::with(&[("d.nt", THREE_TRIPLES), ("w.toml", WORKLOAD)]);
    sandbox.bench("record w.toml").exits(0).says("3 rows, not 99").prints("answers recorded: 5");
    insta::assert_snapshot!(sandbox.read("w.toml"));
    assert_eq!(sandbox.bench("run w.toml").exits(0).field("warm", "checked"), ["true"; 5]);

    let recorded = sandbox.read("w.toml");
    sandbox.bench("record w.toml --set least=3").exits(0);
    assert_eq!(
        sandbox.read("w.toml"),
        recorded,
        "an answer under --set is not the one of the file"
    );
    assert_eq!(
        sandbox.bench("run w.toml --set least=3").exits(0).field("warm", "checked"),
        ["true"; 5]
    );

    sandbox.write("d.nt", THREE_TRIPLES.replace('3', "4"));
    let edited = sandbox.bench("run w.toml").exits(1);
    assert_eq!(edited.field("warm", "status"), ["wrong", "wrong", "ok", "wrong", "wrong"]);
    edited.prints("No store gave the recorded answer of all, graph, has-3");
}

#[test]
fn recording_anew_is_advised_only_where_no_store_gave_the_recorded_answer() {
    let wrong = Mock::answering(|_| reply(JSON, &table(&["a"])));
    let sandbox = with_three_triples(&[]);
    let is_advised = |stores: &str| {
        let run = sandbox.bench(&format!("run w.toml --store {} {stores}", wrong.url));
        run.exits(1).prints("wrong").stdout.contains("bench record")
    };
    assert!(!is_advised(""), "its count was written by hand");
    sandbox.bench("record w.toml").exits(0);
    assert!(is_advised(""));
    assert!(!is_advised("--store embedded"));
}

#[test]
fn an_answer_is_recorded_after_as_many_updates_as_a_run_sends() {
    let sandbox = Sandbox::with(&[
        ("qs/1.rq", "INSERT DATA { [] <x:p> 1 }"),
        ("qs/2.rq", "SELECT * { ?s ?p ?o }"),
    ]);
    sandbox.bench("record qs").exits(0);
    assert_eq!(sandbox.bench("run qs").exits(0).field("warm", "checked")[5..], ["true"; 5]);
}

#[test]
fn bare_queries_can_be_recorded_and_a_failed_answer_is_not() {
    let sandbox =
        Sandbox::with(&[("qs/a.rq", "SELECT * { BIND(1 AS ?x) }"), ("qs/b.rq", "SELECT")]);
    sandbox.bench("record qs").exits(1).prints("answers recorded: 1");
    assert_eq!(sandbox.bench("run qs --warm 1").field("warm", "checked"), ["true", "false"]);
    sandbox.write("qs/a.rq", "SELECT * { BIND(2 AS ?x) }");
    assert_eq!(
        sandbox.bench("run qs --warm 1 --only a").exits(0).field("warm", "checked"),
        ["false"]
    );
    sandbox.bench("record quickstart").exits(2).says("bench init quickstart");
}

#[test]
fn recording_weakens_no_expectation_and_warns_of_an_endpoint_without_the_data() {
    let queries = workload(&[
        ("top", "SELECT ?x {} LIMIT 1", "expect.file = 'a.tsv'"),
        ("all", "SELECT ?x {}", ""),
    ]);
    let sandbox = Sandbox::with(&[
        ("w.toml", &format!("dataset = 'd.nt'\n{queries}")),
        ("a.tsv", "?x\n1\n"),
        ("d.nt", THREE_TRIPLES),
    ]);
    let empty = Mock::answering(|request| {
        reply(JSON, &table(if request.text().contains("LIMIT") { &["a"] } else { &[] }))
    });
    sandbox.bench(&format!("run w.toml --only all --store {}", empty.url)).prints("`--load`");
    sandbox
        .bench(&format!("record w.toml --store {}", empty.url))
        .says("`top` is not recorded")
        .says("`--load`")
        .prints("answers recorded: 1");
    assert!(sandbox.read("w.toml").contains("expect.file = 'a.tsv'"));
}

#[test]
fn recording_names_a_broken_geometry_after_a_short_answer_and_a_long_one() {
    let shape = |number, text: &str| {
        format!(
            "<x:s{number}> <x:p> \"{text}\"^^<http://www.opengis.net/ont/geosparql#wktLiteral> .\n"
        )
    };
    let whole: String = (0..2000).map(|number| shape(number, "POINT(1 1)")).collect();
    let selection = "{ ?s ?p ?x FILTER(geof:isSimple(?x)) }";
    let sandbox = Sandbox::with(&[
        ("d.nt", &(whole + &shape(2000, "POINT(7 7"))),
        (
            "w.toml",
            &format!(
                "dataset = 'd.nt'\n{}",
                workload(&[
                    ("short", &format!("SELECT (COUNT(*) AS ?n) {selection}"), ""),
                    ("long", &format!("SELECT * {{ {{ ?s ?p ?x }} UNION {selection} }}"), ""),
                    ("plain", "SELECT * { ?s ?p ?x }", ""),
                ])
            ),
        ),
    ]);
    let done =
        sandbox.bench("record w.toml").exits(0).says("`short` may lack").says("`long` may lack");
    assert_eq!(done.stderr.matches("POINT(7 7").count(), 2, "{}", done.stderr);
}
