//! Answers against expectations and against each other. A wrong one never wins.

use crate::support::*;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

fn giving(values: &'static [&'static str]) -> Mock {
    Mock::answering(move |_| reply(JSON, &table(values)))
}

fn compare(text: &str, expect: &str, a: &Mock, b: &Mock) -> Outcome {
    let sandbox = Sandbox::with(&[
        ("w.toml", &workload(&[("q", text, expect)])),
        ("a.tsv", "?x\n\"a\"\n\"b\"\n\"b\""),
    ]);
    sandbox.bench(&format!("run w.toml --store {} --store {}", a.url, b.url))
}

#[test]
fn one_wrong_value_fails_and_another_order_passes() {
    let right = giving(&["b", "a", "b"]);
    let wrong = giving(&["a", "a", "b"]);
    let run = compare("SELECT * {}", "expect.file = 'a.tsv'", &wrong, &right)
        .exits(1)
        .prints(r#"1 missing: (?x="b"); 1 extra: (?x="a")"#);
    assert_eq!(run.ranks("warm"), [None, Some(1)]);

    let digest = &run.field("warm", "digest")[1];
    let run = compare(
        "SELECT * {}",
        &format!("expect.digest = '{digest}'"),
        &giving(&["a", "b", "b"]),
        &wrong,
    )
    .exits(1);
    assert_eq!(run.field("warm", "status"), ["ok", "wrong"]);
}

#[test]
fn the_digest_of_format_1_stays_what_it_is() {
    let text = r#"SELECT * { VALUES (?a ?b) { (<x:a> 1.50) ("é"@EN "POINT(1 2)"^^geo:wktLiteral) (true UNDEF) } BIND(BNODE() AS ?c) }"#;
    let run = Sandbox::with(&[("q.rq", text)]).bench("run q.rq --warm 1").exits(0);
    insta::assert_snapshot!(run.field("warm", "digest")[0]);
}

#[test]
fn one_store_s_variant_does_not_make_an_answer_open() {
    let a = giving(&["a", "b"]);
    let b = giving(&["a", "c"]);
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &workload(&[("q", "SELECT ?x {}", "variants.b = 'SELECT ?x {} LIMIT 2'")]),
    )]);
    sandbox.endpoint("b", &b.url, "");
    sandbox
        .bench(&format!("run w.toml --store {} --store b.toml", a.url))
        .exits(1)
        .prints("disagree");
}

#[test]
fn a_store_that_missed_an_update_is_not_ranked_for_having_made_more_of_another() {
    let store = |is_lazy: bool| {
        Mock::answering(move |request| match request.text().as_str() {
            "CLEAR ALL" if is_lazy => reply("text/plain", "Error: read only"),
            text if text.starts_with("SELECT") => {
                reply(JSON, &table(&[if is_lazy { "old" } else { "new" }]))
            }
            _ => reply("text/plain", ""),
        })
    };
    let queries =
        workload(&[("a", "CLEAR ALL", ""), ("b", "CLEAR DEFAULT", ""), ("q", "SELECT ?x {}", "")]);
    let sandbox = Sandbox::with(&[("w.toml", &queries.replace("warm = 1", "mode = 'scenario'"))]);
    let lazy = store(true);
    let right = store(false);
    sandbox
        .bench(&format!("run w.toml --allow-writes --store {} --passes 9 --out a", lazy.url))
        .exits(1);
    sandbox
        .bench(&format!("run w.toml --allow-writes --store {} --passes 2 --out b", right.url))
        .exits(0);
    let report = sandbox.bench("report a b --format json").exits(0).json();
    let ranks = [4, 5].map(|cell| report["results"][cell]["scenario"]["rank"].as_u64());
    assert_eq!(ranks, [None, Some(1)]);
}

#[test]
fn stores_that_disagree_get_no_verdict() {
    let two = giving(&["a", "b"]);
    let other_two = giving(&["a", "c"]);
    let none = giving(&[]);
    for (text, expect, rival, exit, ranked) in [
        ("SELECT * {}", "", &none, 1, false),
        ("SELECT * {}", "", &other_two, 1, false),
        ("SELECT * {}", "expect.rows = 2", &other_two, 0, false),
        ("SELECT * {}", "", &two, 0, true),
        ("SELECT ?x {} LIMIT 2", "", &other_two, 0, true),
        ("SELECT ?x {} LIMIT 2", "", &none, 1, false),
        (
            "SELECT ?x { BIND(geof:distance(?x, 1, 1) AS ?d) } ORDER BY ?d ?x LIMIT 2",
            "",
            &other_two,
            1,
            false,
        ),
    ] {
        let run = compare(text, expect, &two, rival).exits(exit);
        assert_eq!(
            run.ranks("warm").iter().map(Option::is_some).collect::<Vec<_>>(),
            [ranked; 2],
            "{text}"
        );
        assert_eq!(
            run.stdout.contains("no speed verdict, since the stores disagree"),
            !ranked,
            "{text}"
        );
    }
}

#[test]
fn a_store_is_held_to_its_earlier_answers_but_not_across_an_update() {
    let count = AtomicUsize::new(0);
    let fickle =
        Mock::answering(move |_| reply(JSON, &table(&[&count.fetch_add(1, SeqCst).to_string()])));
    let sandbox = Sandbox::with(&[
        ("q.rq", "SELECT * {}"),
        (
            "w.toml",
            &workload(&[
                ("add", "INSERT DATA { [] <x:p> 1 }", ""),
                ("all", "SELECT * { ?s ?p ?o }", ""),
            ]),
        ),
    ]);
    assert_eq!(
        sandbox
            .bench(&format!("run q.rq --store {}", fickle.url))
            .exits(1)
            .prints("disagrees with itself")
            .ranks("warm"),
        [None]
    );

    // The endpoint skips its cold runs, and so has one update fewer behind it.
    let (_server, url) = sandbox.serve("");
    let run = sandbox
        .bench(&format!("run w.toml --cold 1 --allow-writes --store embedded --store {url}"))
        .exits(0);
    assert_eq!(run.field("warm", "rows"), ["null", "2", "null", "1"]);
}

#[test]
fn one_failure_among_good_samples_costs_the_rank() {
    for failing in [0, 3] {
        let count = AtomicUsize::new(0);
        let flaky = Mock::answering(move |_| {
            if count.fetch_add(1, SeqCst) == failing {
                reply(JSON, "")
            } else {
                reply(JSON, &table(&["a"]))
            }
        });
        let steady = giving(&["a"]);
        let run = Sandbox::with(&[("q.rq", "SELECT * {}")])
            .bench(&format!("run q.rq --store {} --store {}", flaky.url, steady.url))
            .exits(1)
            .prints("1.00x");
        assert_eq!(run.ranks("warm"), [None, Some(1)]);
    }
}

#[test]
fn a_tolerance_holds_for_numbers_and_coordinates() {
    let text = r#"SELECT * { VALUES (?n ?g) { (1.0 "POINT(1 2)"^^geo:wktLiteral) (1.1 "POINT(1 2)"^^geo:wktLiteral) } }"#;
    let sandbox = Sandbox::with(&[
        ("near.csv", "g,n\nPoint(1.05 2),1.1\nPOINT (1 2),1.2\n"),
        ("chain.tsv", "?n\t?g\n1.1\t\"POINT(1 2)\"\n1.2\t\"POINT(1 2)\"\n"),
    ]);
    let status = |expect: &str| {
        sandbox.write("w.toml", workload(&[("q", text, &format!("expect = {{ {expect} }}"))]));
        sandbox.bench("run w.toml").field("warm", "status").concat()
    };
    sandbox.write("close.csv", "g,n\nPOINT(1 2),1\nPOINT(1 2),1.10000000001\n");
    assert_eq!(status("file = 'close.csv'"), "ok");
    assert_eq!(status("file = 'close.csv', tolerance = 1e-13"), "wrong");
    assert_eq!(status("file = 'near.csv'"), "wrong");
    assert_eq!(status("file = 'near.csv', tolerance = 0.09"), "wrong");
    assert_eq!(status("file = 'near.csv', tolerance = 0.1"), "ok");
    assert_eq!(status("file = 'near.csv', relative_tolerance = 0.1"), "ok");
    assert_eq!(
        status("file = 'chain.tsv', tolerance = 0.1"),
        "ok",
        "the exact twin is needed elsewhere"
    );
}

#[test]
fn a_missing_or_broken_expected_file_is_found_before_the_run() {
    let sandbox =
        Sandbox::with(&[("w.toml", &workload(&[("q", "SELECT * {}", "expect.file = 'a.srj'")]))]);
    sandbox.bench("check w.toml").exits(2).says("w.toml:7:15").says("a.srj");
    sandbox.write("a.srj", "{\"head\":");
    sandbox.bench("run w.toml").exits(2).says("cut off");
}

#[test]
fn the_first_rows_can_be_logged() {
    let sandbox = Sandbox::with(&[("q.rq", "SELECT * {}")]);
    let mock = giving(&["one", "two", "three"]);
    sandbox.endpoint("s", &mock.url, "");
    sandbox.bench("run q.rq --store s.toml --log-rows 2 --out out").exits(0);
    assert_eq!(sandbox.read("out/logs/answers.log"), "--- q on s: q\n(?x=\"one\")\n(?x=\"two\")\n");
}

#[test]
fn an_answer_without_types_is_held_against_those_with_them() {
    let csv = |body: &'static str| Mock::answering(move |_| reply("text/csv", body));
    let typed = giving(&["a", "b"]);
    let same = compare("SELECT * {}", "", &typed, &csv("x\r\nb\r\na\r\n")).exits(0);
    assert!(same.ranks("warm").iter().all(Option::is_some));
    let expect = format!("expect = {{ rows = 2, digest = '{}' }}", same.field("warm", "digest")[0]);
    let other = compare("SELECT * {}", &expect, &typed, &csv("x\r\na\r\nc\r\n")).exits(1);
    assert_eq!(other.field("warm", "checked"), ["true", "false"]);
    assert_eq!(other.ranks("warm"), [None, None]);
}

#[test]
fn a_store_that_missed_an_update_has_no_rank_where_that_shows() {
    let refusing = Mock::answering(|request| match request.text() {
        text if text.contains("INSERT") => reply("text/plain", "Error: read only"),
        text if text.contains("ASK") => reply(JSON, r#"{"head":{},"boolean":true}"#),
        _ => reply(JSON, &table(&[])),
    });
    let queries = [
        ("add", "INSERT DATA { <x:a> <x:p> 1 }", ""),
        ("all", "SELECT ?x { ?x ?p ?o }", ""),
        ("ask", "ASK { }", ""),
    ];
    let sandbox = Sandbox::with(&[("w.toml", &workload(&queries))]);
    let run = sandbox
        .bench(&format!("run w.toml --allow-writes --store embedded --store {}", refusing.url));
    let ranked: Vec<bool> =
        run.exits(1).prints("missed an update").ranks("warm").iter().map(Option::is_some).collect();
    assert_eq!(ranked, [true, false, true, false, true, true]);
}

#[test]
fn a_computed_value_that_one_store_leaves_unbound_is_disputed() {
    let unbound =
        Mock::answering(|_| reply(JSON, r#"{"head":{"vars":["x"]},"results":{"bindings":[{}]}}"#));
    let text = "SELECT ?x { BIND(geof:distance(1, 2, 3) AS ?x) }";
    let computed = |value: &str| {
        let body = tsv(&format!("?x; {value}"));
        Mock::answering(move |_| body.clone())
    };
    let one = computed("1");
    let run = compare(text, "expect.rows = 1", &one, &unbound).prints("gives values for ?x");
    assert_eq!(run.ranks("warm"), [None, None]);
    let run = compare(text, "expect.rows = 1", &one, &computed("1.005")).exits(0);
    assert!(run.ranks("warm").iter().all(Option::is_some));
    compare("SELECT ?x { OPTIONAL { ?x ?p ?o } } LIMIT 1", "", &one, &unbound).exits(0);
}
